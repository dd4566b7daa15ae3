"""The columns below a table's header, without the empty rows and the remarks between the data."""

from collections.abc import Callable, Sequence

import numpy as np

from qpmsi_core.errors import InputError
from qpmsi_core.notes import counted
from qpmsi_core.read import size_limits
from qpmsi_core.read.tables.cells import Column
from qpmsi_core.read.tables.header import Layout
from qpmsi_core.read.tables.rows import Table

RowCheck = Callable[[str, int], None]

_LEAST_WIDTH = 10  # a row costs as much memory as this many cells


def data_columns(
    table: Table, layout: Layout, positions: Sequence[int], check_rows: RowCheck | None = None
) -> tuple[list[int], list[Column]]:
    """Return the row numbers and these columns. `check_rows` may refuse the table, by its name and rows."""

    def check(rows: int) -> None:
        size_limits.check_table_size(
            table.name, max(rows, table.least_rows) * max(len(positions), _LEAST_WIDTH)
        )
        if check_rows:
            check_rows(table.name, rows)

    width = layout.width
    numbers, sizes, columns = table.columns(layout.after, width, positions, check)
    is_empty = np.all([column.equals("") for column in columns], axis=0) & (sizes <= width)
    is_remark = np.all(
        [cells.equals(layout.names[at]) for at, cells in zip(positions, columns, strict=True)], 0
    )
    if layout.has_remarks:  # comments and footnotes
        is_remark |= columns[0].where(lambda cell: cell.startswith(("# ", "<Header")))
        is_remark |= columns[0].where(lambda cell: " " in cell) & (sizes == 1)
    is_data = ~is_empty & ~is_remark
    check(int(is_data.sum()))
    # Between spaces, a short row does not show which of its cells is missing.
    for at in np.flatnonzero(is_data & ((sizes != width) if table.delimiter == " " else (sizes > width))):
        raise table.wrong_width(numbers[at], sizes[at], width)
    if not is_data.any():
        raise InputError(f"{table.name} has no rows of data below its header. Check that it is complete.")
    if len(remarks := numbers[is_remark & ~is_empty]):
        text = f"{counted(len(remarks), 'row')} of names or remarks skipped, from row {remarks[0]:,}."
        table.notes.say(f"{table.name}: {text}")
    if len(short := numbers[is_data & (sizes < width)]):
        table.notes.warn(
            f"{table.name}: {counted(len(short), 'row')} with too few cells, from row {short[0]:,}. "
            "The last columns were taken as missing there; check that no separator is lost."
        )
    return numbers[is_data].tolist(), columns if is_data.all() else [each.take(is_data) for each in columns]
