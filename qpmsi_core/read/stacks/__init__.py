"""Several tables as one, such as a trial file for each year.

Start at `stacking`. It finds the columns that belong together in `column_matching`, and the rows that two
tables both hold in `repeats`.
"""
