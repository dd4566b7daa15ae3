"""The rows below a table's header, each as wide as the table, without the remarks between them."""

from collections.abc import Callable, Sequence

from qpmsi_core.errors import InputError
from qpmsi_core.notes import counted
from qpmsi_core.read import size_limits
from qpmsi_core.read.tables.header import Layout
from qpmsi_core.read.tables.rows import Row, Table, extent

RowCheck = Callable[[str, int], None]

_LEAST_WIDTH = 10  # a row costs as much memory as this many cells


def data_rows(
    table: Table, layout: Layout, positions: Sequence[int], check_rows: RowCheck | None
) -> list[Row]:
    """Return the cells at `positions`. `check_rows` may refuse the table, by its name and rows so far."""
    rows: list[Row] = []
    short, remarks = [], []
    width, cells_a_row = layout.width, max(len(positions), _LEAST_WIDTH)
    size_limits.check_table_size(table.name, table.least_rows * cells_a_row)
    for count, (number, cells) in enumerate(table.rows(layout.after), 1):
        size_limits.check_table_size(table.name, count * cells_a_row)
        if check_rows:
            check_rows(table.name, count)
        if cells[:width] == layout.names or (layout.has_remarks and _is_remark(cells)):
            remarks.append(number)
            continue
        # Between spaces, a short row does not show which of its cells is missing.
        if extent(cells) > width or (len(cells) < width and table.delimiter == " "):
            raise table.wrong_width(number, len(cells), width)
        if len(cells) < width:
            short.append(number)
        full = (cells + [""] * width)[:width]
        rows.append(Row(number, full if len(positions) == width else [full[at] for at in positions]))
    if not rows:
        raise InputError(f"{table.name} has no rows of data below its header. Check that it is complete.")
    if remarks:
        table.notes.say(
            f"{table.name}: {counted(len(remarks), 'row')} of names or remarks skipped, "
            f"from row {remarks[0]:,}."
        )
    if short:
        table.notes.warn(
            f"{table.name}: {counted(len(short), 'row')} with too few cells, from row {short[0]:,}. "
            "The last columns were taken as missing there; check that no separator is lost."
        )
    return rows


def _is_remark(cells: list[str]) -> bool:
    """Return whether a row is a comment or a footnote."""
    return cells[0].startswith(("# ", "<Header")) or (len(cells) == 1 and " " in cells[0])
