"""Any table as CSV or as an Excel sheet, with text that stays text."""

import codecs
import csv
import io
import math
import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

import pandas as pd
import xlsxwriter

from qpmsi_core.exports.cells import is_blank, plain_text, with_index

_NUMBER_OR_SIGNS = re.compile(r"\s*([+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?|[+\-/]+)\s*")
# Where a cell can begin: spreadsheets in many countries split a CSV at semicolons, whatever its quotes.
_FORMULA_START = re.compile(r"(?:^(?=\s*[=+\-@])|(?<=[;\t\r\n])(?=\"?[=+\-@]))")
_WIDEST_COLUMN = 90
_ROWS_MEASURED = 200


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8 CSV. Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    table = with_index(table)
    text = io.StringIO()
    rows = [tuple(table.columns), *table.itertuples(index=False, name=None)]
    csv.writer(text).writerows([_csv_cell(value) for value in row] for row in rows)
    content = text.getvalue().encode("utf-8", "backslashreplace")
    # Without the mark, Excel garbles accents, and takes a file that starts with ID for another format.
    needs_mark = not content.isascii() or content.startswith(b"ID")
    return codecs.BOM_UTF8 + content if needs_mark else content


def _csv_cell(value: Any) -> str:
    if isinstance(value, float) and not is_blank(value):
        return f"{value:.15g}"
    text = plain_text(value)
    return text if _NUMBER_OR_SIGNS.fullmatch(text) else _FORMULA_START.sub("'", text)


def table_workbook_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """An Excel workbook with one table a sheet."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:  # in memory: no temporary files
        styles = {
            "header": book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8F1F7", "num_format": "@"}),
            # Formatted as text, 007 and =1+1 stay as they are even when the cell is edited.
            "text": book.add_format({"num_format": "@", "valign": "top"}),
            "prose": book.add_format({"text_wrap": True, "valign": "top"}),
            "number": book.add_format({"valign": "top"}),
        }
        for name, table in sheets.items():
            _fill_sheet(book.add_worksheet(name), with_index(table), styles)
    return content.getvalue()


def _fill_sheet(sheet: Any, table: pd.DataFrame, styles: Mapping[str, Any]) -> None:
    for column, (name, values) in enumerate(table.items()):
        sheet.write_string(0, column, str(name), styles["header"])
        longest = max(len(plain_text(value)) for value in [f"{name}  ", *values.head(_ROWS_MEASURED)])
        sheet.set_column(column, column, min(max(longest + 2, 10), _WIDEST_COLUMN))
        for row, value in enumerate(values.tolist(), 1):
            if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
                sheet.write_number(row, column, value, styles["number"])
            elif text := plain_text(value):
                sheet.write_string(
                    row, column, text, styles["prose" if len(text) > _WIDEST_COLUMN else "text"]
                )
    sheet.freeze_panes(1, 1)
    if len(table.columns):
        sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
