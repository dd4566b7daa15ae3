"""Checks of one value's form. Each takes the setting's name, and returns the value as it is stored."""

import math
from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from numbers import Real
from typing import Any, cast

from qpmsi_core.errors import InputError

# Far beyond any useful value, and far from overflow in the solver.
LARGEST_NUMBER = 1e15


def name_hint(name: str, known: Iterable[str], plural: str) -> str:
    """Return a sentence, with a leading space, that helps to correct a name that was not found."""
    names = list(known)
    by_folded = {candidate.casefold(): candidate for candidate in names}
    if close := get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.7):
        return f" Did you mean {by_folded[close[0]]!r}?"
    if not names:
        return f" There are no {plural}."
    return f" The {plural} are: {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}."


def checked_number(name: str, value: Any, *, least: float = -math.inf) -> float:
    """Return `value` as a float, or raise an InputError that names the setting."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or not -LARGEST_NUMBER <= cast(float, value) <= LARGEST_NUMBER
    ):
        raise InputError(f"{name} must be a number of ordinary size, not {value!r}.", option=name)
    if float(value) < least:
        raise InputError(f"{name} must be {least:g} or more, not {float(value):g}.", option=name)
    return float(value) + 0.0  # turns -0.0 into 0.0, so that equal settings hash alike


def non_negative(name: str, value: Any) -> float:
    return checked_number(name, value, least=0)


def whole_number(name: str, value: Any, *, least: int = 0) -> int:
    number = checked_number(name, value, least=least)
    if not number.is_integer():
        raise InputError(f"{name} must be a whole number, not {number:g}.", option=name)
    return int(number)


def name_list(name: str, value: Any) -> tuple[str, ...]:
    if value is None:
        return ()
    if isinstance(value, str):
        return (value,)
    if isinstance(value, Mapping) or not isinstance(value, Iterable):
        raise InputError(f"{name} must be a list of names, not {value!r}.", option=name)
    items = sorted(value, key=str) if isinstance(value, set | frozenset) else value
    return tuple(dict.fromkeys(str(item) for item in items))


def column_name(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} must be the name of a column, not {value!r}.", option=name)
    return value


Check = Callable[[str, Any], Any]


def optional(check: Check) -> Check:
    return lambda name, value: None if value is None else check(name, value)


def one_of(*choices: Any) -> Check:
    def check(name: str, value: Any) -> Any:
        if value not in choices:
            accepted = " or ".join(map(repr, choices))
            raise InputError(f"{name} must be {accepted}, not {value!r}.", option=name)
        return choices[choices.index(value)]

    return check


def by_name(check: Check, expected: str = "a number for each name, like {'Yield': 50}") -> Check:
    def check_each(name: str, values: Any) -> dict[str, Any]:
        if values is None:
            return {}
        if not hasattr(values, "items"):
            raise InputError(f"{name} must give {expected}.", option=name)
        return {str(key): check(f"{name} of {key}", value) for key, value in values.items()}

    return check_each
