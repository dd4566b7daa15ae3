"""From a table of parents, or a column of pedigree strings, to the `Ancestry` of some lines.

Start at `columns`, which finds the columns. `entries` takes what they say of each line. `notation` and
`histories` judge from the whole column how its cells are written, and `strings` reads one cell.
`family_tree` links the lines. `ancestors` checks and orders those that matter, with `inbreeding` for which
of them are pure lines and `doubts` for what looks wrong.
"""
