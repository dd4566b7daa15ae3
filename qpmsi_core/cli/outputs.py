"""What a command hands back: files, tables on the terminal, or JSON."""

import json
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from qpmsi_core import exports
from qpmsi_core.cli import terminal
from qpmsi_core.cli.failures import shell_flags
from qpmsi_core.cli.flags import SharedFlags
from qpmsi_core.cli.terminal import StatusLine
from qpmsi_core.errors import InputError
from qpmsi_core.explain.sections import Section
from qpmsi_core.notes import Note, Rank
from qpmsi_core.paths import expanded, file_named
from qpmsi_core.selection import Selection

Makers = dict[Path | None, Callable[[], bytes | str]]  # the key None stands for files that were not asked for


def check_destinations(outputs: SharedFlags, inputs: Iterable[Path | None], *more: Path | None) -> None:
    """Refuse, before any long work, a path that cannot be written or would destroy something."""
    inputs = [*inputs, *filter(None, map(file_named, outputs.declared.get("my_list") or ()))]
    taken = {_identity(path): "is one of the input files" for path in inputs if path}
    for path in map(expanded, filter(None, (outputs.out, outputs.workbook, outputs.report, *more))):
        if (identity := _identity(path)) in taken:
            raise InputError(f"Cannot write {path}: it {taken[identity]}. Choose another name.")
        if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises for an overlong name)
            raise InputError(f"Cannot write {path}: it is a folder. Add a file name.")
        exports.check_writable(path)
        taken[identity] = "is named for two outputs"


def _identity(path: Path) -> object:
    """Return a value that is the same for every spelling of a file's path, and for links to it."""
    with suppress(OSError):
        if (status := expanded(path).stat()).st_ino:  # some network drives number no files
            return status.st_dev, status.st_ino
    return os.path.normcase(os.path.realpath(expanded(path)))


def table_file(path: Path | None, make: Callable[[], pd.DataFrame]) -> Makers:
    """Return the maker of a CSV file, or of one Excel sheet if the name ends in .xlsx."""
    if path is not None and path.suffix.lower() == ".xlsx":
        return {path: lambda: exports.table_workbook_bytes({"QPMSI": make()})}
    return {path: lambda: exports.csv_bytes(make())}


def write_all(makers: Makers, status: StatusLine) -> None:
    """Make and write each file that has a path.

    If one cannot be written, as when Excel has it open, it is saved under another name.
    """
    failures = []
    for path, make in makers.items():
        if path is None:
            continue
        status.show(f"Writing {path}")
        content = make()
        with status.uninterrupted():  # Ctrl-C here could leave a partial file behind
            try:
                exports.write_whole(expanded(path), content)
                terminal.note(f"Wrote {path}")
            except InputError as error:
                spare = exports.write_spare(expanded(path), content)
                failures.append(f"{error} It was saved as {spare} instead." if spare else str(error))
    if failures:
        raise InputError(" ".join(failures))


def show_sections(sections: Iterable[Section]) -> None:
    for section in sections:
        terminal.show_table(section.title, section.shown)
        if section.key and len(section.table):
            terminal.say(section.key, "dim")


def show_cautions(notes: Iterable[Note]) -> None:
    """Print each warning about a result, with the flags of its remedy. The others were printed before."""
    for note in notes:
        flags = shell_flags(note.remedy.changes) if note.remedy else ""
        if note.rank in (Rank.MERIT, Rank.RESULT):
            terminal.say(f"Warning: {note}{f' [{flags}]' if flags else ''}", "yellow")


def warn_of_saved_lines(selection: Selection, prefix: str = "", remedy: str = "") -> None:
    if selection.lost_saved_lines or selection.is_beaten:
        terminal.warn(f"{prefix}Warning: {selection.notes(slow=())[0]}{remedy * selection.is_beaten}")


def print_json(document: Mapping[str, Any]) -> None:
    """Print the document as strict JSON. It is in ASCII, which every Windows code page can show."""
    text = json.dumps(document, default=_plain)
    print(json.dumps(json.loads(text, parse_constant=lambda _: None)))  # NaN and infinity become null


def _plain(value: Any) -> Any:
    return value.to_dict("records") if isinstance(value, pd.DataFrame) else dict(value)
