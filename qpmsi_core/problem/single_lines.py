"""Requirements on each single line: culling levels, and lines that are forced in or out."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from functools import cached_property

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.notes import Note, Notes, caution, counted, listing
from qpmsi_core.problem.check_lines import CheckLines, ResolvedLevel
from qpmsi_core.problem.requirement import (
    Attempts,
    Drift,
    Easing,
    Requirement,
    Standing,
    last_that_fits,
    with_at_least,
    with_at_most,
)
from qpmsi_core.settings import Level, Settings
from qpmsi_core.solver import Program

_ROUNDING = 1e-10  # of a level that is worked out from the checks; a line that ties with them passes


@dataclass(frozen=True, eq=False)
class CullingLevel(Requirement):
    """No line below a level of one trait is selected, or none above it."""

    trait: str
    culls_below: bool
    level: ResolvedLevel
    values: Floats  # (n,) NaN for no value
    spared: Bools  # (n,) the lines that are forced in
    passes_gaps: bool  # whether a line with no value passes

    @property
    def _rounding(self) -> float:
        return _ROUNDING * (abs(self.level.value) + abs(self.level.checks_mean)) if self.level.relative else 0

    @property
    def fails(self) -> Bools:
        """(n,) the lines beyond the level, spared or not."""
        miss = self.level.value - self.values if self.culls_below else self.values - self.level.value
        return (miss > self._rounding) | self._unknown

    @property
    def _unknown(self) -> Bools:
        """(n,) the lines that fail for lack of a value."""
        return np.isnan(self.values) & (not self.passes_gaps)

    @cached_property
    def _barred(self) -> Bools:
        return self.fails & ~self.spared

    @property
    def description(self) -> str:
        side, relative = "below" if self.culls_below else "above", self.level.relative
        whose = f" ({relative.in_words})" if relative else ""
        return f"culling lines with {self.trait} {side} {self.level.value:g}{whose}"

    def added_to(self, program: Program) -> Program:
        return replace(program, allowed=program.allowed & ~self._barred)

    def standings(self, members: Ints) -> list[Standing]:
        judged = members[~self.spared[members]]
        values, label = pd.Series(self.values[judged]), f"{self.trait} of a line"
        if self.culls_below:
            worst = Standing(f"Lowest {label}", "at least", self.level.value, values.min(), self._rounding)
        else:
            worst = Standing(f"Highest {label}", "at most", self.level.value, values.max(), self._rounding)
        unknown = Standing(f"Lines with no {self.trait}", "at most", 0, self._unknown[judged].sum())
        return [worst] if unknown.is_met else [worst, unknown]

    def breaking(self, others: Program) -> Program:
        return with_at_least(others, self._barred, 1)

    def bars(self, line: int) -> str:
        fault = f"{'below' if self.culls_below else 'above'} {self.level.value:.4g}"
        fault = "not known" if self._unknown[line] else fault
        return f"fails a level: {self.trait} is {fault}" if self._barred[line] else ""

    def _at(self, settings: Settings, level: Level | None) -> Settings:
        return settings.with_entry("cull_below" if self.culls_below else "cull_above", self.trait, level)

    def dropped(self, settings: Settings) -> Settings:
        return self._at(settings, None)

    def eased(self, attempts: Attempts) -> Iterator[Easing]:
        """Try the values of the lines that fail as the level, and take the strictest that fits."""
        failing = np.unique(self.values[self.fails & ~self._unknown]).tolist()
        levels = failing if self.culls_below else failing[::-1]  # the loosest first

        def at(position: int) -> Settings:
            return self._at(attempts.settings, self._stated_alike(levels[position]))

        position = last_that_fits(0, len(levels) - 1, lambda position: attempts.fits(at(position)))
        if position is not None:
            verb, word = ("Lower", "minimum") if self.culls_below else ("Raise", "maximum")
            old, new = (
                str(self.level.relative or "") or self.level.value,
                self._stated_alike(levels[position]),
            )
            old, new = (level if isinstance(level, str) else f"{level:.10g}" for level in (old, new))
            yield Easing(f"{verb} the {word} for {self.trait} from {old} to {new}.", at(position))
        if self._unknown.any() and attempts.fits(lenient := attempts.settings.replace(pass_gaps=True)):
            yield Easing(f"Let lines with no {self.trait} pass the culling level.", lenient)

    def _stated_alike(self, value: float) -> Level:
        """Return a short level that a line with this value passes, relative to the checks if ours is."""
        if (relative := self.level.relative) is None:
            step = Decimal(1).scaleb(math.floor(math.log10(np.nanstd(self.values) / 30 or abs(value) or 1)))
            return float(
                Decimal(repr(value)).quantize(step, ROUND_FLOOR if self.culls_below else ROUND_CEILING)
            )
        return str(relative.moved_to(value, self.level.checks_mean, round_down=self.culls_below))

    def in_fold(self, settings: Settings, drift: Drift) -> Settings:
        if self.level.relative:
            return settings  # it follows the checks of the fold
        return self._at(settings, self.level.value + drift.of_observed(self.trait))


def culling_levels_of(
    checks: CheckLines, settings: Settings, spared: Bools, notes: Notes
) -> list[CullingLevel]:
    """Return the lower levels, and then the upper ones."""
    values_of, found = checks.candidates.values_of, []
    for option, culls_below in (("cull_below", True), ("cull_above", False)):
        for trait, stated in getattr(settings, option).items():
            level = checks.resolved(trait, stated, option, notes, observed=True)
            found.append(
                CullingLevel(trait, culls_below, level, values_of(trait), spared, settings.pass_gaps)
            )
    for trait in dict.fromkeys(each.trait for each in found):
        lowest, *upper = (each.level.value for each in found if each.trait == trait)
        if upper and lowest > upper[0]:
            message = (
                f"The lower culling level of {trait} ({lowest:g}) is above the upper one ({upper[0]:g})."
            )
            raise InputError(f"{message} Swap them.", option="cull_below")
        if gaps := int(np.isnan(values_of(trait)).sum()):
            verb = "passes" if settings.pass_gaps else "culls"
            notes.warn(
                f"The culling level of {trait} {verb} the {counted(gaps, 'line')} with no value for it."
            )
    return found


def passing_all(levels: list[CullingLevel], count: int) -> Bools:
    """Return which of the `count` candidates pass all of these levels."""
    return ~np.any([np.zeros(count, np.bool_), *(level.fails for level in levels)], axis=0)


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

    def bars(self, line: int) -> str:
        return "dropped by hand" if self.marked[line] and not self.are_in else ""

    @property
    def fixed_places(self) -> int:
        return self._count if self.are_in else 0

    def dropped(self, settings: Settings) -> Settings:
        return settings.replace(include=()) if self.are_in else settings.replace(exclude=())

    def eased(self, attempts: Attempts) -> Iterator[Easing]:
        yield Easing(f"Do without {self.description}.", self.dropped(attempts.settings))

    def plan_warning(self, parents: Ints, uses: Ints) -> Note | None:
        unused = [self.lines[line] for line in np.sort(parents[self.marked[parents] & (uses == 0)])]
        if not unused:
            return None
        return caution(
            f"Forced into the selection, but in no cross: {listing(unused)}. "
            "Give every parent at least 1 use, or name a cross that must be made."
        )
