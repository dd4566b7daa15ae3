"""Parse a workbook from standard input, in a process of its own.

The parser is compiled code that lays a sheet out as a full grid. A damaged workbook, or one stray cell in
the far corner, can make it abort, which must not take the dashboard and its other users with it.
This runs as a script, so that it starts without importing the package.
"""

import io
import marshal
import sys
from contextlib import suppress
from typing import Any

_MEMORY_BYTES = 3 * 2**30


def _cap_memory() -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):  # macOS has no such cap
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))


def _sheets(content: bytes, max_cells: int) -> tuple[int, dict[str, list[list[Any]]]]:
    """The number of cells, and the rows of each sheet until that number passes the limit."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    cells, sheets = 0, {}
    for about in sorted(
        workbook.sheets_metadata, key=lambda about: about.visible != SheetVisibleEnum.Visible
    ):
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        if sheet.end is None:
            continue
        cells += (sheet.end[0] + 1) * (sheet.end[1] + 1)
        if cells > max_cells:
            break
        rows = sheet.to_python(skip_empty_area=False)
        sheets[about.name] = [
            [cell if type(cell) in (str, float) else str(cell) for cell in row] for row in rows
        ]
    return cells, sheets


if __name__ == "__main__":
    _cap_memory()
    sys.stdout.buffer.write(marshal.dumps(_sheets(sys.stdin.buffer.read(), int(sys.argv[1]))))
