"""The quick bound: the continuous relaxation of the whole program, solved on a working set of lines."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import scipy.sparse

from qpmsi_core.arrays import Bools, Floats
from qpmsi_core.solver.model.core import make_core, top
from qpmsi_core.solver.model.deadline import NO_DEADLINE, Deadline
from qpmsi_core.solver.model.program import Program
from qpmsi_core.solver.model.rows import as_matrix, group_slots, priced, restrict_rows, slack
from qpmsi_core.solver.quick.ascent import NO_OVERLAP, PRICE, X, ascend, concave, start_at

_FIRST_WORKING_SET = 700
_LARGEST_WORKING_SET = 2500
# Of the lines that are wholly in, only this many may move in a round. So a large s adds little work.
_MOST_TO_LEAVE = 700
_ROUNDS = 6
_SWEEPS = 200
# One ascent may read this many entries of H in all, so that the largest working sets stay quick.
_WORK = 3e8
_UNMET = 1e-5  # a shortfall beyond the LP solver's tolerance

# The cost of missing the rows by 1, in units of the largest score. It keeps the program solvable.
_FINE = 1e6


@dataclass(frozen=True, eq=False)
class Relaxation:
    x: Floats  # (n,)
    prices: Floats  # (R,) of the rows
    bound: float
    # (n,) Positive for lines that the bound selects. The opposite choice lowers the bound by |reduced|.
    reduced: Floats

    def free_and_chosen(self, program: Program, cutoff: float) -> tuple[Bools, Bools]:
        """Return (free, chosen): a selection above `cutoff` has all chosen lines and some free ones."""
        certain = self.bound - np.abs(self.reduced) <= cutoff
        return program.free & ~certain, program.forced | (program.free & certain & (self.reduced > 0))


_solved: WeakKeyDictionary[Program, Relaxation] = WeakKeyDictionary()


def relax(program: Program, deadline: Deadline = NO_DEADLINE) -> Relaxation:
    """Solve the program with fractions of lines allowed. The result is kept, as the proof needs it too."""
    if program not in _solved:
        _solved[program] = _solve(program, deadline)
    return _solved[program]


def _solve(program: Program, deadline: Deadline) -> Relaxation:
    """Solve on the most promising lines, price all the others, and repeat while some should enter."""
    places = program.places
    first = max(_FIRST_WORKING_SET, places + min(places, _MOST_TO_LEAVE))
    largest = max(_LARGEST_WORKING_SET, 2 * places)
    scores = np.where(program.free, program.merit - program.k * program.penalty.linear, -np.inf)
    x = (program.forced | top(scores, places)).astype(np.float64)
    latest = _linearised(program, x, np.zeros(len(program.rows.floors)))
    fits = program.meets_rows(np.flatnonzero(x))
    if not 0 < places < program.free.sum() or (program.is_linear and fits):
        return latest
    is_repaired = program.free.sum() > first and not fits
    if is_repaired:
        x, prices = _fractional_selection(program, scores)
        scores = scores + priced(program.rows, prices)
        if program.is_linear or (slack(program.rows, x) < -_UNMET).any():
            return _linearised(program, x, prices)
    # On a working set that cannot meet the rows, their prices would grow without end.
    meets_rows = program.free & (x > 0)
    working, rounds = shortlist(program, scores, first) | meets_rows, []
    # Lines can be held only from an x that meets the rows: otherwise they alone might break one.
    held = _safest(program.free & (x == 1) & (latest.x == 1) & (fits or is_repaired), scores)
    for _ in range(_ROUNDS):
        rounds.append(latest := _ascended(program, latest, working & ~held, held, deadline))
        misplaced = (program.free & ~working & (latest.reduced > 0)) | (held & (latest.reduced < 0))
        if not misplaced.any() or (latest.x[working] > 0).sum() > 0.9 * largest:
            break
        held = _safest(program.free & (latest.x == 1), latest.reduced) & (latest.reduced > 0)
        scores = np.where(latest.x > 0, np.inf, latest.reduced)
        count = int((latest.x[working] > 0).sum()) + max(_FIRST_WORKING_SET, int(working.sum()) // 2)
        working = shortlist(program, scores, min(count, largest)) | meets_rows
    return min(rounds, key=lambda relaxation: relaxation.bound)


def _safest(wholly_in: Bools, scores: Floats) -> Bools:
    """Return the lines that stay in during the next round."""
    return top(np.where(wholly_in, scores, -np.inf), max(0, int(wholly_in.sum()) - _MOST_TO_LEAVE))


def shortlist(program: Program, scores: Floats, count: int) -> Bools:
    """The `count` best free lines, and enough of the best of each group to meet its limits."""
    scores, rows = np.where(program.free, scores, -np.inf), program.rows
    listed = top(scores, count)
    for groups in rows.ids.T[group_slots(rows)]:
        order = np.lexsort((-scores, groups))
        rank = np.empty(len(order))
        rank[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
        is_leader = rank < np.maximum(rows.floors[groups], program.places / len(np.unique(groups))) + 2
        best_leaders = is_leader & top(np.where(is_leader, scores, -np.inf), count)
        listed |= (rank < rows.floors[groups]) | best_leaders
    return listed & program.free


def _ascended(
    program: Program, start: Relaxation, working: Bools, held: Bools, deadline: Deadline
) -> Relaxation:
    core = make_core(program, np.flatnonzero(working), program.forced | held, deadline)
    # x_i^2 = x_i for binary x, so a diagonal can make an indefinite G convex without changing any objective.
    lift = -core.k * program.relationship.eigenvalue_floor
    hessian = core.k * core.relationship
    hessian[np.diag_indices_from(hessian)] += lift
    model = concave(core, core.constant, core.merit + lift, hessian, NO_OVERLAP)
    point, duals = start_at(model, start.x[working], start.prices)
    sweeps = int(np.clip(_WORK / hessian.size, 40, _SWEEPS))
    ascend(model, point, duals, -np.inf, 0.0, sweeps)
    x = (program.forced | held).astype(np.float64)
    x[working] = point[X]
    prices = duals[PRICE, :-1].copy()
    return _linearised(program, x, prices) if np.isfinite(x).all() and np.isfinite(prices).all() else start


def _linearised(program: Program, x: Floats, prices: Floats) -> Relaxation:
    """The bound from the tangent of the Lagrangian at x, which is a sum of the s best slopes."""
    relationship, k = program.relationship, program.k + program.cap_price
    slope = program.merit + priced(program.rows, prices)
    constant = -float(prices @ program.rows.floors)
    if k:
        floor = relationship.eigenvalue_floor
        pull = k * (relationship.product(x) - floor * x)
        slope = slope - k * (program.penalty.linear + floor) - 2 * pull
        constant += float(pull @ x) + program.cap_price * (program.cap or 0.0)
    ranked = np.sort(slope[program.free])[::-1]
    places = program.places
    bound = constant + float(slope[program.forced].sum() + ranked[:places].sum())
    threshold = ranked[max(places - 1, 0) : places + 1].mean() if len(ranked) else 0.0
    return Relaxation(x, prices, bound, slope - threshold)


def _fractional_selection(program: Program, scores: Floats) -> tuple[Floats, Floats]:
    """Find the lines that are needed to meet the rows, by a linear program. Return x and the rows' prices.

    It maximises scores . x for x in [0, 1], and meets the rows as nearly as possible.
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
