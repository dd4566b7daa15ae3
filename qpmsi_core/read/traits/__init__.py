"""From a table to one row of trait values for each line.

`columns` reads the table below its `headings`, and `row_layouts` and `long_table` tidy it. `reading` gives
each column its role, by the `measures` of the data and the patterns in `not_traits`. `trait_choice` proposes
the traits, and `per_line` gives each line's `values`.
"""
