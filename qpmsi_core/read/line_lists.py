"""A list of lines, from pasted text or from any file that holds one, such as our own downloads."""

import os
import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from qpmsi_core.errors import InputError
from qpmsi_core.notes import listing
from qpmsi_core.population import Population
from qpmsi_core.read import size_limits
from qpmsi_core.read.containers.files import Upload
from qpmsi_core.read.parts import Input
from qpmsi_core.read.tables.column_names import name_key, names_lines
from qpmsi_core.read.tables.numbers import counts_rows
from qpmsi_core.read.tables.rows import FileOptions, Table
from qpmsi_core.settings import LoadOptions

_MOST_COLUMNS = 60  # that are searched for the names
_MARKS = ("selected", "decision")  # the headings of columns that say which rows count
_YES = {"yes", "y", "x", "true", "1", "1.0", "selected", "keep"}


class _Reading(NamedTuple):
    names: list[str]
    weight: float = 1


def read_lines(source: str | os.PathLike[str] | Upload, population: Population) -> list[str]:
    """Return the names in the first table of a file that has lines of these data. Unknown names stay in."""
    given = Input(source, "the list")
    for table in given.parts(FileOptions(LoadOptions(), "trait")):
        if isinstance(table, Table):
            readings = list(_readings(table, population))
            scores = [_score(each, population) for each in readings]
            if any(scores):
                return readings[scores.index(max(scores))].names
    raise InputError(
        f"Found no line of these data in {given.name}. Their IDs look like {listing(population.lines, 3)}.",
        option="my_list",
    )


def _score(reading: _Reading, population: Population) -> float:
    """Return the number of lines that are found, times their share of the names."""
    return reading.weight * len(population.lines_named(reading.names)) ** 2 / max(1, len(reading.names))


def _readings(table: Table, population: Population) -> Iterator[_Reading]:
    """Yield each column as a list, and then all the cells together if they are no table with columns."""
    rows, known = [], set(population.every_line)
    for count, row in enumerate(table.rows(), 1):
        size_limits.check_table_size(table.name, count * _MOST_COLUMNS)
        rows.append([_as_typed(cell, known) for cell in row.cells])
    chosen = _marked_rows(table.name, rows)
    has_header = bool(chosen) and len(chosen[0]) > 1 and not population.lines_named(chosen[0])
    is_grid = chosen is rows and not has_header
    for column in list(zip_longest(*chosen, fillvalue=""))[:_MOST_COLUMNS]:
        heading = next((at for at, cell in enumerate(column[:10]) if _is_heading(cell, population)), None)
        names = list(dict.fromkeys(filter(None, column[has_header if heading is None else heading + 1 :])))
        are_row_numbers = len(names) > 1 and counts_rows(names)  # they match numbered lines by chance
        is_grid &= not are_row_numbers
        yield _Reading(names, (1 if heading is None else 3) * (0.4 if are_row_numbers else 1))
    if is_grid:
        names = split_lines("\n".join((table.delimiter or "\t").join(row) for row in rows), population)
        yield _Reading([name for name in names if not _is_heading(name, population)])


def _is_heading(cell: str, population: Population) -> bool:
    return (cell == population.id_column or names_lines(cell)) and not population.lines_named([cell])


def _as_typed(cell: str, known: set[str]) -> str:
    """Take off the apostrophe by which our downloads keep a spreadsheet from running a name."""
    return cell[1:] if cell.startswith("'") and cell not in known and cell[1:] in known else cell


def _marked_rows(file: str, rows: list[list[str]]) -> list[list[str]]:
    """Of a table of all lines, keep the header and the rows that are marked as selected."""
    places = [
        at
        for at, name in enumerate(rows[0] if rows else ())
        if name_key(name).removeprefix("qpmsi") in _MARKS
    ]
    marks = {tuple("".join(row[at : at + 1]).lower() in _YES for row in rows[1:]) for at in places}
    if len(marks) > 1:
        headings = listing(rows[0][at] for at in places)
        raise InputError(
            f"In {file}, {headings} mark different lines. Delete one of these columns.", option="my_list"
        )
    return (
        [rows[0], *(row for row, is_in in zip(rows[1:], marks.pop(), strict=True) if is_in)]
        if marks
        else rows
    )


def split_lines(text: str, population: Population) -> list[str]:
    """Split typed names at new rows, tabs, commas and spaces. A line's own ID may hold a comma or a space."""
    rows = [row.strip() for row in re.split(r"[\r\n\t]+", text)]
    whole = population.lines_named(rows)
    parts = [part.strip() for row in rows for part in ([row] if row in whole else re.split("[,;]", row))]
    known = population.lines_named({*parts, *" ".join(parts).split()})
    names: list[str] = []
    for part in parts:
        words = part.split()
        names += words if part not in known and all(word in known for word in words) else [part]
    return list(dict.fromkeys(names))
