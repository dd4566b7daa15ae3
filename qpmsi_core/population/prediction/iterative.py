"""GBLUP for known variances by conjugate gradients, which needs only products with G.

For each trait, with g = Vu / Ve, f = Vf / Ve and Z the lines' families, let K = g G + f Z Z'. Let C centre a
vector over the lines that have a value, and set it to 0 for the others. Then

    (I + C K C) a = C y,

and the genetic values are K a. Where a line has a value, that is y - a apart from the mean, and y - a is far
more exact after a few iterations. All traits are solved as one system, so that G is read once an iteration.
"""

from collections.abc import Sequence

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.population.g_matrix import Relationship
from qpmsi_core.population.prediction.predictor import Fit

_TOLERANCE = 0.02  # of the residual, as a share of the size of y
_MOST_ITERATIONS = 200


def genetic_values(
    relationship: Relationship, observed: Floats, families: Ints, fits: Sequence[Fit]
) -> Floats:
    """Return (n, t) predictions, each apart from a constant. `observed` is (n, t), with NaN for no value."""
    from scipy.sparse import csr_array  # slow to import
    from scipy.sparse.linalg import LinearOperator, cg

    known, sds = ~np.isnan(observed), np.nanstd(observed, axis=0)
    genetic = np.array([fit.genetic_variance / fit.residual_variance for fit in fits])
    family = np.array([(fit.family_variance or 0) / fit.residual_variance for fit in fits])
    members = np.flatnonzero(families >= 0)
    incidence = csr_array(
        (np.ones(len(members)), (members, families[members])), shape=(len(families), families.max() + 1)
    )

    def centred(x: Floats) -> Floats:
        return known * (x - np.mean(x, axis=0, where=known))

    def covariance_times(x: Floats) -> Floats:
        # The shift makes an indefinite G semidefinite, as conjugate gradients need.
        shifted = relationship.product(x) - relationship.eigenvalue_floor * x
        return genetic * shifted + family * (incidence @ (incidence.T @ x))

    def system_times(flat: Floats) -> Floats:
        x = flat.reshape(observed.shape)
        return (x + centred(covariance_times(centred(x)))).ravel()

    y = centred(np.nan_to_num(observed)) / sds
    system = LinearOperator((y.size, y.size), system_times, dtype=np.float64)
    solution = cg(system, y.ravel(), rtol=_TOLERANCE, maxiter=_MOST_ITERATIONS)[0].reshape(y.shape)
    if known.all():
        return sds * (y - solution)
    products = covariance_times(solution)
    return sds * np.where(known, y - solution, products - np.mean(products, axis=0, where=known))
