"""Parents and their rules as the arrays of a `Mating`."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from qpmsi_core.arrays import Bools, Floats
from qpmsi_core.crossing.mating import Mating
from qpmsi_core.crossing.parents import Parents, crosses_and_uses
from qpmsi_core.crossing.sides import sides_of
from qpmsi_core.selection import floor_row, penalty_of
from qpmsi_core.settings import CrossingRules, Pair


def mating_for(parents: Parents, rules: CrossingRules, *, with_floors: bool = True) -> Mating:
    """Return the rules as arrays. `with_objective` then adds the objective of the uses."""
    size = len(parents.lines)
    count, least, most = crosses_and_uses(rules, size)
    forced = _matrix(parents, rules.must_cross)
    apart = [side.members[parents.selection.ranked] for side in sides_of(parents, rules)]
    allowed = _allowed(parents, rules, forced, apart)
    lowest = np.maximum(least, forced.sum(axis=1))
    highest = np.minimum(min(most, count), allowed.sum(axis=1))
    # Lines that cannot be crossed with each other are in at most N crosses together.
    tight = [members.astype(np.float64) for members in apart if highest[members].sum() > count]
    rows = [(np.negative(members), -float(count)) for members in tight]
    rows += _floors(parents, count) if with_floors else []
    return Mating(
        count=count,
        gain=np.zeros(size),
        curvature=np.zeros((size, size)),
        least=lowest,
        most=highest,
        rows=np.array([row for row, _ in rows]).reshape(-1, size),
        floors=np.array([floor for _, floor in rows], np.float64),
        allowed=allowed,
        forced=forced,
        cost=parents.relationships,
    )


def with_objective(parents: Parents, mating: Mating, k: float) -> Mating:
    """Add the selection's objective at x = s n / 2N. At equal uses n, that x is the selection itself."""
    problem, members = parents.selection.problem, parents.selection.ranked
    scale = problem.size / (2 * mating.count)
    if not k:
        return replace(mating, gain=scale * problem.index[members])
    penalty = penalty_of(problem.at_k(k, problem.trade_off.measure))
    return replace(
        mating,
        gain=scale * (problem.index[members] - k * penalty.linear[members]),
        curvature=k * scale**2 * penalty.relationship.block(members),
    )


def _floors(parents: Parents, count: int) -> list[tuple[Floats, float]]:
    problem = parents.selection.problem
    rows = (floor_row(problem, trait) for trait in problem.floors)
    return [(y[parents.selection.ranked], floor * 2 * count / problem.size) for y, floor in rows]


def _matrix(parents: Parents, pairs: Iterable[Pair]) -> Bools:
    positions = parents.positions(pairs)
    first, second = positions[(positions >= 0).all(axis=1)].T
    matrix = np.zeros((len(parents.lines),) * 2, np.bool_)
    matrix[first, second] = matrix[second, first] = True
    return matrix


def _allowed(parents: Parents, rules: CrossingRules, forced: Bools, apart: list[Bools]) -> Bools:
    barred = _matrix(parents, rules.avoid_cross) | np.eye(len(parents.lines), dtype=np.bool_)
    for members in apart:
        barred[np.ix_(members, members)] = True
    if rules.cross_within:
        labels = np.array(parents.labels(rules.cross_within, "cross_within"), object)
        barred |= (labels[:, None] != labels) & np.outer(labels != "", labels != "")
    if not rules.allow_identical:
        sets = parents.selection.problem.candidates.identical_sets[parents.selection.ranked]
        barred |= (sets[:, None] == sets) & (sets >= 0) & ~forced
    return ~barred
