"""A table's cells as text, the same on the terminal, in the report and in downloads."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from qpmsi_core.explain import figure, is_numeric, number_texts

_WIDEST_PROSE = 30  # longer cells wrap
_LONG_FRACTION = re.compile(r"[-+]?\d*[.,]\d{6,}([eE][-+]?\d{1,2})?", re.ASCII)


class TextColumn(NamedTuple):
    name: str
    cells: list[str]
    is_numeric: bool

    @property
    def width(self) -> int:
        """In characters, with a gap, if the name may take four rows."""
        longest_word = max(map(len, self.name.split()), default=0)
        longest_cell = min(max(map(len, self.cells), default=0), _WIDEST_PROSE)
        return 2 + max(longest_word, len(self.name) // 4, longest_cell)


def text_parts(table: pd.DataFrame, width: int, repeated: int = 1) -> list[list[TextColumn]]:
    """The table as text, in parts of at most `width` characters that each repeat its first columns."""
    columns = [
        TextColumn(str(name), _column_texts(values), bool(at) and is_numeric(values))
        for at, (name, values) in enumerate(with_index(table).items())
    ]
    parts = [columns[:repeated]]
    for column in columns[repeated:]:
        if len(parts[-1]) > repeated and sum(one.width for one in [*parts[-1], column]) > width:
            parts.append(columns[:repeated])
        parts[-1].append(column)
    return parts


def short_number(cell: Any) -> Any:
    """Shorten a number in a user's file, where a program may have written 16 digits."""
    is_long = isinstance(cell, str) and _LONG_FRACTION.fullmatch(cell)
    return plain_text(float(cell.replace(",", "."))) if is_long else cell


def with_index(table: pd.DataFrame) -> pd.DataFrame:
    """The table with its index as a first column, if the index holds names rather than row numbers."""
    if pd.api.types.is_integer_dtype(table.index) or table.index.empty:
        return table
    return table.reset_index(names=[name or "" for name in table.index.names], allow_duplicates=True)


def is_blank(value: Any) -> bool:
    return pd.isna(value) is True


def plain_text(value: Any) -> str:
    if is_blank(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return figure(value) if isinstance(value, float) else str(value)


def _column_texts(values: pd.Series) -> list[str]:
    return number_texts(values) if values.dtype.kind == "f" else [plain_text(value) for value in values]
