"""Tabu search over swaps of one selected line for one that is not.

With Q = kG and g = c + A'p - 2Qx, swapping i out and j in raises the Lagrangian by

    (g_j - Q_jj) - (g_i + Q_ii) + 2 Q_ij.

A swap's score is that, less the change in a cost for each requirement: its price on any surplus, which
turns the Lagrangian back into the objective, and a fine on any shortfall. Costs are never negative, so
most swaps are ruled out by the first formula alone. A fine rises while its requirement is broken and
falls while it is met, which keeps the search near the boundary.
"""

from typing import NamedTuple

import numpy as np

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.solver.compiled import heuristic_kernel
from qpmsi_core.solver.model.core import Core, curvature_unit
from qpmsi_core.solver.model.rows import Rows, group_rings, group_slots, priced, shared_slots, slack

_BARRED = -1e300
_FINE_STEP = 1.1
_FINE_RANGE = 1e4
# Many groups are rarely all within their limits by chance, so a high fine makes those limits nearly strict.
_GROUP_FINE = 1e3
# When the requirements can barely be met, costs rule out few swaps, so these limits end the search early.
_MOVES_TO_FEASIBLE = 400
_COSTINGS_FOR_EACH_MOVE = 1500

# After this many moves the search returns to its best selection.
_SPELL = 100
_LONGEST_TENURES = (14, 6)
_MOST_KICKS = 10


class _Walk(NamedTuple):
    selected: Bools  # (m,)
    slope: Floats  # (m,) c + A'p
    kinship: Floats  # (m,) Gx
    diagonal: Floats  # (m,) of G
    closest: Floats  # (m,) the largest entry of each row of G off the diagonal
    barred_until: Ints  # (m,)
    entering: Floats  # (m,) scratch: g_j - Q_jj
    entering_group: Floats  # (m,) scratch: the same, less the cost of one more line in its group
    group_slots: Ints  # the slots of `Rows` that hold group limits
    next_in_group: Ints  # (partitions, m) a ring through each group
    shared_rows: Ints  # the other rows, which every line is in
    swaps_costed: Ints  # (1,)
    # (R + 1,) each, with the cap after the R rows:
    slack: Floats
    prices: Floats
    fines: Floats
    first_fines: Floats


def search(core: Core, start: Bools, prices: Floats, moves: int, seed: int = 0) -> Bools | None:
    """Return the best feasible selection found in `moves` swaps from `start`, which may be infeasible."""
    x, rows = start.astype(np.float64), core.rows
    kinship = core.relationship[start].sum(axis=0)
    cap_slack = core.cap - float(x @ (kinship + core.link)) if core.capped else 0.0
    shared = rows.ids[0, shared_slots(rows)]
    is_shared = np.isin(np.arange(len(prices)), shared)
    fines = np.maximum(curvature_unit(core), prices) * np.where(is_shared, 0.2, _GROUP_FINE)
    fines = np.append(fines, core.cap_price or 1e-3)
    walk = _Walk(
        selected=start.copy(),
        slope=core.merit + priced(rows, prices),
        kinship=kinship,
        diagonal=core.relationship.diagonal().copy(),
        closest=np.zeros(len(x)),
        barred_until=np.zeros(len(x), np.int64),
        entering=np.zeros(len(x)),
        entering_group=np.zeros(len(x)),
        group_slots=group_slots(rows),
        next_in_group=group_rings(rows, core.size),
        shared_rows=np.append(shared, len(prices)),
        swaps_costed=np.zeros(1, np.int64),
        slack=np.append(slack(rows, x), cap_slack),
        prices=np.append(prices, core.cap_price),
        fines=fines,
        first_fines=fines.copy(),
    )
    plan = _plan_moves(len(x), core.size, moves, seed)
    best = np.zeros(len(x), np.bool_)
    return best if _run(core, walk, plan, best) else None


@heuristic_kernel
def _cost(walk: _Walk, row: int, change: float) -> float:
    surplus = walk.slack[row] + change
    return max(walk.prices[row] * surplus, -walk.fines[row] * surplus)


@heuristic_kernel
def _added_cost(walk: _Walk, row: int, change: float) -> float:
    return _cost(walk, row, change) - _cost(walk, row, 0.0)


@heuristic_kernel
def _group_cost(rows: Rows, walk: _Walk, line: int, step: float) -> float:
    """What it adds to the cost if a line joins (+1) or leaves (-1) its group."""
    cost = 0.0
    for position in range(len(walk.group_slots)):
        slot = walk.group_slots[position]
        cost += _added_cost(walk, rows.ids[line, slot], step * rows.values[line, slot])
    return cost


