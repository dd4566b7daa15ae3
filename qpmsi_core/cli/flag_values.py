"""From flags to Settings and LoadOptions. Flags change what a settings file says, and add to its lists."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from qpmsi_core.cli.flags import OPTIONS, flag_for
from qpmsi_core.errors import InputError
from qpmsi_core.notes import column_and_group, split_names
from qpmsi_core.settings import (
    FLOOR_SETTINGS,
    OTHER_GROUPS,
    SUGGESTED,
    TARGETS,
    Form,
    GroupLimit,
    Settings,
    as_limit,
    by_group,
    merged,
    without_roles,
)


def _form(option: str) -> Form:
    return OPTIONS[option].metadata["kind"].form


def with_requirements(settings: Settings, requirements: Mapping[str, Any]) -> Settings:
    """Return the settings with the given flags for requirements applied."""
    held = _held(requirements.get("hold", ()))
    named = [*requirements.get("maximize", ()), *requirements.get("minimize", ()), *held]
    settings = without_roles(settings, {*named, *split_names(named)})
    changes = {name: _combined(name, getattr(settings, name), typed) for name, typed in requirements.items()}
    # A trait's floor on the command line, or its hold, replaces its saved floor, however that was stated.
    typed = {name: _by_name(name, requirements.get(name, ())) for name in FLOOR_SETTINGS}
    replaced = {*held, *(trait for floors in typed.values() for trait in floors)}
    for name, floors in typed.items():
        saved = getattr(settings, name).items()
        changes[name] = {trait: floor for trait, floor in saved if trait not in replaced} | floors
    return merged(settings, changes)


def _combined(option: str, saved: Any, typed: Any) -> Any:
    match _form(option):
        case Form.LIST if option not in ("traits", "maximize", "my_list"):
            return (*saved, *typed)
        case Form.BY_TRAIT if option == "hold":
            return saved | _held(typed)
        case Form.BY_TRAIT | Form.BY_NAME:
            return saved | _by_name(option, typed)
        case Form.BY_GROUP:
            return as_limit(by_group(saved) | named_numbers(option, typed, unnamed=OTHER_GROUPS))
        case Form.BY_COLUMN:
            limits = named_numbers(option, typed).items()
            return saved | {key: as_limit(by_group(saved.get(key)) | {OTHER_GROUPS: n}) for key, n in limits}
    return typed


def _held(texts: Iterable[str]) -> dict[str, str]:
    """Read TRAIT or TRAIT=R. The last wins, as when a remedy's flags are added."""
    pairs = (text.rpartition("=")[::2] if "=" in text else (text, "") for text in texts)
    return {name.strip(): value for name, value in pairs}


def _by_name(option: str, texts: Iterable[str]) -> dict[str, Any]:
    """Read NAME=VALUE pairs. The setting itself checks a value that may be text."""
    kind = OPTIONS[option].metadata["kind"]
    if not kind.takes_text:
        return named_numbers(option, texts)
    values: dict[str, Any] = {}
    for text in texts:
        # A level never holds an equals sign, so a trait's name may. An ID or a marker's name may hold one.
        split = text.rpartition if kind.pattern.endswith("LEVEL") else text.partition
        name, _, value = (part.strip() for part in split("="))
        if not name or not value:
            raise InputError(f"{flag_for(option)} takes {kind.pattern}, not {text!r}.")
        if name in values:
            raise InputError(f"{flag_for(option)} is given twice for {name}. Keep one.")
        values[name] = value
    return values


def with_aim(settings: Settings, aim: Mapping[str, Any]) -> Settings:
    """Return the settings with the given k or target in place of the saved one."""
    changes = dict(aim)
    if len(changes) > 1:
        raise InputError(f"Give only one of {' and '.join(str(flag_for(name)) for name in changes)}.")
    if "k" in changes and changes["k"].lower() != SUGGESTED:
        changes["k"] = number("k", changes["k"])
    return settings.replace(**dict.fromkeys(TARGETS) | changes) if changes else settings


def with_lists_split(settings: Settings, columns: Collection[str], lines: Collection[str]) -> Settings:
    """Split lists such as A,B and keys such as COLUMN:GROUP. That needs the data, as names may hold both."""
    changes: dict[str, Any] = {}
    for name, value in settings.in_use().items():
        if _form(name) is Form.LIST:
            changes[name] = split_names(value, {*columns, *lines})
        elif name == "hold":
            changes[name] = {
                trait: room for key, room in value.items() for trait in split_names([key], columns)
            }
        elif _form(name) is Form.BY_COLUMN:
            changes[name] = _by_column(value, columns)
    return settings.replace(**changes)


def named_numbers(option: str, texts: Iterable[str], *, unnamed: str | None = None) -> dict[str, Any]:
    """Read NAME=NUMBER pairs. A bare number goes under the name `unnamed`, if there is one."""
    numbers: dict[str, Any] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.rpartition("="))
        key = name or unnamed
        if key is None:
            form = "a trait and a number, like Yield=2"
            if _form(option) is Form.BY_COLUMN:
                form = "a column and a number, like Family=3 or Maturity:late=5"
            raise InputError(f"{flag_for(option)} takes {form}, not {text!r}.")
        if key in numbers and _form(option) is Form.BY_COLUMN:  # as when a remedy's flags are added
            numbers[key] = (max if option == "at_least" else min)(numbers[key], number(option, value))
            continue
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
    """Split keys of the form COLUMN:GROUP."""
    found: dict[str, dict[str, int]] = {}
    for key, limit in limits.items():
        column, group = column_and_group(key, columns)
        numbers = {group: limit} if group and isinstance(limit, int) else by_group(limit)
        found[column] = found.get(column, {}) | numbers
    return {column: as_limit(numbers) for column, numbers in found.items()}
