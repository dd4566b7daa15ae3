"""The tables that an input holds, what each one looks like, and which one to read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from qpmsi_core.errors import InputError
from qpmsi_core.notes import Notes, listing, quoted
from qpmsi_core.read.containers.files import InputFile, gather, unpack
from qpmsi_core.read.containers.r_data import R_START, RTable, read_r_data
from qpmsi_core.read.containers.workbook import WORKBOOK_STARTS, read_workbook
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.markers import grid
from qpmsi_core.read.markers.formats import detect_format
from qpmsi_core.read.markers.plink import BED_STARTS, BedFiles
from qpmsi_core.read.relationships.formats import GctaFiles, looks_like_relationship
from qpmsi_core.read.tables import column_names
from qpmsi_core.read.tables.from_memory import Column, MemoryTable, from_frame, labelled_table
from qpmsi_core.read.tables.from_text import TextTable
from qpmsi_core.read.tables.numbers import is_missing, small_number
from qpmsi_core.read.tables.rows import FileOptions, Table

Part = Table | BedFiles | GctaFiles
Kind = Literal["traits", "markers", "relationship", "other"]
_COMPANIONS = (".bim", ".fam", ".map", ".grm.id", ".rel.id", ".grm.n.bin", ".log", ".nosex", ".tbi", ".csi")
_GCTA_TEXT = (".grm", ".grm.sp", ".rel")
_MANY_COLUMNS = 50


@dataclass
class Input:
    """One argument of `load`. A workbook or an R file is parsed once, even if it serves for both."""

    given: Any
    label: str  # for a DataFrame, which has no name
    _sheets: dict[str, dict[str, list[Column]]] = field(default_factory=dict)
    _objects: dict[str, dict[str, RTable]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if isinstance(self.given, pd.Series) or (isinstance(self.given, np.ndarray) and self.given.ndim == 2):
            self.given = pd.DataFrame(self.given)
        self.files = [] if isinstance(self.given, pd.DataFrame) else gather(self.given)

    @property
    def name(self) -> str:
        return self.files[0].name if self.files else self.label

    def checksums(self, part: Part) -> list[tuple[str, str]]:
        if self.files or not isinstance(part, MemoryTable):
            return [(file.name, file.sha256()) for file in self.files]
        return [(self.label, part.sha256())]

    def parts(self, settings: FileOptions) -> list[Part]:
        if not self.files:
            return [from_frame(self.given, self.label, settings)]
        files = [inner for file in self.files for inner in unpack(file)]
        main = [file for file in files if not file.plain_name.endswith(_COMPANIONS)]
        if not main:
            raise InputError(
                f"{self.name} only accompanies the file that holds the data (.bed, .ped, .grm.bin). "
                "Give that too."
            )
        parts = [part for file in main for part in self._open(file, files, settings)]
        if not parts:
            raise InputError(
                f"{self.name} holds no table. Choose a file with a data frame, matrix or filled sheet."
            )
        return parts

    def _open(self, file: InputFile, files: Sequence[InputFile], settings: FileOptions) -> list[Part]:
        def companion(suffix: str) -> TextTable | None:
            found = [other for other in files if other.plain_name.endswith(suffix)]
            namesakes = [
                other for other in found if file.plain_name.startswith(other.plain_name[: 1 - len(suffix)])
            ]
            return TextTable((namesakes or found)[0], settings) if namesakes or len(found) == 1 else None

        start = file.start(16)
        if start.startswith(BED_STARTS):
            return [BedFiles(file, companion(".bim"), companion(".fam"), Notes())]
        if file.plain_name.endswith(".grm.bin"):
            return [GctaFiles(file, companion(".grm.id"), Notes())]
        if start.startswith(WORKBOOK_STARTS):
            if file.name not in self._sheets:
                self._sheets[file.name] = read_workbook(file)
            sheets = self._sheets[file.name].items()
            return [
                MemoryTable(f"{file.name} (sheet {title})", title, settings, cells, None)
                for title, cells in sheets
            ]
        if R_START.match(start):
            if file.name not in self._objects:
                self._objects[file.name] = read_r_data(file)
            objects = self._objects[file.name].items()
            return [
                labelled_table(f"{file.name} ({title})", title, settings, *table) for title, table in objects
            ]
        if file.plain_name.endswith(_GCTA_TEXT) and (ids := companion(".grm.id") or companion(".rel.id")):
            return [GctaFiles(TextTable(file, settings), ids, Notes())]
        return [TextTable(file, settings)]


def kind_of(part: Part) -> Kind:
    """What a table looks like from its first rows."""
    if not isinstance(part, Table):
        return "markers" if isinstance(part, BedFiles) else "relationship"
    said = list(part.notes)
    try:
        return _kind_of_table(part)
    except InputError:
        return "other"  # if it is chosen all the same, reading it reports the fault
    finally:  # notes on trial layouts are not findings
        part.notes[:] = [note for note in part.notes if note in said or _is_about_text(note.option)]


def _is_about_text(option: str | None) -> bool:
    return (option or "").endswith(("_encoding", "_delimiter"))


def _kind_of_table(table: Table) -> Kind:
    if detect_format(table) != "table":
        return "markers"
    if looks_like_relationship(table):
        return "relationship"
    layout = grid.grid_layout(table)
    labels = grid.descriptive_columns(layout, KnownIds())
    columns = np.setdiff1d(np.arange(layout.width), labels)
    cells = [cell for cell in grid.sampled_calls(layout, columns) if not is_missing(cell)]
    values = np.array([small_number(cell) for cell in cells], dtype=np.float64)  # NaN for letters
    fits = sum(map(grid.is_call, cells)) >= 0.95 * len(cells) > 0
    # Scores from 1 to 9 and small measurements are traits, unless there are very many of them.
    discrete = np.sum(np.isnan(values) | np.isin(values, (-9, -1, 0, 1, 2, 3, 4))) >= 0.9 * len(cells)
    if fits and len(columns) >= max(2, len(labels)) and (discrete or len(columns) >= _MANY_COLUMNS):
        return "markers"
    numeric = any(small_number(cell) is not None for row in layout.sample[:50] for cell in row.cells[1:200])
    is_map = sum(map(column_names.is_map, layout.names[:20])) >= 2
    return "traits" if numeric and not is_map and len(layout.sample) > 1 else "other"


def choose(
    parts: Sequence[Part], wanted: Sequence[Kind], settings: FileOptions, known: KnownIds | None
) -> Part:
    """The part that the user named; else one of the first kind in `wanted` that there is."""
    option, titles = settings.option("table"), tuple(part.title for part in parts)
    if (title := settings.get("table")) is not None:
        named = [part for part in parts if part.title == title] or [
            p for p in parts if p.title.lower() == title.lower()
        ]
        if not named:
            message = (
                f"There is no sheet, object or file {quoted(title)}. Choose among {listing(titles, 12)}."
            )
            raise InputError(message, option=option, choices=titles)
        return named[0]
    if len(parts) == 1:
        return parts[0]
    kinds = [kind_of(part) for part in parts]
    kind = next((kind for kind in wanted if kind in kinds), None)
    fitting = [part for part, found in zip(parts, kinds, strict=True) if found == kind]
    # Several files may be one chromosome or one trial each, and to read only one would mislead.
    if not fitting or (len(fitting) > 1 and not all(isinstance(part, MemoryTable) for part in fitting)):
        cause = (
            f"More than one of {listing([part.title for part in fitting], 12)} holds"
            if fitting
            else f"None of {listing(titles, 12)} seems to hold"
        )
        message = (
            f"{cause} the {kind or wanted[0]}. Choose one with the option {option}, or merge them first."
        )
        raise InputError(message, option=option, choices=titles)
    best = max(fitting, key=lambda part: _merit(part, known))
    others = [part.title for part in fitting if part is not best]
    note = best.notes.warn if others else best.notes.say
    alternatives = f" It could also be {listing(others)}." if others else ""
    note(f"The {kind} came from {best.name}.{alternatives}", option, titles)
    return best


def _merit(part: Part, known: KnownIds | None) -> tuple[bool, bool]:
    """Whether a table names the other file's lines, and whether its title suggests BLUEs or markers."""
    head = part.head if isinstance(part, Table) else []
    labels = [
        cell for row in head[:200] for cell in row.cells[:5] if small_number(cell) is None or len(cell) > 2
    ]
    names_lines = known is not None and known.hits(labels + (head[0].cells[:2000] if head else [])) > 1
    return names_lines, any(word in part.title.lower() for word in ("blue", "blup", "mean", "pheno", "trait"))
