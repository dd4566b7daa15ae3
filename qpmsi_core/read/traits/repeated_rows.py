"""Several rows of one line: what to ask about them, and how they become one value."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools
from qpmsi_core.errors import AmbiguousInputError, InputError, Remedy
from qpmsi_core.notes import listing, quoted
from qpmsi_core.population import TrialModel, Trials
from qpmsi_core.read.tables import column_names
from qpmsi_core.read.tables.number_columns import holds_numbers
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.read.traits.long_table import has_separate_scales
from qpmsi_core.read.traits.measures import Measures
from qpmsi_core.read.traits.reading import MOST_ENVIRONMENTS, Reading
from qpmsi_core.settings import NONE

_SUMMARY = re.compile(
    "overall.*|(grand)?means?|average|avg|combined.*|across.*|pooled|total|all(env|site|loc).*|all"
)
_CAVEAT = (
    "This is no substitute for a full trial analysis: it ignores the design and the precision of each value."
)


def trials_of(traits: TraitTable, reading: Reading, plots: pd.DataFrame) -> Trials:
    """`plots` has the file's rows, by line."""
    chosen = quoted("+".join(reading.environments))
    labels = pd.Series(list(zip(*(traits.columns[name] for name in reading.environments), strict=True)))
    codes, distinct = pd.factorize(labels)
    if reading.id_column in reading.environments or len(distinct) > min(MOST_ENVIRONMENTS, len(labels) - 1):
        raise InputError(
            f"{chosen} has {len(distinct):,} different values, so it does not name environments. "
            "Choose the column for the trial, site or year.",
            option="environment_column",
        )
    is_used = (plots.index != "") & plots.notna().any(axis=1).to_numpy()
    for row, has_values, label in zip(traits.rows, is_used, labels, strict=True):
        if has_values and not any(label):
            remedy = "Give every row its environment, or set the option fill_down if it is the one above."
            raise traits.table.fault(row, f"{chosen} is empty. {remedy}", "environment_column")
    return Trials(plots, np.asarray(codes, np.int64), tuple(" ".join(map(str, label)) for label in distinct))


def line_values(
    traits: TraitTable, reading: Reading, plots: pd.DataFrame
) -> tuple[pd.DataFrame, Trials | None]:
    """Return one row for each line, and the trials behind them if some line has several."""
    table, opening = traits.table, f"{traits.table.name} has several rows a line;"
    if not reading.environments:
        table.notes.warn(f"{opening} each line's mean is used. {_CAVEAT}", "environment_column")
        return plots.groupby(level=0, sort=False).mean(), None
    trials, chosen = trials_of(traits, reading, plots), quoted("+".join(reading.environments))
    means, unlinked = trials.line_means()
    if plots.drop(index="", errors="ignore").groupby(level=0).count().to_numpy().max(initial=0) <= 1:
        text = f"{table.name} has one row a line, so the mean of each {chosen} was subtracted."
        table.notes.warn(
            f"{text} That assumes the lines were spread over them at random.", "environment_column"
        )
        return means, None
    if table.settings.options.line_means == "blup":
        table.notes.say(f"{opening} they are combined by a fit of line + {chosen}.", "environment_column")
    else:
        text = f"{opening} values are least-squares means from a fit of line + {chosen}. {_CAVEAT}"
        table.notes.warn(text, "environment_column")
    if unlinked:
        table.notes.warn(
            f"For {listing(unlinked)}, some environments share no line with the others. Their groups of "
            "lines are taken to be equally good on average."
        )
    return means, trials


def summary_rows(traits: TraitTable, plots: pd.DataFrame, columns: Sequence[str]) -> tuple[str, str] | None:
    """The column and label of rows that hold the mean of a line's other rows."""
    for name in columns:
        cells = np.array(traits.columns[name], dtype=object)
        levels = [level for level in dict.fromkeys(cells[plots.index != ""]) if level]
        for level in levels if len(levels) > 2 else ():
            is_named = _SUMMARY.fullmatch(column_names.name_key(level))
            if is_named or (level in (levels[0], levels[-1]) and _holds_means(plots, cells == level)):
                return name, level
    return None


