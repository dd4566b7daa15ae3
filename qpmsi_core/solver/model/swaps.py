"""What each single swap would do to a selection."""

import numpy as np

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.solver.model.program import Program
from qpmsi_core.solver.model.rows import Rows, slack

_LINES_AT_ONCE = 1000


def best_swaps(program: Program, members: Ints, count: int) -> tuple[Ints, Ints, Floats]:
    """(line in, member out, gain) for the `count` lines with the best swaps, the best first.

    Lines are tried in order of an upper bound on their gain, until no other line can be among the best.
    """
    ceilings = _ceilings(program, members)
    outsiders = np.flatnonzero(program.allowed & (program.indicator(members) == 0))
    outsiders = outsiders[np.argsort(-ceilings[outsiders], kind="stable")]
    leaving, gains = np.zeros(len(outsiders), np.int64), np.full(len(outsiders), -np.inf)
    for first in range(0, len(outsiders), _LINES_AT_ONCE):
        if np.count_nonzero(gains > ceilings[outsiders[first]]) >= count:
            break
        part = slice(first, first + _LINES_AT_ONCE)
        swaps = swap_gains(program, members, outsiders[part])
        leaving[part], gains[part] = members[swaps.argmax(axis=0)], swaps.max(axis=0)
    best = np.argsort(-gains, kind="stable")[:count]
    return outsiders[best], leaving[best], gains[best]


def _ceilings(program: Program, members: Ints) -> Floats:
    """Bound the gain of swapping each line in, using G_ij <= sqrt(G_ii G_jj) for a semidefinite G."""
    relationship, k = program.relationship, program.k
    kinship = relationship.product(program.indicator(members))
    slope = program.merit - k * (2 * kinship + program.penalty.linear)
    lengths = np.sqrt(np.maximum(relationship.diagonal - relationship.eigenvalue_floor, 0))
    least_lost = (slope + k * relationship.diagonal)[members].min()
    return slope - k * relationship.diagonal - least_lost + 2 * k * lengths * lengths[members].max()


def swap_gains(program: Program, members: Ints, entering: Ints) -> Floats:
    """The change in the objective for each (member out, line in), or -inf where a requirement would break."""
    relationship, diagonal = program.relationship, program.relationship.diagonal
    kinship, linear = relationship.between(members, entering), program.penalty.linear
    added = 2 * kinship.sum(axis=0) + (linear + diagonal)[entering]
    removed = 2 * relationship.block(members).sum(axis=0) + (linear - diagonal)[members]
    penalty_change = added - removed[:, None] - 2 * kinship  # (s, entering)
    gains = program.merit[entering] - program.merit[members, None] - program.k * penalty_change
    allowed = _keeps_rows(program.rows, slack(program.rows, program.indicator(members)), members, entering)
    allowed &= ~program.forced[members, None]
    if program.cap is not None:
        allowed &= program.penalty.of(members) + penalty_change <= program.cap
    return np.where(allowed, gains, -np.inf)


def _keeps_rows(rows: Rows, surplus: Floats, leaving: Ints, entering: Ints) -> Bools:
    keeps = np.ones((len(leaving), len(entering)), np.bool_)
    for ids, values in zip(rows.ids.T, rows.values.T, strict=True):
        same_row = ids[leaving, None] == ids[entering]
        lost, added = values[leaving, None], values[entering]
        keeps &= surplus[ids[leaving], None] - lost + same_row * added >= 0
        keeps &= surplus[ids[entering]] + added - same_row * lost >= 0
    return keeps
