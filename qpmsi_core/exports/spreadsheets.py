"""Any table as CSV or as an Excel sheet, with text that stays text."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from qpmsi_core.exports.cells import is_blank, plain_text, with_index
from qpmsi_core.paths import valid_text

_NUMBER_OR_SIGNS = re.compile(r"\s*([+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?|[+\-/]+)\s*")
# Where a cell can begin: spreadsheets in many countries split a CSV at semicolons, whatever its quotes.
_FORMULA_START = re.compile(r"(?:^(?=\s*[=+\-@])|(?<=[;\t\r\n])(?=\"?[=+\-@]))")
_WIDEST_COLUMN = 90
_ROWS_MEASURED, _ROWS_AT_ONCE = 200, 50_000
_MOST_COLUMNS, _LONGEST_CELL = 16_384, 32_767  # Excel's limits
_LONG_TEXTS = "Long texts"


def csv_bytes(table: pd.DataFrame) -> bytes:
    """Write a table as CSV that is safe to open in a spreadsheet.

    Parameters:
        table: any DataFrame.

    Returns:
        UTF-8 text. A cell that a spreadsheet would run as a formula gets an apostrophe in front.
    """
    table = with_index(table)
    parts = [_csv_rows([map(_csv_cell, table.columns)])]
    for start in range(0, len(table), _ROWS_AT_ONCE):
        columns = (_csv_column(values) for _, values in table.iloc[start : start + _ROWS_AT_ONCE].items())
        parts.append(_csv_rows(zip(*columns, strict=True)))
    # Without the mark, Excel garbles accents, and takes a file that starts with ID for another format.
    needs_mark = not all(part.isascii() for part in parts) or parts[0].startswith(b"ID")
    return b"".join([codecs.BOM_UTF8 * needs_mark, *parts])


def _csv_rows(rows: Iterable[Iterable[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode("utf-8", "backslashreplace")


def _csv_column(values: pd.Series) -> Iterable[str]:
    if values.dtype == np.float64:
        return [f"{value:.15g}" if value == value else "" for value in values.tolist()]
    return map(
        lru_cache(None, typed=True)(_csv_cell) if values.dtype != object else _csv_cell, values.tolist()
    )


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
        long_texts: list[tuple[str, str, str]] = []
        for name, table in sheets.items():
            for title, part in _within_width(name, with_index(table)):
                _fill_sheet(book.add_worksheet(title), part, styles, long_texts)
        if long_texts:
            _fill_sheet(
                book.add_worksheet(_LONG_TEXTS),
                pd.DataFrame(long_texts, columns=["Sheet", "Cell", "Text"]),
                styles,
                [],
            )
    return content.getvalue()


def _within_width(name: str, table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """A table too wide for Excel goes on over further sheets, each beginning with its first column."""
    width = len(table.columns)
    yield name, table.iloc[:, :_MOST_COLUMNS]
    for number, start in enumerate(range(_MOST_COLUMNS, width, _MOST_COLUMNS - 1), 2):
        yield (
            f"{name[:25]} ({number})",
            table.iloc[:, [0, *range(start, min(width, start + _MOST_COLUMNS - 1))]],
        )


def _fill_sheet(
    sheet: Any, table: pd.DataFrame, styles: Mapping[str, Any], long_texts: list[tuple[str, str, str]]
) -> None:
    def write(row: int, column: int, text: str, style: str) -> None:
        """Text too long for a cell goes, whole and in pieces, to `long_texts`."""
        if len(text.encode("utf-16-le", "replace")) > 2 * _LONGEST_CELL:
            step = _LONGEST_CELL // 2  # Excel counts some characters twice
            cell = xl_rowcol_to_cell(row, column)
            long_texts.extend(
                (sheet.name, cell, text[start : start + step]) for start in range(0, len(text), step)
            )
            text = f"{text[:_WIDEST_COLUMN]}… (too long for a cell: see the sheet {_LONG_TEXTS})"
        sheet.write_string(row, column, valid_text(text), styles[style])

    for column, (name, values) in enumerate(table.items()):
        write(0, column, str(name), "header")
        longest = max(len(plain_text(value)) for value in [f"{name}  ", *values.head(_ROWS_MEASURED)])
        sheet.set_column(column, column, min(max(longest + 2, 10), _WIDEST_COLUMN))
        for row, value in enumerate(values.tolist(), 1):
            if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
                sheet.write_number(row, column, value, styles["number"])
            elif text := plain_text(value):
                write(row, column, text, "prose" if len(text) > _WIDEST_COLUMN else "text")
    sheet.freeze_panes(1, 1)
    if len(table.columns):
        sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