def _holds_means(plots: pd.DataFrame, flagged: Bools) -> bool:
    """Return whether, in every trait, the flagged rows are very close to the mean of the line's others."""
    others = plots[~flagged].groupby(level=0)
    distances = plots[flagged].groupby(level=0).mean() - others.mean()
    known = distances.count() >= 5
    # Ordinary rows differ from the mean by at least the spread within a line.
    close = (distances**2).mean() < 0.01 * others.var().mean()
    return bool(known.any() and close[known].all())


def fit_over(environments: Sequence[str]) -> Remedy:
    name = "+".join(environments)
    return Remedy(f"Take least-squares means over each {quoted(name)}", {"environment_column": name})


def repeated_rows_question(
    traits: TraitTable, reading: Reading, plots: pd.DataFrame, measures: Measures, line: str
) -> AmbiguousInputError:
    """Ask how to read repeated rows. `plots` has the default traits, and `line` is an example."""
    rows = [row for row, cell in zip(traits.rows, plots.index, strict=True) if cell == line]
    question = (
        f"{traits.table.name} has several rows for one line: "
        f"{quoted(line)} is in rows {rows[0]} and {rows[1]}."
    )
    environments, plain = (
        reading.environments,
        Remedy("Take each line's plain mean", {"environment_column": NONE}),
    )
    if not environments:
        return AmbiguousInputError(
            f"{question} If that is a mistake, remove one. How should they be read?", [plain]
        )
    first, fit = environments[0], fit_over(environments)
    blup = Remedy(
        f"{fit.description}, and correct them for trial error (BLUP)", fit.changes | {"line_means": "blup"}
    )
    answers = [blup, fit] if _is_heritable(trials_of(traits, reading, plots)) else [fit]
    lines = reading.id_column
    if measures.levels(lines, *environments) == measures.levels(lines) * measures.levels(*environments):
        answers.append(plain)  # it is biased unless every line is in every environment
    levels = list(filter(None, dict.fromkeys(traits.columns[first])))
    kept = traits.table.settings.options.keep_rows or ()

    def only(column: str, level: str) -> Remedy:
        text = f"Use only the rows where {quoted(column)} is {quoted(level)}"
        return Remedy(text, {"keep_rows": (*kept, f"{column}={level}")})

    answers += [
        only(first, level)
        for level in levels
        if len(levels) <= 3 and not column_names.is_within_a_field(first)
    ]
    if summary := summary_rows(traits, plots, environments):
        question += f" Those with {quoted(summary[1])} in {quoted(summary[0])} seem to sum up the others."
        answers = [only(*summary), answers[0]]
    elif len(plots.columns) == 1:
        for name in (name for name in environments if not column_names.is_design(name)):
            if not holds_numbers(labels := list(dict.fromkeys(traits.columns[name]))):
                as_traits = Remedy(
                    f"Each {quoted(name)} is a trait: {listing(labels, 3)}", {"trait_column": name}
                )
                is_likelier = has_separate_scales(traits, name, plots.columns[0])
                answers = [as_traits, answers[0]] if is_likelier else [*answers, as_traits]
    is_fit = "environment_column" in answers[0].changes
    choices = dict.fromkeys(["+".join(environments), *environments, NONE] if is_fit else ())
    return AmbiguousInputError(f"{question} How should they be read?", answers, choices=choices)


def _is_heritable(trials: Trials) -> bool:
    """Return whether BLUP would rank the lines in the main trait. It cannot at a heritability of 0."""
    main = max(trials.plots, key=lambda name: (column_names.names_a_yield(name), trials.plots[name].count()))
    trials = replace(trials, plots=trials.plots[[main]])
    return bool(TrialModel.of(trials, trials.line_means()[0]).fits[main].heritability)
