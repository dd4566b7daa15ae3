"""The kinds of value that settings, crossing rules and options for reading take."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from qpmsi_core.errors import InputError
from qpmsi_core.settings import checks
from qpmsi_core.settings.checks import by_name, checked_number, optional, whole_number
from qpmsi_core.settings.declarations import Form, ValueKind
from qpmsi_core.settings.holding import checked_holds
from qpmsi_core.settings.levels import checked_level
from qpmsi_core.settings.trade_off import MEASURES, SUGGESTED

OTHER_GROUPS = "*"
GroupLimit = int | Mapping[str, int] | None
Pair = tuple[str, str]  # female, male


def pair_text(pair: Pair) -> str:
    return " \N{MULTIPLICATION SIGN} ".join(pair)


def by_group(limit: GroupLimit) -> dict[str, int]:
    """Return a limit as numbers by group, with OTHER_GROUPS for a number that holds for every group."""
    return dict(limit) if isinstance(limit, Mapping) else {} if limit is None else {OTHER_GROUPS: limit}


def as_limit(numbers: Mapping[str, Any]) -> Any:
    """The inverse of `by_group`."""
    return numbers[OTHER_GROUPS] if numbers.keys() == {OTHER_GROUPS} else dict(numbers) or None


def pair_list(name: str, value: Any) -> tuple[Pair, ...]:
    listed = _items(() if value is None else value)
    pairs = [_items(pair) for pair in listed or ()]
    if listed is None or any(pair is None or len(pair) != 2 for pair in pairs):
        raise InputError(f"{name} must be a list of pairs of lines, like [('A', 'B')].", option=name)
    return tuple(dict.fromkeys((str(first), str(second)) for first, second in filter(None, pairs)))


def _items(value: Any) -> list[Any] | None:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | Mapping) else None


def _k(name: str, value: Any) -> float | str:
    if not isinstance(value, str):
        return checks.non_negative(name, value)
    if value.strip().lower() != SUGGESTED:
        raise InputError(f"{name} must be a number or {SUGGESTED!r}, not {value!r}.", option=name)
    return SUGGESTED


def _weight(name: str, value: Any) -> float:
    if checked_number(name, value) < 0:
        raise InputError(
            f"{name} is negative. Give a positive weight, and mark the trait as lower-is-better (minimize).",
            option="weights",
        )
    return checked_number(name, value)


def _gain(name: str, value: Any) -> float | None:
    is_off = value is None or (isinstance(value, str) and value.strip().lower() == "off")
    return None if is_off else checked_number(name, value)


def _places(name: str, value: Any) -> tuple[str, ...]:
    return checks.name_list(name, str(value) if isinstance(value, int) else value)  # a year may be a number


def _gene(name: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{name} must be MARKER:ALLELE, like 'snp_7D_412:G', not {value!r}.", option="genes")
    return value.strip()


def _group_limit(name: str, value: Any) -> GroupLimit:
    if hasattr(value, "items"):
        return by_name(whole_number)(name, value) or None
    return optional(whole_number)(name, value)


def _limits_by_column(name: str, value: Any) -> dict[str, GroupLimit]:
    expected = "a limit for each column, like {'Family': 3, 'Maturity': {'late': 5}}"
    limits = by_name(_group_limit, expected)(name, value)
    return {column: limit for column, limit in limits.items() if limit is not None}


def choice(*words: str, is_optional: bool = False) -> ValueKind:
    """One of these words. The default is the first, or None if the choice is optional."""
    check, default = checks.one_of(*words), None if is_optional else words[0]
    return ValueKind(Form.TEXT, optional(check) if is_optional else check, "|".join(words), default, words)


def between(least: float, most: float, default: float | None = None) -> ValueKind:
    """A number within limits. It must be whole if they are."""
    is_count = isinstance(most, int)
    check = optional(partial(whole_number if is_count else checked_number, least=least, most=most))
    form, pattern = (Form.WHOLE, "N") if is_count else (Form.NUMBER, "X")
    return ValueKind(form, check, pattern, default, limits=(least, most))


SWITCH = ValueKind(Form.SWITCH, checks.switch, default=False)
SWITCH_ON = ValueKind(Form.SWITCH, checks.switch, default=True)
TEXT = ValueKind(Form.TEXT, optional(checks.text), "TEXT")
TEXTS = ValueKind(Form.LIST, lambda name, value: checks.name_list(name, value) or None, "TEXT")
COLUMN = ValueKind(Form.TEXT, optional(checks.text), "COLUMN")
ENCODING = ValueKind(Form.TEXT, optional(checks.encoding), "NAME")
K = ValueKind(Form.TEXT, optional(_k), f"K|{SUGGESTED}")
MEASURE = choice(*MEASURES, is_optional=True)
COUNT = ValueKind(Form.WHOLE, optional(partial(whole_number, least=1)), "N")
COUNT_OR_ZERO = ValueKind(Form.WHOLE, optional(whole_number), "N")
NUMBER = ValueKind(Form.NUMBER, optional(checked_number), "X")
PERCENT = ValueKind(Form.NUMBER, optional(checks.non_negative), "PERCENT")
TRAITS_OR_NONE = ValueKind(Form.LIST, optional(checks.name_list), "A,B", replaces=True)
TRAITS = ValueKind(Form.LIST, checks.name_list, "A,B", ())
HOLDS = ValueKind(Form.BY_TRAIT, checked_holds, "TRAIT[=R]", takes_names=True)
LINES = ValueKind(Form.LIST, checks.name_list, "ID", ())
PLACES = ValueKind(Form.LIST, _places, "VALUE", (), replaces=True)
OWN_LINES = ValueKind(Form.LIST, checks.name_list, "FILE|A,B,C", (), replaces=True)
PAIRS = ValueKind(Form.LIST, pair_list, "A,B|FILE", ())
WEIGHTS = ValueKind(Form.BY_TRAIT, by_name(_weight), "TRAIT=W", example="Yield=2")
DISTANCES = ValueKind(Form.BY_TRAIT, by_name(checks.non_negative), "TRAIT=D", example="Flowering=7")
GAINS = ValueKind(Form.BY_TRAIT, by_name(_gain), "TRAIT=R", example="Yield=50")
LEVELS = ValueKind(Form.BY_TRAIT, by_name(checked_level), "TRAIT=LEVEL", example="Yield=6.5")
CHECKS = ValueKind(
    Form.BY_TRAIT,
    by_name(lambda _, line: str(line), "a line for each trait, like {'Yield': 'Apache'}"),
    "TRAIT=ID",
    takes_text=True,
)
GENES = ValueKind(
    Form.BY_NAME,
    by_name(_gene, "a marker and an allele for each name, like {'Lr34': 'snp_7D_412:G'}"),
    "NAME=MARKER:ALLELE",
    takes_text=True,
)
GROUPS = ValueKind(Form.LIST, checks.name_list, "COLUMN:GROUP", ())
GROUP_LIMIT = ValueKind(Form.BY_GROUP, _group_limit, "N|GROUP=N")
COLUMN_LIMITS = ValueKind(Form.BY_COLUMN, _limits_by_column, "COLUMN[:GROUP]=N", example="Family=3")
