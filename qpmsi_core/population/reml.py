"""The variances of the mixed model, by restricted maximum likelihood (REML).

The search takes Newton steps with the average information. Apart from a constant, -2 log likelihood is the
`deviance` of `Equations`. A ratio with the kernel K has the slope tr(P K) - freedom y'P K P y / y'Py.
"""

import numpy as np

from qpmsi_core.arrays import Floats
from qpmsi_core.population.mixed_model import Equations, Ratios, System
from qpmsi_core.population.records import Matrix, dense

_STARTS = np.exp(np.arange(-5.0, 12.0, 2))
_MOST = np.exp(15)  # a residual of almost 0
# The search ends by the slope. The deviance is so flat at its least that rounding would decide the place.
_NEGLIGIBLE, _ROUNDING = 1e-12, 1e-8
_MOST_STEPS, _MOST_HALVINGS, _MOST_GROWTH = 100, 12, 10


def estimate(system: System) -> Equations:
    """Return the equations at the best ratios. G must be on a scale where its diagonal averages 1."""
    has_families = system.columns.shape[1] > system.fixed
    terms = np.array([system.kinship is not None, system.own.sum() > 0, has_families])
    # Several starts avoid local minima, but each costs too much with a full matrix.
    starts = [0.5] if isinstance(system.kinship, np.ndarray) else _STARTS
    tried = (Equations(system, Ratios(*(start * terms).tolist())) for start in starts)
    best = min(tried, key=lambda equations: equations.deviance)
    slopes, curvature = _derivatives(best)
    for _ in range(_MOST_STEPS):
        if (better := _step(best, slopes, curvature)) is None:
            break
        moved, earlier = np.subtract(better.ratios, best.ratios), slopes
        best, (slopes, curvature) = better, _derivatives(better)
        # The average information is only close to the curvature. A short step corrects it, as in BFGS.
        change, expected = slopes - earlier, curvature @ moved
        if (abs(moved) <= np.array(best.ratios) / 2).all() and min(change @ moved, expected @ moved) > 0:
            curvature += np.outer(change, change) / (change @ moved)
            curvature -= np.outer(expected, expected) / (expected @ moved)
    return best


def _step(equations: Equations, slopes: Floats, curvature: Floats) -> Equations | None:
    """Return equations with a lower deviance, or None if there are none."""
    ratios = np.array(equations.ratios)
    is_free = np.where(slopes < 0, ratios < _MOST, ratios > 0)
    scales = is_free * (ratios + (1 + ratios.sum()) / 100)
    # With almost no error, the curvature is almost 0. The damping then limits how far a ratio grows.
    damping = np.linalg.norm(scales * slopes) / _MOST_GROWTH + _NEGLIGIBLE
    damped = curvature * np.outer(scales, scales) + damping * np.eye(3)
    step = -scales * np.linalg.lstsq(damped, scales * slopes)[0]
    if -slopes @ step < _NEGLIGIBLE:
        return None
    for halvings in range(_MOST_HALVINGS):
        moved = np.clip(ratios + step / 2**halvings, 0, _MOST)
        tried = Equations(equations.system, Ratios(*moved.tolist()))
        if tried.deviance - equations.deviance < min(slopes @ (moved - ratios) / 4, 0) + _ROUNDING:
            return tried
    return None


def _derivatives(equations: Equations) -> tuple[Floats, Floats]:
    """Return the slopes (3,) of the deviance, and the average information (3, 3)."""
    system, residuals, root = equations.system, equations.residuals, equations.root
    inverse = equations.whitener.T @ equations.whitener
    weighted = equations.whitener.T @ equations.columns

    def trace(kernel: Matrix) -> float:
        return (kernel * inverse).sum() - np.sum(root * (root @ dense(weighted.T @ (kernel @ weighted))))

    kernels = [0 * system.own if system.kinship is None else system.kinship, system.own]
    families, products = system.columns[:, system.fixed :], equations.products[:, system.fixed :]
    of_families = np.trace(products[system.fixed :]) - np.sum((root @ products) ** 2)
    images = np.column_stack([*(each @ residuals for each in kernels), families @ (families.T @ residuals)])
    forms, variance = residuals @ images, equations.residual_variance
    information = images.T @ equations.times(images) - np.outer(forms, forms) / equations.squares
    return np.array([*map(trace, kernels), of_families]) - forms / variance, information / variance
