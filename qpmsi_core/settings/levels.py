"""A level of a trait: a number in its units, or a place relative to the mean of the check lines."""

import math
import re
from dataclasses import dataclass
from typing import Any

from qpmsi_core.errors import InputError
from qpmsi_core.notes import significant
from qpmsi_core.settings.checks import checked_number

Level = float | str  # as text: "check", "check+2", "check-0.5" or "105%"

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_RELATIVE = re.compile(rf"checks?(?P<offset>[-+]{_NUMBER})?|(?P<percent>{_NUMBER})%")


@dataclass(frozen=True)
class RelativeLevel:
    """A percentage of the checks' mean, or that mean plus an offset in the trait's units."""

    amount: float
    is_percent: bool

    @classmethod
    def parse(cls, text: str) -> "RelativeLevel | None":
        found = _RELATIVE.fullmatch("".join(text.lower().replace("\N{MINUS SIGN}", "-").split()))
        return found and cls(float(found["percent"] or found["offset"] or 0), bool(found["percent"]))

    def __str__(self) -> str:
        if self.is_percent:
            return f"{self.amount:.15g}%"
        return f"check{self.amount:+.15g}" if self.amount else "check"

    @property
    def in_words(self) -> str:
        if self.is_percent:
            return f"{self} of the checks"
        return f"the checks {self.amount:+g}" if self.amount else "as the checks"

    def value(self, checks_mean: float) -> float:
        return checks_mean * self.amount / 100 if self.is_percent else checks_mean + self.amount

    def moved_to(self, value: float, checks_mean: float, *, round_down: bool) -> "RelativeLevel":
        """Return the level of this form that lies at a value. It is rounded to four significant digits."""
        amount = 100 * value / checks_mean if self.is_percent else value - checks_mean
        amount = significant(amount, 4, math.floor if round_down else math.ceil)
        if self.is_percent and amount < 0:  # a percentage cannot be negative
            return RelativeLevel(0, False).moved_to(value, checks_mean, round_down=round_down)
        return RelativeLevel(amount, self.is_percent)


def checked_level(name: str, value: Any) -> Level:
    """Return a number as a float, and a relative level in its one spelling."""
    if not isinstance(value, str):
        return checked_number(name, value)
    if relative := RelativeLevel.parse(value):
        checked_number(name, relative.amount)
        return str(relative)
    if re.fullmatch(rf"[-+]?{_NUMBER}", value.strip().lower()):
        return checked_number(name, float(value))
    hint = " Write decimals with a point." if "," in value else ""
    raise InputError(
        f"{name} must be a number, or a level such as check, check+2 or 105%, not {value!r}.{hint}",
        option=name,
    )
