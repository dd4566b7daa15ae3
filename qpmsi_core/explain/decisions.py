"""For each candidate, whether it is selected, a reserve or out, and why, in a few words."""

import numpy as np

from qpmsi_core.arrays import Ints
from qpmsi_core.explain.alternatives import reserves
from qpmsi_core.selection import Selection, linear_program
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
    lowest_of_the_top = np.sort(problem.index[problem.allowed])[-problem.size]
    is_held = problem.own_list is not None and problem.settings.max_changes is not None
    reasons = {
        "kept by hand": problem.included[members],
        "high index": problem.index[members] >= lowest_of_the_top,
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
    """Return the reasons of the lines that are out although they have a higher index than a selected one."""
    problem, members = selection.problem, selection.members
    free = members[~problem.included[members]]
    is_out = problem.allowed & (selection.program.indicator(members) == 0)
    if not len(free):
        return dict.fromkeys(np.flatnonzero(is_out).tolist(), "every place is kept by hand")
    weakest = free[problem.index[free].argmin()]
    better = np.flatnonzero(is_out & (problem.index >= problem.index[weakest]))
    linear, reasons = linear_program(problem), {}
    for first in range(0, len(better), _LINES_AT_ONCE):
        lines = better[first : first + _LINES_AT_ONCE]
        adds_gain = swap_gains(linear, members, lines).max(axis=0) >= 0
        is_better = swap_gains(selection.program, members, lines).max(axis=0) > selection.program.tolerance
        for line, could_come_in, would_do_better in zip(lines.tolist(), adds_gain, is_better, strict=True):
            if would_do_better:
                reasons[line] = "would do better, but the earlier lines were kept"
            elif could_come_in:
                reasons[line] = _too_close(selection, line)
            else:
                reasons[line] = _in_the_way(selection, np.append(members[members != weakest], line))
    return reasons


def _too_close(selection: Selection, line: int) -> str:
    problem = selection.problem
    if problem.trade_off.is_gain_alone:
        return "ties with a selected line"
    kinship = problem.candidates.relationship.between(selection.members, np.array([line]))
    return f"too close to selected lines, most to {problem.lines[selection.members[kinship.argmax()]]}"


def _in_the_way(selection: Selection, swapped: Ints) -> str:
    missed = (each.description for each in selection.problem.requirements if not each.is_met(swapped))
    return f"would break {next(missed, 'a requirement')}"
