"""A good selection at once. `answer` calls `relaxation` (which runs `ascent`), and then `tabu`."""
