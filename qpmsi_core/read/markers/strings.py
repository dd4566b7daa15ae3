"""A line's dosages as one string of digits, as BLUPF90 and FImpute write them."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from qpmsi_core.arrays import Floats
from qpmsi_core.read.markers.calls import Calls, MarkerData
from qpmsi_core.read.tables.rows import Block, Row, Table

_DIGITS = re.compile("[0-9]+")
_STRING = re.compile("[0-59]{20,}")
_BLOCK_CALLS = 2**20


def is_strings(table: Table) -> bool:
    rows = table.head[1:6]
    return bool(rows) and all(2 <= len(row.cells) <= 3 and _STRING.fullmatch(row.cells[-1]) for row in rows)


def read_strings(table: Table) -> MarkerData:
    first = table.head[0]
    after = 0 if _DIGITS.fullmatch(first.cells[-1]) else first.number
    dosage_of = np.arange(10.0)
    if after and first.cells[1:2] in (["Chip"], ["chip"]):
        dosage_of[[3, 4]] = 1  # FImpute's two phases of a heterozygote
    calls = Calls(table, lambda at: f"marker {at + 1:,}", "dosages").read(_blocks(table, after, dosage_of))
    return calls.data(calls.label_column(0), [], lines_in_rows=True)


def _blocks(table: Table, after: int, dosage_of: Floats) -> Iterator[Block]:
    length = len(table.head[-1].cells[-1] if after else table.head[0].cells[-1])
    rows = table.rows(after)
    while batch := list(islice(rows, max(1, _BLOCK_CALLS // length))):
        digits = np.array([_digits(table, row, length) for row in batch])
        used, codes = np.unique(digits, return_inverse=True)
        yield Block([row.number for row in batch], [row.cells[:1] for row in batch], codes, dosage_of[used])


def _digits(table: Table, row: Row, length: int) -> NDArray[np.uint8]:
    string = row.cells[-1]
    if len(row.cells) < 2 or len(string) != length or not _DIGITS.fullmatch(string):
        raise table.fault(
            row.number,
            f"there must be an ID and then {length:,} digits, as in the other rows. Export the file again.",
        )
    return np.frombuffer(string.encode(), dtype=np.uint8) - ord("0")
