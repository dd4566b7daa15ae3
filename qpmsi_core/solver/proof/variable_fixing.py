"""Fixes a line in or out if the opposite choice cannot beat the cutoff. This shrinks all later work."""

import numpy as np

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.solver.compiled import kernel
from qpmsi_core.solver.model.deadline import Deadline
from qpmsi_core.solver.proof.convexity import inverse_diagonal
from qpmsi_core.solver.quick import ascent
from qpmsi_core.solver.quick.ascent import LOWER, PRICE, REDUCED, UPPER, Concave, X

# The share of the gap that is given up to make H invertible.
_MARGIN = 0.15
_PROBE_SWEEPS = 12
_PROBE_HASTE = 0.5
_PATIENCE = 10
_PROBES_BETWEEN_CHECKS = 40


def fix_by_curvature(
    model: Concave, point: Floats, duals: Floats, gap: float, cutoff: float, deadline: Deadline
) -> None:
    """Fix lines by a formula, without a search. No line of the state may be fixed yet.

    The bound is the tangent at x; F(y) is below it by d'Hd with d = y - x, and d'Hd >= d_j^2 / inv(H)_jj.
    """
    x = point[X]
    margin = max(_MARGIN * gap / (1 + x @ (1 - x)), 1e-7 * model.hessian.trace())
    # margin * (x_i - x_i^2) is 0 for binary x, so this model overestimates the objective too.
    steeper = model._replace(linear=model.linear + margin, hessian=model.hessian + margin * np.eye(len(x)))
    at, at_duals = ascent.start_at(steeper, x, duals[PRICE, :-1])
    bound = ascent.bound_by_ascent(steeper, at, at_duals, cutoff, deadline)
    inverse = inverse_diagonal(steeper.hessian)
    likely_out = at[X] < 0.5
    linear_loss = np.maximum(np.where(likely_out, -at[REDUCED], at[REDUCED]), 0)
    loss = linear_loss + (likely_out - at[X]) ** 2 / inverse
    _fix_where(model, point, duals, bound - loss <= cutoff, np.where(likely_out, 0.0, 1.0))


@kernel
def _fix_where(model: Concave, point: Floats, duals: Floats, should_fix: Bools, values: Floats) -> None:
    for line in range(len(should_fix)):
        if should_fix[line]:
            ascent.fix(model, point, duals, line, values[line])


def fix_by_probing(model: Concave, point: Floats, duals: Floats, cutoff: float, deadline: Deadline) -> None:
    """Fix each line whose less likely value cannot beat the cutoff. Stop after several failures in a row."""
    x = point[X]
    order = np.argsort(-model.hessian.diagonal() * np.maximum(x, 1 - x) ** 2, kind="stable")
    order = order[point[LOWER, order] < point[UPPER, order]]
    trial = point.copy(), duals.copy()
    for first in range(0, len(order), _PROBES_BETWEEN_CHECKS):
        deadline.check()
        if not _probe(model, (point, duals), trial, cutoff, order[first : first + _PROBES_BETWEEN_CHECKS]):
            return


@kernel
def _probe(
    model: Concave, state: tuple[Floats, Floats], trial: tuple[Floats, Floats], cutoff: float, lines: Ints
) -> bool:
    """Probe these lines. Return False after too many failures in a row."""
    (point, duals), (trial_point, trial_duals) = state, trial
    misses = 0
    for position in range(len(lines)):
        line = lines[position]
        likely = 1.0 if point[X, line] > 0.5 else 0.0
        ascent.copy_state(point, trial_point)
        ascent.copy_state(duals, trial_duals)
        ascent.fix(model, trial_point, trial_duals, line, 1 - likely)
        misses += 1
        if ascent.ascend(model, trial_point, trial_duals, cutoff, _PROBE_HASTE, _PROBE_SWEEPS) <= cutoff:
            ascent.fix(model, point, duals, line, likely)
            misses = 0
        if misses == _PATIENCE:
            return False
    return True
