"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

import numpy as np

from qpmsi_core.arrays import Bools, Floats
from qpmsi_core.read.tables.rows import LONGEST_CELL, Vocabulary, words

MISSING_WORDS = frozenset(
    ["", ".", "..", "-", "--", "---", "–", "—", "?", "*", "na", "n/a", "n.a.", "n.a", "nan", "<na>", "null"]
) | {"none", "missing", "nd", "n.d.", "\\n", "#n/a", "#na", "#nv", "#n/d", "#div/0!", "#value!", "#num!"}
LARGEST = 1e100  # squares of anything larger overflow

_GROUPING = " \u00a0\u202f\u2009'’"
_GROUP, _NO_GROUPS = f"[{_GROUPING}]", str.maketrans("", "", _GROUPING)
_EXPONENT = r"(?:[eE][-+]?\d{1,3})?"
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:(?:{group}|{_GROUP})\d{{2,3}})*(?:{group}|{_GROUP})\d{{3}})"
        rf"(?:{point}\d*)?|{point}\d+){_EXPONENT}",
        re.ASCII,
    )
    for mark, point, group in (("point", r"\.", ","), ("comma", ",", r"\."))
}
_TO_ASCII = str.maketrans("−–－．，０１２３４５６７８９", "---.,0123456789")
_DATE = re.compile(r"\d{1,4}[-/. ]([A-Z][a-z]{2}([-/. ]\d{2,4})?|[0-3]?\d[-/.]\d{1,4})([ T][\d:]+)?")
_BULK = 500


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING_WORDS


def parse_number(cell: str, decimal: str) -> float | None:
    """The value of a cell whose decimal mark is the "point" or the "comma"; None if it is no number."""
    text = (cell if cell.isascii() else cell.translate(_TO_ASCII)).removeprefix("'")
    if len(text) > LONGEST_CELL or not _SPELLINGS[decimal].fullmatch(text):
        return None
    text = text.replace(",", "") if decimal == "point" else text.replace(".", "").replace(",", ".")
    value = float(text.translate(_NO_GROUPS))
    return value if abs(value) < LARGEST else None


def small_number(cell: str, decimal: str | None = None) -> float | None:
    """Parse a dosage or a relationship. These are below 1,000, so a point or comma is always decimal."""
    if len(cell) == 1 and cell in "0123456789":  # most cells, when a layout is guessed
        return float(cell)
    return parse_number(cell, decimal or ("comma" if "," in cell else "point"))


def is_whole(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) < 19


def are_dates(cells: Iterable[str]) -> bool:
    some = sorted(set(cells) - MISSING_WORDS)[:200]
    return 2 * sum(bool(_DATE.fullmatch(cell)) for cell in some) > len(some)


def counts_rows(cells: Iterable[str]) -> bool:
    """Whether the cells are 1, 2, 3, ... or 0, 1, 2, ..., as R and pandas number rows."""
    listed = list(cells)
    return any(listed == [str(row) for row in range(start, start + len(listed))] for start in (0, 1))


def are_placeholders(names: Sequence[str]) -> bool:
    """Return whether the names are 1, 2, 3 or V1, V2, V3, which R and pandas write if there are none."""
    return any(counts_rows(name.removeprefix(prefix) for name in names) for prefix in ("V", "X"))


def counts_up(cells: Iterable[str]) -> bool:
    """Whether the different cells are whole numbers that mostly rise by one, from any start."""
    distinct = [cell for cell in dict.fromkeys(cells) if cell]
    numbers = [int(cell) for cell in distinct if is_whole(cell)]
    rises = sum(after - before == 1 for before, after in pairwise(numbers))
    return 4 * rises >= 3 * (len(distinct) - 1) > 0


def vocabulary_numbers(
    vocabulary: Vocabulary, decimal: str | None, missing: Collection[str]
) -> tuple[Floats, Bools]:
    """Return each word's value (NaN if missing), and which are unreadable. `missing` is in lower case."""
    values = np.full(len(vocabulary), np.nan)
    if vocabulary.dtype.kind == "f":
        unreadable = np.abs(vocabulary) >= LARGEST
        return np.where(unreadable, np.nan, vocabulary), unreadable
    if len(vocabulary) > _BULK and decimal != "comma":
        _convert_in_bulk(vocabulary, values)
    unreadable = np.zeros(len(vocabulary), dtype=bool)
    rest = np.flatnonzero(~(np.abs(values) < LARGEST))
    for position, word in zip(rest.tolist(), words(vocabulary[rest]), strict=True):
        value = small_number(word, decimal)
        values[position] = np.nan if value is None else value
        unreadable[position] = value is None and word.lower() not in missing
    return values, unreadable


def _convert_in_bulk(vocabulary: Vocabulary, values: Floats) -> None:
    """Fill in the plain decimal fractions, which are nearly all the words of a relationship matrix."""
    is_decimal = (np.strings.find(vocabulary, b".") > 0) & (np.strings.find(vocabulary, b"_") < 0)
    try:
        values[is_decimal] = vocabulary[is_decimal].astype(np.float64)
    except ValueError:
        return  # the caller then converts the words one by one
