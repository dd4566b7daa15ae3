"""Bounds from a concave overestimate of the objective, by coordinate ascent.

For a concave F, any x, any prices p >= 0 of the rows and any price t of sum x = s, every feasible y has

    F(y) <= F(x) + p . (Ax - b) + t (s - sum x) + r . (y - x),    r = grad F(x) + A'p - t,

and the last term is largest at a corner of the box. So the bound holds whether or not x has converged.
"""

from typing import NamedTuple

import numpy as np

from qpmsi_core.arrays import Floats
from qpmsi_core.solver.compiled import kernel
from qpmsi_core.solver.model.core import Core, curvature_unit
from qpmsi_core.solver.model.deadline import Deadline, batches
from qpmsi_core.solver.model.rows import Rows, row_sums, slack

# The state of an ascent is two arrays, so that a tree search can copy it cheaply.
# The rows of `point`, (7, m), with a column for each line:
X = 0  # in [0, 1]
GRADIENT = 1  # of F at x
LINEAR = 2  # F's linear term, which fixing a line changes
LOWER, UPPER = 3, 4  # the box; equal for a fixed line
REDUCED = 5  # r, as of the last bound
SCRATCH = 6
# The rows of `duals`, (2, R + 1), with a column for each of the R rows and a last for the number of places:
PRICE = 0  # p, then t
SLACK = 1  # Ax - b, then s - sum x


class Concave(NamedTuple):
    """F(x) = constant + linear . x - x'Hx, with H positive semidefinite.

    For binary x of the right size, F(x) - x'Nx is the core's objective. N >= 0, so F overestimates it.
    """

    constant: float
    linear: Floats  # (m,)
    hessian: Floats  # (m, m) H
    overlap: np.ndarray  # (m, m) N in float32, or (0, 0) for none
    size: int
    rows: Rows
    stiffness: Floats  # (R + 1,) penalties of the augmented Lagrangian; H includes the last


NO_OVERLAP = np.zeros((0, 0), np.float32)
_MOST_SWEEPS = 100


def stiffness_of(core: Core) -> Floats:
    """Penalties that move each price at a useful pace without slowing the ascent; (R + 1,)."""
    norms = np.append(row_sums(core.rows, core.rows.values**2), len(core.lines))
    return curvature_unit(core) * np.clip(8 / np.maximum(norms, 1), 0.02, 0.5)


def concave(core: Core, constant: float, linear: Floats, hessian: Floats, overlap: np.ndarray) -> Concave:
    """Build F, minus a multiple of (sum x - s)^2, which is 0 for any selection. This changes `hessian`."""
    stiffness, size = stiffness_of(core), core.size
    hessian += stiffness[-1]
    constant = float(constant - stiffness[-1] * size**2)
    return Concave(constant, linear + 2 * stiffness[-1] * size, hessian, overlap, size, core.rows, stiffness)


def start_at(model: Concave, x: Floats, prices: Floats) -> tuple[Floats, Floats]:
    """The state (point, duals) of an ascent from x, with these prices of the rows."""
    point = np.zeros((7, len(x)))
    point[X], point[LINEAR], point[UPPER] = x, model.linear, 1.0
    point[GRADIENT] = model.linear - 2 * (model.hessian @ x)
    duals = np.array([np.append(prices, 0.0), np.append(slack(model.rows, x), model.size - x.sum())])
    _reduce(model, point, duals)
    weights = x * (1 - x)
    if weights.sum() > 0.5:
        duals[PRICE, -1] = weights @ point[REDUCED] / weights.sum()
    else:
        duals[PRICE, -1] = np.sort(point[REDUCED])[-max(model.size, 1)]
    return point, duals


def bound_by_ascent(model: Concave, point: Floats, duals: Floats, cutoff: float, deadline: Deadline) -> float:
    """Ascend until the bound reaches the cutoff, or its distance from it is known to a few percent."""
    bound = np.inf
    for sweeps in batches(_MOST_SWEEPS, model.hessian.size, deadline):
        bound = ascend(model, point, duals, cutoff, 0.03, sweeps)
        if bound <= cutoff:
            break
    return bound


@kernel
def _move(model: Concave, point: Floats, duals: Floats, line: int, value: float) -> None:
    """Set one x, and update the gradient and the slacks."""
    step = value - point[X, line]
    point[X, line] = value
    gradient, row = point[GRADIENT], model.hessian[line]
    for other in range(len(row)):
        gradient[other] -= 2 * step * row[other]
    for slot in range(model.rows.ids.shape[1]):
        duals[SLACK, model.rows.ids[line, slot]] += step * model.rows.values[line, slot]
    duals[SLACK, -1] -= step


