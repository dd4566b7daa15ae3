"""Combines several rows of a line into one value, by a line + environment fit or as their mean."""

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Ints
from qpmsi_core.errors import InputError
from qpmsi_core.notes import listing, quoted
from qpmsi_core.population import Trials
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.settings import NONE

MOST_ENVIRONMENTS = 3_000
_CAVEAT = (
    "This is no substitute for a full trial analysis: it ignores the design and the precision of each value."
)


def line_values(
    traits: TraitTable, id_column: str, plots: pd.DataFrame, chosen: str, choices: tuple[str, ...]
) -> tuple[pd.DataFrame, Trials | None]:
    """Return one row for each line, and the trials behind them. `plots` has the file's rows, by line."""
    table = traits.table
    if chosen.lower() == NONE and chosen not in traits.columns:
        table.notes.warn(
            f"{table.name} has several rows a line; each line's mean is used. {_CAVEAT}",
            "environment_column",
            choices,
        )
        return plots.groupby(level=0, sort=False).mean(), None
    trials = Trials(plots, *_environments(traits, chosen, id_column))
    means, disconnected = trials.line_means()
    opening = f"{table.name} has several rows a line; values are"
    if table.settings.options.line_means == "blup":
        text = f"{opening} drawn towards the mean to allow for luck, by a fit of line + {quoted(chosen)}."
        table.notes.say(text, "line_means")
    else:
        text = f"{opening} least-squares means from a fit of line + {quoted(chosen)}. {_CAVEAT}"
        table.notes.warn(text, "environment_column", choices)
    if disconnected:
        table.notes.warn(
            f"For {listing(disconnected)}, some environments share no line with the others. Differences "
            "between those groups of lines include the difference between their environments."
        )
    return means, trials


def _environments(traits: TraitTable, chosen: str, id_column: str) -> tuple[Ints, tuple[str, ...]]:
    """Return the code of each row's environment, and the names for those codes."""
    parts = [chosen] if chosen in traits.columns else chosen.split("+")
    names = [traits.named_column(part, "environment_column") for part in parts]
    labels = pd.Series(list(zip(*(traits.columns[name] for name in names), strict=True)))
    codes, distinct = pd.factorize(labels)
    if id_column in names or len(distinct) > min(MOST_ENVIRONMENTS, len(labels) - 1):
        raise InputError(
            f"{quoted(chosen)} has {len(distinct):,} different values, so it does not name environments. "
            "Choose the column for the trial, site or year.",
            option="environment_column",
        )
    for row, line, label in zip(traits.rows, traits.columns[id_column], labels, strict=True):
        if line and not any(label):
            cause = (
                f"{quoted(chosen)} is empty. Give every row its environment, "
                "or set the option fill_down if it is the one above."
            )
            raise traits.table.fault(row, cause, "environment_column")
    return np.asarray(codes, dtype=np.int64), tuple(" ".join(map(str, label)) for label in distinct)
