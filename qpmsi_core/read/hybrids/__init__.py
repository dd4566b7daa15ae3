"""A trial of hybrids, whose parents are the candidates.

`naming` finds the columns that name the parents, and gives each row its entry. The trait table is then read
by entry, as any other. `parents` turns that into a table of the parents.
"""
