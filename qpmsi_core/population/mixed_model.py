"""The one mixed model for the values of a trait:

    y = environment + Z (u + r + family) + e,    u ~ N(0, Vu G),    r ~ N(0, Vr I),    e ~ N(0, Ve I).

Z takes each entry to its line. Without u, this is BLUP. With one record a line, r cannot be told from e and
is left out: that is GBLUP. A hybrid has two ones in its row of Z, for its parents.

With the ratios g, r and f of Vu, Vr and Vf to Ve, the means of the entries have the covariance

    Ve (V + f F F'),    V = diag(1 / records) + Z (g G + r I) Z',    F = Z (the lines' families).

`Model` holds the terms, `System` their matrices for some entries, and `Equations` solves those.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.population.g_matrix import Relationship
from qpmsi_core.population.records import Matrix, Means, Records, dense, diagonal

_BLOCK = 256  # of a matrix that is inverted. No other thread can run while LAPACK inverts one


class Ratios(NamedTuple):
    """The variances of u, r and the families, each divided by Ve."""

    genetic: float
    line: float
    family: float


@dataclass(frozen=True, eq=False)
class Model:
    """The records of one trait, and the terms that give n lines their values."""

    records: Records
    tested: Ints  # the entries that the lines learn from
    lines: Matrix  # Z, (entries, n)
    relationship: Relationship  # G; all 0 without u
    own: Matrix  # (n, any) which r each line has; no columns without r
    families: Matrix  # (n, q); no columns without a family effect
    observed: Floats | None = None  # by entry, if the entries are hybrids and not the lines themselves

    def lines_of(self, entries: Ints) -> Ints:
        return np.unique(self.lines[entries].indices).astype(np.int64)

    def kinship(self, entries: Ints, lines: Ints, among: Floats) -> Floats:
        """Return Z G Z' for some entries, from G `among` some lines. An indefinite G is shifted."""
        z = self.lines[entries][:, lines]
        kinship = z @ (z @ among).T
        kinship[np.diag_indices(len(entries))] -= self.relationship.eigenvalue_floor * z.sum(axis=1)
        return kinship

    def system(self, entries: Ints, kinship: Floats | None) -> "System":
        """`kinship` is Z G Z' among these entries, or None to leave u out."""
        from scipy.sparse import hstack  # slow to import

        means, z = self.records.means(entries), self.lines[entries]
        own = z @ self.own
        columns = hstack([means.environments, z @ self.families], format="csr")
        return System(means, means.y, columns, 1 / means.counts, kinship, own @ own.T)

    def shared_part(self, ratios: Ratios, x: Matrix) -> Matrix:
        """Multiply x, (n, any), by the covariance of r + family."""
        own, families = self.own, self.families
        return ratios.line * (own @ (own.T @ x)) + ratios.family * (families @ (families.T @ x))


@dataclass(frozen=True, eq=False)
class System:
    """The matrices for m entries. They may be rotated, as long as all are rotated alike."""

    means: Means
    y: Floats  # (m,)
    columns: Matrix  # C = [X, F], (m, p + q)
    errors: Floats  # (m,) 1 / records
    kinship: Matrix | None  # Z G Z'
    own: Matrix  # Z Z'

    @property
    def fixed(self) -> int:
        return len(self.means.within) - 1


class Equations:
    """The solution at given ratios.

    Let W'W be the inverse of V, and R'R that of C'W'WC + the products within entries + diag(0, 1 / f). Then

        P = W' (I - W C R'R C'W') W.

    A value whose covariances with the means are Ve c is predicted as c'Py, which explains Ve c'Pc of it.
    """

    def __init__(self, system: System, ratios: Ratios) -> None:
        self.system, self.ratios = system, ratios
        covariance = diagonal(system.errors) + ratios.line * system.own
        if system.kinship is not None:
            covariance = ratios.genetic * system.kinship + covariance
        self.whitener, log_determinant = inverse_root(covariance)  # W
        self.columns, y = self.whitener @ system.columns, self.whitener @ system.y
        p, within = system.fixed, system.means.within
        self.products = dense(self.columns.T @ self.columns)
        is_random = np.arange(len(self.products)) >= p
        scales = np.where(is_random, np.sqrt(ratios.family), 1)
        inner = self.products * np.outer(scales, scales) + np.diag(is_random)
        inner[:p, :p] += within[:p, :p]
        root, more = inverse_root(inner)
        self.root = root * scales  # R
        explained = self.root @ (self.columns.T @ y) + self.root[:, :p] @ within[:p, p]
        self.effects = self.root.T @ explained  # of the environments, and then of the families
        self.whitened_residuals = y - self.columns @ self.effects
        self.residuals = self.whitener.T @ self.whitened_residuals  # Py
        self.squares = max(float(y @ y + within[p, p] - explained @ explained), 1e-100)  # y'Py
        self.deviance = system.means.freedom * np.log(self.squares) + log_determinant + more

    @property
    def residual_variance(self) -> float:
        return self.squares / self.system.means.freedom

    def effects_of(self, x: Floats) -> Floats:
        """Return how the effects would move if x were added to the means."""
        return self.root.T @ (self.root @ (self.columns.T @ (self.whitener @ x)))

    def times(self, x: Floats) -> Floats:
        """Return P x."""
        return self.whitener.T @ (self.whitener @ x - self.columns @ self.effects_of(x))


def inverse_root(matrix: Matrix) -> tuple[Matrix, float]:
    """Return a W such that W'W is the inverse, and the log of the determinant. A diagonal stays sparse."""
    if not isinstance(matrix, np.ndarray) and matrix.nnz == matrix.shape[0]:
        return diagonal(matrix.diagonal() ** -0.5), float(np.log(matrix.diagonal()).sum())
    lower: Matrix = np.linalg.cholesky(dense(matrix))
    log_determinant = 2 * float(np.log(lower.diagonal()).sum())
    _invert(lower)
    return lower, log_determinant


def _invert(lower: Floats) -> None:
    """Invert a lower triangular matrix in place."""
    from scipy.linalg.lapack import dtrtri

    for start in range(0, len(lower), _BLOCK):
        rows = slice(start, start + _BLOCK)
        lower[rows, rows] = dtrtri(lower[rows, rows].T)[0].T
        for left in range(0, start, _BLOCK):
            columns = slice(left, left + _BLOCK)
            lower[rows, columns] = -lower[rows, rows] @ (lower[rows, left:start] @ lower[left:start, columns])
