"""Gives every column of the trait table its role, and each matched line one row of values."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from qpmsi_core.notes import counted, quoted
from qpmsi_core.population import PREVIEW_SIZE, Trials
from qpmsi_core.read.dialogue import Dialogue
from qpmsi_core.read.tables.number_columns import numeric_columns
from qpmsi_core.read.tables.rows import number_text
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.read.traits.repeated_rows import one_row_a_line
from qpmsi_core.read.traits.role_rules import apply_rules
from qpmsi_core.read.traits.roles import Reading, Role, Use
from qpmsi_core.read.traits.trait_choice import combine_columns, default_traits


@dataclass(frozen=True)
class TraitData:
    default_traits: tuple[str, ...]
    values: pd.DataFrame
    without_markers: pd.DataFrame
    columns: pd.DataFrame
    first_rows: pd.DataFrame
    trials: Trials | None


def read_columns(traits: TraitTable, id_column: str, lines: Sequence[str]) -> Reading:
    """Return the roles that the columns show by themselves. `lines` are those that the other file has."""
    table, ids = traits.table, pd.Index(traits.columns[id_column], dtype=object)
    others = {name: cells for name, cells in traits.columns.items() if name != id_column}
    numeric = numeric_columns(table, others, traits.rows)
    plots = pd.DataFrame({name: column.values for name, column in numeric.items()}, index=ids)
    roles = {name: Role(Use.TRAIT) if name in numeric else Role(Use.LABEL, "text", False) for name in others}
    reading = Reading(traits, id_column, {id_column: Role(Use.LINES)} | roles, plots, ids.isin(lines))
    apply_rules(reading)
    for name, column in numeric.items():
        if len(faults := np.flatnonzero(column.unreadable & reading.matched)):
            _note_unreadable(reading, name, faults.tolist())
    combine_columns(reading)
    if len(nameless := np.flatnonzero(ids == "")):
        table.notes.warn(
            f"{table.name}: {counted(len(nameless), 'row')} without an ID skipped, "
            f"from row {traits.rows[nameless[0]]:,}."
        )
    return reading


def _note_unreadable(reading: Reading, name: str, faults: list[int]) -> None:
    traits, table = reading.traits, reading.traits.table
    shown = ", ".join(f"{quoted(traits.columns[name][at])} in row {traits.rows[at]:,}" for at in faults[:3])
    more = f" and {len(faults) - 3:,} more" if len(faults) > 3 else ""
    text = f"{table.name}: the trait {quoted(name)} has values that are not numbers: {shown}{more}."
    if table.settings.options.unreadable_as_missing:
        text += " They are treated as missing."
    else:
        reading.unreadable[name] = text
    if reading.roles[name].use is Use.TRAIT:
        table.notes.warn(text, "unreadable_as_missing")


def read_traits(reading: Reading, lines: Sequence[str], dialogue: Dialogue) -> TraitData:
    """Settle the environments and the traits. Other lines' rows help to estimate the environment effects."""
    traits, plots = reading.traits, reading.plots
    values, trials = one_row_a_line(reading, dialogue)
    unmatched = values[~values.index.isin([*lines, ""])].groupby(level=0).mean()
    of_lines = values.loc[values.index.isin(lines)].loc[list(lines)].rename_axis(None)
    defaults = default_traits(reading, of_lines, trials, dialogue)

    cells = {name: list(map(str, cells)) for name, cells in traits.columns.items()}
    cells |= {name: list(map(number_text, plots[name].tolist())) for name in plots if name not in cells}
    shown = pd.DataFrame(cells, plots.index, dtype=object)
    text = shown.drop(columns=reading.id_column)
    if values is not plots:
        text = _one_text_a_line(text, values)
    if traits.is_reshaped:
        shown = text.assign(**{reading.id_column: text.index}).filter(list(shown))
    text = text.loc[text.index.isin(lines)].loc[list(lines)].rename_axis(None)
    first_rows = shown.head(PREVIEW_SIZE).reset_index(drop=True)
    return TraitData(defaults, of_lines, unmatched, text, first_rows, trials)


def _one_text_a_line(text: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    """Keep what describes the line, such as its family, and not what describes a plot."""
    labels = text[text.index != ""].drop(columns=values.columns)
    grouped = labels.replace("", None).groupby(level=0, sort=False)
    levels, firsts = grouped.nunique(), grouped.first().fillna("")
    columns = {}
    for name in text.columns:
        if name in values:
            columns[name] = values[name].map(lambda value: number_text(float(f"{value:.10g}")))
        elif (levels[name] > 1).mean() <= 0.1:
            columns[name] = firsts[name].mask(levels[name] > 1, "several")
    return pd.DataFrame(columns, values.index.drop("", errors="ignore"), dtype=object)
