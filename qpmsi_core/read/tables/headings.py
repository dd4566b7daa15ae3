"""Finds the column names of a table made for the eye, whose headings may take two or three rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from qpmsi_core.read.tables import column_names
from qpmsi_core.read.tables.header import Layout, find_layout, layout_below, opens_with_id_heading
from qpmsi_core.read.tables.numbers import holds_numbers, is_missing, is_value
from qpmsi_core.read.tables.rows import Row, Table, extent

_TASSEL_TYPES = {"taxa", "factor", "data", "covariate"}
_YEAR = re.compile(r"(19|20)\d\d")
_SAMPLED_ROWS = 50


def headed_layout(table: Table) -> Layout:
    layout = find_layout(table, _is_header)
    header_row, height = table.settings.get("header_row"), len(layout.sample) + layout.has_header
    if table.has_header or header_row == 0 or height < 3:
        return layout
    numeric = [at for at in range(layout.width) if holds_numbers(layout.column(at, _SAMPLED_ROWS)[1:])]
    start = len(table.head) - height
    if header_row is None and _is_title(table.head[start:], numeric):
        table.notes.say(
            f"{table.name}: row {table.head[start].number} was taken as a title.", "trait_header_row"
        )
        layout = layout_below(table, start := start + 1)
    return _with_spanning_headings(table, layout, start, numeric) if layout.has_header else layout


def layout_above(table: Table, layout: Layout) -> Layout:
    """Return the layout in which the supposed header is the first row of data."""
    start = len(table.head) - len(layout.sample) - 1
    if start and extent(table.head[start - 1].cells) >= layout.width - 1:
        return layout_below(table, start - 1)
    return Layout([""] * layout.width, layout.after - 1, table.head[start:], has_header=False)


def tassel_layout(table: Table) -> tuple[Layout, list[str]] | None:
    """Return the layout and column types of a TASSEL file: <Phenotype>, a row of types, then names."""
    for position, row in enumerate(table.head[: min(5, len(table.head) - 2)]):
        types = [cell.lower() for cell in row.cells[: extent(row.cells)]]
        if "taxa" in types and len(types) > 1 and set(types) <= _TASSEL_TYPES and position > 0:
            return layout_below(table, position + 1), types
    return None


def _is_header(row: Row, below: Sequence[Row]) -> bool:
    """Return True unless the row has values wherever the next row has. Years count as headings."""
    if not below or not row.cells[0] or opens_with_id_heading(row, below[0]):
        return True
    above_values = [
        cell for cell, under in zip(row.cells[1:], below[0].cells[1:], strict=False) if is_value(under)
    ]
    if len(row.cells) < len(below[0].cells) or all(map(_YEAR.fullmatch, above_values)):
        return True
    filled = [cell for cell in above_values if not is_missing(cell)]
    return not filled or not all(map(is_value, filled))


def _is_title(rows: Sequence[Row], numeric: Sequence[int]) -> bool:
    """Return whether the first row is a title: the second is a full row of names, unlike the data."""
    first, second, third = rows[:3]
    words, values = _words_and_values(first, numeric)
    is_beside = values and second.cells[0] and not column_names.names_lines(first.cells[0])
    if is_beside and _words_and_values(second, numeric)[0] > max(words, len(numeric) / 2):
        return True  # notes or side calculations, which reach higher than the header
    names = second.cells[: extent(third.cells)]
    complete = len(names) == extent(third.cells) and all(names[1:]) and len(set(names)) == len(names)
    if not complete or not _has_headings(second, numeric) or column_names.names_lines(first.cells[0]):
        return False
    if _is_continuation(second, first, numeric):  # units, or the names above R's row names
        return extent(first.cells) <= 2 < len(names)
    worded = [at for at in range(len(names)) if at not in numeric][:1]
    return all(_shape(names[at]) != _shape(third.cells[at]) or names[at].isalpha() for at in worded)


def _words_and_values(row: Row, numeric: Sequence[int]) -> tuple[int, int]:
    """Count a row's cells in the columns of numbers."""
    cells = [row.cells[at] for at in numeric if at < len(row.cells) and not is_missing(row.cells[at])]
    values = sum(is_value(cell) and not _YEAR.fullmatch(cell) for cell in cells)
    return len(cells) - values, values


