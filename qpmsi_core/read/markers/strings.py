"""A line's dosages as one string of digits, as BLUPF90 and FImpute write them."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.markers.calls import Calls, MarkerData
from qpmsi_core.read.tables.rows import Block, Table

_DIGITS = re.compile("[0-9]+")
_STRING = re.compile("[0-59]{20,}")
_BLOCK_CALLS = 2**20


def is_strings(table: Table) -> bool:
    rows = table.head[1:6]
    return bool(rows) and all(2 <= len(row.cells) <= 3 and _STRING.fullmatch(row.cells[-1]) for row in rows)


def read_strings(table: Table, _known: KnownIds) -> MarkerData:
    calls = Calls(table, _blocks(table), "dosages")
    return calls.data(calls.labels[0], [], lines_in_rows=True)


def _blocks(table: Table) -> Iterator[Block]:
    first, dosage_of = table.head[0], np.arange(10.0)
    after = 0 if _DIGITS.fullmatch(first.cells[-1]) else first.number
    if after and first.cells[1:2] in (["Chip"], ["chip"]):
        dosage_of[[3, 4]] = 1  # FImpute's two phases of a heterozygote
    rows, length = table.rows(after), len(table.head[-1 if after else 0].cells[-1])
    while batch := list(islice(rows, max(1, _BLOCK_CALLS // max(1, length)))):
        for number, cells in batch:
            if len(cells) < 2 or len(cells[-1]) != length or not _DIGITS.fullmatch(cells[-1]):
                cause = f"there must be an ID and then {length:,} digits, as in the other rows."
                raise table.fault(number, f"{cause} Export the file again.")
        digits = np.array([np.frombuffer(row.cells[-1].encode(), np.uint8) for row in batch]) - ord("0")
        yield Block([row.number for row in batch], [row.cells[:1] for row in batch], digits, dosage_of)
