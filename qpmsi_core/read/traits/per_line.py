"""One row of trait values for each matched line, and which columns are traits by default."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools
from qpmsi_core.errors import InputError
from qpmsi_core.notes import counted, listing, quoted, split_names
from qpmsi_core.population import PREVIEW_SIZE, Trials, far_out, lack_of_variation
from qpmsi_core.read.dialogue import Dialogue
from qpmsi_core.read.tables.number_columns import NumericColumn, numeric_columns
from qpmsi_core.read.tables.rows import Table, number_text
from qpmsi_core.read.traits import repeated_rows
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.read.traits.labels import could_be_codes, may_be_labels
from qpmsi_core.read.traits.measures import Measures
from qpmsi_core.read.traits.not_traits import Reason, find_not_traits
from qpmsi_core.read.traits.reading import Reading, choose_environments, overlooked_column
from qpmsi_core.read.traits.trait_choice import check_traits, with_combined_columns
from qpmsi_core.settings import NONE

_TRAITS_MEASURED = 5  # to judge the environments by


@dataclass(frozen=True)
class TraitData:
    reading: Reading
    values: pd.DataFrame
    without_markers: pd.DataFrame
    columns: pd.DataFrame
    unreadable: dict[str, str]
    first_rows: pd.DataFrame
    not_traits: dict[str, str]  # column -> why
    trials: Trials | None


def read_traits(traits: TraitTable, reading: Reading, lines: Sequence[str], dialogue: Dialogue) -> TraitData:
    """Return the trait data of `lines`. Other lines' rows help to estimate the environment effects."""
    table, id_column = traits.table, reading.id_column
    ids = pd.Index(traits.columns[id_column], dtype=object)
    others = {name: cells for name, cells in traits.columns.items() if name != id_column}
    numeric = numeric_columns(table, others, traits.rows)
    values = pd.DataFrame({name: column.values for name, column in numeric.items()}, index=ids)
    text = pd.DataFrame({name: list(map(str, cells)) for name, cells in others.items()}, ids, dtype=object)
    matched = ids.isin(lines)
    set_aside = find_not_traits(traits, values, matched)
    unreadable = _unreadable_cells(traits, numeric, matched, set_aside)
    for name, parts in with_combined_columns(traits, values, dialogue.options.combine or ()).items():
        set_aside |= dict.fromkeys(parts, Reason(f"combined as {quoted(name)}", True, is_guess=False))
        unreadable.update((name, unreadable[part]) for part in parts if part in unreadable)
        text[name] = values[name].map(number_text)
    if (ids == "").any():
        first = traits.rows[int(np.argmax(ids == ""))]
        table.notes.warn(
            f"{table.name}: {counted(int(np.sum(ids == '')), 'row')} without an ID skipped, "
            f"from row {first:,}."
        )
    shown, plots = text, values
    reading, values, trials = _one_value_a_line(traits, reading, values, set_aside, matched, dialogue)
    if ids[matched].has_duplicates or reading.environments:
        text = _one_text_a_line(text, values)
    unmatched = values[~values.index.isin([*lines, ""])].groupby(level=0).mean()
    shown = (text if traits.is_reshaped else shown).head(PREVIEW_SIZE).rename_axis(id_column).reset_index()
    values, text = (
        frame.loc[frame.index.isin(lines)].loc[list(lines)].rename_axis(None) for frame in (values, text)
    )
    reasons = {name: Reason("text", is_guess=False) for name in others if name not in numeric} | set_aside
    chosen = split_names(dialogue.options.default_traits or (), values.columns)
    reading = replace(reading, traits=_default_traits(table, values, reasons, unreadable, chosen))
    labels = [name for name in reading.traits if may_be_labels(name, plots[name].to_numpy())]
    check_traits(traits, values[list(reading.traits)], trials, labels, unreadable, dialogue)
    in_file_order = shown[[name for name in dict.fromkeys([*traits.columns, *shown]) if name in shown]]
    why = {name: reason.text for name, reason in reasons.items()} | traits.not_traits
    return TraitData(reading, values, unmatched, text, unreadable, in_file_order, why, trials)