@heuristic_kernel
def _cap_change(core: Core, walk: _Walk, out: int, into: int) -> float:
    """The change in the cap's slack."""
    added = 2 * walk.kinship[into] + core.link[into] + walk.diagonal[into] - 2 * core.relationship[out, into]
    return 2 * walk.kinship[out] + core.link[out] - walk.diagonal[out] - added


@heuristic_kernel
def _swap_cost(core: Core, walk: _Walk, out: int, into: int) -> float:
    ids, values = core.rows.ids, core.rows.values
    walk.swaps_costed[0] += 1
    cost = 0.0
    for slot in range(ids.shape[1]):
        left, joined = ids[out, slot], ids[into, slot]
        if left == joined:
            cost += _added_cost(walk, left, values[into, slot] - values[out, slot])
        else:
            cost += _added_cost(walk, left, -values[out, slot]) + _added_cost(
                walk, joined, values[into, slot]
            )
    if core.capped:
        cost += _added_cost(walk, len(walk.slack) - 1, _cap_change(core, walk, out, into))
    return cost


@heuristic_kernel
def _score_entering(core: Core, walk: _Walk, step: int) -> float:
    """Score each line that could enter, in both scratch arrays. Return the highest of `entering_group`."""
    highest = _BARRED
    for line in range(len(walk.selected)):
        gain = walk.slope[line] - core.k * (2 * walk.kinship[line] + walk.diagonal[line])
        is_barred = walk.selected[line] | (walk.barred_until[line] > step)
        walk.entering[line] = walk.entering_group[line] = _BARRED if is_barred else gain
    if len(walk.group_slots):
        for line in range(len(walk.selected)):
            walk.entering_group[line] -= _group_cost(core.rows, walk, line, 1.0)
    for line in range(len(walk.selected)):
        highest = max(highest, walk.entering_group[line])
    return highest


@heuristic_kernel
def _any_above(entering: Floats, kin: Floats, weight: float, level: float) -> bool:
    count = 0
    for line in range(len(kin)):
        count += entering[line] + weight * kin[line] > level
    return count > 0


@heuristic_kernel
def _best_partner(
    core: Core, walk: _Walk, out: int, best: float, relief: float, ring_relief: float, highest: float
) -> tuple[float, int]:
    """The (score, line in) of the best swap for `out`, if it beats `best`; else (best, -1).

    `relief` is the most that a swap can lower the cost of the shared rows; `ring_relief` is for all rows.
    """
    weight, kin, partner = 2 * core.k, core.relationship[out], -1
    leaving = walk.slope[out] - core.k * (2 * walk.kinship[out] - walk.diagonal[out])
    # Try swaps within a group first: they leave its cost unchanged, but the filter below assumes a change.
    for partition in range(len(walk.next_in_group)):
        into = walk.next_in_group[partition, out]
        while into != out:
            gain = walk.entering[into] + weight * kin[into] - leaving
            if gain + ring_relief > best:
                score = gain - _swap_cost(core, walk, out, into)
                if score > best:
                    best, partner = score, into
            into = walk.next_in_group[partition, into]
    handicap = leaving + _group_cost(core.rows, walk, out, -1.0) - relief
    if highest + weight * walk.closest[out] > best + handicap and _any_above(
        walk.entering_group, kin, weight, best + handicap
    ):
        for into in range(len(kin) - 1, -1, -1):
            if walk.entering_group[into] + weight * kin[into] > best + handicap:
                score = walk.entering[into] + weight * kin[into] - leaving - _swap_cost(core, walk, out, into)
                if score > best:
                    best, partner = score, into
    return best, partner


@heuristic_kernel
def _best_swap(core: Core, walk: _Walk, step: int, kicked: int) -> tuple[int, int]:
    """The lines (out, into) of the best swap that is not barred, or (-1, -1)."""
    highest, relief = _score_entering(core, walk, step), 0.0
    for position in range(len(walk.shared_rows)):
        relief += _cost(walk, walk.shared_rows[position], 0.0)
    ring_relief = 0.0
    for row in range(len(walk.slack)):
        ring_relief += _cost(walk, row, 0.0)
    best, best_out, best_into, rank = _BARRED / 2, -1, -1, -1
    # Lines come in order of rising preference, so a good swap is found early and rules out most of the rest.
    for out in range(len(walk.selected)):
        rank += walk.selected[out]
        if walk.selected[out] and (rank == kicked if kicked >= 0 else walk.barred_until[out] <= step):
            best, into = _best_partner(core, walk, out, best, relief, ring_relief, highest)
            if into >= 0:
                best_out, best_into = out, into
    return best_out, best_into


