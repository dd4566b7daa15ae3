"""The work done at one node of the proof's tree: bound it, try to close it, else say how to split it."""

from dataclasses import dataclass

import numpy as np

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.solver.model.core import Core, curvature_unit, members_of, top
from qpmsi_core.solver.model.deadline import Deadline
from qpmsi_core.solver.model.incumbent import Incumbent
from qpmsi_core.solver.proof.depth_first import branching_line, dive
from qpmsi_core.solver.proof.sdp_bound import Lift, overestimate
from qpmsi_core.solver.proof.variable_fixing import fix_by_curvature, fix_by_probing
from qpmsi_core.solver.quick import tabu
from qpmsi_core.solver.quick.ascent import LOWER, PRICE, UPPER, Concave, X, bound_by_ascent, start_at

# A node's relaxation gets this many sweeps for each curvature unit of its parent's gap.
_SWEEPS_FOR_GAP = 20
FEWEST_SWEEPS, _MOST_SWEEPS = 10, 60
_SEARCH_MOVES = 100
# Search depth first when at most this many lines are free, and limit that search to this much work.
_MOST_FREE_FOR_DIVE = 70
_DIVE_WORK = 2e6
# When this share of the lines is fixed at once, a new bound on the rest is worth more than a branch.
_SHARE_FOR_NEW_BOUND = 0.4


@dataclass(frozen=True, eq=False)
class Node:
    """A core with its bound, and the overestimate and the state of the ascent that gave it."""

    core: Core
    lift: Lift
    model: Concave
    point: Floats
    duals: Floats
    bound: float

    def width(self, cutoff: float) -> float:
        """Return the gap in curvature units, a measure of difficulty for any scale of k and G."""
        return (self.bound - cutoff) / curvature_unit(self.core)


@dataclass(frozen=True, eq=False)
class Split:
    """What is left of a node that stays open. Lines are positions in the program."""

    bound: float
    fixed_in: Ints
    fixed_out: Ints
    line: int | None  # to branch on; None for a single child
    lift: Lift
    sweeps: int  # for each child's relaxation


def bound_node(core: Core, parent: Lift, sweeps: int, incumbent: Incumbent, deadline: Deadline) -> Node:
    """Bound a core, and offer the incumbent the best selection found near its relaxation."""
    core, model, lift = overestimate(core, parent, sweeps, deadline)
    point, duals = start_at(model, lift.x, lift.prices)
    bound = bound_by_ascent(model, point, duals, incumbent.cutoff, deadline)
    if not bound <= incumbent.cutoff:
        _offer(incumbent, core, tabu.search(core, top(point[X], core.size), duals[PRICE, :-1], _SEARCH_MOVES))
    incumbent.check(core, bound)
    return Node(core, lift, model, point, duals, bound)


def split_node(node: Node, incumbent: Incumbent, deadline: Deadline) -> Split | None:
    """Fix lines and choose a branch. Return None if no selection above the final cutoff is left."""
    cutoff = incumbent.cutoff
    if node.bound <= cutoff:
        return None
    core, model, point, duals = node.core, node.model, node.point.copy(), node.duals.copy()
    line = branching_line(model, point)
    fix_by_curvature(model, point, duals, node.bound - cutoff, cutoff, deadline)
    fix_by_probing(model, point, duals, cutoff, deadline)
    free = point[LOWER] < point[UPPER]
    if free.sum() <= _MOST_FREE_FOR_DIVE:
        steps = int(_DIVE_WORK / (len(free) * max(free.sum(), 10)))
        finished, found = dive(core, model, point, duals, cutoff, incumbent.program.tolerance, steps)
        _offer(incumbent, core, found)
        if finished:
            return None
    branches = free[line] and (~free).mean() < _SHARE_FOR_NEW_BOUND
    fixed_in, fixed_out = core.lines[point[LOWER] == 1], core.lines[point[UPPER] == 0]
    sweeps = int(np.fmin(np.fmax(_SWEEPS_FOR_GAP * node.width(cutoff), FEWEST_SWEEPS), _MOST_SWEEPS))
    branch_on = int(core.lines[line]) if branches else None
    return Split(node.bound, fixed_in, fixed_out, branch_on, node.lift, sweeps)


def _offer(incumbent: Incumbent, core: Core, selected: Bools | None) -> None:
    incumbent.offer(None if selected is None else members_of(core, selected))
