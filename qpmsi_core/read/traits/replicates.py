"""Combines several rows of a line into one value, by a line + environment fit or as their mean."""

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.notes import listing, quoted
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.settings import NONE

MOST_ENVIRONMENTS = 3_000
_CAVEAT = (
    "This is no substitute for a full trial analysis: it ignores the design and the precision of each value."
)


def line_values(
    traits: TraitTable, id_column: str, plots: pd.DataFrame, chosen: str, choices: tuple[str, ...]
) -> pd.DataFrame:
    """Return one row for each line. `plots` has one for each row of the file, and is indexed by line."""
    table = traits.table
    if chosen.lower() == NONE and chosen not in traits.columns:
        table.notes.warn(
            f"{table.name} has several rows a line; each line's mean is used. {_CAVEAT}",
            "environment_column",
            choices,
        )
        return plots.groupby(level=0, sort=False).mean()
    environments = _environment_codes(traits, chosen, id_column)
    line_codes, lines = pd.factorize(plots.index)
    fitted, disconnected = {}, []
    for trait in plots.columns:
        fitted[trait], groups = fit_lines(line_codes, environments, plots[trait].to_numpy())
        if groups > 1:
            disconnected.append(trait)
    table.notes.warn(
        f"{table.name} has several rows a line; values are least-squares means from a fit of "
        f"line + {quoted(chosen)}. {_CAVEAT}",
        "environment_column",
        choices,
    )
    if disconnected:
        table.notes.warn(
            f"For {listing(disconnected)}, some environments share no line with the others. Differences "
            "between those groups of lines include the difference between their environments."
        )
    return pd.DataFrame(fitted, index=lines)


def fit_lines(lines: Ints, environments: Ints, values: Floats) -> tuple[Floats, int]:
    """Least-squares means for y = line + environment, and the number of unconnected groups of environments.

    With N the (lines, environments) counts and r their row sums, absorbing the lines leaves
        (diag(column sums of N) - N' diag(1 / r) N) e = environment totals - N' line means,
    whose shortest solution sums to zero. A line's value is its mean less the mean e of its rows.
    """
    from scipy import sparse  # slow to import, and few files need it
    from scipy.sparse.csgraph import connected_components

    size, seen = int(lines.max()) + 1, ~np.isnan(values) & (environments >= 0)
    if not seen.any():
        return np.full(size, np.nan), 0
    lines, values = lines[seen], values[seen]
    environments = np.unique(environments[seen], return_inverse=True)[1]
    counts = sparse.csr_array(
        (np.ones(len(lines)), (lines, environments)), shape=(size, environments.max() + 1)
    )
    rows = counts.sum(axis=1)
    weights = 1 / np.maximum(rows, 1)
    means = np.bincount(lines, values, size) * weights
    shared = (counts.T @ counts.multiply(weights[:, None])).toarray()
    groups, group = connected_components(shared > 0, directed=False)
    # Adding 1 within each group removes the singularity and makes its effects sum to zero.
    system = np.diag(counts.sum(axis=0)) - shared + (group[:, None] == group)
    effects = np.linalg.solve(system, np.bincount(environments, values) - counts.T @ means)
    return np.where(rows > 0, means - counts @ effects * weights, np.nan), int(groups)


def _environment_codes(traits: TraitTable, chosen: str, id_column: str) -> Ints:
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
    return np.asarray(codes, dtype=np.int64)
