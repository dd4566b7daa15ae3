"""Select lines, and prove the selection best."""

import math
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from qpmsi_core import solver
from qpmsi_core.arrays import Ints
from qpmsi_core.errors import InputError
from qpmsi_core.population import Population
from qpmsi_core.problem import Problem, build_problem
from qpmsi_core.selection.answering import answer
from qpmsi_core.selection.frontiers import with_suggested_k
from qpmsi_core.selection.result import Selection
from qpmsi_core.settings import Settings, checked_number, merged
from qpmsi_core.solver import (
    NOTHING_FOUND,
    Deadline,
    Solution,
    improved,
    tightened,
    warm_up,
)

Progress = Callable[[Selection], None]

# CVXPY writes out every entry of G as a term of its own.
MAX_REFERENCE_LINES = 1500


def select(
    population: Population,
    settings: Settings | None = None,
    *,
    time_limit: float = 10,
    engine: Literal["fast", "reference"] = "fast",
    start: Iterable[Sequence[str]] = (),
    progress: Progress | None = None,
    stop: threading.Event | None = None,
    **choices: Any,
) -> Selection:
    """Select the lines that maximise merit less k times relatedness, or times the gene diversity lost.

    choices: any field of `Settings`, such as size=60, k=1, minimize=["PH"], min_gain={"GY": 50}.
        One k does not suit both measures, so switching `measure` without a k takes the suggested one.
    time_limit: seconds for the proof; 0 gives the search's answer with the quick bound.
    engine: "reference" solves the paper's model as written, with CVXPY and SCIP alone. It is slow.
    start: earlier selections, as lists of IDs. The answer is no worse than any that still fits, and the
        first of them wins a tie.
    progress, stop: see `prove`.

    Raises InputError for a setting that does not fit the data, and InfeasibleError if no selection can.
    """
    time_limit = checked_time_limit(time_limit)
    if engine not in ("fast", "reference"):
        raise InputError(f"engine must be 'fast' or 'reference', not {engine!r}.", option="engine")
    problem = build_problem(population, merged(settings, choices))
    if engine == "reference" and len(problem.lines) > MAX_REFERENCE_LINES:
        message = f"The reference engine takes at most {MAX_REFERENCE_LINES:,} candidates."
        raise InputError(f"{message} Use the fast engine.", option="engine")
    if "k" not in choices and problem.settings.measure != merged(settings, {}).measure:
        problem = with_suggested_k(problem, stop=stop)
    selection = answer(problem, _positions(problem, start), stop)
    if engine == "reference":
        return _by_reference(selection, Deadline(time_limit, stop))
    return prove(selection, time_limit=time_limit, progress=progress, stop=stop)


def prove(
    selection: Selection,
    *,
    time_limit: float = 10,
    progress: Progress | None = None,
    stop: threading.Event | None = None,
) -> Selection:
    """Work on the bound, and on better lines, until the selection is proven best or the time is up.

    progress: called a few times a second with the best selection so far and its bound.
    stop: set it, from any thread, to get the best selection so far.
    """
    if checked_time_limit(time_limit) == 0 or selection.solution.proven:
        return selection

    def report(solution: Solution) -> None:
        if progress is not None:
            progress(replace(selection, solution=solution))

    report(selection.solution)
    warm_up()
    return replace(
        selection,
        solution=solver.prove(selection.program, selection.solution, time_limit, stop=stop, report=report),
    )


def with_lines(best: Selection, lines: Sequence[str]) -> Selection | None:
    """Exactly these lines, under the bound of `best`; None if they do not meet its requirements."""
    for members in _positions(best.problem, [lines]):
        solution = improved(best.program, NOTHING_FOUND, members)
        if solution.members is not None:
            bounded = tightened(best.program, solution, best.solution.bound)
            return replace(best, solution=replace(bounded, discredited=best.solution.discredited))
    return None


def checked_time_limit(seconds: float) -> float:
    return seconds if seconds == math.inf else checked_number("time_limit", seconds, least=0)


def _positions(problem: Problem, selections: Iterable[Sequence[str]]) -> list[Ints]:
    """The selections that are still of the right size and made of candidates."""
    positions = {line: position for position, line in enumerate(problem.lines)}
    found = [[positions.get(line, -1) for line in lines] for lines in selections]
    return [np.sort(members) for members in found if len(members) == problem.size and min(members) >= 0]


def _by_reference(quick: Selection, deadline: Deadline) -> Selection:
    """The reference engine's own answer to the same program."""
    from qpmsi_core.solver.scip.reference import solve_reference  # CVXPY takes a second to import

    solution = solve_reference(quick.program, deadline)
    if solution.members is None:
        raise InputError(
            f"The reference engine found no selection in {deadline.seconds:g} s, though one exists. "
            "Give it more time, or use the fast engine.",
            option="time_limit",
        )
    # Where SCIP has no bound yet, or a worse selection than one that is known, it must not claim more.
    bound = (
        quick.solution.bound if math.isinf(solution.bound) else max(solution.bound, quick.solution.objective)
    )
    return replace(quick, solution=tightened(quick.program, replace(solution, bound=math.inf), bound))
