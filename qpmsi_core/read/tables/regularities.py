"""Patterns that show that a column of numbers was assigned, and not measured."""

import math

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats, Ints

_CHANCE = 0.005  # a pattern counts if a measured trait would show it less often than this
_FEWEST_IN_ORDER, _FEWEST_SHUFFLED = 5, 10
_FEWEST_IN_BLOCKS = 8
_FEWEST_GROUPS = 25  # two scores of 1 or 2 differ in half of the groups by chance
_ROWS_FOR_CYCLES, _PERIODS_TRIED = 4_000, 60
_REPEATS_BY_CHANCE = 7  # of so many, none comes once in a thousand files


def is_whole(values: Floats) -> bool:
    """Return whether all values are whole. A missing value gives False, as labels are always complete."""
    return len(values) > 0 and bool(np.all(values == np.rint(values)))


def is_sorted(values: Floats) -> bool:
    return bool(np.all(np.diff(values) >= 0) and np.ptp(values) > 0)


def could_be_codes(values: Floats) -> bool:
    """Return whether numbers are whole, or are a few such as harvests or doses."""
    levels = np.unique(values[~np.isnan(values)])
    return is_whole(levels) or len(levels) <= min(50, len(values) / 5)


def count_pairs(groups: Ints) -> int:
    """Return the number of pairs of rows that are in one group."""
    sizes = np.unique_counts(groups).counts
    return int(sizes @ (sizes - 1)) // 2


def counts_rows(values: Floats) -> bool:
    """Return whether the values are serial, plot or entry numbers in any order, or ranks with ties."""
    if not is_whole(2 * values):
        return False
    steps, rises = np.diff(values), np.diff(np.sort(values))
    if is_whole(values) and len(values) >= _FEWEST_IN_ORDER and steps[0] and np.all(steps == steps[0]):
        return True
    if len(values) < _FEWEST_SHUFFLED:
        return False
    if is_whole(values) and (np.mean(steps == 1) >= 0.75 or (rises.all() and np.mean(rises == 1) >= 0.75)):
        return True
    ranks = (pd.Series(values).rank(method=ties) for ties in ("min", "average"))
    return bool(np.mean(rises > 0) > 0.5) and any(np.array_equal(rank, values) for rank in ranks)


def avoids_repeats(values: Floats, groups: Ints) -> bool:
    """Return whether numbers were dealt out within each group, as entries, plots or coordinates are.

    A measured score would repeat by chance in (pairs of rows in one group) * sum(frequency^2) pairs.
    """
    _, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
    by_chance = count_pairs(groups) * np.sum((counts / len(values)) ** 2)
    # Days to flowering also differ between a line's sites, but do not fill their range.
    if by_chance < _REPEATS_BY_CHANCE or len(counts) > 2 * np.bincount(groups).max():
        return False
    return bool(count_pairs(groups * len(counts) + codes) <= 0.05 * by_chance)


def counts_within(values: Floats, groups: Ints) -> bool:
    """Return whether most groups have the numbers 1, 2, ... equally often, as the tests of a line do."""
    if not is_whole(values) or values.min() != 1 or not _FEWEST_GROUPS <= groups.max() + 1 < len(values):
        return False
    counts = pd.DataFrame({"group": groups, "number": values}).value_counts().reset_index().groupby("group")
    last, is_even = counts["number"].max(), counts["count"].nunique() == 1
    fits = (last == counts.size()) & (last > 1) & is_even
    return bool(fits.mean() > 0.75)


def is_code(values: Floats) -> bool:
    """Return whether the values are years, dates like 20240502, or long numbers that are nearly equal."""
    if not is_whole(values) or np.ptp(values) == 0:
        return False
    low, spread = values.min(), np.ptp(values)
    are_years = 1950 <= low <= 2050 and spread <= 15
    return bool(are_years or (low >= 1e5 and spread < 0.005 * low) or low >= 1e11)


def repeats_as_blocks(values: Floats) -> bool:
    """Return whether values repeat like block numbers: in equal runs, in cycles, or equally often."""
    if not is_whole(values) or len(values) < _FEWEST_IN_BLOCKS:
        return False
    levels, counts = np.unique(values, return_counts=True)
    if not 1 < len(levels) <= len(values) / 2:
        return False
    runs = np.diff(np.flatnonzero(np.diff(values, prepend=np.nan, append=np.nan)))
    evenly_numbered = np.ptp(np.diff(levels)) == 0
    if evenly_numbered and len(runs) == len(levels):
        slack = runs[0] >= 5  # a block may have lost a plot, and the last of several may be short
        full = runs[:-1] if len(runs) > 3 and runs[0] / 2 < runs[-1] < runs[0] else runs
        return bool(np.ptp(full) <= slack)
    if evenly_numbered and np.ptp(counts) == 0 and _chance_of_balance(len(levels), counts[0]) < _CHANCE:
        return True
    return _is_cyclic(values[:_ROWS_FOR_CYCLES])


def _chance_of_balance(levels: int, each: int) -> float:
    """Return the chance that n = levels * each random scores fall evenly: n! / (each!^levels levels^n)."""
    total = levels * each
    return math.exp(math.lgamma(total + 1) - levels * math.lgamma(each + 1) - total * math.log(levels))


def _is_cyclic(values: Floats) -> bool:
    """Return whether values repeat after a fixed number of rows, more than chance or sorting explains."""
    coincidence = np.sum((np.unique(values, return_counts=True)[1] / len(values)) ** 2)
    neighbours = np.mean(values[1:] == values[:-1])
    # The positions at which runs of the first value end and start, in turn.
    edges = np.flatnonzero(np.diff(values == values[0])) + 1
    periods = np.union1d(edges[1::2], edges[2::2] - edges[:1])
    for period in periods[2 * periods <= len(values)][:_PERIODS_TRIED]:
        same = values[period:] == values[:-period]
        hits = int(same.sum())
        log_chance = math.log(math.comb(len(same), hits)) + hits * math.log(coincidence)
        if same.mean() > max(0.85, neighbours) and log_chance < math.log(_CHANCE / 5):
            return True
    return False
