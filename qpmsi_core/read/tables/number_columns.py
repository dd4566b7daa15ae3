"""From columns of text to numbers, naming every cell that is not one."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from qpmsi_core.arrays import Bools, Floats
from qpmsi_core.errors import AmbiguousInputError
from qpmsi_core.notes import counted, quoted
from qpmsi_core.read.tables.column_names import why_not_a_trait
from qpmsi_core.read.tables.numbers import LARGEST, is_missing, parse_number, small_number
from qpmsi_core.read.tables.rows import Number, Table
from qpmsi_core.settings import DECIMALS

_CODES = (-9, -99, -999, -9999, -99999, -99.9, -999.9, -99.99, -999.99, 99, 999, 9999, 99999)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 or 1.234: a fraction, or thousands?
_MARKED_NUMBER = re.compile(r"[^\w]{0,3}(\d+[.,]\d+(\D*|\s*±.*)|\d+[^\w]{0,3})")  # (0.17), 12.5 ab, 80*
_TIME_OF_RECORD = re.compile(r",\s*\d{4}-\d\d-\d\d[^,;|]*")  # Field Book and Breedbase add it to a value
_SIMPLE_NUMBER = re.compile(r"-?[0-9]{1,20}(\.[0-9]{1,20})?")
_SCORE = r"\s*-?(0|[1-9]\d{0,8})(\.\d+)?\s*"
_LIST = re.compile(f"{_SCORE}([,;|]{_SCORE})+", re.ASCII)


@dataclass(frozen=True)
class NumericColumn:
    values: Floats  # NaN for a gap, and for a cell that cannot be read
    unreadable: Bools


def is_value(cell: str) -> bool:
    """Return whether a cell is a number in any spelling, even with a mark on it, such as 12.5*."""
    if _SIMPLE_NUMBER.fullmatch(cell):
        return True
    text = _without_times(cell).removesuffix("%").strip()
    is_number = any(parse_number(text, mark) is not None for mark in DECIMALS)
    return is_number or bool(_MARKED_NUMBER.fullmatch(text))


def holds_numbers(cells: Iterable[str]) -> bool:
    filled = list(islice((cell for cell in cells if not is_missing(cell)), 200))
    return 2 * sum(map(is_value, filled)) > len(filled)


def numeric_columns(
    table: Table, columns: dict[str, list[str]], rows: Sequence[int]
) -> dict[str, NumericColumn]:
    """The columns in which most cells are numbers, or all are empty."""
    chosen = {code.lower() for code in table.settings.missing_codes or ()}
    readings = {name: _Readings(cells, chosen) for name, cells in columns.items()}
    has_points = any(
        reading.is_numeric and _evident_mark([reading]) == "point" for reading in readings.values()
    )
    for name, reading in readings.items():
        if reading.has_times and reading.is_numeric:
            table.notes.say(f"{table.name}: the times of recording in {quoted(name)} were ignored.")
        _read_score_lists(table, name, reading, rows, has_points=has_points)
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
            table.notes.record(f"{table.name} has decimal commas.", "trait_decimal", DECIMALS)
        column = reading.column(mark)
        _blank_codes(table, name, column.values)
        result[name] = column
    return result


class _Readings:
    """The value of each distinct text cell of a column under either decimal mark. A Number is not text."""

    def __init__(self, cells: list[str], missing: set[str]) -> None:
        self.cells = cells
        self._written = [cell for cell in cells if type(cell) is not Number]
        self._typed = sum(map(bool, cells)) - sum(map(bool, self._written))
        distinct = dict.fromkeys(self._written)
        self.words = [word for word in distinct if not is_missing(word) and word.lower() not in missing]
        self.texts = [_without_times(word) if "," in word else word for word in self.words]
        self.has_times = self.texts != self.words
        # A percent sign is a unit if every value has it; on some values only, their scale is in doubt.
        if not self._typed and all(text.endswith("%") for text in self.texts):
            self.texts = [text[:-1].strip() for text in self.texts]
        self.values = {mark: [parse_number(text, mark) for text in self.texts] for mark in DECIMALS}
        self._count_votes()

    def _count_votes(self) -> None:
        pairs = list(zip(self.values["point"], self.values["comma"], strict=True))
        self.votes = {
            "point": sum(point is not None and comma is None for point, comma in pairs),
            "comma": sum(comma is not None and point is None for point, comma in pairs),
        }
        # A marked number such as 12.5* is unreadable, but still suggests that the column is a trait.
        numeric = {
            word: pair != (None, None) or bool(_MARKED_NUMBER.fullmatch(word))
            for word, pair in zip(self.words, pairs, strict=True)
        }
        verdicts = [numeric[cell] for cell in self._written if cell in numeric]
        self.is_numeric = not verdicts or 2 * (sum(verdicts) + self._typed) > len(verdicts) + self._typed

    def lists(self) -> dict[int, list[float]]:
        """Return the scores in each cell that may list several, if later scores are like the first ones."""
        if not any(map(_LIST.fullmatch, self.texts)):
            return {}
        found, firsts = {}, [float(cell) for cell in self.cells[:200] if type(cell) is Number and cell]
        for at, text in enumerate(self.texts):
            if (single := self.values["point"][at]) is not None:
                firsts.append(single)
            elif _LIST.fullmatch(text):
                found[at] = [float(part) for part in re.split("[,;|]", text)]
                firsts.append(found[at][0])
        later = [score for scores in found.values() for score in scores[1:]]
        if not later:
            return {}
        slack = max(1, (max(firsts) - min(firsts)) / 2)
        return found if min(firsts) - slack <= min(later) and max(later) <= max(firsts) + slack else {}

    def take_means(self, lists: dict[int, list[float]]) -> None:
        for at, scores in lists.items():
            self.values["point"][at] = self.values["comma"][at] = sum(scores) / len(scores)
        self._count_votes()

    def column(self, mark: str) -> NumericColumn:
        value_of = dict(zip(self.words, self.values[mark], strict=True))
        values = [
            _typed_value(cell) if type(cell) is Number else value_of.get(cell, np.nan) for cell in self.cells
        ]
        unreadable = np.array([value is None for value in values])
        return NumericColumn(np.array(values, dtype=np.float64), unreadable)


def _without_times(cell: str) -> str:
    return _TIME_OF_RECORD.sub("", cell)


def _typed_value(cell: Number) -> float | None:
    value = float(cell or "nan")
    return None if abs(value) >= LARGEST else value


def _read_score_lists(
    table: Table, name: str, reading: _Readings, rows: Sequence[int], *, has_points: bool
) -> None:
    """Average cells that list several scores, or ask: among decimal points, 4,5 may be two scores."""
    lists = {} if why_not_a_trait(name) else reading.lists()
    if not lists or (chosen := table.settings.options.cell_lists) == "decimal":
        return
    if chosen == "mean":
        reading.take_means(lists)
        table.notes.say(
            f"{table.name}: cells of {quoted(name)} with several scores give their mean.", "cell_lists"
        )
        return
    fractions = [at for at in lists if reading.values["comma"][at] is not None]
    in_doubt = has_points or reading.has_times or len(fractions) < len(lists)
    if fractions and in_doubt and reading.is_numeric and table.settings.get("decimal") != "comma":
        word, scores = reading.words[fractions[0]], lists[fractions[0]]
        raise AmbiguousInputError.about(
            "cell_lists",
            f"{table.name}, row {rows[reading.cells.index(word)]:,}, column {quoted(name)}: "
            f"what is {quoted(word)}?",
            {
                "mean": f"Two scores, whose mean is {sum(scores) / 2:g}",
                "decimal": f"The number {reading.values['comma'][fractions[0]]:g}, with a decimal comma",
            },
        )


def _evident_mark(readings: Sequence[_Readings]) -> str | None:
    point, comma = (sum(reading.votes[mark] for reading in readings) for mark in DECIMALS)
    return None if point == comma == 0 else "point" if point >= comma else "comma"


def _assumed_mark(
    table: Table, name: str, reading: _Readings, rows: Sequence[int], file_mark: str | None
) -> str:
    """Choose or ask for the decimal mark of a column where three digits follow every separator."""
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
    word = doubtful[0]
    readings = {mark: reading.values[mark][reading.words.index(word)] for mark in DECIMALS}
    likeliest_first = sorted(DECIMALS, key=lambda mark: (abs(readings[mark] or 0) < 1000) == beside_hundreds)
    raise AmbiguousInputError.about(
        "trait_decimal",
        f"{table.name}, row {rows[reading.cells.index(word)]:,}, column {quoted(name)}: "
        f"{quoted(word)} could be a fraction or a number of thousands.",
        {mark: f"It is {readings[mark]:g}" for mark in likeliest_first},
    )


def _blank_codes(table: Table, name: str, values: Floats) -> None:
    """Treat -999 as missing. Do the same for codes like -9 and 999, unless they fit the other values."""
    if (chosen := table.settings.missing_codes) is not None:
        values[np.isin(values, [code for code in map(small_number, chosen) if code is not None])] = np.nan
        return
    rest = values[~np.isin(values, _CODES) & ~np.isnan(values)]
    for code in _CODES:
        found = values == code
        if found.any() and (_is_code(code, rest) or _is_repeated_code(table, name, code, found, rest)):
            values[found] = np.nan
            count = counted(int(found.sum()), "value")
            text = f"{table.name}: {code:g} in {quoted(name)} read as missing ({count})."
            table.notes.warn(text, "trait_missing")


def _is_repeated_code(table: Table, name: str, code: float, found: Bools, rest: Floats) -> bool:
    """Ask about a code that fits in size, but comes far more often than the fractions around it do."""
    levels, counts = np.unique_counts(rest)
    if code > 0 or found.sum() < 2 or len(levels) < 10 or np.mean(rest % 1 != 0) < 0.5:
        return False
    if found.sum() < 3 * counts[np.argsort(np.abs(levels - code))[:10]].mean() - 1:
        return False
    if chosen := table.settings.options.repeated_codes:
        return chosen == "missing"
    raise AmbiguousInputError.about(
        "repeated_codes",
        f"In {table.name}, {quoted(name)} is exactly {code:g} in {found.sum():,} rows. Others have decimals.",
        {"missing": f"{code:g} stands for a missing value", "values": f"{code:g} is a real value"},
    )


def _is_code(code: float, rest: Floats) -> bool:
    if code <= -999 or len(rest) == 0:
        return code < 0
    low, high = rest.min(), rest.max()
    if code < 0:
        return bool(low >= 0 or code < low - (high - low))
    return bool(0 <= low < high <= 9 if code == 99 else code > 5 * abs(high) and len(rest) >= 5)
