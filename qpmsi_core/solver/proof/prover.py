"""The steps of a proof, which improve a selection and its bound until the two meet."""

import contextlib
import itertools
import threading

import numpy as np

from qpmsi_core.solver.blas import single_threaded
from qpmsi_core.solver.model.core import make_core
from qpmsi_core.solver.model.deadline import Deadline, DeadlineReached
from qpmsi_core.solver.model.incumbent import Incumbent, Report
from qpmsi_core.solver.model.program import Program, Solution
from qpmsi_core.solver.proof.root import MANY_LINES, deep_root, search_in_steps
from qpmsi_core.solver.proof.sdp_bound import first_lift
from qpmsi_core.solver.quick.answer import search_from
from qpmsi_core.solver.quick.relaxation import Relaxation, relax
from qpmsi_core.solver.scip.linear import solve_linear

# A core holds at most this many lines, the most uncertain ones, because a larger node takes seconds.
LARGEST_CORE = 1800
_MOST_SEARCHES = 60
_SEARCH_EFFORT = 0.2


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
        root = deep_root(core, lift, incumbent, search.run, deadline)
        if len(root.core.lines) > MANY_LINES:  # branching helps little with so many lines
            search.run(_MOST_SEARCHES)
        search_in_steps(root, incumbent, deadline)
