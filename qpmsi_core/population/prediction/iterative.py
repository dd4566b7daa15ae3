"""GBLUP for known variances by conjugate gradients, which needs only products with G.

For each trait, with g = Vu / Ve, f = Vf / Ve and Z the lines' families, let K = g G + f Z Z'. Let C centre a
vector over the lines that have a value, and set it to 0 for the others. Then

    (I + C K C) a = C y,

and the genetic values are K a. Where a line has a value, that is y - a apart from the mean, and y - a is far
more exact after a few iterations. All traits are solved as one system, so that G is read once an iteration.
"""

from collections.abc import Callable, Sequence

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.population.g_matrix import Relationship
from qpmsi_core.population.prediction.basis import Basis
from qpmsi_core.population.prediction.fit import Fit

_TOLERANCE = 0.07  # of the residual, as a share of the size of y; a share of the gain is then right to 0.01
_MOST_ITERATIONS = 200
_RANK = 160


def main_axes(relationship: Relationship, sample: Ints, basis: Basis) -> Floats:
    """Return F, (n, r), such that F F' is close to G on its largest axes. This is Nyström's method.

    `basis` has the eigenvectors of G among a sample of the lines.
    """
    values, vectors = basis.scale * basis.eigenvalues[-_RANK:], basis.vectors[:, -_RANK:]
    used = values > 1e-6 * values[-1]
    weights = np.zeros((relationship.size, used.sum()))
    weights[sample[basis.tested]] = vectors[:, used] / np.sqrt(values[used])
    return relationship.product(weights)


def genetic_values(
    relationship: Relationship, axes: Floats, observed: Floats, families: Ints, fits: Sequence[Fit]
) -> Floats:
    """Return (n, t) predictions, each apart from a constant. `observed` is (n, t), with NaN for no value."""
    from scipy.sparse.linalg import LinearOperator, cg  # slow to import

    known, sds = ~np.isnan(observed), np.nanstd(observed, axis=0)
    genetic = np.array([fit.genetic_variance / fit.residual_variance for fit in fits])
    family = np.array([(fit.family_variance or 0) / fit.residual_variance for fit in fits])
    incidence = 1.0 * (families[:, None] == np.arange(families.max() + 1))  # Z, (n, q)

    def centred(x: Floats) -> Floats:
        return known * (x - np.mean(x, axis=0, where=known))

    def covariance_times(x: Floats) -> Floats:
        # The shift makes an indefinite G semidefinite, as conjugate gradients need.
        shifted = relationship.product(x) - relationship.eigenvalue_floor * x
        return genetic * shifted + family * (incidence @ (incidence.T @ x))

    def operator(apply: Callable[[Floats], Floats]) -> LinearOperator:
        return LinearOperator(
            (known.size,) * 2, lambda flat: apply(flat.reshape(known.shape)).ravel(), dtype=float
        )

    ratios = np.repeat([genetic, family], [axes.shape[1], incidence.shape[1]], axis=0)
    rough_inverse = _low_rank_inverse(np.hstack([axes, incidence]), ratios)
    y = centred(np.nan_to_num(observed)) / sds
    system = operator(lambda x: x + centred(covariance_times(centred(x))))
    preconditioner = operator(lambda x: centred(rough_inverse(centred(x))))
    solution = cg(system, y.ravel(), rtol=_TOLERANCE, maxiter=_MOST_ITERATIONS, M=preconditioner)[0].reshape(
        y.shape
    )
    if known.all():
        return sds * (y - solution)
    products = covariance_times(solution)
    return sds * np.where(known, y - solution, products - np.mean(products, axis=0, where=known))


def _low_rank_inverse(columns: Floats, ratios: Floats) -> Callable[[Floats], Floats]:
    """Return the product of (I + B diag(d) B')^-1 with an (n, t) array, by Woodbury's identity.

    B is `columns`, (n, r), and each trait's d is a column of `ratios`, (r, t).
    """
    gram, identity = columns.T @ columns, np.eye(len(ratios))
    inner = np.array(
        [np.linalg.solve(identity + d[:, None] * gram, np.diag(d)) for d in ratios.T]
    )  # (t, r, r)
    return lambda x: x - columns @ np.einsum("tij,jt->it", inner, columns.T @ x)
