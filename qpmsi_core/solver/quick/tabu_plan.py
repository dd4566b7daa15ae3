"""The random choices of a tabu search, drawn beforehand from a seed so that the search repeats exactly."""

import numpy as np

from qpmsi_core.arrays import Ints

# After this many moves the search returns to its best selection.
SPELL = 100
_LONGEST_TENURES = (14, 6)
_MOST_KICKS = 10


def plan_moves(count: int, size: int, moves: int, seed: int) -> Ints:
    """Return (moves, 3): for how long the leaving and the entering line may not move again, and a kick.

    A kick is the rank of a selected line that must leave, or -1. Each SPELL of moves starts with a few, to
    reach a new region. Spells also vary the tabu time: a short one searches locally, a long one widely.
    """
    random = np.random.default_rng(seed)
    spell, step = np.divmod(np.arange(moves), SPELL)
    spells = moves // SPELL + 1
    scale = 4.0 ** random.uniform(-1, 0, spells)
    longest = np.minimum(np.outer(scale[spell], _LONGEST_TENURES), [(count - size) / 3 + 1, size / 3 + 1])
    leaving, entering = (random.random((moves, 2)) * np.add(longest, [0, 1])).astype(np.int64).T
    kicks = random.integers(min(_MOST_KICKS, size // 2, (count - size) // 4) + 1, size=spells)
    is_kick = (spell > 0) & (step < kicks[spell])
    kicked = np.where(is_kick, random.integers(size, size=moves), -1)
    return np.column_stack([np.where(is_kick, SPELL // 2, leaving + 1), entering, kicked])
