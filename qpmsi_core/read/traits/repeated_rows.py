"""Several rows of one line: what to ask about them, and how they become one value."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools
from qpmsi_core.errors import AmbiguousInputError, InputError, Remedy
from qpmsi_core.notes import listing, quoted, split_names
from qpmsi_core.population import FILE, Trials
from qpmsi_core.read.dialogue import Dialogue
from qpmsi_core.read.tables import column_names
from qpmsi_core.read.tables.regularities import could_be_codes
from qpmsi_core.read.traits.columns import HYBRIDS_PARENTS
from qpmsi_core.read.traits.environments import MOST_ENVIRONMENTS, Environments, is_treatment
from qpmsi_core.read.traits.long_table import has_separate_scales
from qpmsi_core.read.traits.measures import Measures
from qpmsi_core.read.traits.roles import ENVIRONMENT, Reading
from qpmsi_core.read.traits.scales import on_one_scale
from qpmsi_core.settings import NONE

_TRAITS_MEASURED = 5  # to judge the environments by
_SUMMARY = re.compile(
    "overall.*|(grand)?means?|average|avg|combined.*|across.*|pooled|total|all(env|site|loc).*|all"
)
_CAVEAT = (
    "This is no substitute for a full trial analysis: it ignores the design and the precision of each value."
)
_PLAIN_MEAN = Remedy("Take each line's plain mean", {"environment_column": NONE})
_AS_REPLICATES = Remedy(
    "Combine a line's rows as replicates in one field", {"environment_column": NONE, "line_means": "blup"}
)


def one_row_a_line(reading: Reading, dialogue: Dialogue) -> tuple[pd.DataFrame, Trials | None, bool]:
    """Return the values of each line, any trials behind them, and whether a line has two of one trait."""
    table, plots, chosen = reading.traits.table, reading.plots, dialogue.chosen.environment_column
    named = environment_columns(reading, chosen)
    has_id = ~reading.traits.columns[reading.id_column].equals("")
    if not named and not plots.index[has_id].has_duplicates:
        if chosen is None and HYBRIDS_PARENTS in reading.traits.not_traits.values():
            _ask_about_sites(reading, dialogue)
        return _rescaled(reading, named, dialogue), None, False
    environments, line = _environments(reading, dialogue), _line_with_two_values(reading)
    if dialogue.purpose.adds_season and line and (grown := environments.by_heading(named)) != named:
        dialogue.take(_fit_over(grown))  # the same site in another year is another environment
        named, chosen = grown, dialogue.chosen.environment_column
    if chosen is None and line:
        raise _question(reading, environments, line)
    if (named or not chosen) and (found := environments.overlooked(named)):
        dialogue.doubt(
            f"In {table.name}, {quoted(found[0])} differs between the rows of a line and explains "
            f"{found[1]:.0%} of {quoted(found[2])}, but is no part of the environment.",
            _fit_over(environments.best(named)),
            table.notes,
        )
    plots = _rescaled(reading, named, dialogue)
    if not named and not line:
        return _merged(reading), None, False
    dialogue.consulted.add("environment_column")
    if summary := _summary_rows(reading, environments.best(named)):
        column, level = summary
        has_id &= ~reading.traits.columns[column].equals(level)
        text = f"the rows with {quoted(level)} in {quoted(column)} sum up the others, and were left out."
        table.notes.warn(f"{table.name}: {text}", "keep_rows", [f"{column}={level}"])
    reading.roles |= dict.fromkeys(named, ENVIRONMENT)
    plots = plots.drop(columns=named, errors="ignore").mul(np.where(has_id, 1, np.nan), axis=0)
    if named:
        return *_fitted(reading, named, plots), bool(line)
    trials = _in_one_field(plots) if table.settings.options.line_means == "blup" else None
    text = f"{table.name} has several rows a line; each line's {'BLUP' if trials else 'mean'} is used."
    (table.notes.say if trials else table.notes.warn)(f"{text} {_CAVEAT}", "environment_column")
    return plots.groupby(level=0, sort=False).mean(), trials, True


def as_trials(reading: Reading) -> Trials:
    """Return the rows as a trial, although no line is in two. Hybrids need that, as their parents are."""
    named = [name for name, role in reading.roles.items() if role == ENVIRONMENT]
    plots = reading.plots.drop(columns=named, errors="ignore")
    return _trials(reading, named, plots) if named else _in_one_field(plots)


def _in_one_field(plots: pd.DataFrame) -> Trials:
    return Trials(plots, np.zeros(len(plots), np.int64), ("all",))


def _ask_about_sites(reading: Reading, dialogue: Dialogue) -> None:
    """Each hybrid may be in one environment only. Its parents are in several, and so can tell them."""
    if names := _environments(reading, dialogue).by_heading():
        question = f"In {reading.traits.table.name}, the hybrids differ in {listing(names)}."
        alike = Remedy("All were grown alike", {"environment_column": NONE})
        raise AmbiguousInputError(question, [_fit_over(names), alike])


def _rescaled(reading: Reading, named: Sequence[str], dialogue: Dialogue) -> pd.DataFrame:
    """Put the trials on one scale, also if they are not used as environments."""
    traits, plots = reading.traits, reading.plots
    names = [
        name for name in traits.columns if name in named or column_names.environment_rank(name) is not None
    ]
    if names := [name for name in names if not is_treatment(traits, name)]:
        values = plots[[name for name in reading.measured if name not in names]]
        in_use = split_names(dialogue.named_traits, plots.columns)
        reading.plots = plots.assign(**on_one_scale(traits.table, values, traits.joined(names), in_use))
    return reading.plots


def environment_columns(reading: Reading, chosen: str | None) -> list[str]:
    if chosen is None or (chosen.lower() == NONE and chosen not in reading.traits.columns):
        return []
    if FILE not in reading.traits.columns:  # the other tables may have gone since it was chosen
        chosen = "+".join(name for name in chosen.split("+") if name != FILE)
    named = reading.traits.named_columns(chosen, "environment_column") if chosen else []
    for name in named:
        if name in reading.plots and not could_be_codes(reading.plots[name].to_numpy()):
            message = f"{quoted(name)} holds measurements. Choose the column for the trial, site or year."
            raise InputError(message, option="environment_column")
    return named


def _environments(reading: Reading, dialogue: Dialogue) -> Environments:
    plots, measured = reading.plots, reading.measured
    in_use = [name for name in split_names(dialogue.named_traits, plots.columns) if name in plots]
    fullest = plots[in_use or measured].count().nlargest(_TRAITS_MEASURED).index
    numbers = {name for name in plots if name in measured or not could_be_codes(plots[name].to_numpy())}
    # A plot that was never scored may lack its date or site too.
    scored = plots[in_use + measured].notna().any(axis=1).to_numpy() & (plots.index != "")
    rows = scored if scored.any() else None
    return Environments(Measures(reading.traits, reading.id_column, plots[fullest], rows), numbers, in_use)


def _line_with_two_values(reading: Reading) -> str | None:
    """Return the first matched line with two values of a trait. Copies of a row do not count."""
    codes = pd.DataFrame({name: cells.codes for name, cells in reading.traits.columns.items()})
    copies = pd.util.hash_pandas_object(codes, index=False).duplicated().to_numpy()
    values = reading.plots.loc[~copies & reading.matched, reading.measured]
    counts = values.groupby(level=0, sort=False).count().max(axis=1)
    return next(iter(counts.index[counts > 1]), None)


def _merged(reading: Reading) -> pd.DataFrame:
    """Join the rows of each line, where no two have a value of the same trait."""
    table, plots = reading.traits.table, reading.plots
    twice = plots.index[plots.index.duplicated() & reading.matched].unique()
    if twice.empty:
        return plots
    if not reading.traits.is_reshaped and FILE not in reading.traits.columns:
        text = f"rows of the same line that do not conflict were merged: {listing(twice)}."
        table.notes.warn(f"{table.name}: {text}")
    return plots.groupby(level=0, sort=False).first()


def _trials(reading: Reading, environments: Sequence[str], plots: pd.DataFrame) -> Trials:
    traits, chosen = reading.traits, quoted("+".join(environments))
    labels = traits.joined(environments)
    if reading.id_column in environments or len(labels.levels) > min(MOST_ENVIRONMENTS, len(labels) - 1):
        raise InputError(
            f"{chosen} has {len(labels.levels):,} different values, so it does not name environments. "
            "Choose the column for the trial, site or year.",
            option="environment_column",
        )
    is_used = (plots.index != "") & plots.filter(reading.measured).notna().any(axis=1).to_numpy()
    if not all(is_treatment(traits, name) for name in environments):
        for at in np.flatnonzero(is_used & ~labels.where(str.strip)):
            remedy = "Give every row its environment, or set the option fill_down if it is the one above."
            raise traits.table.fault(traits.rows[at], f"{chosen} is empty. {remedy}", "environment_column")
    return Trials(plots, labels.codes, tuple(labels.levels))


def _fitted(
    reading: Reading, environments: Sequence[str], plots: pd.DataFrame
) -> tuple[pd.DataFrame, Trials | None]:
    table, chosen = reading.traits.table, quoted("+".join(environments))
    trials, opening = _trials(reading, environments, plots), f"{table.name} has several rows a line;"
    means, unlinked = trials.line_means
    method = "least-squares means" if table.settings.options.line_means == "least-squares" else "BLUPs"
    if plots.groupby(level=0).count().to_numpy().max(initial=0) <= 1:
        text = f"{table.name} has one row a line, so the mean of each {chosen} was subtracted. "
        text += "That assumes the lines were spread over them at random."
        table.notes.warn(text, "environment_column")
        return means, None
    table.notes.say(
        f"{opening} values are {method} from a fit of line + {chosen}. {_CAVEAT}", "environment_column"
    )
    if unlinked:
        table.notes.warn_of_traits(
            f"For {listing(unlinked)}, some environments share no line with the others. Their groups of "
            "lines are taken to be equally good on average.",
            unlinked,
        )
    return means, trials


def _summary_rows(reading: Reading, columns: Sequence[str]) -> tuple[str, str] | None:
    """Return the column and label of rows that hold the mean of a line's other rows."""
    plots = reading.plots[reading.measured]
    for name in columns:
        cells = reading.traits.columns[name]
        levels = cells.take(plots.index != "").labels
        for level in levels if len(levels) > 2 else ():
            is_named = _SUMMARY.fullmatch(column_names.name_key(level))
            if is_named or (level in (levels[0], levels[-1]) and _holds_means(plots, cells.equals(level))):
                return name, level
    return None


