"""Gives every column of the trait table its role, and each matched line one row of values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from qpmsi_core.errors import InputError
from qpmsi_core.notes import counted, joined, listing, quoted, split_names
from qpmsi_core.population import FILE, PREVIEW_SIZE, Seasons, Trials, lack_of_variation, note_outliers
from qpmsi_core.read.dialogue import Dialogue
from qpmsi_core.read.tables.column_names import is_design
from qpmsi_core.read.tables.number_columns import numeric_columns
from qpmsi_core.read.tables.rows import number_text
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.read.traits.combined_columns import check_series, combine_columns
from qpmsi_core.read.traits.repeated_rows import environment_columns, one_row_a_line
from qpmsi_core.read.traits.role_rules import apply_rules
from qpmsi_core.read.traits.roles import ENVIRONMENT, TRAIT, Reading
from qpmsi_core.read.traits.seasons import seasons_of
from qpmsi_core.spellings import grouped


@dataclass(frozen=True)
class TraitData:
    measured: tuple[str, ...]
    values: pd.DataFrame
    without_markers: pd.DataFrame
    columns: pd.DataFrame
    first_rows: pd.DataFrame
    trials: Trials | None
    has_plots: bool
    trial_columns: tuple[str, ...]
    seasons: Seasons


def read_columns(traits: TraitTable, id_column: str, lines: Sequence[str]) -> Reading:
    """Return the roles that the columns show by themselves. `lines` are those that the other file has."""
    table, ids = traits.table, pd.Index(traits.cells(id_column), dtype=object)
    others = {name: cells for name, cells in traits.columns.items() if name != id_column}
    numeric = numeric_columns(table, others, traits.rows)
    plots = pd.DataFrame({name: values for name, (values, _) in numeric.items()}, index=ids)
    roles = {name: TRAIT if name in numeric else "text" for name in others}
    reading = Reading(traits, id_column, roles, plots, ids.isin(lines))
    apply_rules(reading)
    for name, (_, unreadable) in numeric.items():
        if len(faults := np.flatnonzero(unreadable & reading.matched)):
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
    if reading.roles[name] == TRAIT:
        table.notes.warn_of_traits(text, [name], "unreadable_as_missing")


def read_traits(
    reading: Reading, lines: Sequence[str], dialogue: Dialogue, file_numbers: Mapping[str, int]
) -> TraitData:
    """Settle the environments and the traits. Other lines' rows help to estimate the environment effects."""
    values, trials, has_plots = one_row_a_line(reading, dialogue)
    traits, plots = reading.traits, reading.plots
    unmatched = values[~values.index.isin([*lines, ""])].groupby(level=0).mean()
    of_lines = values.loc[values.index.isin(lines)].loc[list(lines)].rename_axis(None)
    measured = _measured(reading, of_lines)
    for name in split_names(dialogue.options.default_traits or (), values.columns):
        if name not in values:
            raise traits.table.unknown_column(name, "default_traits", list(values))
    check_series(reading, of_lines[measured], dialogue)
    note_outliers(of_lines[measured], traits.table.notes)

    if values is plots:
        text = _as_written(reading, slice(None)).set_axis(plots.index).drop(columns=reading.id_column)
    else:
        text = _one_text_a_line(reading, values)
    of_trials = [
        name for name in text if is_design(name) or (trials and _is_one_a_trial(traits, name, trials))
    ]
    first_rows = _as_written(reading, slice(PREVIEW_SIZE))
    if traits.is_reshaped:
        first_rows = text.head(PREVIEW_SIZE).reset_index(names=reading.id_column).filter(list(first_rows))
    text = text.loc[text.index.isin(lines)].loc[list(lines)].rename_axis(None)
    seasons = seasons_of(
        reading, environment_columns(reading, dialogue.chosen.environment_column), file_numbers
    )
    return TraitData(
        tuple(measured), of_lines, unmatched, text, first_rows, trials, has_plots, tuple(of_trials), seasons
    )


def _as_written(reading: Reading, rows: slice) -> pd.DataFrame:
    cells = {name: list(map(str, cells[rows])) for name, cells in reading.traits.columns.items()}
    combined = reading.plots.iloc[rows].drop(columns=list(cells), errors="ignore")
    cells |= {str(name): list(map(number_text, values.tolist())) for name, values in combined.items()}
    return pd.DataFrame(cells, dtype=object)


def _is_one_a_trial(traits: TraitTable, name: str, trials: Trials) -> bool:
    cells = traits.columns.get(name)
    if cells is None or len(cells.levels) > len(trials.names):
        return False
    return bool(pd.Series(cells.codes).groupby(trials.codes).nunique().max() == 1)


def _measured(reading: Reading, values: pd.DataFrame) -> list[str]:
    """Return the traits that vary among the matched lines, and note why each other column is none."""
    table = reading.traits.table
    faults = {name: lack_of_variation(column.to_numpy()) for name, column in values.items()}
    flat = [name for name in reading.measured if faults[name] and name not in reading.unreadable]
    by_reason = grouped((name for name in reading.roles if name != FILE), reading.roles.__getitem__)
    others = [f"{quoted(name)} {faults[name]}" for name in flat]
    others += [
        f"{listing(names, 30)} ({why})" for why, names in by_reason.items() if why not in (TRAIT, ENVIRONMENT)
    ]
    measured = [name for name in reading.measured if name not in flat]
    if not measured and all(faults.values()):
        raise InputError(
            f"{table.name} has no trait with numbers that vary among the matched lines: "
            f"{joined(others, 12)}. Check the file, its header row and its decimal mark."
        )
    if others:
        table.notes.say(f"Not taken as measurements: {'; '.join(others)}.")
    return measured


def _one_text_a_line(reading: Reading, values: pd.DataFrame) -> pd.DataFrame:
    """Keep what describes the line, such as its family, and not what describes a plot."""
    ids, columns = reading.traits.columns[reading.id_column], {}
    for name, role in reading.roles.items():
        if role == TRAIT:
            columns[name] = values[name].map("{:.10g}".format).mask(values[name].isna(), "")
        elif (cells := reading.traits.columns.get(name)) is not None:
            by_line = pd.Series(cells.codes).mask(cells.equals("")).groupby(ids.codes)
            first, several = by_line.min().fillna(-1).astype(int), by_line.min() < by_line.max()
            if several[ids.levels != ""].mean() <= 0.1:
                texts = np.append(cells.levels, "")[first]
                columns[name] = pd.Series(np.where(several, "several", texts), ids.levels).map(str)
    return pd.DataFrame(columns, values.index.drop("", errors="ignore"), dtype=object)
