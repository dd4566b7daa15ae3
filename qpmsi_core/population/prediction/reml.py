"""The variances of the model, by restricted maximum likelihood.

Rotated onto the eigenvectors of G among the n tested lines, the covariance of y is

    Ve H,    H = D + f Z Z',    D = diag(1 + g * eigenvalues),    g = Vu / Ve,    f = Vf / Ve.

With p fixed effects X, and Ve at its best, -2 log likelihood is, apart from a constant,

    (n - p) log(y'Py) + log|H| + log|X' H^-1 X|,    P = H^-1 - H^-1 X (X' H^-1 X)^-1 X' H^-1.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qpmsi_core.arrays import Floats

_LOG_RATIOS = np.arange(-9.0, 16.0)  # from a variance share of 0.01% to a residual of almost 0
_NEGLIGIBLE = 1e-7  # of the deviance
_STEP = 1e-3


@dataclass(frozen=True, eq=False)
class Rotated:
    """One trait's data in the eigenbasis."""

    eigenvalues: Floats  # (n,), none negative, of G on a scale where its diagonal averages 1
    y: Floats  # (n,)
    fixed: Floats  # X, (n, p); the mean comes first
    families: Floats  # Z, (n, q); q is 0 without a family effect

    @property
    def freedom(self) -> int:
        return len(self.y) - self.fixed.shape[1]


@dataclass(frozen=True)
class Ratios:
    genetic: float  # g
    family: float  # f
    deviance: float


def estimate(data: Rotated) -> Ratios:
    """Estimate g and f. The search is over g alone, because the best f for each g is cheap to find."""
    return at_genetic_ratio(data, best_ratio(lambda ratio: at_genetic_ratio(data, ratio).deviance))


def at_genetic_ratio(data: Rotated, genetic: float) -> Ratios:
    """Find the best f for this g. Let S = Z'P0 Z have eigenvalues s, and r = Z'P0 y in its basis. Then

    y'Py = y'P0 y - sum f r^2 / (1 + f s),    and the determinants grow by sum log(1 + f s).
    """
    absorbed, log_determinant = _absorbed(data, 1 + genetic * data.eigenvalues)
    spreads, vectors = np.linalg.eigh(absorbed[:-1, :-1])
    spreads, squares = np.maximum(spreads, 0), (vectors.T @ absorbed[:-1, -1]) ** 2

    def deviance(family: float) -> float:
        residual = absorbed[-1, -1] - np.sum(family * squares / (1 + family * spreads))
        fit = data.freedom * np.log(max(residual, np.finfo(float).tiny))
        return float(fit + log_determinant + np.log1p(family * spreads).sum())

    family = best_ratio(deviance) if len(spreads) else 0.0
    return Ratios(genetic, family, deviance(family))


def _absorbed(data: Rotated, diagonal: Floats) -> tuple[Floats, float]:
    """[Z y]' P0 [Z y], where P0 is P without families; and log|D| + log|X' D^-1 X|."""
    weighted = np.column_stack([data.fixed, data.families, data.y]) / np.sqrt(diagonal)[:, None]
    products, p = weighted.T @ weighted, data.fixed.shape[1]
    absorbed = products[p:, p:] - products[p:, :p] @ np.linalg.solve(products[:p, :p], products[:p, p:])
    return absorbed, float(np.log(diagonal).sum() + np.linalg.slogdet(products[:p, :p])[1])


def best_ratio(deviance: Callable[[float], float]) -> float:
    """Return the ratio with the least deviance, or 0 if that is as good. A grid avoids local minima."""
    from scipy.optimize import minimize_scalar  # slow to import

    start = _LOG_RATIOS[np.argmin([deviance(ratio) for ratio in np.exp(_LOG_RATIOS)])]
    best = minimize_scalar(
        lambda log: deviance(np.exp(log)), bounds=(start - 1, start + 1), options={"xatol": 1e-7}
    )
    return 0.0 if deviance(0.0) <= best.fun + _NEGLIGIBLE else _steadied(deviance, best.x)


def _steadied(deviance: Callable[[float], float], log_ratio: float) -> float:
    """Return the ratio after one Newton step on its logarithm, by central differences.

    The deviance is so flat at its minimum that rounding errors decide the 8th digit of a search, and those
    vary with the number of threads. The point where the slope is 0 is some thousand times steadier.
    """
    below, at, above = (deviance(np.exp(log_ratio + step)) for step in (-_STEP, 0, _STEP))
    slope, curvature = (above - below) / (2 * _STEP), (above - 2 * at + below) / _STEP**2
    is_at_a_minimum = abs(slope) < _STEP * curvature
    return float(np.exp(log_ratio - slope / curvature if is_at_a_minimum else log_ratio))
