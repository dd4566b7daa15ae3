"""From a table to one row of trait values for each line.

`columns` reads the table below its `headings`. Once the `id_column` is known, `row_layouts` and `long_table`
make one column for each trait. `per_line` gives each line's `values`. `not_traits` finds the other columns,
such as statistics and `labels`.
"""
