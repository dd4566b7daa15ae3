"""From a `Program` to a `Solution` with a valid bound. It sees arrays, never files or names.

The order of its calls:

1. `solve_quickly` relaxes the program, rounds, and searches. `targets` calls it when a cap replaces k.
2. `prove` narrows the gap. It gives a linear program to `scip`, and any other to the tree in `proof`.

`model` has the types that all of these share. `scip.reference` is an independent cross-check.
"""

from qpmsi_core.solver.blas import single_threaded
from qpmsi_core.solver.kernel_warm_up import warm_up
from qpmsi_core.solver.model.deadline import Deadline
from qpmsi_core.solver.model.program import (
    NOTHING_FOUND,
    OPTIMALITY_TOLERANCE,
    Penalty,
    Program,
    Solution,
    best_swaps,
    checked,
    improved,
    swap_gains,
    tightened,
)
from qpmsi_core.solver.model.rows import Rows, add_group_rows, add_row, no_rows
from qpmsi_core.solver.proof.prover import prove
from qpmsi_core.solver.quick.answer import solve_quickly
from qpmsi_core.solver.scip.runs import TOLERANCES_PER_UNIT, Run
from qpmsi_core.solver.targets import (
    least_penalised,
    merit_row,
    search_above,
    solve_capped,
    with_merit_at_least,
)
