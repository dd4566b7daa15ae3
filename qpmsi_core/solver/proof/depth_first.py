"""Compiled depth-first branch and bound on a fixed overestimate, for subproblems that are nearly closed."""

from typing import NamedTuple

import numpy as np

from qpmsi_core.arrays import Bools, Floats
from qpmsi_core.solver.compiled import kernel
from qpmsi_core.solver.model.core import Core
from qpmsi_core.solver.quick.ascent import LOWER, REDUCED, UPPER, Concave, X, ascend, copy_state, fix

_DEPTH = 150
_SWEEPS = 30
_HASTE = 0.5


class _Stack(NamedTuple):
    points: Floats  # (depth, 7, m)
    duals: Floats  # (depth, 2, R + 1)
    best: Bools  # (m,)
    activity: Floats  # (R,) scratch


def dive(
    core: Core, model: Concave, point: Floats, duals: Floats, cutoff: float, tolerance: float, nodes: int
) -> tuple[bool, Bools | None]:
    """Search up to `nodes` nodes. Return whether it finished, and the best selection above `cutoff`."""
    depth = min(_DEPTH, len(core.lines)) + 2
    stack = _Stack(
        np.empty((depth, *point.shape)),
        np.empty((depth, *duals.shape)),
        np.zeros(len(core.lines), bool),
        np.empty(len(core.rows.floors)),
    )
    stack.points[0], stack.duals[0] = point, duals
    finished, found = _dive(core, model, stack, cutoff, tolerance, nodes)
    return finished, stack.best if found else None


@kernel
def _fix_by_reduced_gradient(model: Concave, point: Floats, duals: Floats, gap: float) -> None:
    """Fix each line whose other value would lower the bound by `gap` or more."""
    for line in range(point.shape[1]):
        if point[LOWER, line] < point[UPPER, line] and abs(point[REDUCED, line]) >= gap:
            fix(model, point, duals, line, 1.0 if point[REDUCED, line] > 0 else 0.0)


@kernel
def _counts(point: Floats) -> tuple[float, float]:
    """The fewest and the most lines that the box allows."""
    fewest = most = 0.0
    for line in range(point.shape[1]):
        fewest += point[LOWER, line]
        most += point[UPPER, line]
    return fewest, most


@kernel
def _objective(core: Core, x: Floats, activity: Floats) -> float:
    """The true objective of a binary x, or -inf if it breaks a requirement."""
    for row in range(len(activity)):
        activity[row] = 0.0
    merit = relatedness = link = 0.0
    for line in range(len(x)):
        if x[line]:
            merit += core.merit[line]
            link += core.link[line]
            for other in range(len(x)):
                relatedness += core.relationship[line, other] * x[other]
            for slot in range(core.rows.ids.shape[1]):
                activity[core.rows.ids[line, slot]] += core.rows.values[line, slot]
    for row in range(len(activity)):
        if activity[row] < core.rows.floors[row]:
            return -np.inf
    cap_slack = core.cap - relatedness - link
    if core.capped and cap_slack < 0:
        return -np.inf
    return core.constant + merit - core.k * relatedness - core.cap_price * cap_slack


@kernel
def branching_line(model: Concave, point: Floats) -> int:
    """Return the free line with the largest x (1 - x) H_ii, about how much fixing it lowers the bound."""
    best, best_score = -1, 0.0
    for line in range(point.shape[1]):
        if point[LOWER, line] < point[UPPER, line]:
            x = point[X, line]
            score = x * (1.001 - x) * model.hessian[line, line]
            if best < 0 or score > best_score:
                best, best_score = line, score
    return best


@kernel
def _dive(
    core: Core, model: Concave, stack: _Stack, cutoff: float, tolerance: float, nodes: int
) -> tuple[bool, bool]:
    top, found = 0, False
    for _ in range(nodes):
        point, duals = stack.points[top], stack.duals[top]
        fewest, most = _counts(point)
        is_open = fewest < core.size < most
        if is_open:
            bound = ascend(model, point, duals, cutoff, _HASTE, _SWEEPS)
            is_open = not bound <= cutoff
            if is_open:
                _fix_by_reduced_gradient(model, point, duals, bound - cutoff)
                fewest, most = _counts(point)
                is_open = fewest < core.size < most
        if is_open:
            if top + 1 == len(stack.points):
                break
            line = branching_line(model, point)
            nearest = 1.0 if point[X, line] > 0.5 else 0.0
            copy_state(point, stack.points[top + 1])
            copy_state(duals, stack.duals[top + 1])
            fix(model, point, duals, line, 1 - nearest)
            top += 1
            fix(model, stack.points[top], stack.duals[top], line, nearest)
            continue
        if fewest == core.size or most == core.size:
            x = point[LOWER if fewest == core.size else UPPER]
            value = _objective(core, x, stack.activity)
            if value > cutoff:
                cutoff, found = value + tolerance, True
                for line in range(len(x)):
                    stack.best[line] = x[line] > 0
        if top == 0:
            return True, found
        top -= 1
    return False, found
