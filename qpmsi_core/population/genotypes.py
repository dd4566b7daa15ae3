"""Marker dosages, stored in one byte for each call unless they are fractional."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qpmsi_core.arrays import Bools, Floats, Ints

Dosages = NDArray[Any]  # int8 with MISSING for a gap, or floating point with NaN
MISSING = -127  # as bed-reader writes it
BLOCK_CELLS = 2**22
EXACT_CELLS = 2**25  # more fractional dosages than this are kept in single precision, good to 7 digits
# The calls of one marker that hold a third allele, by row. A dosage cannot tell that one from the second.
RareCalls = Mapping[int, tuple[str, ...]]


@dataclass(frozen=True, eq=False)
class MarkerLabels:
    """How the files name m markers and their alleles.

    `letters` and `calls` are (m, 2): the allele at the low end of the dosages, then the counted one.
    "" is not known.
    """

    names: NDArray[np.object_]
    other_names: NDArray[np.object_]  # empty, or as other files know them: PLINK adds an allele to each name
    letters: NDArray[np.object_]
    calls: NDArray[np.object_]  # a homozygote's code
    rare_calls: Sequence[RareCalls] | NDArray[np.object_]
    left_out: Collection[str]  # names that the file has, but that were not read

    def in_rows(self, rows: Mapping[int, int]) -> "MarkerLabels":
        return replace(self, rare_calls=[renumbered(each, rows) for each in self.rare_calls])


def renumbered(calls: RareCalls, rows: Mapping[int, int]) -> RareCalls:
    """Return the calls of these rows, under their new numbers."""
    return calls and {rows[row]: call for row, call in calls.items() if row in rows}


@dataclass(frozen=True, eq=False)
class Genotypes:
    """Dosages of shape (lines, markers). `low` and `high` are the codes of the two homozygotes."""

    dosages: Dosages
    low: float = 0
    high: float = 2
    ploidy: int = 2
    set_aside: Dosages | None = None  # markers that only some lines were genotyped for; G does not use them
    labels: MarkerLabels | None = None  # of the columns of `dosages`, and then of `set_aside`

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def half_a_dose(self) -> float:
        """The smallest difference at which two calls differ, as imputed dosages are rarely equal."""
        return self.width / self.ploidy / 2

    def frequency(self, dosage: Floats) -> Floats:
        """A dosage as a share of the ploidy, from 0 to 1."""
        return (dosage - self.low) / self.width


def gaps(dosages: Dosages) -> Bools:
    return dosages == MISSING if dosages.dtype == np.int8 else np.isnan(dosages)


def gap_code(dosages: Dosages) -> float:
    return MISSING if dosages.dtype == np.int8 else np.nan


def as_floats(dosages: Dosages) -> Floats:
    """A fresh float64 copy, with NaN for a gap."""
    values = dosages.astype(np.float64)
    if dosages.dtype == np.int8:
        np.putmask(values, dosages == MISSING, np.nan)
    return values


def compact(values: Floats) -> Dosages:
    """Return the values as int8 if that loses nothing, and otherwise unchanged."""
    absent = np.isnan(values)
    if np.all(absent | ((np.abs(values) < -MISSING) & (values == np.rint(values)))):
        return np.where(absent, MISSING, values).astype(np.int8)
    return values


def join(parts: list[Dosages]) -> Dosages:
    """Join blocks of rows into one matrix. This empties the list, so that memory does not double."""
    shape = (sum(map(len, parts)), parts[0].shape[1])
    whole = all(part.dtype == np.int8 for part in parts)
    dtype = np.int8 if whole else np.float64 if shape[0] * shape[1] <= EXACT_CELLS else np.float32
    joined, stop = np.empty(shape, dtype=dtype), shape[0]
    while parts:
        part = parts.pop()
        joined[stop - len(part) : stop] = part if whole else as_floats(part)
        stop -= len(part)
    return joined


def spans(count: int, cells_each: int, block_cells: int = BLOCK_CELLS) -> Iterator[slice]:
    """Split `count` rows or columns into slices of about `block_cells` cells, to save memory."""
    step = max(1, block_cells // max(1, cells_each))
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def missing_rates(dosages: Dosages) -> Floats:
    """The fraction of its calls that each line lacks."""
    return np.concatenate([gaps(dosages[span]).mean(axis=1) for span in spans(*dosages.shape)])


def differing_shares(dosages: Dosages, pairs: Ints, tolerance: float, fewest: int = 1) -> Floats:
    """Return the share of differing calls for each pair of rows; NaN if fewer than `fewest` compare."""
    shares = np.empty(len(pairs))
    for span in spans(len(pairs), dosages.shape[1], 2**18):
        first, second = dosages[pairs[span, 0]], dosages[pairs[span, 1]]
        both = ~(gaps(first) | gaps(second))
        differ = first != second if dosages.dtype == np.int8 else np.abs(first - second) >= tolerance
        compared = np.count_nonzero(both, axis=1)
        shares[span] = np.count_nonzero(differ & both, axis=1) / np.where(
            compared >= fewest, compared, np.nan
        )
    return shares
