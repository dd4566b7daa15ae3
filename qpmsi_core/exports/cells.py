"""A table's cells as text, the same on the terminal, in the report and in downloads."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats

_WIDEST_PROSE = 30  # longer cells wrap
_LONG_FRACTION = re.compile(r"[-+]?\d*[.,]\d{6,}([eE][-+]?\d{1,2})?", re.ASCII)
_ROUNDING_NOISE = 1e-13  # such as the mean of a centred trait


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


def text_parts(table: pd.DataFrame, width: int) -> list[list[TextColumn]]:
    """The table as text, in parts of at most `width` characters that each begin with its first column."""
    first, *others = (
        TextColumn(str(name), _column_texts(values), values.dtype.kind in "iuf")
        for name, values in with_index(with_short_numbers(table)).items()
    )
    parts = [[first]]
    for column in others:
        if len(parts[-1]) > 1 and sum(one.width for one in [*parts[-1], column]) > width:
            parts.append([first])
        parts[-1].append(column)
    return parts


def with_short_numbers(table: pd.DataFrame) -> pd.DataFrame:
    """For the eye: a user's other columns are text as typed, often by a program with 16 digits."""
    shown = table.copy()
    for at, (_, cells) in enumerate(table.items()):
        if at and cells.dtype.kind == "O":  # the first column names the rows
            shown.isetitem(at, cells.map(short_number))
    return shown


def short_number(cell: Any) -> Any:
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
    """A cell for a reader: numbers to four digits, but never fewer than their whole part."""
    if is_blank(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e12 else f"{value + 0.0:.4g}"
    return str(value)


def _column_texts(values: pd.Series) -> list[str]:
    if values.dtype.kind == "f":
        values = values.mask(values.abs() < _ROUNDING_NOISE, 0.0)
        sizes = np.abs(values[np.isfinite(values) & (values != 0)].to_numpy(float))
        if (decimals := _common_decimals(sizes)) is not None:
            return ["" if is_blank(value) else f"{value:z.{decimals}f}" for value in values]
    return [plain_text(value) for value in values]


def _common_decimals(sizes: Floats) -> int | None:
    """Decimals at which positive numbers line up and keep their digits; None if their sizes differ much."""
    if len(sizes) == 0:
        return None
    small = np.quantile(sizes, 0.25, method="lower")
    if not 1e-3 <= sizes.max() < min(1e12, 300 * small):
        return None
    enough = max(3 - int(np.floor(np.log10(np.median(sizes)))), 2 if small < 1e4 else 0)
    # Numbers that were typed, such as trait values and k, are shown as they were typed.
    exact = (places for places in range(enough + 3) if np.array_equal(sizes.round(places), sizes))
    return next(exact, enough)
