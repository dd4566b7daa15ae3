"""The answer that comes before any proof: the search's lines beside LPMSI's, or why there are none."""

import threading
from collections.abc import Sequence
from dataclasses import replace

from qpmsi_core.arrays import Ints
from qpmsi_core.population import Population
from qpmsi_core.problem import Problem, build_problem
from qpmsi_core.selection.conflicts import explain_infeasible
from qpmsi_core.selection.result import Selection
from qpmsi_core.selection.to_solver import quick_answer
from qpmsi_core.settings import Settings
from qpmsi_core.solver import NOTHING_FOUND, Program, Solution, checked, improved


def answer(problem: Problem, starts: Sequence[Ints] = (), stop: threading.Event | None = None) -> Selection:
    """No worse than any of `starts` that fits. Raises InfeasibleError if no selection is found."""
    quick, settings = quick_answer(problem, starts, stop), problem.settings
    solution = _no_worse_than(quick.program, quick.solution, starts)
    if solution.members is None:
        raise explain_infeasible(problem, proven=solution.proven, stop=stop)
    selection = baseline = replace(quick, solution=solution)
    if settings.k or settings.has_target:
        baseline = quick_answer(replace(problem, settings=settings.at_k(0)), stop=stop)
    return replace(
        selection, lpmsi_diversity=None if baseline.solution.members is None else baseline.diversity
    )


def lpmsi(population: Population, settings: Settings, *, stop: threading.Event | None = None) -> Selection:
    """The baseline: the highest total index under the same requirements."""
    return answer(build_problem(population, settings.at_k(0)), stop=stop)


def _no_worse_than(program: Program, solution: Solution, starts: Sequence[Ints]) -> Solution:
    best = NOTHING_FOUND
    for members in starts:
        best = improved(program, best, members)
    if solution.objective > best.objective + program.tolerance or best.members is None:
        return solution
    return checked(program, replace(solution, members=best.members, objective=best.objective), solution.bound)
