"""The relationship matrix G, held whole or as the factor W of G = W W'."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.population.genotypes import spans

EPSILON = float(np.finfo(np.float64).eps)
_NOTABLY_NEGATIVE = -1e-6  # of the largest diagonal element


class Relationship(ABC):
    """G over the n candidates. Every result is float64."""

    diagonal: Floats  # (n,), read-only
    nbytes: int

    @property
    def size(self) -> int:
        return len(self.diagonal)

    @property
    @abstractmethod
    def eigenvalue_floor(self) -> float:
        """A guaranteed lower bound on the smallest eigenvalue of G, at most 0."""

    @property
    def is_indefinite(self) -> bool:
        """Whether G has an eigenvalue that is too far below 0 to come from rounding."""
        return self.eigenvalue_floor < _NOTABLY_NEGATIVE * self.diagonal.max()

    def block(self, indices: ArrayLike) -> Floats:
        """G among m lines: a fresh (m, m) array, exactly symmetric."""
        return self.between(indices, indices)

    @abstractmethod
    def between(self, first: ArrayLike, second: ArrayLike) -> Floats:
        """G between two sets of lines: a fresh (len(first), len(second)) array."""

    @abstractmethod
    def product(self, x: ArrayLike) -> Floats:
        """G @ x for x of shape (n,) or (n, r); quicker where most rows of x are zero."""


class DenseRelationship(Relationship):
    """G as a full matrix. Set `semidefinite` if it surely has no negative eigenvalue, as with markers."""

    def __init__(self, matrix: ArrayLike, *, semidefinite: bool = False) -> None:
        self.matrix: Floats = _read_only(np.ascontiguousarray(matrix, dtype=np.float64))
        self.diagonal = _read_only(self.matrix.diagonal().copy())
        self.nbytes = self.matrix.nbytes
        self._semidefinite = semidefinite

    @cached_property
    def eigenvalue_floor(self) -> float:
        return 0.0 if self._semidefinite else _eigenvalue_floor(self.matrix)

    def between(self, first: ArrayLike, second: ArrayLike) -> Floats:
        return self.matrix[np.ix_(_positions(first), _positions(second))]

    def product(self, x: ArrayLike) -> Floats:
        return _transposed_product(self.matrix, x)


class FactoredRelationship(Relationship):
    """G = W W', stored only as W of shape (n, p), because G would take 3 GiB at 20,000 lines.

    With `weights` (p,), G is W diag(weights) W', so that two matrices can share one W.
    """

    eigenvalue_floor = 0.0

    def __init__(self, factor: Floats, weights: Floats | None = None) -> None:
        self.factor = _read_only(factor)
        self.weights = np.ones(factor.shape[1]) if weights is None else weights
        self.diagonal = _read_only(np.einsum("ij,ij,j->i", factor, factor, self.weights))
        self.nbytes = factor.nbytes if weights is None else 0

    def block(self, indices: ArrayLike) -> Floats:
        chosen = self.factor[_positions(indices)]
        chosen *= np.sqrt(self.weights)
        return chosen @ chosen.T  # NumPy computes one triangle of A A' and mirrors it

    def between(self, first: ArrayLike, second: ArrayLike) -> Floats:
        rows, others = self.factor[_positions(first)] * self.weights, _positions(second)
        between = np.empty((len(rows), len(others)))
        for span in spans(len(others), rows.shape[1]):
            between[:, span] = rows @ self.factor[others[span]].T
        return between

    def product(self, x: ArrayLike) -> Floats:
        return self.factor @ (_transposed_product(self.factor, x).T * self.weights).T


class NoRelationship(FactoredRelationship):
    """A G of zeros, for a trait file alone. The solver needs a G even at k = 0. It is never shown."""

    def __init__(self, size: int) -> None:
        super().__init__(np.zeros((size, 0)))


def centred(matrix: Floats) -> Floats:
    """H G H with H = I - 11'/n: the G that centring each marker over these lines would have given."""
    means = matrix.mean(axis=0)
    return matrix - np.add.outer(means, means) + means.mean()


def _positions(indices: ArrayLike) -> Ints:
    return np.asarray(indices, dtype=np.int64)


def _read_only(array: Floats) -> Floats:
    view = array.view()
    view.flags.writeable = False
    return view


def _transposed_product(matrix: Floats, x: ArrayLike) -> Floats:
    """matrix' @ x, reading only the rows that x uses when those are few."""
    weights = np.asarray(x, dtype=np.float64)
    used = np.flatnonzero(weights if weights.ndim == 1 else weights.any(axis=1))
    if len(used) * 8 < len(weights):
        matrix, weights = matrix[used], weights[used]
    return np.ascontiguousarray((weights.T @ matrix).T)


def _eigenvalue_floor(matrix: Floats) -> float:
    """Return a lower bound on the smallest eigenvalue, at most 0, with a margin for rounding.

    A Cholesky factorisation of G + margin I is several times quicker than the eigenvalues. If it succeeds,
    it is exact for a matrix within (n + 1) eps trace(G) of that one, which the margin covers.
    """
    size = len(matrix)
    margin = 2 * (size + 1) * EPSILON * max(np.abs(matrix.diagonal()).sum(), float(np.linalg.norm(matrix)))
    shifted = matrix.copy()
    shifted.flat[:: size + 1] += margin
    try:
        np.linalg.cholesky(shifted)
    except np.linalg.LinAlgError:
        return min(0.0, float(np.linalg.eigvalsh(matrix)[0] - margin))
    return float(-2 * margin)
