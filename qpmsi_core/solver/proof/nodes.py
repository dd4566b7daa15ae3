"""The work done at one node of the proof's tree: bound it, try to close it, else say how to split it."""

from dataclasses import dataclass

import numpy as np

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.solver.model.core import Core, members_of, top
from qpmsi_core.solver.model.deadline import Deadline
from qpmsi_core.solver.model.incumbent import Incumbent
from qpmsi_core.solver.proof.diving import branching_line, dive
from qpmsi_core.solver.proof.fixing import fix_by_curvature, fix_by_probing
from qpmsi_core.solver.proof.lifting import Lift, overestimate
from qpmsi_core.solver.quick import tabu
from qpmsi_core.solver.quick.ascent import LOWER, PRICE, UPPER, Concave, X, settle, start_at

# A gap this many times the inherited one means that N has overshot, as it can at a large k. It starts anew.
_OVERSHOT = 1.2
_SEARCH_MOVES = 100
# A dive is tried when this few lines are free, for as many nodes as make this much work.
_MOST_FREE_FOR_DIVE = 70
_DIVE_WORK = 2e6
# When this share of the lines is fixed at once, a new bound on the rest is worth more than a branch.
_SHARE_FOR_NEW_BOUND = 0.4


@dataclass(frozen=True, eq=False)
class Split:
    """What is left of a node that stays open. Lines are positions in the program."""

    bound: float
    fixed_in: Ints
    fixed_out: Ints
    line: int | None  # to branch on; None for a single child
    lift: Lift


def examine(
    core: Core, parent: Lift, inherited_bound: float, incumbent: Incumbent, deadline: Deadline
) -> Split | None:
    """Return None if the core holds no selection above the incumbent's cutoff, which this may raise."""

    def offer(selected: Bools | None) -> None:
        incumbent.offer(None if selected is None else members_of(core, selected))

    bound, model, point, duals, lift = _bounded(core, parent, incumbent.cutoff, deadline, with_overlap=True)
    if bound - incumbent.cutoff > _OVERSHOT * (inherited_bound - incumbent.cutoff):
        bound, model, point, duals, lift = _bounded(
            core, lift, incumbent.cutoff, deadline, with_overlap=False
        )
    if not bound <= incumbent.cutoff:
        offer(tabu.search(core, top(point[X], core.size), duals[PRICE, :-1], _SEARCH_MOVES))
    if bound <= incumbent.cutoff:
        return None
    line = branching_line(model, point)
    fix_by_curvature(model, point, duals, bound - incumbent.cutoff, incumbent.cutoff, deadline)
    fix_by_probing(model, point, duals, incumbent.cutoff, deadline)
    free = point[LOWER] < point[UPPER]
    if free.sum() <= _MOST_FREE_FOR_DIVE:
        nodes = int(_DIVE_WORK / (len(free) * max(free.sum(), 10)))
        finished, found = dive(
            core, model, point, duals, incumbent.cutoff, incumbent.program.tolerance, nodes
        )
        offer(found)
        if finished:
            return None
    branches = free[line] and (~free).mean() < _SHARE_FOR_NEW_BOUND
    fixed_in, fixed_out = core.lines[point[LOWER] == 1], core.lines[point[UPPER] == 0]
    return Split(bound, fixed_in, fixed_out, int(core.lines[line]) if branches else None, lift)


def _bounded(
    core: Core, parent: Lift, cutoff: float, deadline: Deadline, *, with_overlap: bool
) -> tuple[float, Concave, Floats, Floats, Lift]:
    """A bound, with its model, the state of its ascent, and its lift."""
    model, lift = overestimate(core, parent, deadline, with_overlap=with_overlap)
    point, duals = start_at(model, np.clip(lift.vectors[0], 0, 1).astype(np.float64), lift.prices)
    return settle(model, point, duals, cutoff, deadline), model, point, duals, lift
