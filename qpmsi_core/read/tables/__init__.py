"""From bytes or columns to rows of cells, and what a cell looks like. Start at `rows`."""
