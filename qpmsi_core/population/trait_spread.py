"""Whether a trait varies, and which of its values stand apart."""

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats

OUTLIER_FENCE = 3.0  # interquartile ranges beyond a quartile: Tukey's "far out"
_SMALLEST_RANGE = 1e-140  # squares of anything smaller underflow


def lack_of_variation(values: Floats) -> str | None:
    """Return the reason why a trait cannot be standardised, or None if it can."""
    present = values[~np.isnan(values)]
    if len(present) == 0:
        return "is empty"
    if np.ptp(present) <= 1e-13 * np.abs(present).max():
        return f"is constant (always {present[0]:g})"
    if np.ptp(present) < _SMALLEST_RANGE:
        return f"has only vanishingly small values (up to {np.abs(present).max():g})"
    return None


def far_out(values: pd.Series) -> pd.Series:
    present = values.dropna()
    if lack_of_variation(present.to_numpy()):
        return present.iloc[:0]
    lower, upper = np.quantile(present.to_numpy(), [0.25, 0.75])
    # If most scores are equal, the interquartile range is 0, so use a normal distribution's: 1.35 sd.
    reach = OUTLIER_FENCE * ((upper - lower) or 1.35 * present.std())
    return present[(present < lower - reach) | (present > upper + reach)]
