"""The model as the paper states it, in CVXPY, solved by SCIP alone. Slow, and independent of the rest."""

from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.conic_solvers.scip_conif import SCIP

from qpmsi_core.arrays import Floats
from qpmsi_core.solver.model.deadline import Deadline
from qpmsi_core.solver.model.incumbent import Incumbent
from qpmsi_core.solver.model.program import NOTHING_FOUND, Program, Solution
from qpmsi_core.solver.model.rows import as_matrix
from qpmsi_core.solver.scip.runs import Run


def solve_reference(program: Program, deadline: Deadline) -> Solution:
    """The best selection that SCIP finds within the limit, with SCIP's own bound and tolerances."""
    x = cp.Variable(len(program.merit), boolean=True)
    data, _, inverse = _paper_model(program, x).get_problem_data(cp.SCIP)
    solver = _InterruptibleScip(deadline)
    solver.solve_via_data(data, False, False, {})
    finished, dual_bound, values = solver.outcome
    incumbent = Incumbent(program, NOTHING_FOUND)
    if values is not None:
        first = data[cp.settings.PARAM_PROB].var_id_to_col[x.id]
        incumbent.offer(np.flatnonzero(values[first : first + x.size] > 0.5))
    # SCIP accepts a selection that misses a requirement by a millionth. If we reject it, nothing is proven.
    if finished and (values is None or incumbent.solution.members is not None):
        incumbent.finish()
    elif abs(dual_bound) < 1e19:
        incumbent.tighten(-(dual_bound + inverse[-1][cp.settings.OFFSET]))
    return incumbent.solution


def _paper_model(program: Program, x: cp.Variable) -> cp.Problem:
    relationship = program.relationship
    constraints = [cp.sum(x) == program.size, x >= program.forced * 1.0, x <= program.allowed * 1.0]
    if len(program.rows.floors):
        constraints.append(as_matrix(program.rows) @ x >= program.rows.floors)
    if program.is_linear:
        return cp.Problem(cp.Maximize(program.merit @ x), constraints)
    # x'x = s, so adding to the diagonal only moves the objective by a constant, and makes any G convex.
    shift = 1e-6 * program.penalty.scale - relationship.eigenvalue_floor
    matrix = relationship.block(np.arange(x.size)) + shift * np.eye(x.size)
    penalty = cp.quad_form(x, cp.psd_wrap(matrix)) - shift * program.size + program.penalty.linear @ x
    if program.cap is not None:
        constraints.append(penalty <= program.cap)
    return cp.Problem(cp.Maximize(program.merit @ x - program.k * penalty), constraints)


class _InterruptibleScip(SCIP):
    """Replaces CVXPY's call of SCIP, which cannot be stopped and holds the GIL, freezing every tab."""

    def __init__(self, deadline: Deadline) -> None:
        super().__init__()
        self.deadline = deadline
        self.outcome: tuple[bool, float, Floats | None]  # searched everything, dual bound, best values

    def _solve(self, model: Any, variables: list[Any], *_: Any) -> Any:
        run = Run(model, self.deadline)
        run.watch(lambda: None)
        finished = run.optimize()
        best = model.getBestSol() if model.getNSols() else None
        values = None if best is None else np.array([best[variable] for variable in variables])
        self.outcome = finished, model.getDualbound(), values
