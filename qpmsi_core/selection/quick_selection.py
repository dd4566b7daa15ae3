"""The selection that comes before any proof: the search's lines beside LPMSI's, or why there are none."""

import threading
from collections.abc import Sequence
from dataclasses import replace

from qpmsi_core.arrays import Ints
from qpmsi_core.problem import Problem
from qpmsi_core.selection.conflicts import explain_infeasible
from qpmsi_core.selection.result import Selection
from qpmsi_core.selection.to_solver import solve_for_gain, solve_with_penalty, solve_within_loss
from qpmsi_core.solver import NOTHING_FOUND, checked, improved, prove

_SECONDS_TO_PROVE_LPMSI = 10  # it is nearly always proven already


def quick_selection(
    problem: Problem, starts: Sequence[Ints] = (), stop: threading.Event | None = None
) -> Selection:
    """Return lines no worse than any of `starts` that fits. Raises InfeasibleError if none are found."""
    baseline = lpmsi(problem, starts, stop)
    if problem.trade_off.is_gain_alone:
        return no_worse_than(baseline, starts)
    if problem.trade_off.way == "max_gain_loss":
        proof = prove(baseline.program, baseline.solution, _SECONDS_TO_PROVE_LPMSI, stop=stop)
        baseline = replace(baseline, solution=proof)
        found = solve_within_loss(problem, baseline, stop)
    else:
        found = solve_with_penalty(problem, starts, stop)
    return _with_lines_or_reason(problem, no_worse_than(found, starts), stop).beside(baseline)


def lpmsi(problem: Problem, starts: Sequence[Ints] = (), stop: threading.Event | None = None) -> Selection:
    """Return the baseline: the highest total index under the same requirements. It is solved only once."""
    for_gain = problem.at_k(0)

    def solve() -> Selection:
        found = solve_for_gain(for_gain, stop)
        if found.solution.members is None:
            found = _with_lines_or_reason(problem, no_worse_than(found, starts), stop)
        return replace(found, lpmsi_diversity=found.diversity)

    known = problem.solved.once("lpmsi", solve, stop)
    return known if known.settings == for_gain.settings else replace(known, problem=for_gain)


def _with_lines_or_reason(problem: Problem, found: Selection, stop: threading.Event | None) -> Selection:
    if found.solution.members is None:
        raise explain_infeasible(problem, proven=found.solution.proven, stop=stop)
    return found


def no_worse_than(found: Selection, starts: Sequence[Ints]) -> Selection:
    """Return the best of the selection and the starts that fit. The first start wins a tie."""
    program, solution, best = found.program, found.solution, NOTHING_FOUND
    for members in starts:
        best = improved(program, best, members)
    if solution.objective > best.objective + program.tolerance or best.members is None:
        return found
    solution = replace(solution, members=best.members, objective=best.objective)
    return replace(found, solution=checked(program, solution, solution.bound))
