"""The tables that an input holds, and what each one looks like."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from qpmsi_core.errors import InputError
from qpmsi_core.notes import Notes
from qpmsi_core.population import Source
from qpmsi_core.read.containers.files import InputFile, gather, unpack
from qpmsi_core.read.containers.r_data import R_START, read_r_data
from qpmsi_core.read.containers.sheets import Sheet
from qpmsi_core.read.containers.workbook import WORKBOOK_STARTS, read_workbook
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.markers import grid
from qpmsi_core.read.markers.call_kinds import call_kind, is_call
from qpmsi_core.read.markers.calls import MarkerData
from qpmsi_core.read.markers.columns import descriptive_columns, sampled_calls
from qpmsi_core.read.markers.formats import detect_format
from qpmsi_core.read.markers.plink import BED_STARTS, BedFiles, PedFiles
from qpmsi_core.read.relationships.formats import GctaFiles, looks_like_relationship
from qpmsi_core.read.relationships.square_matrix import RelationshipData
from qpmsi_core.read.tables import column_names
from qpmsi_core.read.tables.from_memory import MemoryTable, from_frame, labelled_table
from qpmsi_core.read.tables.from_text import TextTable
from qpmsi_core.read.tables.numbers import is_missing, small_number
from qpmsi_core.read.tables.rows import FileOptions, Table

Part = Table | BedFiles | GctaFiles
GeneticData = MarkerData | RelationshipData
Kind = Literal["traits", "markers", "relationship", "other"]
_COMPANIONS = (".bim", ".fam", ".map", ".grm.id", ".rel.id", ".grm.n.bin", ".log", ".nosex", ".tbi", ".csi")
_GCTA_TEXT = (".grm", ".grm.sp", ".rel")
_MANY_COLUMNS = 50


@dataclass
class Input:
    """One argument of `load`. A workbook or R file is parsed once, even if it has traits and markers."""

    given: Any
    label: str  # for a DataFrame, which has no name
    unread: dict[str, str] = field(default_factory=dict)  # file or object -> why
    file_of: dict[str, int] = field(default_factory=dict)  # a part, or what is unread -> one of `files`
    _parsed: dict[str, Mapping[str, Sheet | None]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if isinstance(self.given, pd.Series) or (isinstance(self.given, np.ndarray) and self.given.ndim == 2):
            self.given = pd.DataFrame(self.given)
        self.files = [] if isinstance(self.given, pd.DataFrame) else gather(self.given)

    @property
    def name(self) -> str:
        return self.files[0].name if self.files else self.label

    def sources(self, role: str, part: Part) -> list[Source]:
        if self.files or not isinstance(part, MemoryTable):
            return [Source(role, file.name, file.sha256(), file.origin) for file in self.files]
        return [Source(role, self.label, part.sha256())]

    def parts(self, settings: FileOptions, *, takes_fam: bool = False) -> list[Part]:
        if not self.files:
            return [from_frame(self.given, self.label, settings)]
        unpacked = [(at, inner) for at, file in enumerate(self.files) for inner in unpack(file)]
        files = [inner for _, inner in unpacked]
        seen: Counter[str] = Counter()
        for at, file in enumerate(files):  # each season's folder may have a file of the same name
            seen[file.name] += 1
            if seen[file.name] > 1:
                files[at] = replace(file, name=f"({seen[file.name]}) {file.name}")
        self.file_of |= {file.name: at for file, (at, _) in zip(files, unpacked, strict=True)}
        main = [file for file in files if not file.uncompressed_name.endswith(_COMPANIONS)]
        if takes_fam:  # PLINK's list of samples is a pedigree
            main = [file for file in files if file.uncompressed_name.endswith(".fam")] or main
        if not main:
            raise InputError(
                f"{self.name} only accompanies the file that holds the data (.bed, .ped, .grm.bin). "
                "Give that too."
            )
        parts: list[Part] = []
        for file in main:
            try:
                parts += (opened := self._open(file, files, settings))
                self.file_of |= {part.name: self.file_of[file.name] for part in opened}
            except InputError as error:  # a delivery may hold a report or a picture beside the data
                self.unread[file.name] = str(error)
        if not parts:
            empty = f"{self.name} holds no table. Choose a file with a data frame, matrix or filled sheet."
            raise InputError(next(iter(self.unread.values()), empty))
        return parts

    def _open(self, file: InputFile, files: Sequence[InputFile], settings: FileOptions) -> list[Part]:
        name = file.uncompressed_name

        def companion(suffix: str) -> TextTable | None:
            found = [other for other in files if other.uncompressed_name.endswith(suffix)]
            namesakes = [
                other for other in found if name.startswith(other.uncompressed_name[: 1 - len(suffix)])
            ]
            return TextTable((namesakes or found)[0], settings) if namesakes or len(found) == 1 else None

        start = file.start(16)
        if start.startswith(BED_STARTS):
            return [BedFiles(file, companion(".bim"), companion(".fam"), Notes())]
        if name.endswith(".grm.bin"):
            return [GctaFiles(file, companion(".grm.id"), Notes())]
        if start.startswith(WORKBOOK_STARTS) or R_START.match(start):
            return self._sheets(file, settings, is_r=bool(R_START.match(start)))
        if name.endswith(_GCTA_TEXT) and (ids := companion(".grm.id") or companion(".rel.id")):
            return [GctaFiles(TextTable(file, settings), ids, Notes())]
        if name.endswith(".ped"):
            ped = PedFiles(file, settings)
            ped.map = companion(".map")
            return [ped]
        return [TextTable(file, settings)]

    def _sheets(self, file: InputFile, settings: FileOptions, *, is_r: bool) -> list[Part]:
        if file.name not in self._parsed:
            self._parsed[file.name] = (
                read_r_data(file, settings.get("encoding")) if is_r else read_workbook(file)
            )
        parts: list[Part] = []
        for title, sheet in self._parsed[file.name].items():
            if sheet is None:
                self.unread[title] = (
                    f"{file.name} ({title}) is of a class that is not read. In R, "
                    "convert it with as.matrix() or as.data.frame()."
                )
            elif sheet.declared.has_borrowed_ids and settings.side != "trait":
                continue
            elif is_r:
                parts.append(labelled_table(f"{file.name} ({title})", title, settings, sheet))
            else:
                parts.append(MemoryTable(f"{file.name} (sheet {title})", title, settings, sheet))
        return parts


def kind_of(part: Part) -> Kind:
    """What a table looks like from its first rows."""
    if not isinstance(part, Table):
        return "markers" if isinstance(part, BedFiles) else "relationship"
    try:
        return _kind_of_table(part)
    except InputError:
        return "other"  # if the table is chosen anyway, reading it reports the error
    finally:
        part.forget_guesses()


def _kind_of_table(table: Table) -> Kind:
    if detect_format(table) != "table":
        return "markers"
    if looks_like_relationship(table):
        return "relationship"
    layout = grid.grid_layout(table)
    labels = descriptive_columns(layout, KnownIds())
    columns = np.setdiff1d(np.arange(layout.width), labels)
    cells = [cell for cell in sampled_calls(layout, columns) if not is_missing(cell)]
    values = np.array([small_number(cell) for cell in cells], dtype=np.float64)  # NaN for letters
    fits = sum(map(is_call, cells)) >= 0.95 * len(cells) > 0
    # Scores from 1 to 9 and small measurements are traits, unless there are very many of them.
    discrete = np.sum(np.isnan(values) | np.isin(values, (-9, -1, 0, 1, 2, 3, 4))) >= 0.9 * len(cells)
    # Markers have numbers in their names. Scores such as Rust and Vigour have none.
    are_worded = layout.has_header and not any(map(str.isdigit, "".join(layout.names[at] for at in columns)))
    discrete &= not (are_worded and column_names.names_lines(layout.names[0]))
    discrete |= call_kind(cells) == "letters"
    if fits and len(columns) >= max(2, len(labels)) and (discrete or len(columns) >= _MANY_COLUMNS):
        return "markers"
    numeric = any(small_number(cell) is not None for row in layout.sample[:50] for cell in row.cells[1:200])
    is_map = sum(map(column_names.is_map, layout.names[:20])) >= 2
    return "traits" if numeric and not is_map and len(layout.sample) > 1 else "other"
