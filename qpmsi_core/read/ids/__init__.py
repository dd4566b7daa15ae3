"""From two files' IDs to one list of lines: `matching` pairs them, `alignment` orders the genotypes."""
