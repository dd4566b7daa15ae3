"""Each requirement's limit, its attained value, and whether it holds the selection back."""

import threading
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats
from qpmsi_core.problem import FLOOR, Requirement, build_problem, identical_groups, requirements_of, without
from qpmsi_core.selection import Selection, floor_row, linear_program, prove
from qpmsi_core.settings import Settings
from qpmsi_core.solver import (
    Deadline,
    Program,
    add_row,
    merit_row,
    search_above,
    warm_up,
    with_merit_at_least,
)

BINDING_KEY = (
    "A constraint binds if a better selection exists without it; yes and no are both proven. "
    "For a group, yes only means that it is at its limit."
)
Row = tuple[str, str, float, float, bool | None]
_SECONDS_FOR_A_PROOF, _SECONDS_FOR_ALL_PROOFS = 1.5, 4


def constraint_table(selection: Selection, *, stop: threading.Event | None = None) -> pd.DataFrame:
    """List each requirement, and whether it holds the selection back. The selection keeps the table.

    A requirement binds if the best objective is higher without it. That is proven either way; where a proof
    is not quick, `binds` is None. A group's limit binds if the group is at it.

    Parameters:
        selection: a result of `select`.
        stop: set it, from any thread, to leave the remaining rows as not known.

    Returns:
        A DataFrame of `constraint`, `kind`, `bound`, `attained` and `binds`, each in its own units.
    """
    return selection.tables.once("constraints", lambda: _solved_table(selection, stop), stop).copy()


def _solved_table(selection: Selection, stop: threading.Event | None) -> pd.DataFrame:
    test = _BindingTest(selection, stop)
    requirements = [each for each in requirements_of(selection.problem) if not each.quota]
    rows = [
        (*_limit_and_value(selection, each), test.binds(_breaking(selection, each))) for each in requirements
    ]
    rows += [*_group_rows(selection), *_identical_rows(selection, test), *_target_rows(selection, test)]
    table = pd.DataFrame(rows, columns=["constraint", "kind", "bound", "attained", "binds"])
    is_known = table["binds"].notna().all()
    return table.astype({"bound": float, "attained": float, "binds": bool if is_known else object})


def constraints_in_words(selection: Selection, *, stop: threading.Event | None = None) -> pd.DataFrame:
    table = constraint_table(selection, stop=stop)
    return table.assign(
        binds=[{True: "yes", False: "no", None: "not known"}[each] for each in table["binds"]]
    )


class _BindingTest:
    """Compares the best selection that meets every requirement with the best of another program."""

    def __init__(self, selection: Selection, stop: threading.Event | None) -> None:
        warm_up()
        self.selection = selection
        self.deadline = Deadline(_SECONDS_FOR_ALL_PROOFS, stop)
        self.was_proved = False

    def binds(self, other: Program) -> bool | None:
        if self.deadline.stop and self.deadline.stop.is_set():
            return None
        tolerance = self.selection.program.tolerance
        found = search_above(other, self.selection.solution.objective + tolerance, self._for_a_proof())
        if found.bound <= self.selection.solution.objective + tolerance:
            return False
        if found.objective <= self.selection.solution.bound + tolerance and not self.was_proved:
            self.selection = prove(
                self.selection, time_limit=self._for_a_proof().seconds, stop=self.deadline.stop
            )
            self.was_proved = True
            return self.binds(other)
        return True if found.objective > self.selection.solution.bound + tolerance else None

    def _for_a_proof(self) -> Deadline:
        return Deadline(min(_SECONDS_FOR_A_PROOF, self.deadline.remaining), self.deadline.stop)


def _loosened(selection: Selection, settings: Settings) -> Program:
    """The selection's program under other requirements."""
    loose = linear_program(build_problem(selection.problem.population, settings))
    if selection.gain_target:
        loose = with_merit_at_least(loose, selection.gain_target.least_index)
    return replace(selection.program, rows=loose.rows, forced=loose.forced, allowed=loose.allowed)


def _breaking(selection: Selection, requirement: Requirement) -> Program:
    """Return the program of the selections that break this requirement and no other."""
    program, problem = selection.program, selection.problem
    loose = _loosened(selection, without(selection.settings, [requirement]))
    if requirement.option == FLOOR:
        return _below(loose, *floor_row(problem, requirement.trait))
    # A rule on single lines is broken if a forced line is missing, or a barred line is selected.
    kept = program.forced.astype(np.float64) - ~program.allowed
    return _below(loose, kept, program.forced.sum() - 1.0)


def _below(program: Program, values: Floats, level: float) -> Program:
    """Also require values . x <= level."""
    return replace(program, rows=add_row(program.rows, -values, -level))


def _limit_and_value(selection: Selection, requirement: Requirement) -> tuple[str, str, float, float]:
    problem, members = selection.problem, selection.members
    option, trait = requirement.option, requirement.trait
    if option == FLOOR:
        floor, values = problem.floors[trait], problem.candidates.values[members, problem.traits.index(trait)]
        return f"Mean {trait}", floor.side, floor.mean, values.mean()
    if option == "include":
        return "Lines forced in", "at least", problem.included.sum(), problem.included[members].sum()
    if option == "exclude":
        return "Lines forced out", "at most", 0, problem.excluded[members].sum()
    unforced = pd.Series(problem.candidates.values_of(trait)[members[~problem.included[members]]])
    level = getattr(problem.settings, option)[trait]
    if option == "cull_below":
        return f"Lowest {trait} of a line", "at least", level, unforced.min()
    return f"Highest {trait} of a line", "at most", level, unforced.max()


def _group_rows(selection: Selection) -> Iterator[Row]:
    for groups in (groups for groups in selection.problem.partitions if groups.column is not None):
        counts = groups.counts(selection.members)
        for name, least, most, count in zip(groups.names, groups.least, groups.most, counts, strict=True):
            label = f"Lines of {groups.column} {name}"
            if least > 0:
                yield label, "at least", least, count, bool(count == least)
            if np.isfinite(most):
                yield label, "at most", most, count, bool(count == most)


def _identical_rows(selection: Selection, test: _BindingTest) -> Iterator[Row]:
    if (most := selection.settings.max_identical) is not None:
        sets = identical_groups(selection.problem.candidates, most)
        can_break = sets.surplus(sets.codes >= 0) > 0
        unlimited = selection.settings.replace(max_identical=None)
        binds = can_break and test.binds(_loosened(selection, unlimited))
        chosen = sets.counts(selection.members).max(initial=1)
        yield "Lines of one near-identical set", "at most", most, chosen, binds


def _target_rows(selection: Selection, test: _BindingTest) -> Iterator[Row]:
    problem, program, metrics = selection.problem, selection.program, selection.metrics
    way, limit, kept = problem.trade_off.way, problem.trade_off.value, selection.diversity.kept
    if way == "max_relatedness" and metrics.MR is not None:
        yield "Mean relatedness (MR)", "at most", limit, metrics.MR, test.binds(linear_program(problem))
    if way == "min_diversity" and kept is not None:
        yield "Gene diversity kept (D)", "at least", limit / 100, kept, test.binds(linear_program(problem))
    if target := selection.gain_target:
        linear = linear_program(problem)
        breaking = _below(replace(program, rows=linear.rows), *merit_row(linear, target.least_index))
        floor = target.least_index / (problem.size * problem.weighted_traits)
        yield "Mean gain (M)", "at least", floor, metrics.M, test.binds(breaking)
