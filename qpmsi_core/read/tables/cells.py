"""A column of text. It knows its distinct cells, so that a rule looks at each of them only once."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.read.tables.numbers import holds_numbers, matching, parse_numbers
from qpmsi_core.spellings import normalised

Texts = NDArray[np.object_]


@dataclass(eq=False)
class Column(Sequence[str]):
    """The cell of row i is levels[codes[i]]. Levels are in the order of the file. It is never changed."""

    codes: Ints
    levels: Texts

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: Any) -> Any:
        return self.levels[self.codes[rows]]

    def __iter__(self) -> Iterator[str]:
        """Go by blocks, as most rules stop after a few cells."""
        return chain.from_iterable(self[start : start + 1000] for start in range(0, len(self), 1000))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Column) and list(self) == list(other)

    @classmethod
    def of(cls, cells: Sequence[str] | Texts) -> "Column":
        return cls(*pd.factorize(np.array(cells, object)))

    @cached_property
    def words(self) -> pa.Array:
        """The levels, for Arrow."""
        return pa.array(self.levels, pa.large_string())

    @cached_property
    def has_numbers(self) -> bool:
        return holds_numbers(self)

    @property
    def labels(self) -> list[str]:
        """The levels that are not empty."""
        return list(filter(None, self.levels))

    def rough_numbers(self) -> Floats:
        """Return each row's number or NaN, before the decimal mark is settled."""
        return parse_numbers(pc.replace_substring(self.words, ",", "."), "point")[self.codes]

    def equals(self, text: str) -> Bools:
        return (self.levels == text)[self.codes]

    def where(self, test: Callable[[str], object]) -> Bools:
        return np.fromiter(map(test, self.levels), bool)[self.codes]

    def take(self, rows: Ints | Bools) -> "Column":
        codes, used = pd.factorize(self.codes[rows])
        return Column(codes, self.levels[used])

    def only_in(self, rows: Bools) -> "Column":
        """Return the column with the other rows empty."""
        return Column.of(np.where(rows, self[:], ""))

    def cleaned(self, clean: Callable[[str], str] = lambda cell: cell) -> "Column":
        """Give names that look the same the spelling of the first, so that they are one line or one site."""
        if matching(self.words, "([!#-~]+( [!#-~]+)*)?").all():  # plain ASCII, without quotes or padding
            return self
        first: dict[str, str] = {}
        return self.respelled([first.setdefault(normalised(cell), cell) for cell in map(clean, self.levels)])

    def respelled(self, levels: Sequence[str] | Texts) -> "Column":
        """Return the column with another text for each level. Some may be equal."""
        spelled = Column.of(levels)
        return Column(spelled.codes[self.codes], spelled.levels)


def read_columns(lines: Sequence[bytes], width: int, delimiter: str) -> Iterator[Column]:
    """Yield the columns of lines that all have `width` cells. Quotes stay in the cells."""
    names = list(map(str, range(width)))
    lines = [delimiter.join(names).encode(), *lines, b""]
    table = pa.csv.read_csv(
        pa.BufferReader(b"\n".join(lines)),
        pa.csv.ReadOptions(use_threads=False, block_size=2**22 + max(map(len, lines))),
        pa.csv.ParseOptions(delimiter=delimiter, quote_char=False, ignore_empty_lines=False),
        pa.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
    )
    for cells in table.columns:
        coded = cells.combine_chunks().dictionary_encode()
        column = Column(np.array(coded.indices, np.int64), np.array(coded.dictionary))
        column.words = coded.dictionary
        yield column
