"""From flags to Settings and LoadOptions. Flags change what a settings file says, and add to its lists."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from qpmsi_core.cli.flags import OPTIONS, flag_for
from qpmsi_core.errors import InputError
from qpmsi_core.notes import column_and_group, split_names
from qpmsi_core.settings import (
    FLOOR_SETTINGS,
    OTHER_GROUPS,
    TARGETS,
    Form,
    GroupLimit,
    Settings,
    as_limit,
    by_group,
    checked_number,
    merged,
    without_roles,
)

# Where a remedy's flags repeat a limit, both must hold.
_STRICTER = {"at_least": max, "at_most": min}


def with_requirements(settings: Settings, requirements: Mapping[str, Any]) -> Settings:
    """Return the settings with the given flags for requirements applied."""
    held = named_values("hold", requirements.get("hold", ()))
    named = [*requirements.get("maximize", ()), *requirements.get("minimize", ()), *held]
    replaced = settings.maximize if "maximize" in requirements else ()
    settings = without_roles(settings, {*named, *split_names(named), *replaced})
    # A trait's floor on the command line, or its hold, replaces its saved floor, however that was stated.
    floored = set(held).union(*(named_values(name, requirements.get(name, ())) for name in FLOOR_SETTINGS))
    for name in FLOOR_SETTINGS:
        kept = {trait: floor for trait, floor in getattr(settings, name).items() if trait not in floored}
        settings = settings.replace(**{name: kept})
    changes = {name: _combined(name, getattr(settings, name), typed) for name, typed in requirements.items()}
    return merged(settings, changes)


def _combined(option: str, saved: Any, typed: Any) -> Any:
    kind = OPTIONS[option].metadata["kind"]
    match kind.form:
        case Form.LIST if not kind.replaces:
            return (*saved, *typed)
        case Form.BY_TRAIT | Form.BY_NAME:
            return saved | named_values(option, typed)
        case Form.BY_GROUP:
            return as_limit(by_group(saved) | named_values(option, typed, unnamed=OTHER_GROUPS))
        case Form.BY_COLUMN:
            limits = named_values(option, typed).items()
            return saved | {key: as_limit(by_group(saved.get(key)) | {OTHER_GROUPS: n}) for key, n in limits}
    return typed


def with_aim(settings: Settings, aim: Mapping[str, Any]) -> Settings:
    """Return the settings with the given k or target in place of the saved one."""
    if len(aim) > 1:
        raise InputError(f"Give only one of {' and '.join(str(flag_for(name)) for name in aim)}.")
    changes = {name: _number_or_text(value) for name, value in aim.items()}
    return settings.replace(**dict.fromkeys(TARGETS) | changes) if changes else settings


def with_lists_split(settings: Settings, columns: Collection[str], lines: Collection[str]) -> Settings:
    """Split lists such as A,B and keys such as COLUMN:GROUP. That needs the data, as names may hold both."""
    changes: dict[str, Any] = {}
    for name, value in settings.in_use().items():
        kind = OPTIONS[name].metadata["kind"]
        if kind.form is Form.LIST:
            changes[name] = split_names(value, {*columns, *lines})
        elif kind.takes_names:
            changes[name] = {
                part: each for key, each in value.items() for part in split_names([key], columns)
            }
        elif kind.form is Form.BY_COLUMN:
            changes[name] = _by_column(value, columns)
    return settings.replace(**changes)


def named_values(option: str, texts: Iterable[str], *, unnamed: str | None = None) -> dict[str, Any]:
    """Read NAME=VALUE pairs, which the setting then checks. A bare value gets the name `unnamed`."""
    kind, flag = OPTIONS[option].metadata["kind"], flag_for(option)
    values: dict[str, Any] = {}
    for text in texts:
        # A number never holds an equals sign, so the name before it may. An ID or a marker may hold one.
        splits_first = kind.takes_text or (kind.takes_names and "=" not in text)
        name, _, typed = map(str.strip, text.partition("=") if splits_first else text.rpartition("="))
        key, value = name or unnamed, typed if kind.takes_text else _number_or_text(typed)
        if key is None or not (typed or kind.takes_names):
            example = kind.example and f", like {kind.example}"
            raise InputError(f"{flag} takes {kind.pattern}{example}, not {text!r}.")
        if key in values and option in _STRICTER:
            value = _STRICTER[option](checked_number(option, each) for each in (values[key], value))
        elif key in values and not kind.takes_names:  # there the last wins, which may be a remedy's
            raise InputError(f"{flag} is given twice for {name or 'all'}. Keep one.")
        values[key] = value
    return values


def number(option: str, text: str) -> float:
    return checked_number(option, _number_or_text(text))


def _number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _by_column(limits: Mapping[str, GroupLimit], columns: Collection[str]) -> dict[str, Any]:
    """Split keys of the form COLUMN:GROUP."""
    found: dict[str, dict[str, int]] = {}
    for key, limit in limits.items():
        column, group = column_and_group(key, columns)
        numbers = {group: limit} if group and isinstance(limit, int) else by_group(limit)
        found[column] = found.get(column, {}) | numbers
    return {column: as_limit(numbers) for column, numbers in found.items()}
