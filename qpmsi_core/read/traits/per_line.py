"""One row of trait values for each matched line, and which columns are traits by default."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools
from qpmsi_core.errors import InputError
from qpmsi_core.notes import counted, listing, quoted
from qpmsi_core.population import far_out, lack_of_variation
from qpmsi_core.read.tables import column_names
from qpmsi_core.read.tables.rows import Table, number_text
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.read.traits.replicates import line_values
from qpmsi_core.read.traits.values import NumericColumn, numeric_columns


@dataclass(frozen=True)
class TraitData:
    values: pd.DataFrame
    columns: pd.DataFrame
    default_traits: tuple[str, ...]
    unreadable: dict[str, str]


def read_traits(traits: TraitTable, id_column: str, lines: Sequence[str]) -> TraitData:
    """The data of `lines`. Rows of other lines only help to estimate the environments."""
    table, ids = traits.table, pd.Index(traits.columns[id_column], dtype=object)
    others = {name: cells for name, cells in traits.columns.items() if name != id_column}
    numeric = numeric_columns(table, others, traits.rows)
    plain_names = {column_names.plain(name) for name in others}
    set_aside = {
        name: reason
        for name in numeric
        if (reason := traits.not_traits.get(name) or column_names.why_not_a_trait(name, plain_names))
    }
    values = pd.DataFrame({name: column.values for name, column in numeric.items()}, index=ids)
    text = pd.DataFrame(others, index=ids, dtype=object)
    matched = ids.isin(lines)
    unreadable = _unreadable_cells(traits, numeric, matched, set_aside)
    if (ids == "").any():
        first = traits.rows[int(np.argmax(ids == ""))]
        table.notes.warn(
            f"{table.name}: {counted(int(np.sum(ids == '')), 'row')} without an ID skipped, "
            f"from row {first:,}."
        )
    if ids[matched].has_duplicates:
        measured = [name for name in numeric if name not in set_aside]
        values, text = _one_row_a_line(traits, id_column, values, text, measured, lines)
    values, text = (
        frame.loc[frame.index.isin(lines)].loc[list(lines)].rename_axis(None) for frame in (values, text)
    )
    defaults = _default_traits(table, values, text, set_aside, unreadable)
    return TraitData(values, text, defaults, unreadable)


def _unreadable_cells(
    traits: TraitTable, numeric: dict[str, NumericColumn], matched: Bools, set_aside: dict[str, str]
) -> dict[str, str]:
    table, found = traits.table, {}
    for name, column in numeric.items():
        if len(faults := np.flatnonzero(column.unreadable & matched)) == 0:
            continue
        shown = ", ".join(
            f"{quoted(traits.columns[name][at])} in row {traits.rows[at]:,}" for at in faults[:3]
        )
        more = f" and {len(faults) - 3:,} more" if len(faults) > 3 else ""
        text = f"{table.name}: the trait {quoted(name)} has values that are not numbers: {shown}{more}."
        if table.settings.options.unreadable_as_missing:
            text += " They are treated as missing."
        else:
            found[name] = text
        if name not in set_aside:
            table.notes.warn(text, "unreadable_as_missing")
    return found


def _one_row_a_line(
    traits: TraitTable,
    id_column: str,
    plots: pd.DataFrame,
    text: pd.DataFrame,
    measured: list[str],
    lines: Sequence[str],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    table, named = traits.table, np.asarray(text.index != "")
    copies = pd.DataFrame(traits.columns).duplicated()
    distinct = plots[~copies.to_numpy() & plots.index.isin(lines)]
    most_values = distinct[measured].groupby(level=0, sort=False).count().max(axis=1)
    repeated = list(most_values.index[most_values > 1])
    if repeated:
        values = line_values(
            traits, id_column, plots[measured].mul(np.where(named, 1, np.nan), axis=0), repeated
        )
    else:
        twice = text.index[text.index.duplicated() & text.index.isin(lines)].unique()
        table.notes.warn(
            f"{table.name}: rows of the same line that do not conflict were merged: {listing(twice)}."
        )
        values = plots[measured].groupby(level=0, sort=False).first()
    # Keep what describes the line, such as its family, and not what describes a plot.
    grouped = text[named].drop(columns=measured).replace("", None).groupby(level=0, sort=False)
    levels, firsts = grouped.nunique(), grouped.first().fillna("")
    columns = {}
    for name in text.columns:
        if name in measured:
            columns[name] = values[name].map(lambda value: number_text(float(f"{value:.10g}")))
        elif (levels[name] > 1).mean() <= 0.1:
            columns[name] = firsts[name].mask(levels[name] > 1, "several")
    return values, pd.DataFrame(columns, dtype=object)


def _default_traits(
    table: Table,
    values: pd.DataFrame,
    text: pd.DataFrame,
    set_aside: dict[str, str],
    unreadable: dict[str, str],
) -> tuple[str, ...]:
    defaults, left_out, flat = [], defaultdict(list), []
    for name in text.columns:
        if name in set_aside or name not in values:
            left_out[set_aside.get(name, "text")].append(name)
        elif name not in unreadable and (fault := lack_of_variation(values[name].to_numpy())):
            flat.append(f"{quoted(name)} {fault}")
        else:
            defaults.append(name)
    kinds = "; ".join(f"{listing(names, 8)} ({reason})" for reason, names in left_out.items())
    if not defaults and not any(name in set_aside for name in values):
        raise InputError(
            f"{table.name} has no trait with numbers that vary among the matched lines: "
            f"{'; '.join([*flat[:8], kinds]).strip('; ')}. "
            "Check the file, its header row and its decimal mark."
        )
    if defaults:
        table.notes.say(f"Traits: {listing(defaults, 30)}.")
    if kinds:
        table.notes.say(f"Not taken as traits: {kinds}.")
    if flat:
        table.notes.warn(f"Left out, as they cannot rank the lines: {'; '.join(flat)}.")
    _note_outliers(table, values[defaults])
    return tuple(defaults)


def _note_outliers(table: Table, values: pd.DataFrame) -> None:
    found = {trait: far for trait in values.columns if len(far := far_out(values[trait]))}
    if found:
        shown = [
            f"{quoted(trait)} {far.iloc[0]:g} for {quoted(far.index[0])}" for trait, far in found.items()
        ]
        count = counted(sum(map(len, found.values())), "value")
        table.notes.say(
            f"{count} far from the rest, and kept; check for typing errors. "
            f"For example: {'; '.join(shown[:5])}."
        )
