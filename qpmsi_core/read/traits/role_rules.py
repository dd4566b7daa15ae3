"""The rules by which a column of numbers is no trait. The first rule that fits gives the column its role."""

from collections.abc import Iterable, Iterator
from itertools import combinations, pairwise, permutations, product

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats
from qpmsi_core.notes import quoted
from qpmsi_core.read.containers.sheets import HIDDEN
from qpmsi_core.read.tables import column_names, regularities
from qpmsi_core.read.tables.column_names import STATISTICS, why_not_a_trait
from qpmsi_core.read.tables.numbers import counts_rows
from qpmsi_core.read.traits.columns import UNNAMED
from qpmsi_core.read.traits.measures import Measures
from qpmsi_core.read.traits.roles import Reading, Role, Use

Found = Iterator[tuple[str, Role]]

_MOST_COMPARED = 300  # columns, each with every other
_MOST_SHARES = 20
_REACH = 6  # columns between an estimate and its limits
_STEADY = 0.03  # the spread of a ratio of rounded statistics


def apply_rules(reading: Reading) -> None:
    """Take the role of a trait from each column that a rule fits."""
    rules = _Rules(reading)
    rules.apply(rules.declared(), rules.named_statistics(), rules.named_labels())
    by_name = dict(reading.roles)
    rules.apply(rules.places(), rules.labels(), rules.shares(), rules.statistics(), rules.copies())
    if not reading.having(Use.TRAIT):  # a pattern never leaves a file without traits
        reading.roles = by_name


