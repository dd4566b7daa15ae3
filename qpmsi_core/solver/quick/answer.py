"""The quick answer: relax, round, search. Its effort is counted in moves, so it repeats exactly."""

import threading
from collections.abc import Iterable

import numpy as np

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.solver.model.core import make_core, members_of, top
from qpmsi_core.solver.model.deadline import NO_DEADLINE, Deadline
from qpmsi_core.solver.model.incumbent import Incumbent
from qpmsi_core.solver.model.program import INFEASIBLE, NOTHING_FOUND, Program, Solution
from qpmsi_core.solver.quick import tabu
from qpmsi_core.solver.quick.relaxation import Relaxation, relax, shortlist
from qpmsi_core.solver.scip.linear import find_feasible, solve_linear

# The search runs on the lines that the relaxation is unsure of, and this many more.
_MARGIN = 300
_LARGEST_SEARCH = 2000
_MOVES = (5000, 25000)
_LINEAR_NODES = 3000
# This limit is reached only when the requirements can barely be met.
_SCIP_SECONDS = 20


def solve_quickly(
    program: Program, *, known: Iterable[Ints] = (), effort: float = 1.0, stop: threading.Event | None = None
) -> Solution:
    """A good selection and a valid bound. The search also starts from any `known` selection that beats it."""
    if not 0 <= program.places <= program.free.sum():
        return INFEASIBLE
    incumbent = Incumbent(program, NOTHING_FOUND)
    relaxation = relax(program)
    incumbent.bound_all(relaxation.bound)
    rounded = program.forced | top(np.where(program.free, _preference(relaxation), -np.inf), program.places)
    incumbent.offer(np.flatnonzero(rounded))
    if not 0 < program.places < program.free.sum():
        incumbent.finish()  # that was the only selection
    search_from(incumbent, relaxation, rounded, effort)
    searched = incumbent.solution.members
    for candidate in known:
        incumbent.offer(candidate)
    deadline = Deadline(_SCIP_SECONDS * effort, stop)
    if incumbent.solution.members is None and not incumbent.solution.proven:
        find_feasible(incumbent, deadline)
    if (members := incumbent.solution.members) is not None and members is not searched:
        search_from(incumbent, relaxation, program.indicator(members) > 0, effort)
    if program.is_linear and members is not None and not incumbent.solution.proven and effort >= 1:
        free, chosen = relaxation.free_and_chosen(program, incumbent.cutoff)
        solve_linear(incumbent, free, chosen, deadline, nodes=_LINEAR_NODES)
    return incumbent.solution


def _preference(relaxation: Relaxation) -> Floats:
    """Rank the lines by x, then by reduced gradient. Higher is better; the earlier line wins a tie."""
    count = len(relaxation.x)
    places = np.empty(count)
    places[np.lexsort((-np.arange(count), relaxation.reduced, relaxation.x))] = np.arange(count)
    return places


def search_from(
    incumbent: Incumbent,
    relaxation: Relaxation,
    start: Bools,
    effort: float,
    seed: int = 0,
    deadline: Deadline = NO_DEADLINE,
) -> None:
    """Offer the best selection that a tabu search from `start` finds."""
    if incumbent.solution.proven:
        return
    program = incumbent.program
    lines = _lines_in_doubt(program, relaxation, start)
    chosen = start.copy()
    chosen[lines] = False
    core = make_core(program, lines, chosen, deadline)
    moves = int(effort * min(np.clip(5 * len(program.merit), *_MOVES), 100 * len(lines)))
    found = tabu.search(core, start[lines], relaxation.prices, moves, seed)
    incumbent.offer(None if found is None else members_of(core, found))


def _lines_in_doubt(program: Program, relaxation: Relaxation, start: Bools) -> Ints:
    """Return the free lines that the search may swap in or out, the least preferred first."""
    preference, x, places = _preference(relaxation), relaxation.x[program.free], program.places
    surely_in = max(0, min(int((x == 1).sum()), places) - _MARGIN // 2)
    in_reach = max(places + _MARGIN, min(int((x > 0).sum()) + _MARGIN, surely_in + _LARGEST_SEARCH))
    kept = start & top(np.where(program.free, preference, -np.inf), surely_in)
    lines = np.flatnonzero((shortlist(program, preference, in_reach) | start) & program.free & ~kept)
    return lines[np.argsort(preference[lines])]
