"""From a table to one row of trait values for each line.

Start at `reading`, which fills the table of `roles`. Before it, `columns` reads the file, `row_layouts` and
`long_table` tidy it, and `line_column` scores the columns that could name the lines. It then applies the
`role_rules`, joins `combined_columns`, and combines `repeated_rows` over their `environments`.
All of them judge by the same `measures` of the data.
"""
