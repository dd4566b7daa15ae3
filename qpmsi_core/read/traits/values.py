"""From the text of trait columns to numbers, naming every cell that is not one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qpmsi_core.arrays import Bools, Floats
from qpmsi_core.errors import InputError
from qpmsi_core.notes import counted, quoted
from qpmsi_core.read.tables.numbers import is_missing, parse_number, small_number
from qpmsi_core.read.tables.rows import Table
from qpmsi_core.settings import DECIMALS

_CODES = (-9, -99, -999, -9999, -99999, -99.9, -999.9, -99.99, -999.99, 99, 999, 9999, 99999)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 or 1.234: a fraction, or thousands?
_MARKED_NUMBER = re.compile(r"[^\w]{0,3}(\d+[.,]\d+(\D*|\s*±.*)|\d+[^\w]{0,3})")  # (0.17), 12.5 ab, 80*


@dataclass(frozen=True)
class NumericColumn:
    values: Floats  # NaN for a gap, and for a cell that cannot be read
    unreadable: Bools


def numeric_columns(
    table: Table, columns: dict[str, list[str]], rows: Sequence[int]
) -> dict[str, NumericColumn]:
    """The columns in which most cells are numbers, or all are empty."""
    chosen = {code.lower() for code in table.settings.missing_codes or ()}
    readings = {name: _Readings(cells, chosen) for name, cells in columns.items()}
    numeric = {name: reading for name, reading in readings.items() if reading.is_numeric}
    file_mark = _evident_mark(list(numeric.values()))
    result = {}
    for name, reading in numeric.items():
        mark = (
            table.settings.get("decimal")
            or _evident_mark([reading])
            or _assumed_mark(table, name, reading, rows, file_mark)
        )
        if mark == "comma" and any("," in word for word in reading.words):
            table.notes.say(f"{table.name} has decimal commas.", "trait_decimal", DECIMALS)
        column = reading.column(mark)
        _blank_codes(table, name, column.values)
        result[name] = column
    return result


class _Readings:
    """The value of each distinct cell of a column under either decimal mark."""

    def __init__(self, cells: list[str], missing: set[str]) -> None:
        self.cells = cells
        self.words = [
            word for word in dict.fromkeys(cells) if not is_missing(word) and word.lower() not in missing
        ]
        # A percent sign is a unit if every value has it; on some values only, their scale is in doubt.
        percent = all(word.endswith("%") for word in self.words)
        texts = [word[:-1].strip() for word in self.words] if percent else self.words
        self.values = {mark: [parse_number(text, mark) for text in texts] for mark in DECIMALS}
        pairs = list(zip(self.values["point"], self.values["comma"], strict=True))
        self.votes = {
            "point": sum(point is not None and comma is None for point, comma in pairs),
            "comma": sum(comma is not None and point is None for point, comma in pairs),
        }
        # 12.5* is a number with a fault, and so evidence of a trait, unlike a word.
        numeric = {word: pair != (None, None) for word, pair in zip(self.words, pairs, strict=True)}
        verdicts = [numeric[cell] for cell in cells if cell in numeric]
        faulty = sum(bool(_MARKED_NUMBER.fullmatch(cell)) for cell in cells if numeric.get(cell) is False)
        self.is_numeric = not verdicts or 2 * (sum(verdicts) + faulty) > len(verdicts)

    def column(self, mark: str) -> NumericColumn:
        value_of = dict(zip(self.words, self.values[mark], strict=True))
        values = [value_of.get(cell, np.nan) for cell in self.cells]
        return NumericColumn(
            np.array(values, dtype=np.float64), np.array([value is None for value in values])
        )


def _evident_mark(readings: Sequence[_Readings]) -> str | None:
    point, comma = (sum(reading.votes[mark] for reading in readings) for mark in DECIMALS)
    return None if point == comma == 0 else "point" if point >= comma else "comma"


def _assumed_mark(
    table: Table, name: str, reading: _Readings, rows: Sequence[int], file_mark: str | None
) -> str:
    """For a column in which every separator is followed by three digits."""
    doubtful = [word for word in reading.words if _GROUPED.fullmatch(word.rstrip("% "))]
    if not doubtful or (file_mark and table.delimiter):
        return file_mark or "point"
    has_commas = any("," in word for word in doubtful)
    # Among semicolons, 1.234 beside 987 may well be thousands; elsewhere a point is a decimal point.
    beside_hundreds = any(re.fullmatch(r"\d{3}", word) for word in reading.words)
    if not has_commas and not (table.delimiter == ";" and beside_hundreds):
        return "point"
    if has_commas and table.delimiter == ";" and not beside_hundreds:
        return "comma"
    raise InputError(
        f"{table.name}, row {rows[reading.cells.index(doubtful[0])]:,}, column {quoted(name)}: "
        f"{quoted(doubtful[0])} could be a fraction or a number of thousands. "
        "Say which the decimal mark is with the option trait_decimal.",
        option="trait_decimal",
        choices=DECIMALS,
    )


def _blank_codes(table: Table, name: str, values: Floats) -> None:
    """Treat -999 as missing; its kin such as -9 and 999 too, unless they fit the trait's other values."""
    if (chosen := table.settings.missing_codes) is not None:
        values[np.isin(values, [code for code in map(small_number, chosen) if code is not None])] = np.nan
        return
    rest = values[~np.isin(values, _CODES) & ~np.isnan(values)]
    for code in _CODES:
        found = values == code
        if found.any() and _is_code(code, rest):
            values[found] = np.nan
            count = counted(int(found.sum()), "value")
            text = f"{table.name}: {code:g} in {quoted(name)} read as missing ({count})."
            table.notes.warn(text, "trait_missing")


def _is_code(code: float, rest: Floats) -> bool:
    if code <= -999 or len(rest) == 0:
        return code < 0
    low, high = rest.min(), rest.max()
    if code < 0:
        return bool(low >= 0 or code < low - (high - low))
    return bool(0 <= low < high <= 9 if code == 99 else code > 5 * abs(high) and len(rest) >= 5)
