"""How a trait varies: whether it does at all, which values stand apart, and how much lies between groups."""

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.notes import Notes, counted, quoted

OUTLIER_FENCE = 3.0  # interquartile ranges beyond a quartile: Tukey's "far out"
_SMALLEST_RANGE = 1e-140  # squares of anything smaller underflow

_FEWEST_REPEATS = 10  # rows beyond each line's first


def lack_of_variation(values: Floats) -> str | None:
    """Return the reason why a trait cannot be standardised, or None if it can."""
    present = values[~np.isnan(values)]
    if len(present) == 0:
        return "is empty"
    if np.ptp(present) <= 1e-11 * np.abs(present).max():  # a fit leaves rounding errors in a constant
        return f"is constant (always {present[0]:g})"
    if np.ptp(present) < _SMALLEST_RANGE:
        return f"has only vanishingly small values (up to {np.abs(present).max():g})"
    return None


def far_out(values: pd.Series) -> pd.Series:
    """Return the values that lie far from the others."""
    present = values.dropna()
    if lack_of_variation(present.to_numpy()):
        return present.iloc[:0]
    lower, upper = np.quantile(present.to_numpy(), [0.25, 0.75])
    # If most scores are equal, the interquartile range is 0, so use a normal distribution's: 1.35 sd.
    reach = OUTLIER_FENCE * ((upper - lower) or 1.35 * present.std())
    return present[(present < lower - reach) | (present > upper + reach)]


def note_outliers(values: pd.DataFrame, notes: Notes) -> None:
    """A selection warns of any outlier that lifts one of its lines, so only gross ones are warned of here."""
    found = {str(trait): far for trait, column in values.items() if len(far := far_out(column))}
    gross = [trait for trait in found if _has_gross_outlier(values[trait])]
    for traits in filter(None, (gross, [trait for trait in found if trait not in gross])):
        farthest = {name: (found[name] - values[name].median()).abs().idxmax() for name in traits[:5]}
        shown = (
            f"{quoted(name)} {found[name][line]:g} for {quoted(line)}" for name, line in farthest.items()
        )
        text = (
            f"{counted(sum(len(found[name]) for name in traits), 'value')} far from the rest, and kept; "
            f"check for typing errors. For example: {'; '.join(shown)}."
        )
        if traits is gross:
            notes.warn_of_traits(text, gross)
        else:
            notes.say(text)


def _has_gross_outlier(values: pd.Series) -> bool:
    """Return whether a far value is twice as far from the median as the next, as a typing error is.

    The values of a skewed trait thin out by degrees.
    """
    distances = (values - values.median()).abs().nlargest(len(far_out(values)) + 1).to_numpy()
    return bool(np.any(distances[:-1] > 2 * distances[1:]))


def share_between(values: Floats, groups: Ints, used_freedom: int = 0) -> float:
    """Return the share of the variance that lies between groups of rows, such as lines or sites.

    It is Vg / (Vg + Ve) by a one-way analysis of variance, or 0 if that is negative or cannot be told.
    Both arrays are (rows,). With N rows in G groups of n_g, Ve = MS within, and
    Vg = (MS between - Ve) / n0, where n0 = (N - sum n_g^2 / N) / (G - 1).
    """
    known = ~np.isnan(values) & (groups >= 0)
    values, groups = values[known], np.unique(groups[known], return_inverse=True)[1]
    sizes = np.bincount(groups)
    freedom = len(values) - len(sizes) - used_freedom
    if len(sizes) < 2 or freedom < 1:
        return 0.0
    means = np.bincount(groups, values) / sizes
    within = np.sum((values - means[groups]) ** 2) / freedom
    between = sizes @ (means - values.mean()) ** 2 / (len(sizes) - 1)
    variance = (between - within) * (len(sizes) - 1) / (len(values) - sizes @ sizes / len(values))
    return float(variance / (variance + within)) if variance > 0 else 0.0


def repeatability(values: Floats, lines: Ints, environments: Ints) -> float:
    """Return the share of the variance within environments that is the lines'. NaN if too few repeat."""
    known = ~np.isnan(values)
    used_freedom = len(np.unique(environments[known])) - 1
    if known.sum() - len(np.unique(lines[known])) - used_freedom < _FEWEST_REPEATS:
        return np.nan
    by_environment = pd.Series(values).groupby(environments)
    sds = by_environment.transform("std").to_numpy()
    # Each environment gets the same variance, or one with large plots would hide what the others show.
    varies = sds > 1e-10 * np.nanmax(np.abs(values))
    centred = (values - by_environment.transform("mean").to_numpy()) / np.where(varies, sds, np.nan)
    return share_between(centred, lines, used_freedom)
