"""Parse a workbook from standard input, in a process of its own.

The parser is compiled code that lays a sheet out as a full grid. A damaged workbook, or one stray cell in
the far corner, can make it abort. A separate process keeps that from ending the dashboard for everyone,
and limits its memory, as pandas.read_excel cannot. It is a script, so it starts without the package.
"""

import io
import marshal
import re
import sys
import zipfile
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

_MEMORY_BYTES = 3 * 2**30
_HIDDEN = re.compile(rb'<(?:\w+:)?(row|col)\b([^<>]*\bhidden="(?:1|true)"[^<>]*)>')


def _cap_memory() -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):  # macOS has no such cap
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))


def _sheets(content: bytes, max_cells: int) -> tuple[int, dict[str, Any]]:
    """Return the number of cells and the sheets. Reading stops once the cells exceed the limit."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    cells, sheets = 0, {}
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        if sheet.end is None:
            continue
        cells += (sheet.end[0] + 1) * (sheet.end[1] + 1)
        if cells > max_cells:
            break
        # Dates, times and logicals become text, so that they are not numbers.
        rows = [
            [float(cell) if type(cell) is float or type(cell) is int else str(cell) for cell in row]
            for row in sheet.to_python(skip_empty_area=False)
        ]
        areas = sheet.merged_cell_ranges or ()
        merged = [(start, end) for start, end in areas if start[0] < len(rows) and start[1] < len(rows[0])]
        for (top, left), (bottom, _) in merged:
            for row in rows[top : bottom + 1]:
                row[left] = rows[top][left]
        hidden_rows, hidden_columns = _hidden(_sheet_xml(content, about.name), len(rows[0]))
        declared = {
            "hidden": about.visible != SheetVisibleEnum.Visible,
            "hidden_rows": frozenset(hidden_rows),
            "merged_across": {(top + 1, left): right for (top, left), (_, right) in merged if right > left},
        }
        sheets[about.name] = rows, hidden_columns, declared
    return cells, sheets


def _sheet_xml(content: bytes, name: str) -> bytes:
    """Return a sheet's XML, as the parser omits hidden rows and columns. Only .xlsx and .xlsm have it."""
    with suppress(zipfile.BadZipFile, KeyError, StopIteration), zipfile.ZipFile(io.BytesIO(content)) as book:
        listed = ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        sheet = next(sheet for sheet in listed if sheet.get("name") == name)
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        links = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
        target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
        return book.read(target[1:] if target.startswith("/") else f"xl/{target}")
    return b""


def _hidden(xml: bytes, width: int) -> tuple[list[int], list[int]]:
    """The hidden rows, from 1, and columns, from 0."""
    rows, columns = [], set[int]()
    for element, text in _HIDDEN.findall(xml) if b'hidden="' in xml else ():
        numbers = {name: int(value) for name, value in re.findall(rb'\b(r|min|max)="(\d+)"', text)}
        if element == b"row":
            rows.append(numbers.get(b"r", 0))
        else:
            columns.update(range(numbers.get(b"min", 1) - 1, min(numbers.get(b"max", 0), width)))
    return rows, sorted(columns)


if __name__ == "__main__":
    _cap_memory()
    sys.stdout.buffer.write(marshal.dumps(_sheets(sys.stdin.buffer.read(), int(sys.argv[1]))))
