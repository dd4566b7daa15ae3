"""From a table or GCTA's files to a supplied G. Start at `formats`."""