def _holds_means(plots: pd.DataFrame, flagged: Bools) -> bool:
    """Return whether, in every trait, the flagged rows are very close to the mean of the line's others."""
    found = False
    for _, values in plots.items():
        others = values[~flagged].groupby(level=0)
        distances = values[flagged].groupby(level=0).mean() - others.mean()
        if distances.count() >= 5:
            # Ordinary rows differ from the mean by at least the spread within a line.
            if not (distances**2).mean() < 0.01 * others.var().mean():
                return False
            found = True
    return found


def _fit_over(environments: Sequence[str]) -> Remedy:
    name = "+".join(environments)
    return Remedy(
        f"Combine a line's rows, with each {quoted(name)} as an environment", {"environment_column": name}
    )


def _question(reading: Reading, environments: Environments, line: str) -> AmbiguousInputError:
    """Ask how to read repeated rows, with `line` as an example."""
    traits, measured = reading.traits, reading.measured
    first, second = (traits.rows[at] for at in np.flatnonzero(reading.plots.index == line)[:2])
    text = (
        f"{traits.table.name} has several rows for one line: {quoted(line)} is in rows {first} and {second}."
    )
    if not (names := environments.best()):
        trials = _in_one_field(reading.plots[reading.plots.index != ""])
        if any(trials.can_tell_variances([name]) for name in measured):
            return AmbiguousInputError(f"{text} How should they be read?", [_AS_REPLICATES, _PLAIN_MEAN])
        text += " If that is a mistake, remove one."
        return AmbiguousInputError(f"{text} How should they be read?", [_PLAIN_MEAN])
    _trials(reading, names, reading.plots[measured])  # a fault in these columns is said before the question
    answers = [fit := _fit_over(names)]
    labels = traits.columns[names[0]].labels
    if len(labels) <= 3 and not column_names.is_within_a_field(names[0]):
        answers += [_only(reading, names[0], label) for label in labels]
    if summary := _summary_rows(reading, names):
        text += f" Those with {quoted(summary[1])} in {quoted(summary[0])} seem to sum up the others."
        answers = [_only(reading, *summary), answers[0]]
    elif len(measured) == 1:
        for name in (name for name in names if not column_names.is_design(name)):
            if not traits.columns[name].has_numbers:
                shown = listing(traits.columns[name].levels, 3)
                as_traits = Remedy(f"Each {quoted(name)} is a trait: {shown}", {"trait_column": name})
                is_likelier = has_separate_scales(traits, name, measured[0])
                answers = [as_traits, answers[0]] if is_likelier else [*answers, as_traits]
    choices = dict.fromkeys(["+".join(names), *names, NONE] if answers[0] == fit else ())
    return AmbiguousInputError(f"{text} How should they be read?", answers, choices=choices)


def _only(reading: Reading, column: str, label: str) -> Remedy:
    kept = reading.traits.table.settings.options.keep_rows or ()
    text = f"Use only the rows where {quoted(column)} is {quoted(label)}"
    return Remedy(text, {"keep_rows": (*kept, f"{column}={label}")})
