"""The mixed model without markers, where a record has two parents: y = environment + female + male + e.

As in `unrelated_lines`, the work grows with the parents and not with the records. Parents that are never
crossed with each other are absorbed. With W for [fixed effects, other parents, y], T = Z'W for the absorbed
ones, and the ratio r = Vr / Ve, that leaves

    B = W'W + diag(0, 1 / r, 0) - T' diag(h) T,    h = r / (1 + records r).
"""

from typing import NamedTuple

import numpy as np

from qpmsi_core.arrays import Bools, Floats
from qpmsi_core.population.mixed_model import inverse_root
from qpmsi_core.population.records import Matrix, dense, diagonal

_LOG_RATIOS = (-9.0, 9.0)
_RIDGE = 1e-9  # a check that is alone in its environments cannot be told from them


class Abilities(NamedTuple):
    ratio: float
    residual_variance: float
    fixed: Floats  # (p,)
    parents: Floats  # (q,) general combining abilities
    reliabilities: Floats  # (q,)


def fit_parents(x: Matrix, z: Matrix, y: Floats, absorbed: Bools, ratio: float | None = None) -> Abilities:
    """Fit the fixed effects x (N, p) and the parents z (N, q). Without a `ratio`, REML finds it."""
    from scipy.optimize import minimize_scalar  # slow to import
    from scipy.sparse import csr_array, hstack

    w = hstack([x, z[:, ~absorbed], csr_array(y[:, None])], format="csr")
    plain, table, own = dense(w.T @ w), (z[:, absorbed].T @ w).tocsr(), z[:, absorbed].sum(axis=0)
    p, others = x.shape[1], int(np.sum(~absorbed))
    freedom = max(1, len(y) - p)

    def products(r: float) -> Floats:
        prior = np.concatenate([np.zeros(p), np.full(others, 1 / r), [0]]) + _RIDGE
        return plain + np.diag(prior) - dense(table.T @ (diagonal(r / (1 + own * r)) @ table))

    def deviance(log_ratio: float) -> float:
        logs = 2 * np.log(np.linalg.cholesky(products(r := np.exp(log_ratio))).diagonal())
        return logs[:-1].sum() + freedom * logs[-1] + others * log_ratio + np.log1p(own * r).sum()

    # The rounding keeps the values the same on every computer.
    ratio = ratio or float(np.exp(minimize_scalar(deviance, bounds=_LOG_RATIOS).x.round(4)))
    root, shrinkage = inverse_root(products(ratio))[0], ratio / (1 + own * ratio)
    solution = root[-1] / root[-1, -1]  # [-effects, 1]
    abilities, errors = np.empty((2, len(absorbed)))
    abilities[~absorbed], abilities[absorbed] = -solution[p:-1], shrinkage * (table @ solution)
    errors[~absorbed] = np.sum(root[:-1, p:-1] ** 2, axis=0)
    errors[absorbed] = shrinkage + shrinkage**2 * np.sum((table @ root[:-1].T) ** 2, axis=1)
    return Abilities(ratio, root[-1, -1] ** -2 / freedom, -solution[:p], abilities, 1 - errors / ratio)