def _unreadable_cells(
    traits: TraitTable, numeric: dict[str, NumericColumn], matched: Bools, set_aside: dict[str, Reason]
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


def _one_value_a_line(
    traits: TraitTable,
    reading: Reading,
    plots: pd.DataFrame,
    set_aside: dict[str, Reason],
    matched: Bools,
    dialogue: Dialogue,
) -> tuple[Reading, pd.DataFrame, Trials | None]:
    """Combine the rows of each line. Doubtful columns are kept too, so that the user can choose them."""
    table, chosen = traits.table, dialogue.chosen.environment_column
    is_plain = chosen is None or (chosen.lower() == NONE and chosen not in traits.columns)
    named = () if is_plain else tuple(traits.named_columns(str(chosen), "environment_column"))
    reading = replace(reading, environments=named)
    if unfit := [name for name in named if name in plots and not could_be_codes(plots[name].to_numpy())]:
        message = f"{quoted(unfit[0])} holds measurements. Choose the column for the trial, site or year."
        raise InputError(message, option="environment_column")
    if not named and not plots.index[plots.index != ""].has_duplicates:
        return reading, plots, None
    measured = [name for name in plots if name not in set_aside]
    kept = [name for name in plots if name in measured or set_aside[name].is_doubtful]
    copies = pd.DataFrame(traits.columns).duplicated().to_numpy()
    most_values = plots.loc[~copies & matched, measured].groupby(level=0, sort=False).count().max(axis=1)
    numbers = {name for name in plots if name in measured or not could_be_codes(plots[name].to_numpy())}
    in_use = [
        name for name in split_names(dialogue.chosen_traits, plots.columns) if name in plots
    ] or measured
    fullest = plots[in_use].count().nlargest(_TRAITS_MEASURED).index
    measures = Measures(traits, reading.id_column, plots[fullest])
    if chosen is None and (most_values > 1).any():
        reading = replace(reading, environments=choose_environments(traits, measures, numbers))
        line = (most_values > 1).idxmax()
        raise repeated_rows.repeated_rows_question(traits, reading, plots[measured], measures, line)
    if (named or not chosen) and (found := overlooked_column(traits, measures, numbers, named)):
        dialogue.doubt(
            f"In {table.name}, {quoted(found[0])} differs between the rows of a line and explains "
            f"{found[1]:.0%} of {quoted(found[2])}, but is no part of the environment.",
            repeated_rows.fit_over(choose_environments(traits, measures, numbers, named)),
            table.notes,
        )
    if not named and not (most_values > 1).any():
        if not plots.index[matched].has_duplicates:
            return reading, plots, None
        if not traits.is_reshaped:
            twice = listing(plots.index[plots.index.duplicated() & matched].unique())
            table.notes.warn(
                f"{table.name}: rows of the same line that do not conflict were merged: {twice}."
            )
        return reading, plots[kept].groupby(level=0, sort=False).first(), None
    dialogue.consulted.add("environment_column")
    counts = np.asarray(plots.index != "")
    columns = choose_environments(traits, measures, numbers, named)
    if summary := repeated_rows.summary_rows(traits, plots[measured], columns):
        column, level = summary
        counts = counts & (np.array(traits.columns[column], dtype=object) != level)
        text = f"the rows with {quoted(level)} in {quoted(column)} sum up the others, and were left out."
        table.notes.warn(f"{table.name}: {text}", "keep_rows", [f"{column}={level}"])
    set_aside |= {name: Reason("the environment", is_guess=False) for name in named}
    plots = plots[[name for name in kept if name not in named]].mul(np.where(counts, 1, np.nan), axis=0)
    return reading, *repeated_rows.line_values(traits, reading, plots)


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


def _default_traits(
    table: Table,
    values: pd.DataFrame,
    reasons: dict[str, Reason],
    unreadable: dict[str, str],
    chosen: list[str],
) -> tuple[str, ...]:
    if unknown := [name for name in chosen if name not in values]:
        raise table.unknown_column(unknown[0], "default_traits", list(values))
    defaults, flat = [], []
    for name in (name for name in values if name not in reasons):
        if name not in unreadable and (fault := lack_of_variation(values[name].to_numpy())):
            flat.append(f"{quoted(name)} {fault}")
        else:
            defaults.append(name)
    complete = values[[name for name in defaults if name not in unreadable]].dropna()
    if stuck := [name for name in complete if len(complete) >= 5 and complete[name].nunique() == 1]:
        defaults = [name for name in defaults if name not in stuck] or defaults
        flat += [
            f"{quoted(name)} varies only among lines with gaps" for name in stuck if name not in defaults
        ]
    defaults = chosen or defaults
    certain, guessed = (_by_reason(reasons, guessed=flag) for flag in (False, True))
    if not defaults and not any(name in reasons for name in values):
        raise InputError(
            f"{table.name} has no trait with numbers that vary among the matched lines: "
            f"{'; '.join(filter(None, [*flat[:8], certain, guessed]))}. "
            "Check the file, its header row and its decimal mark."
        )
    if defaults:
        table.notes.say(f"Traits: {listing(defaults, 30)}.")
    if certain:
        table.notes.say(f"Not taken as traits: {certain}.")
    if guessed:
        table.notes.warn(f"Not taken as traits, judging by name and content: {guessed}.", "traits")
    if labels := [name for name in defaults if may_be_labels(name, values[name].to_numpy())]:
        table.notes.warn(
            f"Taken as traits, but they may be labels, such as the numbers of parents or groups: "
            f"{listing(labels, 30)}. Leave out any that was not measured.",
            "traits",
        )
    if flat:
        table.notes.warn(f"Left out, as they cannot rank the lines: {'; '.join(flat)}.")
    _note_outliers(table, values[defaults])
    return tuple(defaults)


def _by_reason(reasons: dict[str, Reason], *, guessed: bool) -> str:
    names = defaultdict(list)
    for name, reason in reasons.items():
        if reason.is_guess == guessed:
            names[reason.text].append(name)
    return "; ".join(f"{listing(columns, 30)} ({text})" for text, columns in names.items())


def _note_outliers(table: Table, values: pd.DataFrame) -> None:
    found = {trait: far for trait in values.columns if len(far := far_out(values[trait]))}
    if found:
        shown = [
            f"{quoted(trait)} {far.iloc[0]:g} for {quoted(far.index[0])}" for trait, far in found.items()
        ]
        count = counted(sum(map(len, found.values())), "value")
        table.notes.warn(
            f"{count} far from the rest, and kept; check for typing errors. "
            f"For example: {'; '.join(shown[:5])}."
        )
