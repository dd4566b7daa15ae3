"""Each requirement's limit, its attained value, and whether it holds the selection back."""

import threading
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from qpmsi_core.problem import Requirement, build_problem, requirements_of, without
from qpmsi_core.selection import Selection, linear_program
from qpmsi_core.solver import solve_quickly, with_merit_at_least

Row = tuple[str, str, float, float, bool]
_GROUP_LIMITS = ("min_per_group", "max_per_group")


def constraint_table(selection: Selection, *, stop: threading.Event | None = None) -> pd.DataFrame:
    """A row for each requirement, in its own units.

    A mean seldom lands exactly on its floor, so a requirement binds if the search finds a better selection
    without it. A group's limit binds if the group is at it.
    """
    requirements = [each for each in requirements_of(selection.problem) if each.option not in _GROUP_LIMITS]
    binding = _binding(selection, requirements, stop)
    rows = [(*_limit_and_value(selection, each), each in binding) for each in requirements]
    rows += [*_group_rows(selection), *_target_rows(selection)]
    table = pd.DataFrame(rows, columns=["constraint", "kind", "bound", "attained", "binds"])
    return table.astype({"bound": float, "attained": float, "binds": bool})


def _binding(
    selection: Selection, requirements: list[Requirement], stop: threading.Event | None
) -> list[Requirement]:
    """If dropping them all gains nothing then none binds, which is the usual case; else look in each half."""
    if not requirements or (stop and stop.is_set()) or not _gains_without(selection, requirements):
        return []
    if len(requirements) == 1:
        return requirements
    middle = len(requirements) // 2
    return _binding(selection, requirements[:middle], stop) + _binding(selection, requirements[middle:], stop)


def _gains_without(selection: Selection, requirements: list[Requirement]) -> bool:
    program = selection.program
    loose = linear_program(
        build_problem(selection.problem.population, without(selection.settings, requirements))
    )
    if selection.least_index is not None:
        loose = with_merit_at_least(loose, selection.least_index)
    loose = replace(program, rows=loose.rows, forced=loose.forced, allowed=loose.allowed)
    found = solve_quickly(loose, known=[selection.members], effort=0.5)
    is_better = found.objective > selection.solution.objective + program.tolerance
    return is_better and found.members is not None and not program.meets_rows(found.members)


def _limit_and_value(selection: Selection, requirement: Requirement) -> tuple[str, str, float, float]:
    problem, option, trait = selection.problem, requirement.option, requirement.trait
    if option == "min_gain":
        j = problem.traits.index(trait)
        floor = problem.floor_in_units(trait, problem.min_gains[trait])
        mean = problem.candidates.values[selection.members, j].mean()
        return f"Mean {trait}", "at least" if problem.signs[j] > 0 else "at most", floor, mean
    if option == "include":
        return (
            "Lines forced in",
            "at least",
            problem.included.sum(),
            problem.included[selection.members].sum(),
        )
    if option == "exclude":
        return "Lines forced out", "at most", 0, problem.excluded[selection.members].sum()
    unforced = [problem.lines[member] for member in selection.members if not problem.included[member]]
    values, level = problem.population.values.loc[unforced, trait], getattr(problem.settings, option)[trait]
    if option == "cull_below":
        return f"Lowest {trait} of a line", "at least", level, values.min()
    return f"Highest {trait} of a line", "at most", level, values.max()


def _group_rows(selection: Selection) -> Iterator[Row]:
    if (groups := selection.problem.groups) is None:
        return
    for name, least, most, count in zip(
        groups.names, groups.least, groups.most, groups.counts(selection.members), strict=True
    ):
        label = f"Lines of {groups.column} {name}"
        if least > 0:
            yield label, "at least", least, count, count == least
        if np.isfinite(most):
            yield label, "at most", most, count, count == most


def _target_rows(selection: Selection) -> Iterator[Row]:
    settings, problem, program, metrics = (
        selection.settings,
        selection.problem,
        selection.program,
        selection.metrics,
    )
    if settings.max_relatedness is not None and metrics.MR is not None:
        yield "Mean relatedness (MR)", "at most", settings.max_relatedness, metrics.MR, program.cap_price > 0
    if selection.least_index is not None:
        without_target = replace(program, rows=linear_program(problem).rows)
        found = solve_quickly(without_target, known=[selection.members], effort=0.5)
        binds = found.members is not None and not program.meets_rows(found.members)
        floor = selection.least_index / (problem.size * problem.weighted_traits)
        yield "Mean gain (M)", "at least", floor, metrics.M, binds
