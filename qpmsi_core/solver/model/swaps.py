"""What each single swap would do to a selection."""

import numpy as np

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.solver.model.program import Program
from qpmsi_core.solver.model.rows import Rows, slack


def swap_gains(program: Program, members: Ints, entering: Ints) -> Floats:
    """The change in the objective for each (member out, line in), or -inf where a requirement would break."""
    count = len(members)
    block = program.relationship.block(np.concatenate([members, entering]))
    diagonal, kinship = block.diagonal(), block[:count].sum(axis=0)
    own = diagonal + program.penalty.linear[np.concatenate([members, entering])]
    pair_change = 2 * (kinship[count:] - block[:count, count:] - (kinship - diagonal)[:count, None])
    penalty_change = pair_change + own[count:] - own[:count, None]  # (s, entering)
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
