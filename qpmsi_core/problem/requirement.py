"""What every kind of requirement must know about itself.

The solver, the table of constraints, the conflicts, the remedies, `validate` and the crossing plans work only
through `Requirement`. A kind that lacks one of its abstract parts cannot be made. The other parts have
defaults that are safe: above all, a crossing plan obeys its rows.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Protocol

import numpy as np

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.errors import Remedy
from qpmsi_core.notes import Note
from qpmsi_core.settings import CrossingRules, Settings
from qpmsi_core.solver import Program, add_row, no_rows


@dataclass(frozen=True)
class Standing:
    """What a set of lines attains, beside the limit: one row of the table of constraints."""

    label: str
    side: Literal["at least", "at most"]
    limit: float
    attained: float  # NaN if the limit applies to none of the lines
    rounding: float = 0.0  # a miss that is no larger than this counts as met
    place: tuple[float, ...] = ()  # the table is sorted by this, so that the rows of a group stay together

    @property
    def margin(self) -> float:
        """How far the lines are on the right side of the limit. Below 0, they miss it."""
        return self.attained - self.limit if self.side == "at least" else self.limit - self.attained

    @property
    def is_met(self) -> bool:
        return not self.margin < -self.rounding


class Easing(NamedTuple):
    """Looser settings under which a selection was found."""

    description: str
    settings: Settings


class Attempts(Protocol):
    """Solves variations of settings that cannot be met, for a requirement that looks for a way out."""

    settings: Settings
    requirements: tuple["Requirement", ...]

    def fits(self, settings: Settings) -> bool: ...

    def is_impossible(self, settings: Settings) -> bool: ...

    def highest_gain(self, settings: Settings, y: Floats) -> float | None:
        """Return the highest gain R that was found under these settings, in a standardised trait y (n,)."""


class Drift(Protocol):
    """How far a trait's mean moves when `validate` leaves one environment out."""

    def of_observed(self, trait: str) -> float: ...

    def of_selected_on(self, trait: str) -> float:
        """The same for the values that the lines are selected on, which may be BLUPs."""


class UseRow(NamedTuple):
    """A limit on a crossing plan: values . uses >= least, over its s parents."""

    rule: str  # the words for it in a conflict. Rows with the same words are one rule
    values: Floats  # (s,)
    least: float
    way_out: Remedy | None = None  # the change to the crossing rules that drops it, if there is one


class Requirement(ABC):
    """One thing that a selection must meet, checked against the n candidates."""

    @property
    @abstractmethod
    def description(self) -> str:
        """The words for it in a message, such as "culling lines with Rust above 20"."""

    @abstractmethod
    def added_to(self, program: Program) -> Program:
        """Return the program with this requirement's rows, or with its lines forced or barred."""

    @abstractmethod
    def standings(self, members: Ints) -> list[Standing]:
        """Return what these lines attain."""

    @abstractmethod
    def dropped(self, settings: Settings) -> Settings:
        """Return the settings without this requirement."""

    @abstractmethod
    def eased(self, attempts: Attempts) -> Iterator[Easing]:
        """Yield the smallest change of this requirement that fits. Dropping it is known to fit."""

    def use_rows(
        self, program: Program, parents: Ints, total_uses: int, rules: CrossingRules
    ) -> list[UseRow]:
        """Return what a crossing plan must meet: its rows, with a parent counted once for each use."""
        rows = self.added_to(replace(program, rows=no_rows(len(program.merit)))).rows
        ids, values, scale = rows.ids[parents], rows.values[parents], total_uses / program.size
        return [
            UseRow(self.description, (values * (ids == row)).sum(axis=1), scale * least)
            for row, least in enumerate(rows.floors)
        ]

    def plan_warning(self, parents: Ints, uses: Ints) -> Note | None:
        """Say how a plan with these uses (s,) undoes this requirement, although it meets the `use_rows`."""
        return None

    def breaking(self, others: Program) -> Program:
        """Narrow the program of all other requirements to the selections that break this one.

        It may keep more selections than those. That only makes the proof slower.
        """
        return others

    def in_fold(self, settings: Settings, drift: Drift) -> Settings:
        """Return the settings that ask for the same when one environment is left out."""
        return settings

    def is_met(self, members: Ints) -> bool:
        return all(standing.is_met for standing in self.standings(members))

    def binds(self, standing: Standing, is_better_if_broken: Callable[[], bool | None]) -> bool | None:
        """Return whether a row of the table holds the selection back, or None if that is not known."""
        return is_better_if_broken()

    def bars(self, line: int) -> str:
        """Say in a few words why this candidate can never be selected. It is empty if it can."""
        return ""

    @property
    def keeps_out(self) -> str:
        """The reason that is given for a line which would be selected without it."""
        return f"kept out by {self.description}"

    @property
    def fixed_places(self) -> int:
        """How many of the selected lines the user has chosen through it."""
        return 0

    def possible_sizes(self, forced: Bools, allowed: Bools) -> tuple[int, int] | None:
        """Return the fewest and the most lines that it leaves room for. None if another size is no remedy."""
        return int(forced.sum()), int(allowed.sum())

    @classmethod
    def eased_together(cls, attempts: Attempts) -> Iterator[Easing]:
        """Yield a change to all requirements of this kind at once, if there is such a change."""
        yield from ()


def without(settings: Settings, requirements: Iterable[Requirement]) -> Settings:
    for requirement in requirements:
        settings = requirement.dropped(settings)
    return settings


def with_at_least(program: Program, values: Floats | Bools, total: float) -> Program:
    """Also require that the values (n,) of the selected lines add up to `total` or more."""
    return replace(program, rows=add_row(program.rows, values.astype(np.float64), total))


def with_at_most(program: Program, values: Floats | Bools, total: float) -> Program:
    return with_at_least(program, -values.astype(np.float64), -total)


def last_that_fits(low: int, high: int, fits: Callable[[int], bool]) -> int | None:
    """Return the largest number from `low` to `high` that fits. All smaller ones must fit too."""
    if high < low or not fits(low):
        return None
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if fits(middle) else (low, middle - 1)
    return low