def _shape(cell: str) -> str:
    return re.sub(r"\d+", "0", cell)


def _has_headings(row: Row, numeric: Sequence[int]) -> bool:
    """Return whether a row has words or years, and no values, in the columns of numbers."""
    words, values = _words_and_values(row, numeric)
    return words > 0 and not values


def _is_continuation(row: Row, above: Row, numeric: Sequence[int]) -> bool:
    """Return whether a row adds units or subheadings: it names no line, and has no value."""
    labels = [
        cell
        for at, (cell, over) in enumerate(zip_longest(row.cells, above.cells, fillvalue=""))
        if at not in numeric
        and over
        and cell != over
        and column_names.name_key(cell) not in ("", "unit", "units")
    ]
    only_years = not any(cell and not _YEAR.fullmatch(cell) for cell in row.cells)
    return not labels and _has_headings(row, numeric) and (not only_years or not all(above.cells))


def _with_spanning_headings(table: Table, layout: Layout, start: int, numeric: Sequence[int]) -> Layout:
    """Join the rows above and below to the header, as long as that helps to tell the columns apart."""
    rows, sample = [Row(layout.after, layout.names)], layout.sample
    is_guessed = table.settings.get("header_row") is None
    if start and is_guessed and _has_main_headings(table, start - 1, rows[0], numeric):
        rows.insert(0, table.head[start - 1])
    last = layout.after
    while len(sample) > 1 and _continues(sample[0], rows, _joined(table, rows), numeric):
        below, *sample = sample
        last = below.number
        unnamed = _count_unnamed(_joined(table, rows), numeric)
        tells_apart = _count_unnamed(_joined(table, [*rows, below]), numeric) < unnamed
        if tells_apart or not _has_headings(below, numeric):
            rows.append(below)
        else:
            table.notes.record(f"{table.name}: row {last} holds units or the like, and was skipped.")
    names = _joined(table, rows)
    if len(rows) > 1:
        text = f"{table.name}: the column names were joined from rows {rows[0].number} to {rows[-1].number}."
        table.notes.say(text, "trait_header_row")
    return replace(layout, names=names[: max(layout.width, extent(names))], after=last, sample=sample)


def _continues(row: Row, header: Sequence[Row], names: Sequence[str], numeric: Sequence[int]) -> bool:
    """Return whether a row continues the header. pandas puts the ID column's name in a row of its own."""
    only_id_name = len(header) > 1 and not names[0] and extent(row.cells) == 1
    return only_id_name or _is_continuation(row, Row(0, list(names)), numeric)


def _has_main_headings(table: Table, position: int, header: Row, numeric: Sequence[int]) -> bool:
    """Return whether the row above the header holds its main headings, and is not a title."""
    above = table.head[position]
    over_numbers = [above.cells[at] for at in numeric if 0 < at < len(above.cells) and above.cells[at]]
    if not over_numbers or not _has_headings(above, numeric):
        return False
    if _count_unnamed(_joined(table, [above, header]), numeric) < _count_unnamed(header.cells, numeric):
        return True
    return column_names.names_lines(above.cells[0]) and _is_continuation(header, above, numeric)


def _count_unnamed(names: Sequence[str], numeric: Sequence[int]) -> int:
    """How many columns of numbers lack a name of their own. The first may hold R's row names."""
    counts = Counter(names)
    return sum(at >= len(names) or not names[at] or counts[names[at]] > 1 for at in numeric if at)


def _joined(table: Table, rows: Sequence[Row]) -> list[str]:
    """Join the rows into names. A heading extends right over merged or empty cells with a subheading."""
    width = max(len(row.cells) for row in rows)
    grid = [row.cells + [""] * (width - len(row.cells)) for row in rows]
    merged = table.declared.merged_across
    for row, cells, below in zip(rows, grid, grid[1:], strict=False):
        reach = 0
        for at in range(width):
            if cells[at]:
                reach = merged.get((row.number, at), at if merged or at == 0 else width)
            elif 0 < at <= reach and below[at]:
                cells[at] = cells[at - 1]
    return [" ".join(dict.fromkeys(filter(None, column))) for column in zip(*grid, strict=True)]
