"""Which lines the trait file shows to be check varieties. They are only offered to the user."""

import re
from collections.abc import Iterator

import pandas as pd

from qpmsi_core.population import Trials
from qpmsi_core.read.tables.column_names import name_key
from qpmsi_core.read.traits.roles import Reading

_CHECK = re.compile("(is)?(checks?|chk|controls?|testigo|testemunha|t[eé]moin)(variety|line|entry)?")
_YES = ("yes", "y", "true", "1")
_MOST_CHECKS, _LARGEST_SHARE = 30, 0.25


def likely_checks(reading: Reading, trials: Trials | None) -> tuple[str, ...]:
    """Return the lines that a column marks as checks, or else the few that are in every trial."""
    lines = reading.plots.index.unique().drop("", errors="ignore")
    for found in (*_marked(reading), *_in_every_trial(trials)):
        checks = lines.intersection(found)
        if 0 < len(checks) <= min(_MOST_CHECKS, _LARGEST_SHARE * len(lines)):
            return tuple(sorted(checks))
    return ()


def _marked(reading: Reading) -> Iterator[pd.Index]:
    """Yield the lines that each column marks in most of their rows. A control treatment is in fewer."""
    for name, cells in reading.traits.columns.items():
        if _CHECK.fullmatch(name_key(name)):
            marks = [
                cell for cell in cells.levels if cell.lower() in _YES or _CHECK.fullmatch(name_key(cell))
            ]
        elif reading.roles.get(name) == "text":
            marks = [cell for cell in cells.levels if _CHECK.fullmatch(name_key(cell))]
        else:
            continue
        if marks:
            shares = pd.Series(cells.where(marks.__contains__), reading.plots.index).groupby(level=0).mean()
            yield shares.index[shares > 0.5]


def _in_every_trial(trials: Trials | None) -> Iterator[pd.Index]:
    if trials is not None:
        counts = pd.Series(trials.codes, trials.plots.index).groupby(level=0).nunique()
        everywhere = len(set(trials.codes))
        # If most lines miss only a trial or two, those in all of them are merely complete.
        if counts.median() <= everywhere / 2:
            yield counts.index[counts == everywhere]
