"""From flags to Settings and LoadOptions. Flags change what a settings file says, and add to its lists."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, replace
from typing import Any

from qpmsi_core.cli.flags import Aim, Requirements, flag_for
from qpmsi_core.errors import InputError
from qpmsi_core.notes import split_names
from qpmsi_core.settings import OTHER_GROUPS, GroupLimit, LoadOptions, Settings, as_limit, by_group

_BY_COLUMN = ("at_least", "at_most")
_BY_TRAIT = ("weights", "min_gain", "floors", "cull_below", "cull_above")
_ADDED_TO = ("minimize", "include", "exclude")
_BY_GROUP = ("min_per_group", "max_per_group")
_TRAIT_FORM = "a trait and a number, like Yield=2"
_COLUMN_FORM = "a column and a number, like Family=3 or Maturity:late=5"


def given(flags: Any) -> dict[str, Any]:
    return {name: value for name, value in asdict(flags).items() if value is not None and value != []}


def with_reading(options: LoadOptions, reading: Any) -> LoadOptions:
    return replace(options, **given(reading))


def with_requirements(settings: Settings, requirements: Requirements) -> Settings:
    changes = given(requirements)
    for name, value in changes.items():
        earlier = getattr(settings, name)
        if name in _BY_TRAIT:
            changes[name] = {**earlier, **named_numbers(name, value)}
        elif name == "checks":
            changes[name] = dict(map(_trait_and_line, value))
        elif name in _BY_COLUMN:
            changes[name] = dict(earlier)
            for key, limit in named_numbers(name, value).items():
                changes[name][key] = as_limit(by_group(earlier.get(key)) | {OTHER_GROUPS: limit})
        elif name in _ADDED_TO:
            changes[name] = (*earlier, *value)
        elif name in _BY_GROUP:
            changes[name] = as_limit(by_group(earlier) | named_numbers(name, value, unnamed=OTHER_GROUPS))
    # A check outranks a floor in trait units, and that outranks R, so saved ones give way to a flag.
    raised = named_numbers("min_gain", requirements.min_gain or ())
    typed = named_numbers("floors", requirements.floors or ())
    changes["floors"] = {
        trait: floor for trait, floor in settings.floors.items() if trait not in raised
    } | typed
    kept = {trait: line for trait, line in settings.checks.items() if trait not in raised | typed}
    changes["checks"] = kept | changes.get("checks", {})
    return settings.replace(**changes)


def _trait_and_line(text: str) -> tuple[str, str]:
    trait, _, line = (part.strip() for part in text.partition("="))
    if not trait or not line:
        raise InputError(f"--check takes a trait and a line, like Yield=Apache, not {text!r}.")
    return trait, line


def with_aim(settings: Settings, aim: Aim) -> Settings:
    changes = given(aim)
    if len(changes) > 1:
        raise InputError(f"Give only one of {' and '.join(str(flag_for(name)) for name in changes)}.")
    return settings.at_k(settings.k).replace(**changes) if changes else settings


def with_lists_split(settings: Settings, columns: Collection[str], lines: Collection[str]) -> Settings:
    return settings.replace(
        traits=None if settings.traits is None else split_names(settings.traits, columns),
        minimize=split_names(settings.minimize, columns),
        include=split_names(settings.include, lines),
        exclude=split_names(settings.exclude, lines),
        **{name: _by_column(getattr(settings, name), columns) for name in _BY_COLUMN},
    )


def named_numbers(option: str, texts: Iterable[str], *, unnamed: str | None = None) -> dict[str, Any]:
    """Read NAME=NUMBER pairs. A bare number goes under the name `unnamed`, if there is one."""
    numbers: dict[str, Any] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.rpartition("="))
        key = name or unnamed
        if key is None:
            form = _COLUMN_FORM if option in _BY_COLUMN else _TRAIT_FORM
            raise InputError(f"{flag_for(option)} takes {form}, not {text!r}.")
        if key in numbers:
            raise InputError(f"{flag_for(option)} is given twice for {name or 'all'}. Keep one.")
        numbers[key] = None if option == "min_gain" and value.lower() == "off" else number(option, value)
    return numbers


def number(option: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        hint = " Write decimals with a point." if "," in text else ""
        raise InputError(f"{flag_for(option)} needs a number, not {text!r}.{hint}") from None


def _by_column(limits: Mapping[str, GroupLimit], columns: Collection[str]) -> dict[str, Any]:
    """Split keys of the form COLUMN:GROUP. Either name may hold a colon, so the columns decide where."""
    found: dict[str, dict[str, int]] = {}
    for key, limit in limits.items():
        known = [column for column in columns if key == column or key.startswith(f"{column}:")]
        column = max(known, key=len, default=key.partition(":")[0])
        group = key[len(column) + 1 :].strip()
        numbers = {group: limit} if group and isinstance(limit, int) else by_group(limit)
        found[column] = found.get(column, {}) | numbers
    return {column: as_limit(numbers) for column, numbers in found.items()}
