"""The rules by which a column of numbers is not measured: it counts, labels, or is a statistic of another.

Such a column comes last in the list of traits, and "all" leaves it out. The user can still choose it.
"""

from collections.abc import Iterable
from itertools import chain, pairwise

import numpy as np
import pandas as pd

from qpmsi_core.notes import quoted
from qpmsi_core.read.tables import column_names, regularities
from qpmsi_core.read.tables.column_names import STATISTICS, why_not_a_trait
from qpmsi_core.read.traits.measures import Measures
from qpmsi_core.read.traits.roles import TRAIT, Reading

Found = Iterable[tuple[str, str]]


def apply_rules(reading: Reading) -> None:
    """Take the role of a trait from each column that a rule fits. The first rule gives the reason."""
    rules = _Rules(reading)
    rules.apply(reading.traits.not_traits.items(), rules.named_statistics(), rules.named_labels())
    by_name = dict(reading.roles)
    rules.apply(rules.counters(), rules.second_estimates())
    if not reading.measured:  # a pattern never leaves a file without traits
        reading.roles = by_name


class _Rules:
    """Each rule yields columns with the reason. It looks at the data when its turn comes."""

    def __init__(self, reading: Reading) -> None:
        self._reading, plots = reading, reading.plots
        # Means and LSDs below the last line would break any pattern.
        last = np.flatnonzero(reading.matched).max(initial=0)
        body = np.asarray(plots.index != "") & (np.arange(len(plots)) <= last)
        self._body, self._measures = plots[body], Measures(reading.traits, reading.id_column, plots[[]], body)
        # Scores do not count as groups, as two may well agree.
        labels = (name for name in reading.traits.columns if name not in plots or why_not_a_trait(name))
        self._groups = [name for name in labels if 0 < self._measures.levels(name) - 1 < body.sum() / 2]

    def apply(self, *rules: Found) -> None:
        for name, why in chain(*rules):
            if self._reading.roles.get(name) == TRAIT:
                self._reading.roles[name] = why

    def named_statistics(self) -> Found:
        names = {column_names.name_key(name) for name in self._reading.traits.columns}
        names |= {column_names.as_estimate(name)[0] for name in self._body}
        estimated = set[str]()
        for name in self._body:
            is_named_so = why_not_a_trait(name) == STATISTICS and not _is_one_of_a_series(name, self._body)
            is_tied = column_names.described_column(name) in names
            if is_named_so or is_tied or column_names.is_statistic_of(name, estimated):
                yield name, STATISTICS
            estimated.update(each for each in column_names.estimated_by(name) if is_named_so or not each)

    def named_labels(self) -> Found:
        """A name such as Rep, YR or PC1 is a hint, which the content must bear out."""
        # Row may count a maize ear's rows of kernels, but not beside Column.
        side_by_side = {
            name
            for pair in pairwise(self._body)
            if all(map(column_names.is_design, pair)) and all(map(column_names.is_within_a_field, pair))
            for name in pair
        }
        for name in self._body:
            hint = why_not_a_trait(name)
            if hint and hint != STATISTICS and (name in side_by_side or self._fits_its_name(name)):
                yield name, hint

    def _fits_its_name(self, name: str) -> bool:
        numbers = self._body[name].dropna().to_numpy()
        levels = np.unique(numbers)
        if len(levels) < 2:
            return True
        if why_not_a_trait(name) == column_names.COMPONENTS:
            return bool(levels[0] < 0 or levels[-1] <= 1)
        is_score, is_whole = column_names.is_also_a_score(name), regularities.is_whole(numbers)
        if not is_score and not column_names.is_also_a_count(name):
            return is_whole or len(levels) <= len(numbers) / 5
        if not is_whole:
            return False
        is_one_of_few = len(levels) <= 3 and np.ptp(levels) < len(levels)
        if (is_one_of_few and self._measures.varies_within_lines(name)) or levels[0] >= 1e4:
            return True
        if is_score:  # a file may be sorted by a score, but its lines then have no order
            are_in_order = len(levels) <= 3 or self._body.index.is_monotonic_increasing
            return regularities.is_sorted(numbers) and are_in_order
        return len(levels) == len(numbers) or bool(levels[0] <= 1 and len(levels) >= 0.6 * levels[-1])

    def counters(self) -> Found:
        """Columns that number rows, lines, plots, blocks or years."""
        for name in self._reading.measured:
            column, of_lines = self._body[name], not self._measures.varies_within_lines(name)
            numbers = (column[~column.index.duplicated()] if of_lines else column).to_numpy()
            # A list of lines that is sorted by a score also has runs.
            may_be_sorted = of_lines and regularities.is_sorted(numbers)
            if regularities.counts_rows(numbers):
                yield name, "numbers the rows"
            elif regularities.is_code(numbers):
                yield name, "years, dates or codes"
            elif not may_be_sorted and regularities.repeats_as_blocks(numbers):
                yield name, "repeats as blocks do"
            elif group := self._numbered_group(name):
                yield name, f"numbers the rows of each {quoted(group)}"

    def _numbered_group(self, name: str) -> str | None:
        """Return the column within whose groups this one numbers the rows, if there is one."""
        numbers, codes = self._body[name].to_numpy(), self._measures.codes
        if not regularities.is_whole(numbers):
            return None
        if regularities.counts_within(numbers, codes(self._reading.id_column)):
            return self._reading.id_column
        others = (other for other in self._groups if other != name)
        return next((other for other in others if regularities.avoids_repeats(numbers, codes(other))), None)

    def second_estimates(self) -> Found:
        """A BLUP or a mean beside the BLUE of the same trait."""
        kinds = {name: column_names.as_estimate(name) for name in self._reading.measured}
        best: dict[str, str] = {}
        for name in sorted(kinds, key=lambda name: kinds[name][1]):
            source = best.setdefault(kinds[name][0], name)
            ranks = {kinds[name][1], kinds[source][1]}
            if len(ranks) > 1 and ranks & {column_names.BLUE, column_names.BLUP}:
                yield name, f"another estimate of {quoted(source)}"


def _is_one_of_a_series(name: str, values: pd.DataFrame) -> bool:
    """Return whether a column such as Yield_SE is as large as Yield_NW, so that SE must be a place."""
    trait, column = column_names.described_column(name), values[name].dropna()
    return bool(trait) and any(
        other.min() > 0 and other.mean() / 2 < column.mean() < 2 * other.mean()
        for label, other in values.items()
        if trait in column_names.words_of(str(label))
        and not (why_not_a_trait(str(label)) or column_names.described_column(str(label)))
    )