@heuristic_kernel
def _swap(core: Core, walk: _Walk, out: int, into: int) -> None:
    if core.capped:
        walk.slack[-1] += _cap_change(core, walk, out, into)
    for slot in range(core.rows.ids.shape[1]):
        walk.slack[core.rows.ids[out, slot]] -= core.rows.values[out, slot]
        walk.slack[core.rows.ids[into, slot]] += core.rows.values[into, slot]
    left, joined = core.relationship[out], core.relationship[into]
    for line in range(len(left)):
        walk.kinship[line] += joined[line] - left[line]
    walk.selected[out], walk.selected[into] = False, True


@heuristic_kernel
def _objective(core: Core, walk: _Walk) -> float:
    """The objective without its constant, or _BARRED if a requirement is broken."""
    for row in range(len(walk.slack)):
        if walk.slack[row] < 0:
            return _BARRED
    value = -core.cap_price * walk.slack[-1]
    for line in range(len(walk.selected)):
        value += walk.selected[line] * (core.merit[line] - core.k * walk.kinship[line])
    return value


@heuristic_kernel
def _adjust_fines(walk: _Walk) -> None:
    for row in range(len(walk.slack)):
        if walk.slack[row] < 0:
            walk.fines[row] = min(walk.fines[row] * _FINE_STEP, walk.first_fines[row] * _FINE_RANGE)
        else:
            walk.fines[row] = max(walk.fines[row] / _FINE_STEP, walk.first_fines[row] / 10)


@heuristic_kernel
def _return_to(core: Core, walk: _Walk, target: Bools) -> None:
    into = 0
    for out in range(len(target)):
        if walk.selected[out] and not target[out]:
            while walk.selected[into] or not target[into]:
                into += 1
            _swap(core, walk, out, into)


@heuristic_kernel
def _find_closest(core: Core, walk: _Walk) -> None:
    for line in range(len(walk.closest)):
        row, closest = core.relationship[line], _BARRED
        for other in range(len(row)):
            closest = max(closest, _BARRED if other == line else row[other])
        walk.closest[line] = closest


@heuristic_kernel
def _run(core: Core, walk: _Walk, plan: Ints, best: Bools) -> bool:
    """Run the search, and store the best feasible selection in `best`. Return whether there was one."""
    _find_closest(core, walk)
    best_value = _BARRED
    for step in range(len(plan)):
        value = _objective(core, walk)
        if value > best_value + 1e-12 * abs(value):
            best_value = value
            for line in range(len(best)):
                best[line] = walk.selected[line]
        if step % _SPELL == _SPELL - 1:
            if best_value == _BARRED and step > _MOVES_TO_FEASIBLE:
                break
            if best_value > _BARRED:
                _return_to(core, walk, best)
        if walk.swaps_costed[0] > _COSTINGS_FOR_EACH_MOVE * max(len(plan), _MOVES_TO_FEASIBLE):
            break
        _adjust_fines(walk)
        out, into = _best_swap(core, walk, step, plan[step, 2])
        if out >= 0:
            _swap(core, walk, out, into)
            walk.barred_until[out] = step + 1 + plan[step, 0]
            walk.barred_until[into] = step + 1 + plan[step, 1]
    return best_value > _BARRED


def _plan_moves(count: int, size: int, moves: int, seed: int) -> Ints:
    """Draw the random choices of a search beforehand, from a seed, so that the search repeats exactly.

    The result is (moves, 3): for how long the leaving and the entering line may not move again, and a kick.
    A kick is the rank of a selected line that must leave, or -1. Each spell of moves starts with a few, to
    reach a new region. Spells also vary the tabu time: a short one searches locally, a long one widely.
    """
    random = np.random.default_rng(seed)
    spell, step = np.divmod(np.arange(moves), _SPELL)
    spells = moves // _SPELL + 1
    scale = 4.0 ** random.uniform(-1, 0, spells)
    longest = np.minimum(np.outer(scale[spell], _LONGEST_TENURES), [(count - size) / 3 + 1, size / 3 + 1])
    leaving, entering = (random.random((moves, 2)) * np.add(longest, [0, 1])).astype(np.int64).T
    kicks = random.integers(min(_MOST_KICKS, size // 2, (count - size) // 4) + 1, size=spells)
    is_kick = (spell > 0) & (step < kicks[spell])
    kicked = np.where(is_kick, random.integers(size, size=moves), -1)
    return np.column_stack([np.where(is_kick, _SPELL // 2, leaving + 1), entering, kicked])
