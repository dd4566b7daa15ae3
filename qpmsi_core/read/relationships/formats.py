"""Relationship files: square, three-column, and GCTA's."""

from dataclasses import dataclass

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.notes import Notes, counted, quoted
from qpmsi_core.read import size_limits
from qpmsi_core.read.containers.files import InputFile
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.markers.plink import line_ids
from qpmsi_core.read.relationships.square_matrix import (
    RelationshipData,
    block_numbers,
    looks_square,
    read_square,
)
from qpmsi_core.read.tables import column_names
from qpmsi_core.read.tables.header import Layout, find_layout
from qpmsi_core.read.tables.numbers import counts_rows, is_whole, small_number
from qpmsi_core.read.tables.rows import Table


@dataclass(frozen=True)
class GctaFiles:
    """A matrix with its IDs in a second file: .grm.bin, .grm.gz, .grm.sp, or PLINK's .rel."""

    values: InputFile | Table
    ids: Table | None
    notes: Notes

    @property
    def name(self) -> str:
        return self.values.name

    title = name

    def read(self, known: KnownIds) -> RelationshipData:
        if self.ids is None:
            raise InputError(
                f"{self.name} needs the .id file that names its lines. "
                "Keep both in one folder under the same name, or upload them together."
            )
        pairs = []
        for row in self.ids.rows():
            if not row.cells[0].startswith("#"):
                pairs.append((row.cells * 2)[:2])
            size_limits.check_relationship_size(self.ids.name, len(pairs))
        lines = line_ids(self.ids, pairs, known)
        self.notes.extend(note for note in self.ids.notes if note.option != "marker_delimiter")
        if isinstance(self.values, InputFile):
            return RelationshipData(lines, self._binary_triangle(self.values, len(lines)))
        data = _read_table(self.values)
        self.notes.extend(self.values.notes)
        if len(data.matrix) != len(lines) or not counts_rows(data.lines or []):
            raise self._mismatch(len(lines))
        return RelationshipData(lines, data.matrix)

    def _binary_triangle(self, file: InputFile, size: int) -> Floats:
        """The lower triangle with its diagonal, row by row, as 4-byte floats."""
        content = file.content()
        if len(content) != 2 * size * (size + 1) or not size:
            raise self._mismatch(size)
        matrix = np.full((size, size), np.nan)
        with np.errstate(invalid="ignore"):
            matrix[np.tri(size, dtype=bool)] = np.frombuffer(content, dtype="<f4")
        return matrix

    def _mismatch(self, size: int) -> InputError:
        return InputError(
            f"{self.name} is not the size that the {counted(size, 'line')} of its .id file need. "
            "It is cut short, or the files do not belong together. Export them again."
        )


def looks_like_relationship(table: Table) -> bool:
    return _pair_layout(table) is not None or looks_square(table)


def read_relationship(part: Table | GctaFiles, known: KnownIds) -> RelationshipData:
    data = part.read(known) if isinstance(part, GctaFiles) else _read_table(part)
    part.notes.say(f"{part.name} was read as a relationship matrix of {counted(len(data.matrix), 'line')}.")
    return data


def _read_table(table: Table) -> RelationshipData:
    layout = _pair_layout(table)
    return read_square(table) if layout is None else _read_pairs(table, layout)


def _id_columns(layout: Layout) -> list[int]:
    """A fourth column is R's row numbers, before the IDs, or GCTA's number of markers, after them."""
    return [1, 2] if layout.width == 4 and counts_rows(layout.column(0)) else [0, 1]


def _pair_layout(table: Table) -> Layout | None:
    """The layout, if each row is two IDs from one set of lines and a value."""
    layout = find_layout(table, lambda row, _: small_number(row.cells[-1]) is None and bool(row.cells[-1]))
    if (
        layout.width not in (3, 4)
        or len(layout.sample) < 3
        or any(column_names.environment_rank(name) is not None for name in layout.names)
    ):
        return None
    first, second = (layout.column(at) for at in _id_columns(layout))
    are_ids = all(
        cell and (is_whole(cell) or small_number(cell) is None or cell in first[:500])
        for cell in second[:500]
    )
    fewer, more = sorted((set(first), set(second)), key=len)
    one_set = 2 * len(fewer & more) > len(fewer)
    pairs = set(zip(first, second, strict=True))
    # Lines recur but pairs do not, unlike the IDs of a trait table or the dosages of two markers.
    listed = len(first) > len(set(first)) or len(first) > 100
    listed &= len(pairs) > 0.8 * len(first) and any(one == other for one, other in pairs)
    values = layout.column(layout.width - 1)
    like_dosages = {*first, *second, *values} <= set("01234")
    if like_dosages or len(first) <= layout.width:  # could as well be three markers, or a small square
        diagonal = {
            one
            for one, other, value in zip(first, second, values, strict=True)
            if one == other and value != "0"
        }
        listed &= diagonal == fewer | more and not (like_dosages and "0" in diagonal)
    numeric = 2 * sum(small_number(cell) is not None for cell in values) > len(first)
    return layout if are_ids and one_set and listed and numeric else None


def _read_pairs(table: Table, layout: Layout) -> RelationshipData:
    position: dict[str, int] = {}
    parts = []
    for block in table.blocks(layout.after, layout.width, _id_columns(layout), np.array([layout.width - 1])):
        pairs = np.array([[position.setdefault(line, len(position)) for line in row] for row in block.labels])
        size_limits.check_relationship_size(table.name, len(position))
        parts.append((pairs.reshape(-1, 2).astype(np.int32), block_numbers(table, block)[:, 0]))
    lines = list(position)
    pairs, values = (np.concatenate(part) for part in zip(*parts, strict=True))
    matrix = _from_pairs(table, lines, pairs, values)
    if all(map(is_whole, lines)):  # numbers may be positions, whose order matters
        order = sorted(range(len(lines)), key=lambda at: int(lines[at]))
        return RelationshipData([lines[at] for at in order], matrix[np.ix_(order, order)])
    return RelationshipData(lines, matrix)


def _from_pairs(table: Table, lines: list[str], pairs: Ints, values: Floats) -> Floats:
    matrix = np.full((len(lines), len(lines)), np.nan)
    listed = np.eye(len(lines), dtype=bool)
    rows, columns = pairs.T
    matrix[rows, columns] = values
    listed[rows, columns] = listed[columns, rows] = True
    if len(clashes := np.flatnonzero((matrix[rows, columns] != values) & ~np.isnan(values))):
        first, second = (quoted(lines[at]) for at in pairs[clashes[0]])
        raise InputError(
            f"{table.name} gives two different values for {first} and {second}. Keep one of them."
        )
    if unlisted := int(np.sum(~listed)) // 2:
        matrix[~listed] = 0
        table.notes.warn(
            f"{table.name} does not list {counted(unlisted, 'pair')} of lines, taken as unrelated (0)."
        )
    return matrix
