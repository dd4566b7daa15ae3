"""A relationship matrix written out as a square or a triangle, with or without IDs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from qpmsi_core.arrays import Floats
from qpmsi_core.errors import InputError
from qpmsi_core.notes import listing, quoted
from qpmsi_core.read import size_limits
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.tables import numbers
from qpmsi_core.read.tables.column_names import names_lines, names_markers
from qpmsi_core.read.tables.header import Layout, find_layout
from qpmsi_core.read.tables.rows import LONGEST_CELL, Block, Row, Table, extent
from qpmsi_core.spellings import folded_r_name, skeleton

_CORNER = 25


@dataclass(frozen=True)
class RelationshipData:
    lines: list[str] | None  # None where the file does not name them
    matrix: Floats  # square; NaN where the file gives no value
    heading: str = ""  # of the values, in a list of pairs


def block_numbers(table: Table, block: Block) -> Floats:
    chosen = table.settings.missing_codes or ()
    missing = numbers.MISSING_WORDS | {code.lower() for code in chosen}
    values, unreadable = numbers.vocabulary_numbers(block.vocabulary, table.settings.get("decimal"), missing)
    if unreadable.any():
        row, _, word = block.first(unreadable)
        raise table.fault(row, f"{quoted(word)} is not a number, as every relationship must be. Correct it.")
    values[np.isin(values, [-999, -9999, *filter(None, map(numbers.small_number, chosen))])] = np.nan
    return values[block.codes]


def looks_square(table: Table) -> bool:
    """Whether rows and columns have the same names, or else a symmetric corner with a high diagonal."""
    layout = _layout(table)
    lead = _label_columns(layout)
    size = min(_CORNER, len(layout.sample), layout.width - lead)
    if size < 2 or not len(layout.sample) - 2 <= layout.width - lead <= size_limits.MAX_RELATIONSHIP_LINES:
        return False
    cells = [layout.column(lead + column, size) for column in range(size)]
    corner = np.array([[numbers.small_number(cell) for cell in column] for column in cells], dtype=np.float64)
    if np.isnan(corner.diagonal()).all():
        return False
    rows = layout.column(lead - 1) if lead else []
    names = layout.names[lead:]
    if rows and layout.has_header and not (numbers.are_placeholders(names) or numbers.counts_rows(rows)):
        return 2 * KnownIds(rows).hits(names) > len(set(rows)) > 1
    height = corner.diagonal().mean()
    largest = np.abs(corner).max(where=~np.isnan(corner), initial=0)
    symmetric = not np.any(np.abs(corner - corner.T) > 0.1 * largest)
    return size > 2 and symmetric and height > 1.01 * np.nanmean(corner) and height > 0


def read_square(table: Table) -> RelationshipData:
    layout = _layout(table)
    lead = _label_columns(layout)
    labels, rows = [], []
    for block in _blocks(table, layout, lead):
        labels += [label for (label,) in block.labels]
        rows += list(block_numbers(table, block))
        size_limits.check_relationship_size(table.name, max(len(rows), block.codes.shape[1]))
    width = max(map(len, rows), default=0)
    if width != len(rows) or width < 2:
        raise InputError(
            f"{table.name} has {len(rows):,} rows and {width:,} columns of numbers, but a relationship "
            "matrix is square. Check that the file is complete, and that it is not a marker or trait file."
        )
    matrix = np.full((width, width), np.nan)
    for position, values in enumerate(rows):
        matrix[position, : len(values)] = values
    names = layout.names[lead:] if layout.has_header else []
    if names and len(names) != width:
        raise table.wrong_width(layout.after, len(names), width)
    are_made_up = numbers.are_placeholders(names)
    if lead and names and (are_made_up or not numbers.counts_rows(labels) or set(names) == set(labels)):
        return RelationshipData(labels, matrix[:, _column_order(table, labels, names)])
    if not lead and are_made_up and not numbers.counts_rows(names):
        return RelationshipData(None, matrix)
    return RelationshipData(names or (labels if lead else None), matrix)


def _layout(table: Table) -> Layout:
    """Find the layout. A lower triangle is tried first, because its short first rows look like a title."""
    for start, first in enumerate(table.head[: min(3, len(table.head) - 2)]):
        rows = table.head[start:]
        # TASSEL and PHYLIP put the number of lines above the matrix.
        is_count = extent(first.cells) == 1 and numbers.small_number(rows[1].cells[0]) is None
        if extent(first.cells) <= 2 and _is_triangle(rows) and not is_count:
            if start and extent(table.head[start - 1].cells) > 2:
                names = table.head[start - 1].cells
                shifted = bool(names[0]) and names[0] == first.cells[0]
                return Layout([""] * shifted + names, first.number - 1, rows, has_header=True)
            return Layout([""] * extent(rows[-1].cells), first.number - 1, rows, has_header=False)
    return find_layout(table, _is_header)


def _is_triangle(rows: Sequence[Row]) -> bool:
    return len(rows) > 1 and len({extent(row.cells) - at for at, row in enumerate(rows)}) == 1


def _is_header(row: Row, below: Sequence[Row]) -> bool:
    return (
        _are_labels(row.cells[1:][-200:])
        or names_lines(row.cells[0])
        or names_markers(row.cells[0])
        or (len(below) > 1 and all(extent(other.cells) == len(row.cells) + 1 for other in below))
        or (not row.cells[0] and bool(below) and bool(below[0].cells[0]))
    )


def _are_labels(cells: Sequence[str]) -> bool:
    """Return whether the cells are mostly words, or are all different and have no fraction."""
    filled = [cell for cell in cells if not numbers.is_missing(cell)]
    values = [cell for cell in filled if numbers.small_number(cell) is not None]
    worded = 2 * len(values) < len(filled)
    return worded or (len(set(filled)) == len(cells) > 2 and all(map(numbers.is_whole, values)))


def _label_columns(layout: Layout) -> int:
    """How many columns stand before the numbers: none, the IDs, or also a family or a row number."""
    lead = 0
    while lead < min(3, layout.width - 1):
        cells = layout.column(lead, 200)
        corner = lead == 0 and layout.has_header and (not layout.names[0] or names_lines(layout.names[0]))
        if not (corner or _are_labels(cells) or not any(cells)):
            break
        lead += 1
    return lead


def _blocks(table: Table, layout: Layout, lead: int) -> Iterator[Block]:
    """Yield the rows with their IDs. Each row of a triangle is a block of its own."""
    size_limits.check_relationship_size(table.name, layout.width - lead)
    label = max(0, lead - 1)
    if not _is_triangle(layout.sample):
        yield from table.blocks(layout.after, layout.width, [label], np.arange(lead, layout.width))
        return
    for number, cells in table.rows(layout.after):
        spelled = np.array(
            [cell.encode()[:LONGEST_CELL] for cell in cells[lead : extent(cells)] or [""]], "S"
        )
        yield Block([number], [cells[: label + 1][-1:]], np.arange(len(spelled))[None, :], spelled)


def _column_order(table: Table, rows: list[str], columns: list[str]) -> list[int] | slice:
    """For each row, the column of the same line, whose name R may have changed."""
    for key in (str, folded_r_name, skeleton):
        row_keys, column_keys = list(map(key, rows)), list(map(key, columns))
        position = {name: at for at, name in enumerate(column_keys)}
        if row_keys == column_keys:
            return slice(None)
        if len(position) == len(rows) and position.keys() == set(row_keys):
            table.notes.record(f"{table.name}: the columns were put in the order of the rows, by ID.")
            return [position[name] for name in row_keys]
    if numbers.are_placeholders(columns):
        return slice(None)
    strangers = sorted(set(columns) - set(rows)) or columns
    raise InputError(
        f"In {table.name}, the columns do not name the same lines as the rows: see {listing(strangers)}. "
        "A relationship matrix has each line once on each side. Correct the IDs."
    )
