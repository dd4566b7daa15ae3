"""A table that is already in memory: a DataFrame, a worksheet or an R object."""

import hashlib
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Ints
from qpmsi_core.population import spans
from qpmsi_core.read.containers.sheets import DATES, LOGICALS, Declared, Sheet
from qpmsi_core.read.tables.cells import Column
from qpmsi_core.read.tables.rows import (
    LONGEST_CELL,
    Block,
    FileOptions,
    Number,
    Row,
    Table,
    number_text,
    unquoted,
)

_NUMERIC = "biuf"
_DECLARED = {"b": LOGICALS, "M": DATES}


class MemoryTable(Table):
    """Columns of equal length. Names become row 1; without them, the layout is guessed as for text."""

    def __init__(self, name: str, title: str, settings: FileOptions, sheet: Sheet) -> None:
        super().__init__(name, title, settings)
        self._columns = sheet.columns
        self.declared = sheet.declared
        self._names = sheet.names
        self._first_row = 2 if sheet.names else 1
        self._height = len(self._columns[0]) if self._columns else 0
        self.has_header = True if sheet.names else None

    def rows(self, after: int = 0) -> Iterator[Row]:
        if self._names and after < 1:
            yield Row(1, self._names)
        for span in self._spans(after, 2**17):
            texts = [_texts(column[span]) for column in self._columns]
            for number, cells in enumerate(zip(*texts, strict=True), span.start + self._first_row):
                if any(cells):
                    yield Row(number, list(cells))

    def blocks(self, after: int, width: int, labels: Sequence[int], values: Ints) -> Iterator[Block]:
        chosen = [self._columns[column] for column in values]
        numeric = all(column.dtype.kind in _NUMERIC for column in chosen)
        for span in self._spans(after, 2**22):
            cells = np.array([column[span] for column in chosen], dtype=np.float64 if numeric else object).T
            codes, vocabulary = pd.factorize(cells.ravel(), use_na_sentinel=False)
            if numeric:
                vocabulary[np.isnan(vocabulary)] = np.nan  # R's NA is a NaN that makes arithmetic warn
            else:
                vocabulary = np.array([self._spelled(text) for text in _texts(vocabulary)], dtype="S")
            grid = codes.reshape(cells.shape)
            texts = [_texts(self._columns[column][span]) for column in labels]
            label_rows = [[text[row] for text in texts] for row in range(len(cells))]
            blank = (np.isnan(vocabulary) if numeric else vocabulary == b"")[grid].all(axis=1)
            # Drop a worksheet's blank rows. In a numeric matrix, such a row is a line without values.
            kept = [row for row, label in enumerate(label_rows) if numeric or any(label) or not blank[row]]
            numbers = [span.start + self._first_row + row for row in kept]
            yield Block(numbers, [label_rows[row] for row in kept], grid[kept], vocabulary)

    def columns(
        self, after: int, width: int, positions: Sequence[int], check_rows: Callable[[int], None]
    ) -> tuple[Ints, Ints, list[Column]]:
        rows = np.arange(max(0, after + 1 - self._first_row), self._height)
        check_rows(len(rows))

        def column(at: int) -> Column:
            cells = self._columns[at][rows] if at < len(self._columns) else np.full(len(rows), np.nan)
            if cells.dtype.kind not in _NUMERIC:
                return Column.of(_texts(cells)).cleaned()
            codes, distinct = pd.factorize(cells, use_na_sentinel=False)
            return Column(codes, np.array(_texts(distinct), object))

        sizes = np.full(len(rows), width)
        for at in range(width, len(self._columns)):
            sizes[~column(at).equals("")] = len(self._columns)
        return rows + self._first_row, sizes, list(map(column, positions))

    def sha256(self) -> str:
        digest = hashlib.sha256(repr((self._names, self._height)).encode())
        for column in self._columns:
            numeric = column.dtype.kind in _NUMERIC
            digest.update(column.astype(np.float64).tobytes() if numeric else repr(_texts(column)).encode())
        return digest.hexdigest()

    def _spelled(self, text: str) -> bytes:
        """Encode a cell. A number gets the decimal mark that the text cells will be read with."""
        comma = isinstance(text, Number) and self.settings.get("decimal") == "comma"
        return (text.replace(".", ",") if comma else text).encode()[:LONGEST_CELL]

    def _spans(self, after: int, block_cells: int) -> Iterator[slice]:
        skipped = max(0, after + 1 - self._first_row)
        for span in spans(self._height - skipped, min(len(self._columns), block_cells // 16), block_cells):
            yield slice(span.start + skipped, span.stop + skipped)


def labelled_table(name: str, title: str, settings: FileOptions, sheet: Sheet) -> MemoryTable:
    """Wrap a table from R or pandas. Names V1, V2, ... above text mean that the header is in row 1."""
    made_up = sheet.names and all(re.fullmatch(r"V\d+|", label) for label in sheet.names)
    holds_text = all(column.dtype.kind not in _NUMERIC for column in sheet.columns[1:])
    return MemoryTable(name, title, settings, Sheet(sheet.columns) if made_up and holds_text else sheet)


def from_frame(frame: pd.DataFrame, name: str, settings: FileOptions) -> MemoryTable:
    """Wrap a DataFrame. Its index becomes the first column, unless it only counts the rows."""
    is_numeric = np.array([dtype.kind in _NUMERIC for dtype in frame.dtypes], dtype=bool)
    numbers = frame.loc[:, is_numeric]
    all_numpy = all(isinstance(dtype, np.dtype) and dtype.kind != "b" for dtype in set(numbers.dtypes))
    numeric = iter((numbers.to_numpy() if all_numpy else numbers.to_numpy(np.float64, na_value=np.nan)).T)
    others = iter(frame.loc[:, ~is_numeric].to_numpy(object).T)
    columns = [next(numeric if flag else others) for flag in is_numeric]
    names = _texts(frame.columns.to_numpy(object))
    indexed = frame.index.names != [None] or not frame.index.equals(pd.RangeIndex(len(frame)))
    for level in reversed(range(frame.index.nlevels if indexed else 0)):
        columns.insert(0, frame.index.get_level_values(level).to_numpy(object))
        names.insert(0, _text(frame.index.names[level]))
    unnamed = frame.columns.equals(pd.RangeIndex(frame.shape[1]))
    kinds = enumerate((_DECLARED.get(dtype.kind) for dtype in frame.dtypes), len(columns) - frame.shape[1])
    declared = Declared({at: kind for at, kind in kinds if kind})
    return labelled_table(name, name, settings, Sheet(columns, None if unnamed else names, declared))


def _texts(column: np.ndarray) -> list[str]:
    return [_text(value) for value in column.tolist()]


def _text(value: Any) -> str:
    if isinstance(value, float):
        return Number(number_text(float(value)))
    return "" if value is None or value is pd.NA or value is pd.NaT else unquoted(str(value))
