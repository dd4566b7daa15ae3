"""Requirements on each single line: culling levels, and lines that are forced in or out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.notes import counted, listing
from qpmsi_core.population import Candidates
from qpmsi_core.problem.requirement import (
    Attempts,
    Drift,
    Easing,
    Requirement,
    Standing,
    UseRow,
    last_that_fits,
    with_at_least,
    with_at_most,
)
from qpmsi_core.settings import CrossingRules, Settings
from qpmsi_core.solver import Program


@dataclass(frozen=True, eq=False)
class CullingLevel(Requirement):
    """No line below a level of one trait is selected, or none above it."""

    trait: str
    culls_below: bool
    level: float
    values: Floats  # (n,) a line with no value passes
    spared: Bools  # (n,) the lines that are forced in

    @property
    def fails(self) -> Bools:
        """(n,) the lines beyond the level, spared or not."""
        return self.values < self.level if self.culls_below else self.values > self.level

    @property
    def description(self) -> str:
        return f"culling lines with {self.trait} {'below' if self.culls_below else 'above'} {self.level:g}"

    def added_to(self, program: Program) -> Program:
        return replace(program, allowed=program.allowed & (self.spared | ~self.fails))

    def standings(self, members: Ints) -> list[Standing]:
        values = pd.Series(self.values[members[~self.spared[members]]])
        if self.culls_below:
            return [Standing(f"Lowest {self.trait} of a line", "at least", self.level, values.min())]
        return [Standing(f"Highest {self.trait} of a line", "at most", self.level, values.max())]

    def breaking(self, others: Program) -> Program:
        return with_at_least(others, self.fails & ~self.spared, 1)

    def _at(self, settings: Settings, level: float | None) -> Settings:
        return settings.with_entry("cull_below" if self.culls_below else "cull_above", self.trait, level)

    def dropped(self, settings: Settings) -> Settings:
        return self._at(settings, None)

    def eased(self, attempts: Attempts) -> Iterator[Easing]:
        """Try the values of the lines that fail as the level, and take the strictest that fits."""
        failing = np.unique(self.values[self.fails]).tolist()
        levels = failing if self.culls_below else failing[::-1]  # the loosest first

        def at(position: int) -> Settings:
            return self._at(attempts.settings, levels[position])

        position = last_that_fits(0, len(levels) - 1, lambda position: attempts.fits(at(position)))
        if position is not None:
            yield Easing(f"Move the culling level of {self.trait} to {levels[position]:.15g}.", at(position))

    def in_fold(self, settings: Settings, drift: Drift) -> Settings:
        return self._at(settings, self.level + drift.of_observed(self.trait))

    def use_rows(self, parents: Ints, total_uses: int, rules: CrossingRules) -> list[UseRow]:
        return []  # every parent has passed it

    def plan_warning(self, parents: Ints, uses: Ints) -> str:
        return ""


def culling_levels_of(
    candidates: Candidates, settings: Settings, spared: Bools, warnings: list[str]
) -> list[CullingLevel]:
    for trait in dict.fromkeys([*settings.cull_below, *settings.cull_above]):
        lowest, highest = settings.cull_below.get(trait, -np.inf), settings.cull_above.get(trait, np.inf)
        if lowest > highest:
            message = f"The lower culling level of {trait} ({lowest:g}) is above the upper one ({highest:g})."
            raise InputError(f"{message} Swap them.", option="cull_below")
        if gaps := int(np.isnan(candidates.values_of(trait)).sum()):
            warnings.append(
                f"The culling level of {trait} passes the {counted(gaps, 'line')} with no value for it."
            )
    return [
        CullingLevel(trait, culls_below, level, candidates.values_of(trait), spared)
        for culls_below, levels in ((True, settings.cull_below), (False, settings.cull_above))
        for trait, level in levels.items()
    ]


@dataclass(frozen=True, eq=False)
class ForcedLines(Requirement):
    """Some lines are always selected, or never."""

    are_in: bool
    names: tuple[str, ...]  # as the user typed them
    marked: Bools  # (n,)
    lines: tuple[str, ...]  # all n candidates

    @property
    def _count(self) -> int:
        return int(self.marked.sum())

    @property
    def description(self) -> str:
        return (
            f"forcing {counted(self._count, 'line')} {'in' if self.are_in else 'out'} ({listing(self.names)})"
        )

    def added_to(self, program: Program) -> Program:
        if self.are_in:
            return replace(program, forced=program.forced | self.marked)
        return replace(program, allowed=program.allowed & ~self.marked)

    def standings(self, members: Ints) -> list[Standing]:
        selected = self.marked[members].sum()
        if self.are_in:
            return [Standing("Lines forced in", "at least", self._count, selected)]
        return [Standing("Lines forced out", "at most", 0, selected)]

    def breaking(self, others: Program) -> Program:
        if self.are_in:
            return with_at_most(others, self.marked, self._count - 1)
        return with_at_least(others, self.marked, 1)

    def dropped(self, settings: Settings) -> Settings:
        return settings.replace(include=()) if self.are_in else settings.replace(exclude=())

    def eased(self, attempts: Attempts) -> Iterator[Easing]:
        yield Easing(f"Do without {self.description}.", self.dropped(attempts.settings))

    def in_fold(self, settings: Settings, drift: Drift) -> Settings:
        return settings

    def use_rows(self, parents: Ints, total_uses: int, rules: CrossingRules) -> list[UseRow]:
        return []

    def plan_warning(self, parents: Ints, uses: Ints) -> str:
        unused = [self.lines[line] for line in np.sort(parents[self.marked[parents] & (uses == 0)])]
        if not unused:
            return ""
        return (
            f"Forced into the selection, but in no cross: {listing(unused)}. "
            "Give every parent at least 1 use, or name a cross that must be made."
        )
