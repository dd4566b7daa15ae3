"""The quick search for a good selection. `answer` calls `relaxation` (which runs `ascent`), then `tabu`."""
