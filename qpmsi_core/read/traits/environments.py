"""What the several rows of a line are: environments, their overall means, or different traits."""

import re

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools
from qpmsi_core.errors import AmbiguousInputError, Remedy
from qpmsi_core.notes import listing, quoted
from qpmsi_core.read.tables import column_names
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.read.traits.long_table import divides_lines, has_separate_scales
from qpmsi_core.read.traits.replicates import MOST_ENVIRONMENTS
from qpmsi_core.read.traits.values import holds_numbers
from qpmsi_core.settings import NONE

_SUMMARY = re.compile(
    "overall.*|(grand)?means?|average|avg|combined.*|across.*|pooled|total|all(env|site|loc).*|all"
)
_MOST_OFFERED = 4
_MOST_LEVELS_COMPARED = 40


def environment_choices(traits: TraitTable, id_column: str, measured: list[str]) -> list[str]:
    """List possible environment columns: those named so, then place and time together, then the rest."""
    levels = {name: len(set(cells)) for name, cells in traits.columns.items() if name != id_column}
    most_levels = min(MOST_ENVIRONMENTS, len(traits.rows) / 2 + 1)
    varying = [name for name, count in levels.items() if 1 < count <= most_levels]
    ranks = {name: column_names.environment_rank(name) for name in varying}
    whole, places, times = ([name for name in varying if ranks[name] == rank] for rank in range(3))
    crossed = [*places[:1], *times]
    unranked = [name for name in varying if ranks[name] is None and name not in measured]
    rest = [name for name in unranked if divides_lines(traits, id_column, name)]
    rest.sort(key=lambda name: not column_names.is_design(name))
    return [*whole, *(["+".join(crossed)] if len(crossed) > 1 else []), *places, *times, *rest]


def find_summary(traits: TraitTable, plots: pd.DataFrame, choices: list[str]) -> tuple[str, str] | None:
    """The column and label of rows that hold the mean of a line's other rows."""
    for name in (choice for choice in choices[:_MOST_OFFERED] if choice in traits.columns):
        cells = np.array(traits.columns[name], dtype=object)
        levels = [level for level in dict.fromkeys(cells[plots.index != ""]) if level]
        for level in levels if len(levels) > 2 else ():
            is_named = _SUMMARY.fullmatch(column_names.name_key(level))
            at_an_end = level in (levels[0], levels[-1]) and len(levels) <= _MOST_LEVELS_COMPARED
            if is_named or (at_an_end and _holds_means(plots, cells == level)):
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


def repeated_rows_question(
    traits: TraitTable, id_column: str, plots: pd.DataFrame, choices: list[str], line: str
) -> AmbiguousInputError:
    """Ask how to read repeated rows. `plots` has the default traits, and `line` is an example."""
    rows = [row for row, cell in zip(traits.rows, traits.columns[id_column], strict=True) if cell == line]
    question = (
        f"{traits.table.name} has several rows for one line: "
        f"{quoted(line)} is in rows {rows[0]} and {rows[1]}."
    )
    fits = [
        Remedy(
            f"Combine the rows as least-squares means over each {quoted(name)}", {"environment_column": name}
        )
        for name in choices[:_MOST_OFFERED]
    ]
    fits[:0] = [
        Remedy(
            f"Combine the rows over each {quoted(name)}, and allow for luck (the best guide to the gain)",
            {"environment_column": name, "line_means": "blup"},
        )
        for name in choices[:1]
    ]
    first = choices[0] if choices and choices[0] in traits.columns else None
    if summary := find_summary(traits, plots, choices):
        column, level = summary
        question += f" Those with {quoted(level)} in {quoted(column)} seem to sum up the others."
        answers = [_row_filter(traits, column, level), *fits[:1]]
    elif choices:
        singles = [_row_filter(traits, first, level) for level in _levels(traits, first)] if first else []
        answers = fits + _mean_remedies(traits, id_column, choices[0])
        answers += singles if len(singles) <= _MOST_OFFERED else []
    else:
        question += " If the repeat is a mistake, remove it."
        answers = _mean_remedies(traits, id_column, None)
    one_trait = len(plots.columns) == 1
    if first and one_trait and not column_names.is_design(first) and not holds_numbers(traits.columns[first]):
        description = f"Each {quoted(first)} is a trait: {listing(_levels(traits, first), 3)}"
        as_traits = Remedy(description, {"trait_column": first})
        separate = has_separate_scales(traits, first, plots.columns[0])
        answers = [as_traits, *fits[:1]] if separate else [*answers, as_traits]
    return AmbiguousInputError(
        f"{question} How should they be read?",
        answers,
        choices=(*choices, NONE) if "environment_column" in answers[0].changes else (),
    )


def _levels(traits: TraitTable, column: str) -> list[str]:
    return [level for level in dict.fromkeys(traits.columns[column]) if level]


def _row_filter(traits: TraitTable, column: str, level: str) -> Remedy:
    conditions = (*(traits.table.settings.options.keep_rows or ()), f"{column}={level}")
    return Remedy(f"Use only the rows where {quoted(column)} is {quoted(level)}", {"keep_rows": conditions})


def _mean_remedies(traits: TraitTable, id_column: str, environment: str | None) -> list[Remedy]:
    """Offer simple means only if every line is in every environment, as they are otherwise biased."""
    if environment is not None:
        names = [environment] if environment in traits.columns else environment.split("+")
        columns = [traits.columns[name] for name in (id_column, *names)]
        rows = {row for row in zip(*columns, strict=True) if row[0]}
        if len(rows) < len({row[0] for row in rows}) * len({row[1:] for row in rows}):
            return []
    return [Remedy("Take each line's plain mean", {"environment_column": NONE})]
