"""The settings file: JSON that restores a selection's settings, in the dashboard or on the command line.

Every later release must open every earlier version. Add fields with defaults that keep the old meaning;
raise VERSION only when an old release would misread a new file.

An earlier version is migrated when it is read, so that it keeps its meaning:

- In version 1, a trait's last floor in FLOOR_SETTINGS replaced its others. Since then, they all hold.
- Up to version 2, the defaults were every trait, k = 1, least-squares means, and only complete lines.
  Predictions always started from those means, and had a family effect only if one was named.
  Files were read as `_EARLIER_READING` says.
"""

import io
import json
import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from qpmsi_core.errors import InputError
from qpmsi_core.paths import expanded
from qpmsi_core.settings.crossing_rules import CrossingRules
from qpmsi_core.settings.kinds import Pair, pair_list
from qpmsi_core.settings.load_options import ALL, NONE, LoadOptions
from qpmsi_core.settings.selection_settings import FLOOR_SETTINGS, Settings, with_floors
from qpmsi_core.version import __version__

FORMAT = "qpmsi-settings"
VERSION = 3
MAX_BYTES = 16 * 2**20

_SECTIONS = {
    "settings": dict,
    "load_options": dict,
    "lines": list,
    "crossing": dict,
    "crosses": list,
    "by_hand": bool,
}
_EARLIER_READING: dict[str, Any] = {
    "vcf_calls": "all",
    "dashes": "missing",
    "cross_types": "exact",
    "plant_rows": "use",
}
_REMEDY = "Use a file saved from the dashboard, or with --save-settings."


@dataclass(frozen=True)
class SavedSettings:
    """What a settings file holds, as `read_settings` returns it.

    Attributes:
        settings, load_options, crossing: the choices that were saved.
        lines: the lines that were selected. Given to `select` as a start, they win any tie.
        crosses: the plan for those lines as (female, male), if one was made.
        by_hand: the lines were edited by hand, so they come back even if others are better.
    """

    settings: Settings = field(default_factory=Settings)
    load_options: LoadOptions = field(default_factory=LoadOptions)
    lines: tuple[str, ...] = ()
    crossing: CrossingRules = field(default_factory=CrossingRules)
    crosses: tuple[Pair, ...] = ()
    by_hand: bool = False

    def crosses_for(self, settings: Settings, lines: Iterable[str], rules: CrossingRules) -> tuple[Pair, ...]:
        """Return the saved plan, or no crosses if the settings, lines or rules have changed."""
        is_same = (settings, set(lines), rules) == (self.settings, set(self.lines), self.crossing)
        return self.crosses if is_same else ()


def dump_settings(
    settings: Settings,
    load_options: LoadOptions | None = None,
    lines: Iterable[str] = (),
    crossing: CrossingRules | None = None,
    crosses: Iterable[Pair] = (),
) -> bytes:
    """Write a settings file, which the command and the dashboard can open too.

    Parameters:
        settings, load_options, crossing: the choices to save.
        lines, crosses: the selected lines and their plan, so that the same ones come back.

    Returns:
        The file's content, as UTF-8 JSON.
    """
    options, rules = load_options or LoadOptions(), crossing or CrossingRules()
    return settings_bytes(SavedSettings(settings, options, tuple(lines), rules, tuple(crosses)))


def settings_bytes(saved: SavedSettings) -> bytes:
    return as_json(settings_document(saved))


def as_json(document: dict[str, Any]) -> bytes:
    return (json.dumps(document, indent=2, ensure_ascii=False) + "\n").encode("utf-8", "backslashreplace")


def settings_document(saved: SavedSettings) -> dict[str, Any]:
    """A release refuses a name that it does not know, so only what is in use is written."""
    optional = {"crossing": saved.crossing.in_use(), "crosses": saved.crosses, "by_hand": saved.by_hand}
    return {
        "format": FORMAT,
        "version": VERSION,
        "written_by": f"QPMSI {__version__}",
        "settings": saved.settings.in_use(),
        "load_options": saved.load_options.in_use(),
        "lines": list(saved.lines),
        **{section: content for section, content in optional.items() if content},
    }


