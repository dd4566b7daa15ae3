"""Whether a column of numbers labels the rows. A name is a hint, which the content must bear out."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.notes import quoted
from qpmsi_core.read.tables import column_names, regularities


def fits_its_name(name: str, column: pd.Series) -> bool:
    """Return whether a column that is named like a label, such as Rep, YR or PC1, also looks like one."""
    numbers = column.dropna().to_numpy()
    levels = np.unique(numbers)
    if len(levels) < 2:
        return True
    if column_names.why_not_a_trait(name) == column_names.COMPONENTS:
        return bool(levels[0] < 0 or levels[-1] <= 1)
    is_score, is_whole = column_names.is_also_a_score(name), regularities.is_whole(numbers)
    if not is_score and not column_names.is_also_a_count(name):
        return is_whole or len(levels) <= len(numbers) / 5
    if not is_whole:
        return False
    is_one_of_few = len(levels) <= 3 and np.ptp(levels) < len(levels) and not _describes_lines(column)
    if is_one_of_few or levels[0] >= 1e4:
        return True
    if is_score:  # a file may be sorted by a score, but its lines then have no order
        return regularities.is_sorted(numbers) and (len(levels) <= 3 or column.index.is_monotonic_increasing)
    return len(levels) == len(numbers) or bool(levels[0] <= 1 and len(levels) >= 0.6 * levels[-1])


def groupings(cells: pd.DataFrame, numeric: pd.Index) -> dict[str, Ints]:
    """Return the group of each row for the columns that group rows. Scores do not, as two may well agree."""
    named = (name for name in cells if name not in numeric or column_names.why_not_a_trait(name))
    codes = {name: pd.factorize(cells[name])[0] for name in named}
    return {name: groups for name, groups in codes.items() if 0 < groups.max() < len(groups) / 2}


def label_pattern(name: str, column: pd.Series, groups: Mapping[str, Ints]) -> str | None:
    """Return the pattern by which a column numbers rows, lines, blocks or sites, if it has one."""
    groups = {other: codes for other, codes in groups.items() if other != name}
    describes_lines = _describes_lines(column)
    numbers = (column[~column.index.duplicated()] if describes_lines else column).to_numpy()
    if regularities.counts_rows(numbers):
        return "numbers the rows"
    if regularities.is_code(numbers):
        return "years, dates or codes"
    # A list of lines that is sorted by a score also has runs.
    may_be_sorted = describes_lines and (column_names.names_a_trait(name) or _has_two_runs(numbers))
    if not may_be_sorted and regularities.repeats_as_blocks(numbers):
        return "repeats as blocks do"
    is_whole = regularities.is_whole(column.dropna().to_numpy())
    # Among lines, a score and its class in words (R, S) may well agree.
    may_be_a_score = describes_lines and (is_whole or column.nunique() < 3)
    are_codes = column.notna().all() and could_be_codes(column.to_numpy())
    for other, codes in groups.items():
        if are_codes and regularities.avoids_repeats(column.to_numpy(), codes):
            return f"numbers the rows of each {quoted(other)}"
        can_tell = not may_be_a_score or (column_names.describes_lines(other) and column.nunique() > 3)
        if can_tell and _is_constant_within(column, codes, 5 if is_whole else 2):
            return f"one value for each {quoted(other)}"
    return None


def could_be_codes(numbers: Floats) -> bool:
    """Return whether numbers are whole, or are a few such as harvests or doses."""
    levels = np.unique(numbers[~np.isnan(numbers)])
    return regularities.is_whole(levels) or len(levels) <= min(50, len(numbers) / 5)


def may_be_labels(name: str, numbers: Floats) -> bool:
    """Return whether a trait is named like a label, or has whole numbers that many lines share."""
    if column_names.why_not_a_trait(name):
        return True
    numbers = numbers[~np.isnan(numbers)]
    levels = np.unique(numbers)
    if column_names.names_a_trait(name) or not regularities.is_whole(numbers):
        return False
    # Days and heights lie far from 0, and most lie near the middle.
    is_bell = levels[0] >= 10 and len(levels) > 5 and numbers.std() < 0.25 * np.ptp(levels)
    return len(levels) <= len(numbers) / 2 and not is_bell


def _describes_lines(column: pd.Series) -> bool:
    if not column.index.has_duplicates:
        return True
    return bool(column.groupby(level=0, sort=False).nunique(dropna=False).max() == 1)


def _has_two_runs(numbers: Floats) -> bool:
    return np.count_nonzero(np.diff(numbers)) == 1


def coordinates(values: pd.DataFrame, groups: Mapping[str, Ints]) -> Iterator[str]:
    """Yield neighbouring columns that together give each plot of a field a place of its own."""
    for pair in pairwise(values):
        places = values[list(pair)].to_numpy()
        known = ~np.isnan(places).any(axis=1)
        if (
            known.mean() > 0.9
            and regularities.is_whole(2 * places[known])
            and not any(map(column_names.names_a_trait, pair))
        ):
            first, second = pd.factorize(places[known, 0])[0], places[known, 1]
            fields = (0, *(codes[known] for codes in groups.values()))
            rows = (pd.factorize(field * len(first) + first)[0] for field in fields)
            yield from pair if any(regularities.avoids_repeats(second, row) for row in rows) else ()


def _is_constant_within(column: pd.Series, groups: Ints, rows_a_group: int) -> bool:
    """Return whether each group has one value, like the rainfall of a site or the mean of a family."""
    known = column.notna().to_numpy()
    numbers, groups = column.to_numpy()[known], groups[known]
    value_of = np.full(groups.max(initial=0) + 1, np.nan)
    value_of[groups] = numbers
    is_constant = np.array_equal(value_of[groups], numbers) and column.nunique() > 1
    return is_constant and bool(rows_a_group * np.sum(~np.isnan(value_of)) <= len(numbers))
