"""Finds the numeric columns that are not traits by default, from their names and their content."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools, Floats
from qpmsi_core.notes import quoted
from qpmsi_core.read.containers.sheets import HIDDEN
from qpmsi_core.read.tables import column_names, regularities
from qpmsi_core.read.tables.column_names import STATISTICS
from qpmsi_core.read.traits.columns import TraitTable

_MOST_COMPARED = 300  # columns, each with every other
_REACH = 6  # columns between an estimate and its limits
_STEADY = 0.03  # the spread of a ratio of rounded statistics


@dataclass(frozen=True)
class Reason:
    text: str
    is_doubtful: bool = False  # a real trait could look the same


def find_not_traits(
    traits: TraitTable, id_column: str, values: pd.DataFrame, matched: Bools
) -> dict[str, Reason]:
    """Return why columns of `values`, indexed by line, are not traits. `matched` flags rows with markers."""
    found = _by_name(traits, values)
    if not matched.any():
        return found
    # Means and LSDs below the last line would break any pattern.
    body = np.asarray(values.index != "") & (np.arange(len(values)) <= np.flatnonzero(matched)[-1])
    labels = pd.DataFrame(traits.columns).drop(columns=id_column)[body].set_axis(values.index[body])
    judged = {
        name: reason
        for name in values
        if name not in found and (reason := _label_reason(name, values[name][body], labels))
    }
    rest = values.loc[matched, [name for name in values if name not in found | judged][:_MOST_COMPARED]]
    errors = values.loc[matched, [name for name, reason in found.items() if reason.text == STATISTICS]]
    for name, reason in _derived(rest, errors):
        judged.setdefault(name, reason)
    if set(values) <= {*found, *judged}:  # a guess never leaves a file without traits
        return found
    return found | judged


def _by_name(traits: TraitTable, values: pd.DataFrame) -> dict[str, Reason]:
    names = {column_names.name_key(name) for name in traits.columns}
    names |= {column_names.as_estimate(name)[0] for name in values}
    found, after_estimate = {}, False
    for name in values:
        if declared := traits.not_traits.get(name):
            found[name] = Reason(declared, declared == HIDDEN)
        elif after_estimate and column_names.is_statistic_of_an_estimate(name):
            found[name] = Reason(STATISTICS)
        elif (listed := column_names.why_not_a_trait(name, names)) and not column_names.is_also_a_trait(name):
            found[name] = Reason(listed)
        key = column_names.name_key(name)
        is_bare_error = column_names.is_standard_error(name) and key in ("se", "stderr", "stderror")
        after_estimate |= is_bare_error or not column_names.as_estimate(name)[0]
    return found


def _label_reason(name: str, column: pd.Series, labels: pd.DataFrame) -> Reason | None:
    """Return a reason if the column numbers the rows, lines, blocks or sites, and otherwise None."""
    per_line = column.groupby(level=0, sort=False)
    describes_lines = not column.index.has_duplicates or per_line.nunique(dropna=False).max() == 1
    numbers = (column[~column.index.duplicated()] if describes_lines else column).to_numpy()
    if regularities.counts_rows(numbers):
        return Reason("numbers the rows")
    if regularities.is_code(numbers):
        return Reason("years, dates or codes", is_doubtful=True)
    if regularities.repeats_as_blocks(numbers) or (not describes_lines and _is_replicate_number(column)):
        return Reason("repeats as blocks do", is_doubtful=True)
    may_be_design = column_names.is_also_a_trait(name) and regularities.is_whole(numbers)
    if may_be_design and (regularities.is_sorted(numbers) or numbers.min() >= 1e4):
        return Reason("design factors", is_doubtful=True)
    if not describes_lines and (site := _constant_within(column, labels.drop(columns=name))):
        return Reason(f"one value for each {quoted(site)}", is_doubtful=True)
    return None


def _is_replicate_number(column: pd.Series) -> bool:
    """Return whether the column has few different whole numbers, and no line has the same one twice."""
    rows = column.groupby(level=0, sort=False).size()
    few = column.nunique() <= rows.max() + 1 and np.sum(rows > 1) >= 10
    return (
        few and regularities.is_whole(column.to_numpy()) and not column.reset_index(name=0).duplicated().any()
    )


def _constant_within(column: pd.Series, labels: pd.DataFrame) -> str | None:
    """Return the label column, if any, within whose large groups this one is constant, like site rainfall."""
    levels = column.nunique()
    if not 1 < levels <= column.count() / 5 or column.hasnans:
        return None
    for name, cells in labels.items():
        groups = column.groupby(cells.to_numpy())
        # Two scores may well agree, so the other column must be one of words, or be named as a design factor.
        is_worded = not cells.iloc[0].lstrip("-").replace(".", "").isdigit()
        is_label = is_worded or column_names.is_design(str(name))
        if is_label and groups.ngroups <= len(column) / 5 and groups.nunique().max() == 1:
            return str(name)
    return None


def _derived(values: pd.DataFrame, errors: pd.DataFrame) -> Iterator[tuple[str, Reason]]:
    """Columns that were computed from another. `errors` holds the statistics known by their names."""
    columns = {str(name): values[name].to_numpy() for name in values}
    statistics = dict(_statistics(columns, [errors[name].to_numpy() for name in errors][:_MOST_COMPARED]))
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


def _statistics(columns: Mapping[str, Floats], errors: list[Floats]) -> Iterator[tuple[str, Reason]]:
    """Yield the columns that are confidence limits, standard errors, t ratios or weights."""
    names = list(columns)
    for at, name in enumerate(names):
        estimate, near = columns[name], names[max(0, at - 1) : at] + names[at + 1 : at + 1 + _REACH]
        for lower, upper in combinations(near, 2):
            follows = names.index(upper) > at
            if follows and regularities.are_limits(columns[lower], columns[upper], estimate):
                reason = Reason(f"limits around {quoted(name)}", is_doubtful=True)
                yield from ((lower, reason), (upper, reason))
                errors = [columns[upper] - columns[lower], *errors]
        with np.errstate(all="ignore"):
            made = [each for error in errors[:_REACH] for each in (error, estimate / error, error**-2.0)]
        for other in names[at + 1 : at + 1 + _REACH]:
            # With a constant standard error, t is the estimate rescaled, which _derived finds.
            is_made = any(regularities.is_proportional(columns[other], source, _STEADY) for source in made)
            if is_made and not regularities.is_proportional(columns[other], estimate, _STEADY):
                yield other, Reason(STATISTICS, is_doubtful=True)
