"""From a good selection to a proven one."""

import contextlib
import threading

import numpy as np

from qpmsi_core.solver.model.core import make_core
from qpmsi_core.solver.model.deadline import Deadline, DeadlineReached
from qpmsi_core.solver.model.incumbent import Incumbent, Report
from qpmsi_core.solver.model.program import Program, Solution
from qpmsi_core.solver.proof.blas import single_threaded
from qpmsi_core.solver.proof.lifting import first_lift
from qpmsi_core.solver.proof.tree import search_tree
from qpmsi_core.solver.quick.answer import search_from
from qpmsi_core.solver.quick.relaxation import Relaxation, relax
from qpmsi_core.solver.scip.linear import solve_linear

# With more lines in doubt, a node takes seconds and its bound is hardly better than the quick one.
LARGEST_CORE = 1500
_SEARCHES_BEYOND_PROOF = 60
_SEARCH_EFFORT = 0.2


def prove(
    program: Program,
    solution: Solution,
    seconds: float,
    *,
    stop: threading.Event | None = None,
    report: Report | None = None,
) -> Solution:
    """Improve the solution and its bound until they meet, the time is up, or `stop` is set.

    A numerical failure, or a lack of memory, ends the proof with the bound that it had.
    """
    incumbent = Incumbent(program, solution, report)
    if not solution.proven:
        with single_threaded(), contextlib.suppress(DeadlineReached, np.linalg.LinAlgError, MemoryError):
            _close_gap(incumbent, Deadline(seconds, stop, incumbent.report))
    return incumbent.solution


def _close_gap(incumbent: Incumbent, deadline: Deadline) -> None:
    program = incumbent.program
    relaxation = relax(program, deadline)
    incumbent.tighten(relaxation.bound)
    if incumbent.solution.proven:
        return
    free, chosen = relaxation.settled(program, incumbent.cutoff)
    places = program.size - chosen.sum()
    if not 0 < places < free.sum():
        incumbent.offer(np.flatnonzero(chosen | (free & (places > 0))))
        incumbent.finish()
    elif program.is_linear:
        solve_linear(incumbent, free, chosen, deadline)
    elif free.sum() > LARGEST_CORE:
        _search_on(incumbent, relaxation, deadline)
    else:
        core = make_core(program, np.flatnonzero(free), chosen, deadline)
        search_tree(core, first_lift(core, relaxation.x[free], relaxation.prices), incumbent, deadline)


def _search_on(incumbent: Incumbent, relaxation: Relaxation, deadline: Deadline) -> None:
    """Where the bound cannot be improved, better lines may still narrow the gap."""
    for seed in range(1, _SEARCHES_BEYOND_PROOF):
        deadline.check()
        if (members := incumbent.solution.members) is not None:
            search_from(
                incumbent,
                relaxation,
                incumbent.program.indicator(members) > 0,
                _SEARCH_EFFORT,
                seed,
                deadline,
            )
