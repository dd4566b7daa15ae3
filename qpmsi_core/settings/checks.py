"""Checks of one value's form. Each takes the setting's name, and returns the value as it is stored."""

import codecs
from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from numbers import Real
from typing import Any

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


def checked_number(
    name: str, value: Any, *, least: float = -LARGEST_NUMBER, most: float = LARGEST_NUMBER
) -> float:
    """Return `value` as a float, or raise an InputError that names the setting."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and abs(value) <= LARGEST_NUMBER):
        hint = " Write decimals with a point." if isinstance(value, str) and "," in value else ""
        raise InputError(f"{name} must be a number of ordinary size, not {value!r}.{hint}", option=name)
    number = float(value) + 0.0  # turns -0.0 into 0.0, so that equal settings hash alike
    if not least <= number <= most:
        allowed = f"{least:g} or more" if number < least else f"{most:g} or less"
        raise InputError(f"{name} must be {allowed}, not {number:g}.", option=name)
    return number


def non_negative(name: str, value: Any) -> float:
    return checked_number(name, value, least=0)


def whole_number(name: str, value: Any, *, least: float = 0, most: float = LARGEST_NUMBER) -> int:
    number = checked_number(name, value, least=least, most=most)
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


def text(name: str, value: Any) -> str:
    """A number counts too, since a column may be called 2024."""
    if isinstance(value, bool) or not isinstance(value, str | Real):
        raise InputError(f"{name} must be text, not {value!r}.", option=name)
    return str(value)


def encoding(name: str, value: Any) -> str:
    try:
        "a".encode(value)
        codecs.getincrementaldecoder(value)
    except (LookupError, TypeError, ValueError):
        message = f"{name} must be a text encoding, such as utf-8 or cp1252, not {value!r}."
        raise InputError(message, option=name) from None
    return value


Check = Callable[[str, Any], Any]


def optional(check: Check) -> Check:
    return lambda name, value: None if value is None else check(name, value)


def switch(name: str, value: Any) -> bool:
    if value not in (False, True):
        raise InputError(f"{name} must be True or False, not {value!r}.", option=name)
    return bool(value)


def one_of(*words: str) -> Check:
    """Capitals do not matter. True and False stand for yes and no."""

    def check(name: str, value: Any) -> str:
        given = ("yes" if value else "no") if isinstance(value, bool) else str(value).lower()
        if found := next((word for word in words if word.lower() == given), None):
            return found
        accepted = " or ".join(map(repr, words))
        raise InputError(f"{name} must be {accepted}, not {value!r}.", option=name, choices=words)

    return check


def by_name(check: Check, expected: str = "a number for each name, like {'Yield': 50}") -> Check:
    def check_each(name: str, values: Any) -> dict[str, Any]:
        if values is None:
            return {}
        if not hasattr(values, "items"):
            raise InputError(f"{name} must give {expected}.", option=name)
        return {str(key): check(f"{name} of {key}", value) for key, value in values.items()}

    return check_each