def _crossing_rules(document: dict[str, Any]) -> dict[str, Any]:
    """Up to version 2, a plan kept the limits on groups only if the file said so."""
    has_limits = any(map(document["settings"].get, ("group_by", "at_least", "at_most")))
    earlier = {"keep_groups": False} if document["version"] <= 2 and has_limits else {}
    return earlier | document.get("crossing", {})


def _from_version_1(saved: SavedSettings) -> SavedSettings:
    settings = saved.settings
    for option in FLOOR_SETTINGS:
        settings = with_floors(settings, option, getattr(saved.settings, option))
    return replace(saved, settings=settings)


def _from_version_2(saved: SavedSettings) -> SavedSettings:
    settings, options = saved.settings, saved.load_options
    settings = settings.replace(
        maximize=[ALL] if settings.traits is None and not options.default_traits else [],
        k=1 if settings.k is None else settings.k,
        complete_only=True,
        pass_gaps=bool(settings.culled_traits),
        family_column=settings.family_column or (NONE if settings.predict else None),
    )
    if options.environment_column == NONE:
        options = replace(options, line_means=None)
    elif options.environment_column and (settings.predict or not options.line_means):
        options = replace(options, line_means="least-squares")
    return replace(saved, settings=settings, load_options=replace(options, **_EARLIER_READING))


_MIGRATIONS = (_from_version_1, _from_version_2)


def read_settings(source: bytes | str | os.PathLike[str]) -> SavedSettings:
    """Read a settings file of this release or an earlier one.

    Parameters:
        source: its path or its content.

    Returns:
        The `SavedSettings`.

    Raises:
        InputError: the file cannot be read, is damaged, or comes from a newer release.
    """
    name = "The settings file" if isinstance(source, bytes) else f"The settings file {os.fspath(source)}"
    try:
        with io.BytesIO(source) if isinstance(source, bytes) else expanded(source).open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{name} cannot be opened: {error.strerror}. Check the path.") from error
    return from_settings_document(name, _parsed(name, content))


def from_settings_document(name: str, document: Any) -> SavedSettings:
    _check_layout(name, document)
    try:
        saved = SavedSettings(
            Settings().replace(**document["settings"]),
            LoadOptions().replace(**document.get("load_options", {})),
            tuple(document.get("lines", ())),
            CrossingRules().replace(**_crossing_rules(document)),
            pair_list("crosses", document.get("crosses")),
            document.get("by_hand", False),
        )
        for migrate in _MIGRATIONS[document["version"] - 1 :]:
            saved = migrate(saved)
        return saved
    except (InputError, TypeError) as error:
        raise InputError(f"{name} cannot be used. {error}") from error


def _parsed(name: str, content: bytes) -> Any:
    if len(content) > MAX_BYTES:
        raise InputError(f"{name} is too large to be one. {_REMEDY}")
    try:
        return json.loads(content)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{name} is not valid JSON at {place}. {_REMEDY}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not JSON text. {_REMEDY}") from error


def _check_layout(name: str, document: Any) -> None:
    if not isinstance(document, dict) or document.get("format") != FORMAT or "settings" not in document:
        raise InputError(f"{name} does not hold QPMSI settings. {_REMEDY}")
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise InputError(f"{name} has no valid version number. {_REMEDY}")
    if version > VERSION:
        raise InputError(
            f"{name} has version {version}, and this QPMSI reads up to version {VERSION}. Update QPMSI."
        )
    for section, kind in _SECTIONS.items():
        if not isinstance(document.get(section, kind()), kind):
            raise InputError(f'{name} has a damaged "{section}" section. {_REMEDY}')
    if not all(isinstance(line, str) for line in document.get("lines", ())):
        raise InputError(f'{name} has a line ID that is not text. Put each of "lines" in quotes.')