class _Rules:
    """Each rule yields columns with their roles. It looks at the data when its turn comes."""

    def __init__(self, reading: Reading) -> None:
        self._reading, plots = reading, reading.plots
        # Means and LSDs below the last line would break any pattern.
        last = np.flatnonzero(reading.matched).max(initial=0)
        body = np.asarray(plots.index != "") & (np.arange(len(plots)) <= last)
        self._body, self._measures = plots[body], Measures(reading.traits, reading.id_column, plots[[]], body)
        # Scores do not count as groups, as two may well agree.
        labels = (name for name in reading.roles if name not in plots or why_not_a_trait(name))
        self._groups = [name for name in labels if 0 < self._measures.levels(name) - 1 < body.sum() / 2]

    def apply(self, *rules: Found) -> None:
        for rule in rules:
            for name, role in rule:
                if self._reading.roles[name].use is Use.TRAIT:
                    self._reading.roles[name] = role

    def _traits(self) -> pd.DataFrame:
        """Return the matched rows of the columns that are still traits."""
        reading = self._reading
        return reading.plots.loc[reading.matched, reading.having(Use.TRAIT)[:_MOST_COMPARED]]

    def declared(self) -> Found:
        traits = self._reading.traits
        for name in filter(traits.not_traits.get, self._body):
            why = traits.not_traits[name]
            is_guess = why == HIDDEN or (why == UNNAMED and not counts_rows(traits.columns[name]))
            yield name, Role(Use.SPARE if why == HIDDEN else Use.LABEL, why, is_guess)

    def named_statistics(self) -> Found:
        names = {column_names.name_key(name) for name in self._reading.roles}
        names |= {column_names.as_estimate(name)[0] for name in self._body}
        estimated = set[str]()
        for name in self._body:
            is_named_so = why_not_a_trait(name) == STATISTICS and not _is_one_of_a_series(name, self._body)
            is_tied = column_names.described_column(name) in names
            if is_named_so or is_tied or column_names.is_statistic_of(name, estimated):
                yield name, Role(Use.LABEL, STATISTICS)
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
                yield name, Role(Use.LABEL, hint)
            elif column_names.names_a_plot_size(name):
                yield name, Role(Use.SPARE, "the size of the plot")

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

    def places(self) -> Found:
        """Neighbouring columns that together give each plot of a field a place of its own."""
        for pair in pairwise(self._reading.having(Use.TRAIT)):
            places = self._body[list(pair)].to_numpy()
            known = ~np.isnan(places).any(axis=1)
            are_whole = known.mean() > 0.9 and regularities.is_whole(2 * places[known])
            if are_whole and not any(map(column_names.names_a_trait, pair)):
                fields = [(), *((group,) for group in self._groups)]
                rows = (self._measures.codes(*field, pair[0])[known] for field in fields)
                if any(regularities.avoids_repeats(places[known, 1], row) for row in rows):
                    yield from dict.fromkeys(pair, Role(Use.SPARE, "places in the field")).items()

    def labels(self) -> Found:
        """Columns that number rows, lines, blocks or sites, or that describe a site or a family."""
        for name in self._reading.having(Use.TRAIT):
            column, of_lines = self._body[name], not self._measures.varies_within_lines(name)
            numbers = (column[~column.index.duplicated()] if of_lines else column).to_numpy()
            # A list of lines that is sorted by a score also has runs.
            has_two_runs = np.count_nonzero(np.diff(numbers)) == 1
            may_be_sorted = of_lines and (column_names.names_a_trait(name) or has_two_runs)
            if regularities.counts_rows(numbers):
                yield name, Role(Use.LABEL, "numbers the rows")
            elif regularities.is_code(numbers):
                yield name, Role(Use.SPARE, "years, dates or codes")
            elif not may_be_sorted and regularities.repeats_as_blocks(numbers):
                yield name, Role(Use.SPARE, "repeats as blocks do")
            elif why := self._tie_to_a_group(name):
                yield name, Role(Use.SPARE, why)

    def _tie_to_a_group(self, name: str) -> str | None:
        numbers = self._body[name].to_numpy()
        levels = np.unique(numbers[~np.isnan(numbers)])
        is_whole = regularities.is_whole(levels)
        are_codes = not np.isnan(numbers).any() and regularities.could_be_codes(numbers)
        # Among lines, a score and its class in words (R, S) may well agree.
        may_be_a_score = not self._measures.varies_within_lines(name) and (is_whole or len(levels) < 3)
        if regularities.counts_within(numbers, self._measures.codes(self._reading.id_column)):
            return f"numbers the rows of each {quoted(self._reading.id_column)}"
        for other in (other for other in self._groups if other != name):
            groups = self._measures.codes(other)
            if are_codes and regularities.avoids_repeats(numbers, groups):
                return f"numbers the rows of each {quoted(other)}"
            can_tell = not may_be_a_score or (column_names.describes_lines(other) and len(levels) > 3)
            if can_tell and regularities.is_constant_within(numbers, groups, 5 if is_whole else 2):
                return f"one value for each {quoted(other)}"
        return None

    def shares(self) -> Found:
        """Neighbouring columns that add up to 1 or 100 in every row, as shares of ancestry do."""
        values = self._traits()
        names, numbers = list(values), values.to_numpy()
        for start, total in product(range(len(names)), (1, 100)):
            sums = numbers[:, start : start + _MOST_SHARES].cumsum(axis=1)
            known = np.sum(~np.isnan(sums), axis=0)
            # Columns of 0 and 1 flag a line's trial or group, and a few lines may be in several.
            needed = known * np.where((sums % 1 > 0).any(axis=0) | (total > 1), 1, 0.95)
            fits = np.sum(np.abs(sums - total) < 0.021 * total, axis=0) >= needed
            for end in np.flatnonzero(fits & (known >= 5))[:1]:
                group = names[start : start + end + 1]
                # Of two shares, such as healthy and diseased, the first is a trait unless they are numbered.
                is_set = end > 1 or (end == 1 and group[0][:-1] == group[1][:-1])
                if is_set and values[group].min().min() >= 0 and values[group].std().min() > 0.02 * total:
                    yield from dict.fromkeys(group, Role(Use.SPARE, f"shares that add up to {total}")).items()

    def statistics(self) -> Found:
        """Confidence limits, and the standard errors, t ratios and weights that go with them."""
        reading = self._reading
        columns = {str(name): column.to_numpy() for name, column in self._traits().items()}
        named = [name for name, role in reading.roles.items() if role.why == STATISTICS][:_MOST_COMPARED]
        names, errors = list(columns), [reading.plots[name].to_numpy()[reading.matched] for name in named]
        for at, (name, estimate) in enumerate(columns.items()):
            after = names[at + 1 : at + 1 + _REACH]
            near = names[max(0, at - 1) : at] + after
            for lower, upper in combinations(near, 2):
                if not regularities.is_midway(columns[lower], columns[upper], estimate):
                    continue
                width = columns[upper] - columns[lower]
                if _are_limits(width, estimate, [*errors, *(columns[other] for other in near)]):
                    role = Role(Use.SPARE, f"limits around {quoted(name)}")
                    yield from ((lower, role), (upper, role))
                    errors = [width, *errors]
                else:
                    text = f"{quoted(name)} is the mean of {quoted(lower)} and {quoted(upper)}."
                    reading.traits.table.notes.warn(
                        f"{text} All three were taken as traits; leave out those you do not want.", "traits"
                    )
            with np.errstate(all="ignore"):
                made = [each for error in errors[:_REACH] for each in (error, estimate / error)]
            for other in after:
                # With a constant standard error, t is the estimate rescaled, which is found as a copy.
                is_made = any(regularities.is_proportional(columns[other], each, _STEADY) for each in made)
                if is_made and not regularities.is_proportional(columns[other], estimate, _STEADY):
                    yield other, Role(Use.SPARE, STATISTICS)
            if any(regularities.is_weight(estimate, error) for error in errors[:_REACH]):
                yield name, Role(Use.SPARE, "weights from the standard errors")

    def copies(self) -> Found:
        """A second estimate of one trait, a trait in other units, and an index of several."""
        values = self._traits()
        kinds, correlations = {name: column_names.as_estimate(name) for name in values}, values.corr()
        kept: list[str] = []
        for name in sorted(kinds, key=lambda name: kinds[name][1]):
            for source in kept:
                r = abs(correlations.loc[name, source])
                named_alike = kinds[name][0] == kinds[source][0] and kinds[name][1] != kinds[source][1]
                by_model = {kinds[name][1], kinds[source][1]} & {column_names.BLUE, column_names.BLUP}
                if named_alike and (by_model or r > 0.8):
                    yield name, Role(Use.SPARE, f"another estimate of {quoted(source)}")
                    break
                if r > 0.995 and regularities.is_rescaled(values[name].to_numpy(), values[source].to_numpy()):
                    yield name, Role(Use.SPARE, f"{quoted(source)} shifted or scaled")
                    break
            else:
                kept.append(name)
        # With one row a line, deviations may be the better trait. With several, the fit makes its own.
        columns = {name: values[name].to_numpy() for name in kept if values.index.has_duplicates}
        for name, source in permutations(columns, 2):
            if regularities.is_deviation(columns[name], columns[source]):
                yield name, Role(Use.SPARE, f"{quoted(source)} shifted or scaled")
        complete = values[kept].dropna()
        for name in (name for name in kept if why_not_a_trait(name) == "indices"):
            index, others = complete[name].to_numpy(), complete.drop(columns=name).to_numpy()
            if regularities.is_weighted_sum(index, others):
                yield name, Role(Use.SPARE, "an index of the other traits")


def _is_one_of_a_series(name: str, values: pd.DataFrame) -> bool:
    """Return whether a column such as Yield_SE is as large as Yield_NW, so that SE must be a place."""
    trait, column = column_names.described_column(name), values[name].dropna()
    return bool(trait) and any(
        other.min() > 0 and other.mean() / 2 < column.mean() < 2 * other.mean()
        for label, other in values.items()
        if trait in column_names.words_of(str(label))
        and not (why_not_a_trait(str(label)) or column_names.described_column(str(label)))
    )


def _are_limits(width: Floats, estimate: Floats, others: Iterable[Floats]) -> bool:
    """Tell limits from two treatments and their mean, whose difference varies as much as a trait does."""
    spread = np.nanstd(estimate)
    is_steady = np.nanstd(width) < 0.05 * np.nanmean(width)
    is_small = np.nanstd(width) < 0.5 * spread and np.nanmean(width) < 3 * spread
    return is_steady or is_small or any(regularities.is_proportional(width, each, _STEADY) for each in others)
