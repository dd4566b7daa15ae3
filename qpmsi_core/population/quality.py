"""Correlations, outliers and principal components, for checking the data before selecting."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats
from qpmsi_core.population.g_matrix import Relationship
from qpmsi_core.population.lines import Candidates, Population

_KRYLOV_WIDTH, _KRYLOV_DEPTH = 16, 7
_components: WeakKeyDictionary[Relationship, tuple[Floats, tuple[float, float]]] = WeakKeyDictionary()


def trait_correlations(
    population: Population, traits: Sequence[str] | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Pearson's r for each pair of traits over the lines that have both, and its two-sided p-value.

    Under no correlation, P(|R| >= |r|) is the regularised incomplete beta I(1 - r^2; (n - 2) / 2, 1 / 2).
    """
    from scipy.special import betainc  # slow to import, and no selection needs it

    values = population.values[list(population.default_traits if traits is None else traits)]
    r = values.corr()
    present = values.notna().to_numpy(dtype=np.float64)
    freedom = present.T @ present - 2
    unexplained = np.clip(1 - r.to_numpy() ** 2, 0, 1)
    p = betainc(np.where(freedom > 0, freedom / 2, np.nan), 0.5, unexplained)
    return r, pd.DataFrame(p, index=r.index, columns=r.columns)


def principal_components(candidates: Candidates) -> tuple[pd.DataFrame, tuple[float, float]]:
    """Each line's scores on the first two principal components of G, and their shares of its variance."""
    relationship = candidates.relationship
    if relationship not in _components:
        _components[relationship] = _leading_components(relationship)
    scores, shares = _components[relationship]
    return pd.DataFrame(scores.copy(), index=list(candidates.lines), columns=["PC1", "PC2"]), shares


def _leading_components(relationship: Relationship) -> tuple[Floats, tuple[float, float]]:
    """Return the first two components of the centred G and their shares, by block Krylov iteration."""
    # SciPy's eigsh can miss one of two equal eigenvalues, and fails for two lines or a constant G.
    size = relationship.size
    basis = images = np.empty((size, 0))
    block = np.random.default_rng(0).standard_normal((size, _KRYLOV_WIDTH))
    for _ in range(_KRYLOV_DEPTH):
        fresh = np.linalg.qr(np.hstack([basis, block]))[0][:, basis.shape[1] :]
        block = relationship.product(fresh - fresh.mean(axis=0))
        block -= block.mean(axis=0)
        basis, images = np.hstack([basis, fresh]), np.hstack([images, block])
    eigenvalues, vectors = np.linalg.eigh(basis.T @ images)
    variances = np.maximum(eigenvalues[:-3:-1], 0)
    scores = basis @ vectors[:, :-3:-1] * np.sqrt(variances)
    scores *= np.where(scores.max(axis=0) >= -scores.min(axis=0), 1, -1)  # the sign is arbitrary: fix it
    total = relationship.diagonal.sum() - relationship.product(np.ones(size)).mean()
    first, second = variances / total if total > 0 else (0.0, 0.0)
    return scores, (float(first), float(second))
