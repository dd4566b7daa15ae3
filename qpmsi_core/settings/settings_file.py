"""The settings file: JSON that restores a selection's settings, in the dashboard or on the command line.

Every later release must open every earlier version. Add fields with defaults that keep the old meaning;
raise VERSION only when an old release would misread a new file.
"""

import json
import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from qpmsi_core.errors import InputError
from qpmsi_core.paths import expanded
from qpmsi_core.settings.crossing_rules import CrossingRules, Pair, pair_list
from qpmsi_core.settings.load_options import LoadOptions
from qpmsi_core.settings.selection_settings import Settings
from qpmsi_core.version import __version__

FORMAT = "qpmsi-settings"
VERSION = 1
MAX_BYTES = 16 * 2**20

# The first release refuses these by name, so they are written only when they are used.
_ADDED_SETTINGS = (
    "measure",
    "min_diversity",
    "max_identical",
    "at_least",
    "at_most",
    "checks",
    "predict",
    "family_column",
    "candidates",
)
_SECTIONS = {"settings": dict, "load_options": dict, "lines": list, "crossing": dict, "crosses": list}
_REMEDY = "Use a file saved from the dashboard, or with --save-settings."


@dataclass(frozen=True)
class SavedSettings:
    """`lines` were selected when the file was saved. Given to `select` as a start, they win any tie."""

    settings: Settings = field(default_factory=Settings)
    load_options: LoadOptions = field(default_factory=LoadOptions)
    lines: tuple[str, ...] = ()
    crossing: CrossingRules = field(default_factory=CrossingRules)
    crosses: tuple[Pair, ...] = ()  # the plan for those lines, if one was made

    def crosses_for(self, settings: Settings, lines: Iterable[str], rules: CrossingRules) -> tuple[Pair, ...]:
        """The saved plan, unless anything that it rests on has changed."""
        is_same = (settings, set(lines), rules) == (self.settings, set(self.lines), self.crossing)
        return self.crosses if is_same else ()


def dump_settings(
    settings: Settings,
    load_options: LoadOptions | None = None,
    lines: Iterable[str] = (),
    crossing: CrossingRules | None = None,
    crosses: Iterable[Pair] = (),
) -> bytes:
    """The content of a settings file."""
    options, rules = load_options or LoadOptions(), crossing or CrossingRules()
    return settings_bytes(SavedSettings(settings, options, tuple(lines), rules, tuple(crosses)))


def settings_bytes(saved: SavedSettings) -> bytes:
    return as_json(settings_document(saved))


def as_json(document: dict[str, Any]) -> bytes:
    return (json.dumps(document, indent=2, ensure_ascii=False) + "\n").encode("utf-8", "backslashreplace")


def settings_document(saved: SavedSettings) -> dict[str, Any]:
    settings, options = saved.settings, asdict(saved.load_options)
    unused = [name for name in _ADDED_SETTINGS if getattr(settings, name) == getattr(Settings(), name)]
    plan = {"crossing": saved.crossing.in_use(), "crosses": saved.crosses}
    return {
        "format": FORMAT,
        "version": VERSION,
        "written_by": f"QPMSI {__version__}",
        "settings": {name: value for name, value in settings.as_dict().items() if name not in unused},
        "load_options": {name: value for name, value in options.items() if value is not None},
        "lines": list(saved.lines),
        **{section: content for section, content in plan.items() if content},
    }


def read_settings(source: bytes | str | os.PathLike[str]) -> SavedSettings:
    """Read a settings file from its path or its content."""
    name = "The settings file" if isinstance(source, bytes) else f"The settings file {os.fspath(source)}"
    content = source if isinstance(source, bytes) else _content(name, expanded(source))
    return from_settings_document(name, _parsed(name, content))


def from_settings_document(name: str, document: Any) -> SavedSettings:
    _check_layout(name, document)
    try:
        return SavedSettings(
            Settings().replace(**document["settings"]),
            LoadOptions.from_mapping(document.get("load_options", {})),
            tuple(document.get("lines", ())),
            CrossingRules().replace(**document.get("crossing", {})),
            pair_list("crosses", document.get("crosses")),
        )
    except (InputError, TypeError) as error:
        raise InputError(f"{name} cannot be used. {error}") from error


def _content(name: str, path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{name} cannot be opened: {error.strerror}. Check the path.") from error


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
