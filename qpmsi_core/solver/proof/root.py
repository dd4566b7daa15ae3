"""The root of the proof: how long to work on its bound, and how far below it each tree aims."""

import time
from collections.abc import Callable

import numpy as np

from qpmsi_core.solver.model.core import Core, curvature_unit, restrict
from qpmsi_core.solver.model.deadline import Deadline
from qpmsi_core.solver.model.incumbent import Incumbent
from qpmsi_core.solver.proof.nodes import FEWEST_SWEEPS, Node, Split, bound_node, split_node
from qpmsi_core.solver.proof.sdp_bound import Lift
from qpmsi_core.solver.proof.tree import search_tree

# A node's difficulty is its width times its lines. Above this, more sweeps do more than branching.
_HARD = 400
# The root's sweeps are multiplied by this factor, as long as that shrinks its gap by this share.
_DEEPENING, _WORTH_DEEPENING = 4, 0.2
# With more lines than this, FEWEST_SWEEPS gives a weaker bound than the quick one.
MANY_LINES = 1000
_SWEEPS_FOR_A_SEARCH = 8
# Up to this difficulty, after fixing lines, a single tree attempts the whole proof.
_EASY = 250
# Steps between aims, in curvature units. The first is _FIRST_STEP / lines^2, and takes under a second.
_FIRST_STEP, _LONGEST_STEP = 45_000, 0.3
_MOST_STEPS = 60
# A tree's time grows about as exp(_GROWTH * step), for a step in curvature units.
_GROWTH = 6.0
_TICK = 1e-3  # a clock may not move at all in a short step


def deep_root(
    core: Core, lift: Lift, incumbent: Incumbent, search: Callable[[int], None], deadline: Deadline
) -> Node:
    """Bound the core repeatedly, with more sweeps on fewer lines. `search(n)` runs n tabu searches."""
    sweeps, earlier = FEWEST_SWEEPS * (_DEEPENING if len(core.lines) > MANY_LINES else 1), np.inf
    while True:
        started = time.monotonic()
        node = bound_node(core, lift, sweeps, incumbent, deadline)
        incumbent.tighten(node.bound)
        work_a_second = sweeps * len(core.lines) ** 2 / (time.monotonic() - started + _TICK)
        is_hard = node.width(incumbent.level_to_beat) * len(core.lines) > _HARD
        if not (is_hard and earlier - node.bound > _WORTH_DEEPENING * (node.bound - incumbent.level_to_beat)):
            return node
        if (split := _split(node, incumbent, deadline)) is None:
            return node
        chosen = np.isin(core.lines, split.fixed_in)
        core = restrict(core, ~chosen & ~np.isin(core.lines, split.fixed_out), chosen)
        if not 0 < core.size < len(core.lines):
            return node
        if sweeps > FEWEST_SWEEPS:
            search(_DEEPENING * sweeps // _SWEEPS_FOR_A_SEARCH)
        affordable = 0.8 * deadline.remaining * work_a_second / len(core.lines) ** 2
        sweeps = int(min(_DEEPENING * sweeps, affordable))
        if sweeps <= FEWEST_SWEEPS:
            return node
        lift, earlier = node.lift, node.bound


def search_in_steps(root: Node, incumbent: Incumbent, deadline: Deadline) -> None:
    """Lower the bound in steps. A tree with an aim near the bound can fix many lines, so it is quick."""
    if incumbent.is_finished or (split := _split(root, incumbent, deadline)) is None:
        return
    unit, lines = curvature_unit(root.core), len(root.core.lines)
    if not root.width(incumbent.cutoff) * (lines - len(split.fixed_in) - len(split.fixed_out)) > _EASY:
        search_tree(root.core, split, incumbent, deadline)
        return
    step = _FIRST_STEP / lines**2
    shortest = (incumbent.solution.bound - incumbent.cutoff) / _MOST_STEPS
    for _ in range(_MOST_STEPS):
        started, stride = time.monotonic(), max(step * unit, shortest)
        # The last step is stretched rather than followed by a short one, which would take as long again.
        if not incumbent.solution.bound - incumbent.cutoff > 1.3 * stride:
            break
        with incumbent.aiming_at(incumbent.solution.bound - stride):
            _search_below(root, incumbent, deadline)
        room = (deadline.remaining + _TICK) / (1.2 * (time.monotonic() - started) + _TICK)
        step = min(np.log(room) / _GROWTH, _LONGEST_STEP)
    _search_below(root, incumbent, deadline)


def _search_below(root: Node, incumbent: Incumbent, deadline: Deadline) -> None:
    if not incumbent.is_finished and (split := _split(root, incumbent, deadline)):
        search_tree(root.core, split, incumbent, deadline)


def _split(root: Node, incumbent: Incumbent, deadline: Deadline) -> Split | None:
    deadline.check()
    if (split := split_node(root, incumbent, deadline)) is None:
        incumbent.finish()
    return split
