"""Each requirement's limit, its attained value, and whether it holds the selection back."""

import threading
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from qpmsi_core.problem import Requirement, Standing, build_problem, with_at_most
from qpmsi_core.selection import Selection, linear_program, prove
from qpmsi_core.solver import (
    Deadline,
    Program,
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
    rows = [*_requirement_rows(selection, test), *_target_rows(selection, test)]
    table = pd.DataFrame(rows, columns=["constraint", "kind", "bound", "attained", "binds"])
    is_known = table["binds"].notna().all()
    return table.astype({"bound": float, "attained": float, "binds": bool if is_known else object})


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


def _requirement_rows(selection: Selection, test: _BindingTest) -> Iterator[Row]:
    found = [
        (standing, requirement)
        for requirement in selection.problem.requirements
        for standing in requirement.standings(selection.members)
    ]
    # Two settings may limit the same group. Only the stricter one is listed.
    strictest: dict[tuple[str, str], tuple[Standing, Requirement]] = {}
    for standing, requirement in sorted(found, key=lambda pair: pair[0].place):
        known = strictest.get(key := (standing.label, standing.side))
        if known is None or standing.margin < known[0].margin:
            strictest[key] = standing, requirement
    for standing, requirement in strictest.values():
        binds = requirement.binds(standing, partial(_is_better_if_broken, selection, requirement, test))
        yield standing.label, standing.side, standing.limit, standing.attained, binds


def _is_better_if_broken(selection: Selection, requirement: Requirement, test: _BindingTest) -> bool | None:
    return test.binds(requirement.breaking(program_without(selection, requirement)))


def program_without(selection: Selection, requirement: Requirement) -> Program:
    """Return the selection's program less one requirement. Its objective and any target stay as they are."""
    loose = linear_program(
        build_problem(selection.problem.population, requirement.dropped(selection.settings))
    )
    if selection.gain_target:
        loose = with_merit_at_least(loose, selection.gain_target.least_index)
    return replace(selection.program, rows=loose.rows, forced=loose.forced, allowed=loose.allowed)


def _target_rows(selection: Selection, test: _BindingTest) -> Iterator[Row]:
    problem, program, metrics = selection.problem, selection.program, selection.metrics
    way, limit, kept = problem.trade_off.way, problem.trade_off.value, selection.diversity.kept
    if way == "max_relatedness" and metrics.MR is not None:
        yield "Mean relatedness (MR)", "at most", limit, metrics.MR, test.binds(linear_program(problem))
    if way == "min_diversity" and kept is not None:
        yield "Gene diversity kept (D)", "at least", limit / 100, kept, test.binds(linear_program(problem))
    if target := selection.gain_target:
        linear = linear_program(problem)
        breaking = with_at_most(replace(program, rows=linear.rows), *merit_row(linear, target.least_index))
        floor = target.least_index / (problem.size * problem.weighted_traits)
        yield "Mean gain (M)", "at least", floor, metrics.M, test.binds(breaking)
