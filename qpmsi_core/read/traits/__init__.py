"""From a table to one row of trait values for each line.

`columns` reads the table below its `headings`. Once the `id_column` is known, `row_layouts` and `long_table`
give it one column a trait, and `per_line` the `values` of each line, leaving out what `not_traits` finds.
"""
