"""From a table to one row of trait values for each line. `columns` comes first, then `per_line`."""