@kernel
def _sweep(model: Concave, point: Floats, duals: Floats) -> None:
    """Maximise the augmented Lagrangian in each free x in turn, then update the prices."""
    ids, values, stiffness = model.rows.ids, model.rows.values, model.stiffness
    for line in range(point.shape[1]):
        if point[LOWER, line] == point[UPPER, line]:
            continue
        slope = point[GRADIENT, line] - duals[PRICE, -1]
        curvature = model.hessian[line, line]
        for slot in range(ids.shape[1]):
            row, value = ids[line, slot], values[line, slot]
            price = duals[PRICE, row] - 2 * stiffness[row] * duals[SLACK, row]
            slope += max(price, 0.0) * value
            if price > -2 * stiffness[row] * abs(value):  # the row binds, or one step could make it
                curvature += stiffness[row] * value * value
        target = min(1.0, max(0.0, point[X, line] + slope / (2 * curvature)))
        if target != point[X, line]:
            _move(model, point, duals, line, target)
    for row in range(len(stiffness) - 1):
        duals[PRICE, row] = max(0.0, duals[PRICE, row] - 2 * stiffness[row] * duals[SLACK, row])
    duals[PRICE, -1] -= 2 * stiffness[-1] * duals[SLACK, -1]


@kernel
def _reduce(model: Concave, point: Floats, duals: Floats) -> None:
    """Store the reduced gradient r."""
    ids, values = model.rows.ids, model.rows.values
    for line in range(point.shape[1]):
        reduced = point[GRADIENT, line] - duals[PRICE, -1]
        for slot in range(ids.shape[1]):
            reduced += duals[PRICE, ids[line, slot]] * values[line, slot]
        point[REDUCED, line] = reduced


@kernel
def _kth_largest(values: Floats, count: int, k: int) -> float:
    """Quickselect among the first `count` values, which it reorders; k counts from 0."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = values[k], low, high
        while left <= right:
            while values[left] > pivot:
                left += 1
            while values[right] < pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        low, high = left if right < k else low, right if k < left else high
    return values[k]


@kernel
def _best_threshold(model: Concave, point: Floats) -> float:
    """Return the change in t that gives the lowest bound: the r of the last free line to be selected."""
    free, places = 0, model.size
    for line in range(point.shape[1]):
        point[SCRATCH, free] = point[REDUCED, line]
        free += point[LOWER, line] < point[UPPER, line]
        places -= point[LOWER, line] > 0
    return _kth_largest(point[SCRATCH], free, min(max(places - 1, 0), free - 1)) if free else 0.0


@kernel
def _bound(model: Concave, point: Floats, duals: Floats) -> tuple[float, float]:
    """The bound at this state, and an estimate of how far more sweeps could lower it."""
    _reduce(model, point, duals)
    threshold = _best_threshold(model, point)
    value, rise = model.constant, threshold * duals[SLACK, -1]
    for line in range(point.shape[1]):
        point[REDUCED, line] -= threshold
        x, reduced = point[X, line], point[REDUCED, line]
        value += 0.5 * (point[LINEAR, line] + point[GRADIENT, line]) * x
        rise += reduced * ((point[UPPER, line] if reduced > 0 else point[LOWER, line]) - x)
    places = duals.shape[1] - 1
    uncertainty = model.stiffness[places] * abs(duals[SLACK, places])
    for row in range(places):
        uncertainty += (duals[PRICE, row] + model.stiffness[row] * (duals[SLACK, row] < 0)) * abs(
            duals[SLACK, row]
        )
    for row in range(places + 1):
        value += duals[PRICE, row] * duals[SLACK, row]
    return value + rise, rise + uncertainty


@kernel
def ascend(model: Concave, point: Floats, duals: Floats, cutoff: float, haste: float, sweeps: int) -> float:
    """Sweep until the bound reaches `cutoff` or clearly will not; return the bound of the final state.

    It stops early when the bound can fall by less than `haste` times its distance to the cutoff.
    """
    bound = np.inf
    for _ in range(sweeps):
        _sweep(model, point, duals)
        bound, uncertainty = _bound(model, point, duals)
        if bound <= cutoff or uncertainty < haste * (bound - cutoff):
            break
    return bound


@kernel
def fix(model: Concave, point: Floats, duals: Floats, line: int, value: float) -> None:
    """Fix a line. If x_i = 1, the terms N_ij x_i x_j that F omits become linear, so F takes them in."""
    _move(model, point, duals, line, value)
    point[LOWER, line] = point[UPPER, line] = value
    if value == 1 and len(model.overlap):
        for other in range(point.shape[1]):
            restored = 2 * (1 - point[LOWER, other]) * model.overlap[line, other]
            point[LINEAR, other] -= restored
            point[GRADIENT, other] -= restored


@kernel
def copy_state(source: Floats, target: Floats) -> None:
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]
