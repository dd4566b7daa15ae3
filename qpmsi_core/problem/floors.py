"""The floor on a trait's mean, however it was stated: as a gain, in the trait's units, or at a check."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.notes import Notes
from qpmsi_core.problem.check_lines import CheckLines
from qpmsi_core.problem.line_names import line_finder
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
from qpmsi_core.settings import RelativeLevel, Settings, name_hint, with_floors
from qpmsi_core.solver import Program

# A mean that misses its floor by less than this many standard deviations meets it: the rest is rounding.
TOLERANCE = 1e-9


@dataclass(frozen=True)
class Scale:
    """Converts between a trait's mean and its gain R, in percent of a standard deviation."""

    mean: float
    step: float  # one standard deviation, negative where lower is better

    def mean_at(self, gain: float) -> float:
        return self.mean + self.step * gain / 100

    def gain_at(self, mean: float) -> float:
        return 100 * (mean - self.mean) / self.step


@dataclass(frozen=True, eq=False)
class Floor(Requirement):
    """The mean of the selected lines must reach a gain R in one trait."""

    trait: str
    values: Floats  # (n,) in the trait's units
    scale: Scale
    gain: float = 0.0  # R
    check: str | None = None  # the line whose value it is
    relative: RelativeLevel | None = None  # if it was stated by the mean of the check lines

    @property
    def mean(self) -> float:
        return self.scale.mean_at(self.gain)

    @property
    def side(self) -> Literal["at least", "at most"]:
        return "at least" if self.scale.step > 0 else "at most"

    @property
    def standardised(self) -> Floats:
        """y, of shape (n,): higher is better."""
        return (self.values - self.scale.mean) / self.scale.step

    def lines_below(self, members: Ints) -> int:
        """Count the lines that are worse than the level of their mean."""
        return int((self.standardised[members] < self.gain / 100 - TOLERANCE).sum())

    def __str__(self) -> str:
        whose = f", {self.relative.in_words}" if self.relative else ""
        whose = f", that of {self.check}" if self.check else whose
        return f"R = {self.gain:.4g}: a mean of {self.side} {self.mean:.5g}{whose}"

    @property
    def description(self) -> str:
        return f"the floor on {self.trait} ({self})"

    def _least_total(self, count: int) -> float:
        return count * (self.gain / 100 - TOLERANCE)

    def added_to(self, program: Program) -> Program:
        return with_at_least(program, self.standardised, self._least_total(program.size))

    def standings(self, members: Ints) -> list[Standing]:
        mean, rounding = self.values[members].mean(), TOLERANCE * abs(self.scale.step)
        return [Standing(f"Mean {self.trait}", self.side, self.mean, mean, rounding)]

    def breaking(self, others: Program) -> Program:
        return with_at_most(others, self.standardised, self._least_total(others.size))

    def dropped(self, settings: Settings) -> Settings:
        return with_gains(settings, {self.trait: None})

    def eased(self, attempts: Attempts) -> Iterator[Easing]:
        if (best := attempts.highest_gain(self.dropped(attempts.settings), self.standardised)) is not None:
            level = math.floor(best + 50 * TOLERANCE)
            text = (
                f"Lower the floor on {self.trait} ({replace(self, gain=level, check=None, relative=None)})."
            )
            yield Easing(text, with_gains(attempts.settings, {self.trait: level}))

    @classmethod
    def eased_together(cls, attempts: Attempts) -> Iterator[Easing]:
        """Find the largest whole R that works, and lower every higher floor to it."""
        floors = [each for each in attempts.requirements if isinstance(each, Floor)]

        def above(level: int) -> list[str]:
            return [floor.trait for floor in floors if floor.gain > level]

        def lowered(level: int) -> Settings:
            return with_gains(attempts.settings, dict.fromkeys(above(level), level))

        lowest = math.floor(100 * min(floor.standardised.min() for floor in floors))
        reachable = 100 * max(floor.standardised.max() for floor in floors)
        highest = math.ceil(min(max(floor.gain for floor in floors), reachable))
        level = last_that_fits(lowest, highest, lambda level: attempts.fits(lowered(level)))
        if level is not None and len(traits := above(level)) > 1:
            found = "" if attempts.is_impossible(lowered(level + 1)) else " found"
            names = ", ".join(traits) if len(traits) <= 5 else f"{len(traits)} traits"
            text = f"Lower the floors of {names} to R = {level}, the largest common floor{found}."
            yield Easing(text, lowered(level))

    def possible_sizes(self, forced: Bools, allowed: Bools) -> None:
        return None

    def in_fold(self, settings: Settings, drift: Drift) -> Settings:
        """Move a floor in the trait's units with the trait's mean. A gain or a check follows by itself."""
        if not isinstance(level := settings.floors.get(self.trait), float):
            return settings
        return settings.with_entry("floors", self.trait, level + drift.of_selected_on(self.trait))


def with_gains(settings: Settings, gains: dict[str, int | None]) -> Settings:
    """Return the settings with these traits' floors stated as gains. None takes a floor away."""
    return with_floors(settings, "min_gain", gains)


def floors_of(
    checks: CheckLines, settings: Settings, scales: dict[str, Scale], notes: Notes
) -> Iterator[Floor]:
    """Yield the strictest of the floors that were stated for each trait. With none stated, R is 0.

    A trait that is held has no floor.
    """
    for (trait, scale), values in zip(scales.items(), checks.candidates.values.T, strict=True):
        default, stated = Floor(trait, values, scale), []
        if (gain := settings.min_gain.get(trait)) is not None:
            stated.append(replace(default, gain=gain))
        if trait in settings.floors:
            mean = checks.resolved(trait, settings.floors[trait], "floors", notes, observed=False)
            stated.append(replace(default, gain=scale.gain_at(mean.value), relative=mean.relative))
        if (check := settings.checks.get(trait)) is not None:
            level = _value_of_line(checks, trait, check, notes)
            stated.append(replace(default, gain=scale.gain_at(level), check=check))
        strictest = max(stated, key=lambda floor: floor.gain, default=default)
        if len(stated) > 1:
            notes.warn(f"{trait} has {len(stated)} floors, and the strictest applies ({strictest}).")
        if trait not in settings.hold and (stated or trait not in settings.min_gain):
            yield strictest


def _value_of_line(checks: CheckLines, trait: str, name: str, notes: Notes) -> float:
    """Return a named line's value. With predictions it is predicted too, as they are shrunk to the mean."""
    values = checks.candidates.values_with_others(trait)
    line = line_finder(values.index)(name)
    if line is None:
        hint = name_hint(name, values.index, "lines with one")
        raise InputError(f"The check {name!r} has no value for {trait}.{hint}", option="checks")
    checks.warn_if_unpredicted(trait, pd.Index([line]), notes)
    return float(values[line])
