"""The slow work behind the pages: reading files, selecting and proving. Start at `outcomes`."""
