"""A linear program over all lines, which finds the lines that are needed to meet the rows."""

import numpy as np
import scipy.sparse

from qpmsi_core.arrays import Floats
from qpmsi_core.solver.model.program import Program
from qpmsi_core.solver.model.rows import as_matrix, restrict_rows

# The cost of missing the rows by 1, in units of the largest score. It keeps the program solvable.
_FINE = 1e6


def fractional_selection(program: Program, scores: Floats) -> tuple[Floats, Floats]:
    """Maximise scores . x for x in [0, 1], meeting the rows as nearly as possible. Return x and prices.

    The result need not be accurate: any x and any prices of 0 or more give a valid bound.
    """
    from scipy.optimize import linprog  # slow to import, and small populations never need it

    free, x = np.flatnonzero(program.free), program.forced.astype(np.float64)
    rows, unit = restrict_rows(program.rows, free, x), float(np.abs(scores[free]).max()) or 1.0
    result = linprog(
        np.append(-scores[free] / unit, _FINE),
        A_ub=-scipy.sparse.hstack([as_matrix(rows), np.ones((len(rows.floors), 1))]),
        b_ub=-rows.floors,
        A_eq=np.append(np.ones(len(free)), 0)[None],
        b_eq=[program.places],
        bounds=np.column_stack([np.zeros(len(free) + 1), np.append(np.ones(len(free)), np.inf)]),
        options={"presolve": False},
    )
    if not result.success:
        x[free] = program.places / len(free)
        return x, np.zeros(len(rows.floors))
    x[free] = result.x[:-1].clip(0, 1)
    return x, unit * np.maximum(-result.ineqlin.marginals, 0)
