"""Crosses as people write them: A x B, A/B, or two columns of a table."""

import csv
import re
from collections.abc import Iterable

from qpmsi_core.problem import LineFinder, line_finder
from qpmsi_core.settings import Pair

_BETWEEN_PARENTS = re.compile(r"\s+[xX]\s+|\s*[/*,;\N{MULTIPLICATION SIGN}]\s*|\s+|[xX]")
_HEADING = re.compile(r"\b(female|male|mother|father|parent|p[12]\b|cross)", re.IGNORECASE)
_LONGEST_CROSS = 500  # letters


def read_pairs(text: str, lines: Iterable[str]) -> tuple[list[Pair], list[str]]:
    """The crosses in a list with one a row; and the rows that do not clearly name two of the lines."""
    find, rows = line_finder(lines), [row.strip() for row in text.splitlines() if row.strip(" \t,;")]
    found = [_pair_in(row, find) for row in rows]
    if len(rows) > 1 and found[0] is None and _HEADING.search(rows[0]):
        del rows[0], found[0]
    unread = [row for row, pair in zip(rows, found, strict=True) if pair is None]
    return list(dict.fromkeys(filter(None, found))), unread


def _pair_in(row: str, find: LineFinder) -> Pair | None:
    if pair := _split(row, find):
        return pair
    for delimiter in "\t;,":
        cells = next(csv.reader([row[: csv.field_size_limit()].replace("\0", "")], delimiter=delimiter))
        # In an exported CSV, an ID that looks like a formula has an apostrophe in front.
        named = [line for cell in cells if (line := find(cell) or find(cell.removeprefix("'")))]
        if len(named) == 2:
            return named[0], named[1]
        if len(written := list(filter(None, (_split(cell, find) for cell in cells)))) == 1 and not named:
            return written[0]
    return None


def _split(text: str, find: LineFinder) -> Pair | None:
    """Split "A x B" into two lines. Every place is tried, because an ID may itself hold a slash or an x."""
    places = _BETWEEN_PARENTS.finditer(text) if len(text) <= _LONGEST_CROSS else ()
    halves = ((find(text[: place.start()]), find(text[place.end() :])) for place in places)
    readings = {(first, second) for first, second in halves if first and second}
    return readings.pop() if len(readings) == 1 else None
