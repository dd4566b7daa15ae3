"""A common view of rows and cells for text files, worksheets, R objects and DataFrames."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qpmsi_core.arrays import Bools, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.notes import Notes, listing, quoted
from qpmsi_core.read.containers.files import Progress
from qpmsi_core.read.containers.sheets import Declared
from qpmsi_core.settings import NONE, LoadOptions

if TYPE_CHECKING:
    from qpmsi_core.read.tables.cells import Column

Vocabulary = NDArray[Any]  # the distinct cells of a block: UTF-8 bytes, or float64 where all are numbers

_HEAD_CELLS, _HEAD_ROWS_AT_LEAST, _HEAD_ROWS_AT_MOST = 100_000, 12, 3_000
LONGEST_CELL = 64  # bytes of a call or a number that are looked at


@dataclass(frozen=True)
class FileOptions:
    """The loading options as they apply to one input: `side` is "trait" or "marker"."""

    options: LoadOptions
    side: str
    progress: Progress | None = None

    def option(self, aspect: str) -> str:
        return f"{self.side}_{aspect}"

    def get(self, aspect: str) -> Any:
        return getattr(self.options, self.option(aspect))

    @property
    def missing_codes(self) -> list[str] | None:
        """The user's own codes for a missing value, or None to guess."""
        typed = self.get("missing")
        if typed is None:
            return None
        return [code.strip() for code in typed.split(",") if code.strip().lower() != NONE]


class Number(str):
    """A cell that its program holds as a number, so that its decimal mark is never guessed."""

    __slots__ = ()


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet counts, from 1
    cells: list[str]


@dataclass(frozen=True)
class Block:
    """Some rows of a large table: the cell at [i, j] is vocabulary[codes[i, j]]."""

    rows: list[int]  # row numbers
    labels: list[list[str]]  # for each row, the cells of the label columns
    codes: Ints
    vocabulary: Vocabulary

    def corner(self, height: int, width: int) -> list[list[str]]:
        return [words(self.vocabulary[codes[:width]]) for codes in self.codes[:height]]

    def first(self, flagged: Bools) -> tuple[int, int, str]:
        """The row number, position among the value columns and text of the first cell with a flagged word."""
        row, column = np.argwhere(flagged[self.codes])[0]
        return self.rows[row], int(column), words(self.vocabulary[[self.codes[row, column]]])[0]


class Table(ABC):
    """A table of any source. `name` is for messages; the user chooses it among others by `title`."""

    delimiter: str | None = None
    decimal: str | None = None  # its decimal mark, where that is beyond doubt
    has_header: bool | None = None  # None where the source does not tell
    declared = Declared()

    def __init__(self, name: str, title: str, settings: FileOptions) -> None:
        self.name = name
        self.title = title
        self.settings = settings
        self.notes = Notes()

    @property
    def preamble(self) -> list[str]:
        """The comments above the table, in which programs declare their codes."""
        return []

    @property
    def least_rows(self) -> int:
        """A quick lower bound on the number of rows, so that a huge table can be refused early."""
        return 0

    @cached_property
    def head(self) -> list[Row]:
        """The first rows that are not empty, from which the layout is guessed."""
        rows: list[Row] = []
        cells = 0
        for row in self.rows():
            rows.append(row)
            cells += len(row.cells)
            if len(rows) >= (_HEAD_ROWS_AT_LEAST if cells > _HEAD_CELLS else _HEAD_ROWS_AT_MOST):
                break
        if not rows:
            raise InputError(f"{self.name} is empty. Choose a file with data in it.")
        return rows

    @abstractmethod
    def rows(self, after: int = 0) -> Iterator[Row]:
        """The rows below row number `after` that are not empty, with their cells trimmed."""

    @abstractmethod
    def blocks(self, after: int, width: int, labels: Sequence[int], values: Ints) -> Iterator[Block]:
        """Yield the rows in blocks. Each must have `width` cells; `labels` and `values` pick columns."""

    @abstractmethod
    def columns(
        self, after: int, width: int, positions: Sequence[int], check_rows: Callable[[int], None]
    ) -> tuple[Ints, Ints, list["Column"]]:
        """Return each row's number and its count of cells, and these columns. Empty rows may be among them.

        Empty cells beyond `width` are not counted. `check_rows` hears of the rows before any is parsed.
        """

    def forget_guesses(self) -> None:
        """Drop the notes of a trial reading, except those on the encoding and the delimiter."""
        about_text = (self.settings.option("encoding"), self.settings.option("delimiter"))
        self.notes[:] = [note for note in self.notes if note.option in about_text]

    def fault(self, row: int, cause: str, option: str | None = None) -> InputError:
        return InputError(f"{self.name}, row {row:,}: {cause}", option=option)

    def unknown_column(self, name: str, option: str, choices: Collection[str]) -> InputError:
        message = f"{self.name} has no column {quoted(name)}. Choose among {listing(choices, 12)}."
        return InputError(message, option=option, choices=tuple(choices))

    def wrong_width(self, row: int, found: int, width: int) -> InputError:
        return self.fault(
            row,
            f"there are {found:,} cells where the table has {width:,} columns. Look for a lost or extra "
            "separator in that row, or check that the file is complete.",
        )


def words(vocabulary: Vocabulary) -> list[str]:
    if vocabulary.dtype.kind == "f":
        return [number_text(value) for value in vocabulary.tolist()]
    return [unquoted(word.decode(errors="replace")) for word in vocabulary.tolist()]


def number_text(value: float) -> str:
    return "" if value != value else repr(value).removesuffix(".0")


def unquoted(cell: str) -> str:
    """A cell without padding, quotes, or the ="007" that keeps Excel from changing an ID."""
    cell = cell.strip().strip("\ufeff\u200b")
    if cell.endswith('"') and cell.startswith(('"', '="')) and len(cell) > 1:
        return cell[cell.index('"') + 1 : -1].replace('""', '"').strip()
    return cell


def extent(cells: Sequence[str]) -> int:
    """The number of cells up to the last that is not empty."""
    return next((position for position in range(len(cells), 0, -1) if cells[position - 1]), 0)
