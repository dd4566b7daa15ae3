"""From columns of text to numbers, naming every cell that is not one."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qpmsi_core.arrays import Bools, Floats
from qpmsi_core.errors import AmbiguousInputError
from qpmsi_core.notes import counted, quoted
from qpmsi_core.read.tables import numbers
from qpmsi_core.read.tables.cells import Column
from qpmsi_core.read.tables.column_names import why_not_a_trait
from qpmsi_core.read.tables.rows import Number, Table
from qpmsi_core.settings import DECIMALS

_CODES = (-9, -99, -999, -9999, -99999, -99.9, -999.9, -99.99, -999.99, 99, 999, 9999, 99999)
_GROUPED = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"  # 1,234 or 1.234: a fraction, or thousands?
_SCORE = r"\s*-?(0|[1-9]\d{0,8})(\.\d+)?\s*"


def numeric_columns(
    table: Table, columns: Mapping[str, Column], rows: Sequence[int]
) -> dict[str, tuple[Floats, Bools]]:
    """Return the columns in which most cells are numbers, or all are empty, with their unreadable cells."""
    numeric = _numeric_readings(table, columns, rows)
    file_mark = _evident_mark(numeric)
    return {each.name: each.by_row(file_mark) for each in numeric}


def with_points(table: Table, columns: Mapping[str, Column], rows: Sequence[int]) -> dict[str, Column]:
    """Return the columns of numbers with decimal points, so that they can join those of another table."""
    with_commas = [
        cells for cells in columns.values() if pc.any(pc.match_substring(cells.words, ",")).as_py()
    ]
    if table.delimiter != ";" and not any(cells.has_numbers for cells in with_commas):
        return {}
    numeric = _numeric_readings(table, columns, rows)
    file_mark = _evident_mark(numeric)
    return {each.name: each.with_points(file_mark) for each in numeric}


def _numeric_readings(table: Table, columns: Mapping[str, Column], rows: Sequence[int]) -> list["_Reading"]:
    readings = [_Reading(table, name, cells, rows) for name, cells in columns.items()]
    has_points = any(each.is_numeric and _evident_mark([each]) == "point" for each in readings)
    for reading in readings:
        reading.settle_lists(has_points=has_points)
    return [each for each in readings if each.is_numeric]


class _Reading:
    """The value of each distinct cell of a column, under either decimal mark."""

    def __init__(self, table: Table, name: str, cells: Column, rows: Sequence[int]) -> None:
        self.table, self.name, self._cells, self._rows = table, name, cells, rows
        missing = [*numbers.MISSING_WORDS, *map(str.lower, table.settings.missing_codes or ())]
        self._is_filled = ~np.array(pc.is_in(pc.utf8_lower(cells.words), pa.array(missing)))
        self._is_written = self._is_filled & np.array([type(cell) is not Number for cell in cells.levels])
        is_odd = self._is_filled & ~numbers.matching(cells.words, "-?[0-9.,]*")
        odd = [numbers.ascii_number(numbers.TIME_OF_RECORD.sub("", cell)) for cell in cells.levels[is_odd]]
        self._has_times = any(map(numbers.TIME_OF_RECORD.search, cells.levels[is_odd]))
        # A percent sign is a unit if every value has it; on some values only, their scale is in doubt.
        if len(odd) == self._is_filled.sum() and all(text.endswith("%") for text in odd):
            odd = [text[:-1].strip() for text in odd]
        texts = pc.replace_with_mask(cells.words, is_odd, pa.array(odd, cells.words.type))
        self._texts = pc.if_else(self._is_filled, texts, "")
        self.values = {mark: numbers.parse_numbers(self._texts, mark) for mark in DECIMALS}
        self.values["comma"][~self._is_written] = self.values["point"][~self._is_written]
        if self._has_times and self.is_numeric:
            table.notes.say(f"{table.name}: the times of recording in {quoted(name)} were ignored.")

    @property
    def is_numeric(self) -> bool:
        """A marked number such as 12.5* is unreadable, but still suggests that the column is a trait."""
        is_word = self._is_filled & np.isnan(self.values["point"]) & np.isnan(self.values["comma"])
        is_word[is_word] = [not numbers.MARKED.fullmatch(cell) for cell in self._cells.levels[is_word]]
        words, filled = (flags[self._cells.codes].sum() for flags in (is_word, self._is_filled))
        return bool(2 * words < filled or not filled)

    def _place(self, level: np.intp) -> tuple[str, str]:
        """Return where a distinct cell first stands, and the cell, for a question."""
        row = self._rows[int(np.argmax(self._cells.codes == level))]
        return f"{self.table.name}, row {row:,}, column {quoted(self.name)}", quoted(
            self._cells.levels[level]
        )

    def _list_means(self) -> Floats | None:
        """Return the mean of each cell that may list several scores, if later ones are like the first."""
        is_list = np.isnan(self.values["point"])
        is_list[is_list] = numbers.matching(self._texts.filter(is_list), f"{_SCORE}([,;|]{_SCORE})+")
        if not is_list.any() or why_not_a_trait(self.name):
            return None
        lists = pc.split_pattern_regex(self._texts.filter(is_list), "[,;|]")
        scores = np.array(pc.utf8_trim_whitespace(lists.flatten()).cast(pa.float64()))
        starts, means = np.array(lists.offsets), np.full(len(is_list), np.nan)
        firsts, later = np.append(scores[starts[:-1]], self.values["point"]), np.delete(scores, starts[:-1])
        low, high = np.nanmin(firsts), np.nanmax(firsts)
        slack = max(1, (high - low) / 2)
        means[is_list] = np.add.reduceat(scores, starts[:-1]) / np.diff(starts)
        return means if low - slack <= later.min() and later.max() <= high + slack else None

    def settle_lists(self, *, has_points: bool) -> None:
        """Average cells that list several scores, or ask: among decimal points, 4,5 may be two scores."""
        means, settings = self._list_means(), self.table.settings
        if means is None or (chosen := settings.options.cell_lists) == "decimal":
            return
        is_list, commas = ~np.isnan(means), self.values["comma"]
        if chosen == "mean":
            self.values = {mark: np.where(is_list, means, values) for mark, values in self.values.items()}
            text = f"cells of {quoted(self.name)} with several scores give their mean."
            self.table.notes.say(f"{self.table.name}: {text}", "cell_lists")
            return
        fractions = np.flatnonzero(is_list & ~np.isnan(commas))
        in_doubt = has_points or self._has_times or len(fractions) < is_list.sum()
        if len(fractions) and in_doubt and self.is_numeric and settings.get("decimal") != "comma":
            answers = {
                "mean": f"Two scores, whose mean is {means[fractions[0]]:g}",
                "decimal": f"The number {commas[fractions[0]]:g}, with a decimal comma",
            }
            raise AmbiguousInputError.about(
                "cell_lists", "{}: what is {}?".format(*self._place(fractions[0])), answers
            )

    def by_row(self, file_mark: str | None) -> tuple[Floats, Bools]:
        """Return each row's value, which is NaN for a gap, and whether its cell is unreadable."""
        table, codes = self.table, self._cells.codes
        chosen = table.decimal or table.settings.get("decimal")
        mark = chosen or _evident_mark([self]) or self._assumed_mark(file_mark)
        if mark == "comma" and np.array(pc.match_substring(self._texts, ",")).any():
            table.notes.record(f"{table.name} has decimal commas.", "trait_decimal", DECIMALS)
        values = self.values[mark][codes]
        unreadable = np.isnan(values) & self._is_filled[codes]
        _blank_codes(table, self.name, values)
        return values, unreadable

    def with_points(self, file_mark: str | None) -> Column:
        """The user's mark may be meant for another table, so here it settles only what is in doubt."""
        chosen = None if file_mark else self.table.settings.get("decimal")
        mark = _evident_mark([self]) or chosen or self._assumed_mark(file_mark)
        texts = pc.replace_substring(self._texts, "." if mark == "comma" else ",", "")
        texts = pc.replace_substring(texts, ",", ".")
        fits = self._is_written & (numbers.parse_numbers(texts, "point") == self.values[mark])
        return self._cells.respelled(np.where(fits, np.array(texts), self._cells.levels))

    def _assumed_mark(self, file_mark: str | None) -> str:
        """Choose or ask for the decimal mark of a column where three digits follow every separator."""
        delimiter, with_comma = self.table.delimiter, np.array(pc.match_substring(self._texts, ","))
        if file_mark and delimiter:
            return file_mark
        if delimiter != ";" and not with_comma.any():
            return "point"
        doubtful = self._is_written & numbers.matching(self._texts, _GROUPED)
        if not doubtful.any():
            return file_mark or "point"
        has_commas = (doubtful & with_comma).any()
        # Among semicolons, 1.234 beside 987 may well be thousands; elsewhere a point is a decimal point.
        beside_hundreds = (self._is_written & numbers.matching(self._texts, r"\d{3}")).any()
        if not has_commas and not (delimiter == ";" and beside_hundreds):
            return "point"
        if has_commas and delimiter == ";" and not beside_hundreds:
            return "comma"
        values = {mark: self.values[mark][doubtful.argmax()] for mark in DECIMALS}
        likeliest_first = sorted(
            DECIMALS, key=lambda mark: bool((abs(values[mark]) < 1000) == beside_hundreds)
        )
        raise AmbiguousInputError.about(
            "trait_decimal",
            "{}: {} could be a fraction or a number of thousands.".format(*self._place(doubtful.argmax())),
            {mark: f"It is {values[mark]:g}" for mark in likeliest_first},
        )


def _evident_mark(readings: Iterable[_Reading]) -> str | None:
    """Return the mark that reads more of the cells that only one of the two can read."""
    lacks = [np.isnan([each.values["point"], each.values["comma"]]) for each in readings]
    point, comma = (sum((lack[1 - at] > lack[at]).sum() for lack in lacks) for at in (0, 1))
    return None if point == comma == 0 else "point" if point >= comma else "comma"


def _blank_codes(table: Table, name: str, values: Floats) -> None:
    """Treat -999 as missing. Do the same for codes like -9 and 999, unless they fit the other values."""
    if (chosen := table.settings.missing_codes) is not None:
        values[np.isin(values, np.array(list(map(numbers.small_number, chosen)), float))] = np.nan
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
