"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from itertools import islice, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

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
MARKED = re.compile(r"[^\w]{0,3}(\d+[.,]\d+(\D*|\s*±.*)|\d+[^\w]{0,3})")  # (0.17), 12.5 ab, 80*
TIME_OF_RECORD = re.compile(r",\s*\d{4}-\d\d-\d\d[^,;|]*")  # Field Book and Breedbase add it to a value
_BULK = 500


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING_WORDS


def ascii_number(cell: str) -> str:
    """Undo a word processor's minus, full-width digits, and the apostrophe that makes text in Excel."""
    return (cell if cell.isascii() else cell.translate(_TO_ASCII)).removeprefix("'")


def parse_number(cell: str, decimal: str) -> float | None:
    """The value of a cell whose decimal mark is the "point" or the "comma"; None if it is no number."""
    text = ascii_number(cell)
    if len(text) > LONGEST_CELL or not _SPELLINGS[decimal].fullmatch(text):
        return None
    text = text.replace(",", "") if decimal == "point" else text.replace(".", "").replace(",", ".")
    value = float(text.translate(_NO_GROUPS))
    return value if abs(value) < LARGEST else None


def matching(texts: pa.Array, pattern: str) -> Bools:
    return np.array(pc.match_substring_regex(texts, f"^(?:{pattern})$"), bool)


def parse_numbers(texts: pa.Array, decimal: str) -> Floats:
    """As `parse_number`, for a whole column, with NaN for what is no number."""
    plain = pc.if_else(matching(texts, _SPELLINGS[decimal].pattern), texts, None)
    plain = pc.replace_substring(plain, "," if decimal == "point" else ".", "")
    plain = pc.replace_substring_regex(plain, _GROUP, "")
    values = np.array(pc.replace_substring(plain, ",", ".").cast(pa.float64()))
    return np.where(np.abs(values) < LARGEST, values, np.nan)


def is_value(cell: str) -> bool:
    """Return whether a cell is a number in any spelling, even with a mark on it, such as 12.5*."""
    text = TIME_OF_RECORD.sub("", cell).removesuffix("%").strip()
    return bool(MARKED.fullmatch(text)) or any(parse_number(text, mark) is not None for mark in _SPELLINGS)


def holds_numbers(cells: Iterable[str]) -> bool:
    filled = list(islice((cell for cell in cells if not is_missing(cell)), 200))
    return 2 * sum(map(is_value, filled)) > len(filled)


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
    return any(all(cell == str(row) for row, cell in enumerate(listed, start)) for start in (0, 1))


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
    if len(vocabulary) > _BULK and decimal != "comma":  # nearly all the words of a relationship matrix
        is_decimal = (np.strings.find(vocabulary, b".") > 0) & (np.strings.find(vocabulary, b"_") < 0)
        with suppress(ValueError):  # they are then converted one by one
            values[is_decimal] = vocabulary[is_decimal].astype(np.float64)
    unreadable = np.zeros(len(vocabulary), dtype=bool)
    rest = np.flatnonzero(~(np.abs(values) < LARGEST))
    for position, word in zip(rest.tolist(), words(vocabulary[rest]), strict=True):
        value = small_number(word, decimal)
        values[position] = np.nan if value is None else value
        unreadable[position] = value is None and word.lower() not in missing
    return values, unreadable
