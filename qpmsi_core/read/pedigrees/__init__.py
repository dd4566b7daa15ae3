"""From a table of parents, or a column of pedigree strings, to the `Ancestry` of some lines.

Start at `columns`, which finds what the table says of each line. `strings` reads one cell, `family_tree`
links the lines, and `ancestors` checks and orders those that matter.
"""
