"""What the breeder asks of a crossing plan, checked for form. Names are checked in `crossing`."""

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from qpmsi_core.errors import InputError
from qpmsi_core.settings.checks import (
    Check,
    column_name,
    name_hint,
    name_list,
    one_of,
    optional,
    whole_number,
)

Pair = tuple[str, str]  # female, male


@dataclass(frozen=True, kw_only=True)
class CrossingRules:
    """Every choice that decides how s selected lines are crossed.

    crosses: the number of crosses, N. Default: s.
    min_uses, max_uses: the crosses that each parent is in. Default: 2N / s, rounded down and up.
    cross_between, cross_within: a column; the parents of a cross must be of different groups, or of one.
    female_only, male_only: IDs of lines that can take only that part.
    must_cross, avoid_cross: pairs of IDs. A cross and its reciprocal count as the same.
    allow_identical: near-identical lines may be crossed with each other.
    """

    crosses: int | None = None
    min_uses: int | None = None
    max_uses: int | None = None
    cross_between: str | None = None
    cross_within: str | None = None
    female_only: tuple[str, ...] = ()
    male_only: tuple[str, ...] = ()
    must_cross: tuple[Pair, ...] = ()
    avoid_cross: tuple[Pair, ...] = ()
    allow_identical: bool = False

    def __post_init__(self) -> None:
        for name, check in _VALIDATORS.items():
            object.__setattr__(self, name, check(name, getattr(self, name)))

    def replace(self, **changes: Any) -> "CrossingRules":
        """A copy with some rules changed."""
        for name in changes.keys() - _VALIDATORS.keys():
            raise InputError(f"There is no crossing rule {name!r}.{name_hint(name, _VALIDATORS, 'rules')}")
        return dataclasses.replace(self, **changes)

    def in_use(self) -> dict[str, Any]:
        """The rules that differ from their defaults."""
        return {name: value for name, value in vars(self).items() if value != getattr(CrossingRules, name)}


def pair_list(name: str, value: Any) -> tuple[Pair, ...]:
    listed = _items(() if value is None else value)
    pairs = [_items(pair) for pair in listed or ()]
    if listed is None or any(pair is None or len(pair) != 2 for pair in pairs):
        raise InputError(f"{name} must be a list of pairs of lines, like [('A', 'B')].", option=name)
    return tuple(dict.fromkeys((str(first), str(second)) for first, second in filter(None, pairs)))


def _items(value: Any) -> list[Any] | None:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | Mapping) else None


_VALIDATORS: dict[str, Check] = {
    "crosses": optional(partial(whole_number, least=1)),
    "min_uses": optional(whole_number),
    "max_uses": optional(partial(whole_number, least=1)),
    "cross_between": optional(column_name),
    "cross_within": optional(column_name),
    "female_only": name_list,
    "male_only": name_list,
    "must_cross": pair_list,
    "avoid_cross": pair_list,
    "allow_identical": one_of(False, True),
}
