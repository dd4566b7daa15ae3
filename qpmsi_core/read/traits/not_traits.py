"""Finds the numeric columns that are not traits by default, from their names and their content."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, pairwise, product

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools, Floats
from qpmsi_core.notes import Notes, quoted
from qpmsi_core.read.containers.sheets import HIDDEN
from qpmsi_core.read.tables import column_names, regularities
from qpmsi_core.read.tables.column_names import STATISTICS
from qpmsi_core.read.tables.numbers import counts_rows
from qpmsi_core.read.traits import labels
from qpmsi_core.read.traits.columns import UNNAMED, TraitTable

_MOST_COMPARED = 300  # columns, each with every other
_MOST_SHARES = 20
_REACH = 6  # columns between an estimate and its limits
_STEADY = 0.03  # the spread of a ratio of rounded statistics


@dataclass(frozen=True)
class Reason:
    text: str
    is_doubtful: bool = False  # a real trait could look the same
    is_guess: bool = True  # False where the file itself says so


def find_not_traits(traits: TraitTable, values: pd.DataFrame, matched: Bools) -> dict[str, Reason]:
    """Return why columns of `values`, indexed by line, are not traits. `matched` flags rows with markers."""
    # Means and LSDs below the last line would break any pattern.
    last = np.flatnonzero(matched).max(initial=0)
    body = np.asarray(values.index != "") & (np.arange(len(values)) <= last)
    found = _by_name(traits, values[body])
    groups = labels.groupings(pd.DataFrame(traits.columns)[body], values.columns)
    judged = {
        name: Reason(pattern, is_doubtful=pattern != "numbers the rows")
        for name in values
        if name not in found and (pattern := labels.label_pattern(name, values[name][body], groups))
    }
    unjudged = values.loc[body, [name for name in values if name not in found]]
    judged = dict.fromkeys(labels.coordinates(unjudged, groups), Reason("places in the field", True)) | judged
    rest = values.loc[matched, [name for name in values if name not in found | judged][:_MOST_COMPARED]]
    judged |= _shares(rest)
    errors = values.loc[matched, [name for name, reason in found.items() if reason.text == STATISTICS]]
    for name, reason in _derived(
        rest.drop(columns=list(judged), errors="ignore"), errors, traits.table.notes
    ):
        judged.setdefault(name, reason)
    if set(values) <= {*found, *judged}:  # a pattern never leaves a file without traits
        return found
    return found | judged


def _by_name(traits: TraitTable, values: pd.DataFrame) -> dict[str, Reason]:
    names = {column_names.name_key(name) for name in traits.columns}
    names |= {column_names.as_estimate(name)[0] for name in values}
    # Row may count a maize ear's rows of kernels, but not beside Column.
    side_by_side = {
        name
        for pair in pairwise(values)
        if all(map(column_names.is_design, pair)) and all(map(column_names.is_within_a_field, pair))
        for name in pair
    }
    found, after_estimate = {}, False
    for name in values:
        hint = column_names.why_not_a_trait(name)
        is_statistic = column_names.described_column(name) in names or (
            after_estimate and column_names.is_statistic_of_an_estimate(name)
        )
        if declared := traits.not_traits.get(name):
            is_guess = declared == UNNAMED and not counts_rows(traits.columns[name])
            found[name] = Reason(declared, declared == HIDDEN, is_guess or declared == HIDDEN)
        elif is_statistic or (hint == STATISTICS and not _is_one_of_a_series(name, values)):
            found[name] = Reason(STATISTICS)
        elif (
            hint and hint != STATISTICS and (name in side_by_side or labels.fits_its_name(name, values[name]))
        ):
            found[name] = Reason(hint)
        key = column_names.name_key(name)
        is_bare_error = column_names.is_standard_error(name) and key in ("se", "stderr", "stderror")
        after_estimate |= is_bare_error or not column_names.as_estimate(name)[0]
    return found


def _is_one_of_a_series(name: str, values: pd.DataFrame) -> bool:
    """Return whether a column such as Yield_SE is as large as Yield_NW, so that SE must be a place."""
    trait, column = column_names.described_column(name), values[name].dropna()
    return bool(trait) and any(
        other.min() > 0 and other.mean() / 2 < column.mean() < 2 * other.mean()
        for label, other in values.items()
        if trait in column_names.words_of(str(label))
        and not (column_names.why_not_a_trait(str(label)) or column_names.described_column(str(label)))
    )


def _shares(values: pd.DataFrame) -> dict[str, Reason]:
    """Find neighbouring columns that add up to 1 or 100 in every row, as shares of ancestry do."""
    names, numbers = list(values), values.to_numpy()
    found: dict[str, Reason] = {}
    for start, total in product(range(len(names)), (1, 100)):
        sums = numbers[:, start : start + _MOST_SHARES].cumsum(axis=1)
        fits = np.sum(np.abs(sums - total) < 0.021 * total, axis=0)
        known = np.sum(~np.isnan(sums), axis=0)
        for end in np.flatnonzero((fits == known) & (known >= 5))[:1]:
            group = names[start : start + end + 1]
            # Of two shares, such as healthy and diseased, the first is a trait unless they are numbered.
            is_set = end > 1 or (end == 1 and group[0][:-1] == group[1][:-1])
            if is_set and values[group].min().min() >= 0 and values[group].std().min() > 0.02 * total:
                found |= dict.fromkeys(group, Reason(f"shares that add up to {total}", is_doubtful=True))
    return found


def _derived(values: pd.DataFrame, errors: pd.DataFrame, notes: Notes) -> Iterator[tuple[str, Reason]]:
    """Columns that were computed from another. `errors` holds the statistics known by their names."""
    columns = {str(name): values[name].to_numpy() for name in values}
    statistics = dict(
        _statistics(columns, [errors[name].to_numpy() for name in errors][:_MOST_COMPARED], notes)
    )
    yield from statistics.items()
    kinds = {name: column_names.as_estimate(name) for name in columns if name not in statistics}
    correlations = values[list(kinds)].corr()
    kept: list[str] = []
    for name in sorted(kinds, key=lambda name: kinds[name][1]):
        for source in kept:
            r = abs(correlations.loc[name, source])
            named_alike = kinds[name][0] == kinds[source][0] and kinds[name][1] != kinds[source][1]
            by_model = {kinds[name][1], kinds[source][1]} & {column_names.BLUE, column_names.BLUP}
            if named_alike and (by_model or r > 0.8):
                yield name, Reason(f"another estimate of {quoted(source)}", is_doubtful=True)
                break
            if r > 0.995 and regularities.is_rescaled(columns[name], columns[source]):
                yield name, Reason(f"{quoted(source)} shifted or scaled", is_doubtful=True)
                break
        else:
            kept.append(name)
    for name in kept:
        if column_names.why_not_a_trait(name) == "indices" and _is_weighted_sum(name, values[kept].dropna()):
            yield name, Reason("an index of the other traits", is_doubtful=True)


def _is_weighted_sum(name: str, values: pd.DataFrame) -> bool:
    if len(values) < values.shape[1] + 3:
        return False
    centred = values - values.mean()
    others, column = centred.drop(columns=name).to_numpy(), centred[name].to_numpy()
    return bool(np.std(column - others @ np.linalg.lstsq(others, column)[0]) < 0.1 * column.std())


def _are_limits(width: Floats, estimate: Floats, others: Iterable[Floats]) -> bool:
    """Tell limits from two treatments and their mean, whose difference varies as much as a trait does."""
    spread = np.nanstd(estimate)
    is_steady = np.nanstd(width) < 0.05 * np.nanmean(width)
    is_small = np.nanstd(width) < 0.5 * spread and np.nanmean(width) < 3 * spread
    return is_steady or is_small or any(regularities.is_proportional(width, each, _STEADY) for each in others)


def _statistics(
    columns: Mapping[str, Floats], errors: list[Floats], notes: Notes
) -> Iterator[tuple[str, Reason]]:
    """Yield the columns that are confidence limits, standard errors, t ratios or weights."""
    names = list(columns)
    for at, name in enumerate(names):
        estimate, near = columns[name], names[max(0, at - 1) : at] + names[at + 1 : at + 1 + _REACH]
        for lower, upper in combinations(near, 2):
            if names.index(upper) < at or not regularities.is_midway(
                columns[lower], columns[upper], estimate
            ):
                continue
            width = columns[upper] - columns[lower]
            if _are_limits(width, estimate, [*errors, *(columns[other] for other in near)]):
                reason = Reason(f"limits around {quoted(name)}", is_doubtful=True)
                yield from ((lower, reason), (upper, reason))
                errors = [width, *errors]
            else:
                text = f"{quoted(name)} is the mean of {quoted(lower)} and {quoted(upper)}."
                notes.warn(
                    f"{text} All three were taken as traits; leave out those you do not want.", "traits"
                )
        with np.errstate(all="ignore"):
            made = [each for error in errors[:_REACH] for each in (error, estimate / error)]
        for other in names[at + 1 : at + 1 + _REACH]:
            # With a constant standard error, t is the estimate rescaled, which _derived finds.
            is_made = any(regularities.is_proportional(columns[other], source, _STEADY) for source in made)
            if is_made and not regularities.is_proportional(columns[other], estimate, _STEADY):
                yield other, Reason(STATISTICS, is_doubtful=True)
        if any(regularities.is_weight(estimate, error) for error in errors[:_REACH]):
            yield name, Reason("weights from the standard errors", is_doubtful=True)
