"""Splits delimited text with NumPy, so that Python handles each distinct cell once, not all 10^8 cells.

Arrow's splitting makes large marker files up to twice as slow.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Ints
from qpmsi_core.read.tables.rows import LONGEST_CELL, Vocabulary

_WORD = 8
_FIRST_BYTES = np.array([2 ** (8 * count) - 1 for count in range(_WORD + 1)], dtype="<u8")


class Cells:
    """Where each cell lies in some lines that all have `width` cells.

    With a `subdelimiter`, cells are divided further, as the colon divides a VCF sample's fields.
    """

    def __init__(
        self, lines: Sequence[bytes], width: int, delimiter: bytes, subdelimiter: bytes = b""
    ) -> None:
        self._text = delimiter.join([b"", *lines, bytes(LONGEST_CELL + _WORD)])
        octets = np.frombuffer(self._text, dtype=np.uint8)
        self._shape = (len(lines), width)
        if subdelimiter:
            self._marks = np.flatnonzero((octets == delimiter[0]) | (octets == subdelimiter[0]))
            self._cell_marks = np.flatnonzero(octets[self._marks] == delimiter[0])
            bounds = self._marks[self._cell_marks]
        else:
            bounds = np.flatnonzero(octets == delimiter[0])
        self._before, self._after = bounds[:-1].reshape(self._shape), bounds[1:].reshape(self._shape)

    def text(self, columns: Sequence[int]) -> list[list[str]]:
        """The cells of a few columns, row by row."""
        before, after = self._before[:, list(columns)].tolist(), self._after[:, list(columns)].tolist()
        return [
            [self._text[start + 1 : end].decode() for start, end in zip(starts, ends, strict=True)]
            for starts, ends in zip(before, after, strict=True)
        ]

    def coded(self, columns: Ints) -> tuple[Ints, Vocabulary]:
        picked = _as_slice(columns)
        return self._encode(self._before[:, picked] + 1, self._after[:, picked])

    def coded_field(self, columns: Ints, field: Ints) -> tuple[Ints, Vocabulary]:
        """Subfield field[i] of each cell in row i; empty where that is negative or the cell ends early."""
        picked = _as_slice(columns)
        opening = self._cell_marks[:-1].reshape(self._shape)[:, picked] + field[:, None]
        closing = self._cell_marks[1:].reshape(self._shape)[:, picked]
        present = (opening < closing) & (field[:, None] >= 0)
        opening *= present
        starts = self._marks[opening] + 1
        return self._encode(starts, np.where(present, self._marks[opening + 1], starts))

    def _encode(self, starts: Ints, ends: Ints) -> tuple[Ints, Vocabulary]:
        """Read each cell as 64-bit words, zeroed past its end, and number the distinct ones by hashing."""
        word_at = np.ndarray((len(self._text) - _WORD + 1,), dtype="<u8", buffer=self._text, strides=(1,))
        lengths, offsets = (ends - starts).ravel(), starts.ravel()
        codes, distinct = pd.factorize(word_at[offsets] & _FIRST_BYTES[np.minimum(lengths, _WORD)])
        spelled = distinct[:, None]  # (distinct cells, words)
        for skip in range(_WORD, min(int(lengths.max(initial=0)), LONGEST_CELL), _WORD):
            word = word_at[offsets + skip] & _FIRST_BYTES[np.clip(lengths - skip, 0, _WORD)]
            word_codes, distinct = pd.factorize(word)
            codes, pairs = pd.factorize(codes * len(distinct) + word_codes)
            spelled = np.column_stack([spelled[pairs // len(distinct)], distinct[pairs % len(distinct)]])
        vocabulary = np.ascontiguousarray(spelled, dtype="<u8").view(f"S{_WORD * spelled.shape[1]}").ravel()
        return codes.reshape(starts.shape), vocabulary


def _as_slice(columns: Ints) -> Ints | slice:
    """Ascending columns as a slice where they are adjacent, which saves a copy."""
    adjacent = len(columns) > 0 and columns[-1] - columns[0] == len(columns) - 1
    return slice(columns[0], columns[-1] + 1) if adjacent else columns
