"""The steps of a proof, which improve a selection and its bound until the two meet.

They decide how long to work on the bound at the root, and how far below it each tree aims.
"""

import contextlib
import itertools
import threading
import time
from collections.abc import Callable

import numpy as np

from qpmsi_core.solver.blas import single_threaded
from qpmsi_core.solver.model.core import Core, curvature_unit, make_core, restrict
from qpmsi_core.solver.model.deadline import Deadline, DeadlineReached
from qpmsi_core.solver.model.incumbent import Incumbent, Report
from qpmsi_core.solver.model.program import Program, Solution
from qpmsi_core.solver.proof.nodes import FEWEST_SWEEPS, Node, Split, bound_node, split_node
from qpmsi_core.solver.proof.sdp_bound import Lift, first_lift
from qpmsi_core.solver.proof.tree import search_tree
from qpmsi_core.solver.quick.answer import search_from
from qpmsi_core.solver.quick.relaxation import Relaxation, relax
from qpmsi_core.solver.scip.linear import solve_linear

# A core holds at most this many lines, the most uncertain ones, because a larger node takes seconds.
LARGEST_CORE = 1800
_MOST_SEARCHES = 60
_SEARCH_EFFORT = 0.2

# A node's difficulty is its width times its lines. Above this, more sweeps do more than branching.
_HARD = 400
# The root's sweeps are multiplied by this factor, as long as that shrinks its gap by this share.
_DEEPENING, _WORTH_DEEPENING = 4, 0.2
# With more lines than this, FEWEST_SWEEPS gives a weaker bound than the quick one.
_MANY_LINES = 1000
_SWEEPS_FOR_A_SEARCH = 8
# Up to this difficulty, after fixing lines, a single tree attempts the whole proof.
_EASY = 250
# Steps between aims, in curvature units. The first is _FIRST_STEP / lines^2, and takes under a second.
_FIRST_STEP, _LONGEST_STEP = 45_000, 0.3
_MOST_STEPS = 60
# A tree's time grows about as exp(_GROWTH * step), for a step in curvature units.
_GROWTH = 6.0
_TICK = 1e-3  # a clock may not move at all in a short step


def prove(
    program: Program,
    solution: Solution,
    seconds: float,
    *,
    enough: float = -np.inf,
    stop: threading.Event | None = None,
    report: Report | None = None,
) -> Solution:
    """Improve the solution and its bound until they meet, the time is up, or `stop` is set.

    It also ends once the bound is down to `enough`.
    A numerical failure, or a lack of memory, ends the proof with the bound that it had.
    """
    incumbent = Incumbent(program, solution, report)
    if not incumbent.is_finished:
        with (
            incumbent.aiming_at(enough),
            single_threaded(),
            contextlib.suppress(DeadlineReached, np.linalg.LinAlgError, MemoryError),
        ):
            _close_gap(incumbent, Deadline(seconds, stop, incumbent.report))
    return incumbent.solution


def _close_gap(incumbent: Incumbent, deadline: Deadline) -> None:
    program = incumbent.program
    relaxation = relax(program, deadline)
    incumbent.bound_all(relaxation.bound)
    search = _Searches(incumbent, relaxation, deadline)
    doubts = np.sort(np.abs(relaxation.reduced[program.free]))
    is_cut = len(doubts) > LARGEST_CORE and not program.is_linear
    # Any selection that differs from the relaxation in a line outside the core is at or below this aim.
    with incumbent.aiming_at(relaxation.bound - doubts[LARGEST_CORE] if is_cut else -np.inf):
        if not incumbent.is_finished:
            _search_core(incumbent, relaxation, search, deadline)
    search.run(_MOST_SEARCHES)


class _Searches:
    """Further tabu searches, each with a new seed, because a better selection also narrows the gap."""

    def __init__(self, incumbent: Incumbent, relaxation: Relaxation, deadline: Deadline) -> None:
        self.incumbent, self.relaxation, self.deadline = incumbent, relaxation, deadline
        self.seeds = iter(range(1, _MOST_SEARCHES))

    def run(self, count: int) -> None:
        for seed in itertools.islice(self.seeds, count):
            if (members := self.incumbent.solution.members) is not None and not self.incumbent.is_finished:
                self.deadline.check()
                start = self.incumbent.program.indicator(members) > 0
                search_from(self.incumbent, self.relaxation, start, _SEARCH_EFFORT, seed, self.deadline)


def _search_core(incumbent: Incumbent, relaxation: Relaxation, search: _Searches, deadline: Deadline) -> None:
    """Search the selections above the cutoff. They differ only in lines that the relaxation leaves free."""
    program = incumbent.program
    free, chosen = relaxation.free_and_chosen(program, incumbent.cutoff)
    places = program.size - chosen.sum()
    if not 0 < places < free.sum():
        incumbent.offer(np.flatnonzero(chosen | (free & (places > 0))))
        incumbent.finish()
    elif program.is_linear:
        solve_linear(incumbent, free, chosen, deadline)
    else:
        core = make_core(program, np.flatnonzero(free), chosen, deadline)
        lift = first_lift(core, relaxation.x[free], relaxation.prices)
        root = _deep_root(core, lift, incumbent, search.run, deadline)
        if len(root.core.lines) > _MANY_LINES:  # branching helps little with so many lines
            search.run(_MOST_SEARCHES)
        _search_in_steps(root, incumbent, deadline)


def _deep_root(
    core: Core, lift: Lift, incumbent: Incumbent, search: Callable[[int], None], deadline: Deadline
) -> Node:
    """Find a tight bound for the root of the tree, in rounds with more sweeps on fewer lines.

    `search(n)` runs n tabu searches.
    """
    sweeps, earlier = FEWEST_SWEEPS * (_DEEPENING if len(core.lines) > _MANY_LINES else 1), np.inf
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


def _search_in_steps(root: Node, incumbent: Incumbent, deadline: Deadline) -> None:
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
