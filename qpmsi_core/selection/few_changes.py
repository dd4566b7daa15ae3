"""Selections that stay close to given lines: an edit by hand, and a list improved step by step."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from qpmsi_core.arrays import Bools, Ints
from qpmsi_core.problem import Problem, build_problem, keeping, last_that_fits
from qpmsi_core.selection.best_selection import no_worse_than, solve, with_lines
from qpmsi_core.selection.result import Selection
from qpmsi_core.selection.to_solver import solve_program

_STEPS = 3


def edited(problem: Problem, lines: Sequence[str], stop: threading.Event | None = None) -> Selection:
    """Return the best selection among those that keep as many of these lines as the requirements allow."""
    best = solve(problem, [lines], stop=stop)
    members = _nearest(best, problem.marked(lines), stop)
    near = with_lines(best, [problem.lines[member] for member in members]) or best
    return replace(near, afresh=best, edited_from=tuple(lines))


def _nearest(best: Selection, marked: Bools, stop: threading.Event | None) -> Ints:
    """Return the best members that were found with the most of the marked lines (n,)."""

    @cache
    def with_count(count: int) -> Ints | None:
        return solve_program(keeping(best.program, marked, count), stop=stop)[1].members

    def fits(count: int) -> bool:
        return with_count(count) is not None

    program = best.program
    least = int(marked[best.members].sum()) + 1
    most = min(int((marked & program.allowed).sum()), program.size - int((program.forced & ~marked).sum()))
    # A few changes usually suffice, so step down from the top before halving.
    low, step = most, 1
    while low > least and not fits(low):
        most, low, step = low - 1, max(least, low - step), 2 * step
    count = last_that_fits(max(low, least), most, fits)
    members = None if count is None else with_count(count)
    return best.members if members is None else members


class Step(NamedTuple):
    """The best selection with at most `max_changes` changes to the list; with any number, for None."""

    max_changes: int | None
    selection: Selection
    gap_closed: float | None  # of the objective, from 0 at the list to 1 with any number of changes


def improvements(
    problem: Problem, *, time_limit: float = 0, stop: threading.Event | None = None
) -> list[Step]:
    """Return the first few numbers of changes that fit, the one that was asked for, and last any number."""
    assert problem.own_list is not None
    marked = problem.own_list.marked
    best = solve(problem.with_any_changes(), time_limit=time_limit, stop=stop)
    places = min(int(marked.sum()), problem.size)
    nearest = _nearest(best, marked, stop)
    fewest, most = (places - int(marked[members].sum()) for members in (nearest, best.members))
    found: dict[int | None, Selection] = {}
    start = [problem.lines[member] for member in nearest]
    # A list of the right size that fits is its own best selection with no change.
    first = max(fewest, int(marked.sum() == problem.size))
    asked = [count for count in [problem.settings.max_changes] if count is not None and count >= fewest]
    for count in sorted({*range(first, min(first + _STEPS, most)), *asked}):
        limited = build_problem(problem.population, best.settings.replace(max_changes=count))
        found[count] = solve(limited, [start], time_limit=time_limit, stop=stop)
        start = found[count].lines
    found[None] = no_worse_than(best, [each.members for each in found.values()])
    low, high = _first_objective(best, marked, next(iter(found.values()))), found[None].objective
    # With a share of LPMSI's gain as the target, each step has a target of its own.
    has_gap = high - low > best.program.tolerance and not best.gain_target
    return [
        Step(count, each, (each.objective - low) / (high - low) if has_gap else None)
        for count, each in found.items()
    ]


def _first_objective(best: Selection, marked: Bools, first: Selection) -> float:
    """Return the list's objective. If it has another size, or gains by breaking a rule, that of `first`."""
    program, members = best.program, np.flatnonzero(marked)
    if len(members) != program.size:
        return first.objective
    penalty = program.k and program.k * program.penalty.of(members)
    return min(float(program.merit[members].sum()) - penalty, first.objective)
