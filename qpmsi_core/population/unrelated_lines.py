"""The mixed model without markers, y = environment + line + e, which is fitted to every column of a trial.

It gives what `reml` and `line_values` would, many times as fast, because lines with equally many records are
summed once. Let T have a row for each line: its records in each environment, and its total of y. With the
ratio r = Vr / Ve, absorbing the lines leaves the products of [environments, y] as

    B = their plain products - T' diag(h) T,    h = r / (1 + records r).
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from qpmsi_core.arrays import Floats
from qpmsi_core.population.mixed_model import inverse_root
from qpmsi_core.population.records import Records, cross_counts

# Several starts avoid local minima. The last is a residual of almost 0.
_RATIOS = np.append(0, np.exp([*range(-5, 12, 2), 15]))
_MOST_STEPS = 60


def fit_unrelated(records: Records) -> tuple[float, float, Floats]:
    """Return r and Ve by REML, and each line's BLUP, in the trait's units."""
    from scipy import sparse  # slow to import

    counts = cross_counts(records.entries, records.environments)
    totals = np.bincount(records.entries, records.y)
    own, p = counts.sum(axis=1), counts.shape[1]
    sizes, lines = np.unique(own, return_counts=True)
    stacked = counts, totals[:, None]
    table = sparse.hstack(stacked, format="csr") if sparse.issparse(counts) else np.hstack(stacked)
    parts = (table[own == size] for size in sizes)
    products = sparse.vstack([sparse.coo_array(part.T @ part).reshape(1, -1) for part in parts]).T
    plain, freedom = np.diag([*counts.sum(axis=0), records.y @ records.y]), len(records.y) - p
    powers = np.append(np.ones(p), freedom)  # of B's pivots in the likelihood. The last pivot is y'Py

    def absorbed(ratio: float) -> Floats:
        return plain - (products @ (ratio / (1 + sizes * ratio))).reshape(plain.shape)

    def deviance(ratio: float) -> float:
        pivots = np.linalg.cholesky(absorbed(ratio)).diagonal() ** 2
        return powers @ np.log(pivots) + lines @ np.log1p(sizes * ratio)

    @cache
    def slope(ratio: float) -> float:
        root, growth = inverse_root(absorbed(ratio))[0], 1 + sizes * ratio
        loss = (products @ growth**-2.0).reshape(plain.shape)  # of B with r
        return lines @ (sizes / growth) - powers @ np.sum(root * (root @ loss), axis=1)

    best = int(np.argmin(list(map(deviance, _RATIOS))))
    ratio = _RATIOS[best]
    downhill = _RATIOS[np.clip(best + (1 if slope(ratio) < 0 else -1), 0, len(_RATIOS) - 1)]
    # The search ends by the slope. The deviance is so flat at its least that rounding would decide the place.
    if slope(ratio) * slope(downhill) < 0:
        ratio = _root(slope, ratio, downhill)
    last = inverse_root(absorbed(ratio))[0][p]  # [-effects of the environments, 1] / sqrt(y'Py)
    effects, residual_variance = -last[:p] / last[p], last[p] ** -2 / freedom
    values = effects.mean() + ratio / (1 + own * ratio) * (totals - counts @ effects)
    # Equal lines must tie exactly. The last digits, which vary with the computer, would rank them.
    values = records.levels.mean() + records.sd * values.round(7)
    return float(ratio), float(residual_variance * records.sd**2), values


def _root(function: Callable[[float], float], old: float, new: float) -> float:
    """Find the 0 between two points by the Illinois rule. SciPy's is slower to import than all the fits."""
    at_old = function(old)
    for _ in range(_MOST_STEPS):
        guess = new - function(new) * (new - old) / (function(new) - at_old)
        if abs(guess - new) <= 1e-9 * guess:
            break
        old, at_old = (new, function(new)) if function(guess) * function(new) < 0 else (old, at_old / 2)
        new = guess
    return new
