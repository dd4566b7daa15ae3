"""From two files' IDs to one list of lines: `matching` pairs them, if need be by a `key_file`, and
`alignment` orders the genotypes.
"""
