"""What SCIP solves alone: `linear` programs, and the paper's model as a `reference`."""
