"""Finds where a table starts, below any title, and how wide it is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from qpmsi_core.errors import InputError
from qpmsi_core.notes import counted, quoted
from qpmsi_core.read.tables.allele_letters import is_letter_call
from qpmsi_core.read.tables.column_names import is_annotation, names_lines
from qpmsi_core.read.tables.numbers import is_missing, small_number
from qpmsi_core.read.tables.rows import Row, Table, extent


@dataclass(frozen=True)
class Layout:
    names: list[str]  # one for each column; all empty without a header
    after: int  # the number of the last row above the data
    sample: list[Row]  # the first rows of data
    has_header: bool
    shifted: bool = False  # the header was one name short, as R writes it above row names
    has_remarks: bool = True  # if not, a row with one cell of several words is data too

    @property
    def width(self) -> int:
        return len(self.names)

    def column(self, position: int, limit: int | None = None) -> list[str]:
        return [row.cells[position] if position < len(row.cells) else "" for row in self.sample[:limit]]

    def describe(self, position: int) -> str:
        return f"column {quoted(self.names[position]) if self.names[position] else position + 1}"


def find_layout(table: Table, is_header: Callable[[Row, Sequence[Row]], bool]) -> Layout:
    """Find the header and the data. `is_header(row, rows below)` tells a header from a row of data."""
    chosen = table.settings.get("header_row")
    start = _chosen_start(table, chosen) if chosen else 0 if table.has_header else _table_start(table.head)
    first, below = table.head[start], table.head[start + 1 :]
    headed = bool(chosen) if chosen is not None else table.has_header or is_header(first, below)
    if start and not chosen:
        message = (
            f"{table.name}: {counted(start, 'row')} above the table skipped; it starts in row {first.number}."
        )
        table.notes.record(message, table.settings.option("header_row"))
    if headed:
        return layout_below(table, start)
    rows = table.head[start:]
    return Layout([""] * max(extent(row.cells) for row in rows), first.number - 1, rows, has_header=False)


def layout_below(table: Table, start: int) -> Layout:
    """The layout whose header is head[start]."""
    header, below = table.head[start], table.head[start + 1 :]
    if not below:
        raise InputError(f"{table.name} has no rows of data below its header. Check that it is complete.")
    names = header.cells
    longer = [len(row.cells) > len(names) for row in below]
    extents = sorted(extent(row.cells) for row in below)
    usual = extents[len(below) * 9 // 10 - (len(below) >= 10)]
    shifted = 2 * sum(longer) > len(below) and usual == len(names) + 1
    if shifted:
        names = ["", *names]
    width = max(extent(names), min(len(names), extents[-1]))
    return Layout(names[:width], header.number, below, has_header=True, shifted=shifted)


def short_header(table: Table, layout: Layout) -> InputError:
    return table.fault(
        layout.after,
        "the header has one name fewer than the rows have cells, so the names cannot be placed. "
        "Add the missing name, or look for a separator inside the values.",
        table.settings.option("delimiter"),
    )


def _chosen_start(table: Table, number: int) -> int:
    for position, row in enumerate(table.head):
        if row.number == number:
            return position
    raise table.fault(
        number, "there is no header here. Choose another row.", table.settings.option("header_row")
    )


def _table_start(head: Sequence[Row]) -> int:
    """Return the first row that is about as full as the data, skipping titles above a row of names."""
    filled = [_filled(row) for row in head]
    usual = sorted(filled)[len(filled) * 2 // 3]
    needed = min(usual, max(2, min(usual - 1, 0.6 * usual) if usual > 8 else usual - 1))
    start = next(position for position, count in enumerate(filled) if count >= needed)
    while start + 2 < len(head) and _is_title_above(*head[start : start + 3]):
        start += 1
    # Above IDs and one trait, R and pandas write only the trait's name.
    lacks_header = usual == 2 and start > 0 and small_number(head[start].cells[-1]) is not None
    return start - (lacks_header and not opens_with_id_heading(head[start], head[-1]))


def opens_with_id_heading(row: Row, below: Row) -> bool:
    """Return whether a row starts with a word like Line that the next row does not repeat as data."""
    return names_lines(row.cells[0]) and row.cells[0] != below.cells[0]


def _is_title_above(above: Row, row: Row, below: Row) -> bool:
    if opens_with_id_heading(row, below) and above.cells[0] and not any(map(is_annotation, above.cells[:40])):
        return all(small_number(cell) is None and not is_missing(cell) for cell in row.cells[1:3])
    return _filled(row) > _filled(above) and _only_names(row)


def _only_names(row: Row) -> bool:
    """Return whether a row has no numbers, missing codes or repeats, which a row of data would have."""
    cells = [cell for cell in row.cells if cell]
    has_numbers = any(is_missing(cell) or small_number(cell) is not None for cell in cells[:200])
    return not has_numbers and len(set(cells)) == len(cells) and not all(map(is_letter_call, cells[1:]))


def _filled(row: Row) -> int:
    return len(row.cells) - row.cells.count("")
