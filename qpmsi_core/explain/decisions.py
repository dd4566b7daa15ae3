"""For each candidate, whether it is selected, a reserve or out, and why, in a few words."""

import numpy as np

from qpmsi_core.explain.alternatives import reserves
from qpmsi_core.explain.binding import program_without
from qpmsi_core.problem import Problem
from qpmsi_core.selection import Selection, linear_program, solve_program
from qpmsi_core.solver import swap_gains

SELECTED, RESERVE, OUT = "selected", "reserve", "out"
_LINES_AT_ONCE = 1000


def decisions(selection: Selection) -> tuple[list[str], list[str]]:
    """Return the decision and the reason for each candidate, in the order of the problem's lines."""
    problem = selection.problem
    found = {line: (OUT, problem.why_barred(line) or "index too low") for line in range(len(problem.lines))}
    found |= {line: (OUT, reason) for line, reason in _passed_over(selection).items()}
    places = {name: line for line, name in enumerate(problem.lines)}
    for name, replaced in reserves(selection)[["line", "replaces"]].to_numpy():
        if replaced:
            found[places[name]] = RESERVE, f"{found[places[name]][1]}; best replaces {replaced}"
    found |= {line: (SELECTED, reason) for line, reason in _chosen(selection).items()}
    return [decision for decision, _ in found.values()], [reason for _, reason in found.values()]


def _chosen(selection: Selection) -> dict[int, str]:
    problem, members = selection.problem, selection.members
    is_held = problem.own_list is not None and problem.settings.max_changes is not None
    reasons = {
        "kept by hand": problem.included[members],
        "high index": problem.index[members] >= _lowest_of_the_top(problem),
        "on your list": problem.own_list.marked[members] if problem.own_list and is_held else False,
        "helps to meet a requirement": np.isin(members, selection.baseline.members),
        "one of the earlier lines": problem.trade_off.is_gain_alone and selection.is_beaten,
    }
    otherwise = "adds gene diversity" if problem.settings.weighs_diversity else "lowers the relatedness"
    chosen = np.select(
        [np.broadcast_to(each, len(members)) for each in reasons.values()], list(reasons), otherwise
    )
    return dict(zip(members.tolist(), chosen.tolist(), strict=True))


def _passed_over(selection: Selection) -> dict[int, str]:
    """Return the reasons of the lines that could be selected, and are out for more than a low index."""
    problem, members = selection.problem, selection.members
    free = members[~problem.included[members]]
    is_out = problem.allowed & (selection.program.indicator(members) == 0)
    if not len(free):
        return dict.fromkeys(np.flatnonzero(is_out).tolist(), "every place is kept by hand")
    is_top = problem.index >= _lowest_of_the_top(problem)
    reasons = dict.fromkeys(np.flatnonzero(is_top).tolist(), "kept out by several settings together")
    close, better = set(selection.baseline.members.tolist()), set()
    linear = linear_program(problem)
    higher = np.flatnonzero(is_out & (problem.index >= problem.index[free].min()))
    for first in range(0, len(higher), _LINES_AT_ONCE):
        lines = higher[first : first + _LINES_AT_ONCE]
        close.update(lines[swap_gains(linear, members, lines).max(axis=0) >= 0].tolist())
        gains = swap_gains(selection.program, members, lines).max(axis=0)
        better.update(lines[gains > selection.program.tolerance].tolist())
    if selection.afresh and selection.is_beaten:
        better.update(selection.afresh.members.tolist())
    reasons |= {line: _too_close(selection, line) for line in close}
    reasons |= _kept_out(selection.afresh or selection)
    reasons |= dict.fromkeys(better, "would do better, but the earlier lines were kept")
    return {line: reason for line, reason in reasons.items() if is_out[line]}


def _lowest_of_the_top(problem: Problem) -> float:
    return float(np.sort(problem.index[problem.allowed])[-problem.size])


def _kept_out(best: Selection) -> dict[int, str]:
    """Name a requirement for the lines that are selected without it, and not with it."""
    reasons: dict[int, str] = {}
    for requirement in reversed(best.problem.requirements):
        program, solution = solve_program(program_without(best, requirement), [best.members])
        if solution.members is not None and solution.objective > best.solution.objective + program.tolerance:
            reasons |= dict.fromkeys(
                np.setdiff1d(solution.members, best.members).tolist(), requirement.keeps_out
            )
    return reasons


def _too_close(selection: Selection, line: int) -> str:
    problem = selection.problem
    if problem.trade_off.is_gain_alone:
        return "ties with a selected line"
    kinship = problem.candidates.relationship.between(selection.members, np.array([line]))
    return f"too close to selected lines, most to {problem.lines[selection.members[kinship.argmax()]]}"
