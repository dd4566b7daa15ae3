"""The mixed model of GBLUP for one trait: y = mean + u + family + e, with u ~ N(0, Vu G).

`Basis` rotates the data, `estimate_ratios` finds the variances by restricted maximum likelihood (REML),
and `Equations` predicts from them.

Rotated onto the eigenvectors of G among the n tested lines, the covariance of y is

    Ve H,    H = D + f Z Z',    D = diag(1 + g * eigenvalues),    g = Vu / Ve,    f = Vf / Ve.

With p fixed effects X, and Ve at its best, -2 log likelihood is, apart from a constant,

    (n - p) log(y'Py) + log|H| + log|X' H^-1 X|,    P = H^-1 - H^-1 X (X' H^-1 X)^-1 X' H^-1.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.population.g_matrix import Relationship
from qpmsi_core.population.genotypes import spans

_LOG_RATIOS = np.arange(-9.0, 16.0)  # from a variance share of 0.01% to a residual of almost 0
_NEGLIGIBLE = 1e-7  # of the deviance
_STEP = 1e-3

# A tested line that lacks a trait gets its own fixed effect, which removes it exactly from that fit.
# For up to this many such lines, that is quicker than another decomposition.
MOST_GAPS = 250
_BLOCK_CELLS = 2**23
_MOST_ROUNDING = 1e-3  # of an entry of D, which is at least 1


@dataclass(frozen=True, eq=False)
class Rotated:
    """One trait's data, rotated onto the eigenvectors of G."""

    eigenvalues: Floats  # (n,), none negative, of G on a scale where its diagonal averages 1
    y: Floats  # (n,)
    fixed: Floats  # X, (n, p); the mean comes first
    families: Floats  # Z, (n, q); q is 0 without a family effect

    @property
    def freedom(self) -> int:
        return len(self.y) - self.fixed.shape[1]


@dataclass(frozen=True)
class Ratios:
    """The genetic and the family variance, each divided by the residual variance."""

    genetic: float  # g
    family: float  # f
    deviance: float


def estimate_ratios(data: Rotated) -> Ratios:
    """Estimate g and f. The search is over g alone, because the best f for each g is cheap to find."""
    return at_genetic_ratio(data, best_ratio(lambda ratio: at_genetic_ratio(data, ratio).deviance))


def at_genetic_ratio(data: Rotated, genetic: float) -> Ratios:
    """Find the best f for this g.

    Let S = Z'P0 Z have eigenvalues s, and r = Z'P0 y in its basis. Then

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
    """Remove the fixed effects. Return [Z y]' P0 [Z y] and log|D| + log|X' D^-1 X|; P0 is P with f = 0."""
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
    """Refine a ratio, so that every computer finds the same one.

    This takes one Newton step on its logarithm, by central differences.
    The deviance is so flat at its minimum that rounding errors decide the 8th digit of a search, and those
    vary with the number of threads. The point where the slope is 0 is some thousand times steadier.
    """
    below, at, above = (deviance(np.exp(log_ratio + step)) for step in (-_STEP, 0, _STEP))
    slope, curvature = (above - below) / (2 * _STEP), (above - 2 * at + below) / _STEP**2
    is_at_a_minimum = abs(slope) < _STEP * curvature
    return float(np.exp(log_ratio - slope / curvature if is_at_a_minimum else log_ratio))


class Basis:
    """The eigenvectors of G among the tested lines, which several traits can share.

    A rough basis is found in single precision, which takes half the time.
    """

    def __init__(self, relationship: Relationship, tested: Ints, *, is_rough: bool = False) -> None:
        from scipy.linalg import eigh  # slow to import

        self.tested, self.is_rough = tested, is_rough
        self.scale = float(relationship.diagonal[tested].mean()) or 1.0
        scaled = relationship.block(tested)
        scaled /= self.scale
        scaled = scaled.astype(np.float32 if is_rough else np.float64, copy=False)
        # The transpose is the same matrix in LAPACK's order, which saves a copy.
        eigenvalues, vectors = eigh(scaled.T, overwrite_a=True, check_finite=False, driver="evd")
        self.vectors = np.ascontiguousarray(vectors, np.float64)  # they are read by rows, a row for each line
        self.eigenvalues = np.maximum(eigenvalues, 0, dtype=np.float64)  # a supplied G may be indefinite

    def is_too_rough_for(self, ratios: Ratios) -> bool:
        """Return whether rounding matters in D. It grows with g, as for a trait with almost no error."""
        rounding = np.finfo(np.float32).eps * self.eigenvalues[-1]
        return self.is_rough and ratios.genetic * rounding > _MOST_ROUNDING

    def covers(self, rows: Ints) -> bool:
        return len(self.tested) - len(rows) <= MOST_GAPS and bool(np.isin(rows, self.tested).all())

    def rotated(self, values: Floats, families: Ints) -> Rotated:
        """Rotate one trait into this basis. The arguments cover all lines, with NaN and -1 for none."""
        from scipy.sparse import csr_array

        y, codes = values[self.tested], families[self.tested]
        fixed = np.column_stack([self.vectors.sum(axis=0), self.vectors[np.isnan(y)].T])
        members = np.flatnonzero(codes >= 0)
        incidence = csr_array(
            (np.ones(len(members)), (codes[members], members)), shape=(families.max() + 1, len(y))
        )
        return Rotated(
            self.eigenvalues, self.vectors.T @ np.nan_to_num(y), fixed, (incidence @ self.vectors).T
        )

    def kinships(self, relationship: Relationship) -> Iterator[tuple[Ints, Floats]]:
        """Yield all lines in blocks, each with its G against the tested lines, rotated and scaled."""
        count = len(self.tested)
        for span in spans(count, count, _BLOCK_CELLS):
            yield self.tested[span], self.vectors[span] * self.eigenvalues
        others = np.setdiff1d(np.arange(relationship.size), self.tested)
        for span in spans(len(others), count, _BLOCK_CELLS):
            rotated = relationship.between(others[span], self.tested) @ self.vectors
            yield others[span], rotated * ((self.eigenvalues > 0) / self.scale)


class Equations:
    """Gives the predictions and their errors, once the variances are known.

    With C = [X, sqrt(f) Z] and M = C' D^-1 C + diag(0, I), Woodbury's identity gives

        P = D^-1 - R'R,    R = L^-1 C' D^-1,    M = L L'.

    A line whose genetic value has the covariances Ve c with the rotated y is predicted as mean + c'Py, and
    the variance that this explains is Ve c'Pc.
    """

    def __init__(self, data: Rotated, ratios: Ratios) -> None:
        self.ratios = ratios
        self._families = np.vstack([data.families.T, np.zeros(len(data.y))])  # (q + 1, n); -1 is no family
        self._weights = 1 / (1 + ratios.genetic * data.eigenvalues)
        effects = np.column_stack([data.fixed, np.sqrt(ratios.family) * data.families])
        weighted = effects.T * self._weights
        is_random = np.arange(effects.shape[1]) >= data.fixed.shape[1]
        lower = np.linalg.cholesky(weighted @ effects + np.diag(is_random))
        self._root = np.linalg.solve(lower, weighted)  # R, (p + q, n)
        self._residuals = self._weights * data.y - self._root.T @ (self._root @ data.y)  # Py
        self._mean_weights = np.linalg.solve(lower.T, self._root)[0]  # (n,) the mean is these times y
        self.mean = float(self._mean_weights @ data.y)
        self.residual_variance = float(data.y @ self._residuals) / data.freedom

    def predictions(self, basis: Basis, relationship: Relationship, families: Ints) -> Floats:
        """Predict all lines. This uses G itself, so that lines with the same G tie exactly."""
        weights = np.zeros(relationship.size)
        weights[basis.tested] = basis.vectors @ self._residuals
        genetic = self.ratios.genetic / basis.scale * relationship.product(weights)
        return self.mean + genetic + self.ratios.family * (self._families @ self._residuals)[families]

    def reliabilities(self, kinship: Floats, diagonal: Floats, families: Ints) -> Floats:
        """Return the reliabilities of m lines, from their G with the tested lines, rotated: (m, n)."""
        genetic, family = self.ratios.genetic, self.ratios.family
        covariances = genetic * kinship
        if family:
            covariances += family * self._families[families]
        prior = genetic * diagonal + family * (families >= 0)
        explained = self._quadratic(covariances)
        return np.divide(explained, prior, out=np.zeros(len(prior)), where=prior > 0).clip(0, 1)

    def left_out_errors(self, vectors: Floats) -> Floats:
        """Return each tested line's value minus its prediction from all the others: (Py)_i / P_ii.

        `vectors` has these lines' rows of the eigenvectors, (m, n). The variances are not estimated again.
        """
        return vectors @ self._residuals / self._quadratic(vectors)

    def left_out_together(self, vectors: Floats) -> Floats:
        """Return the errors of m lines that are left out together: e = P_mm^-1 (Py)_m.

        Leaving them out also moves the mean away from them. That is undone, as it is no fault of the markers.
        """
        explained = vectors @ self._root.T
        errors = np.linalg.solve(
            (vectors * self._weights) @ vectors.T - explained @ explained.T, vectors @ self._residuals
        )
        return errors - (vectors @ self._mean_weights) @ errors

    def _quadratic(self, rows: Floats) -> Floats:
        """c'Pc for each row c."""
        explained = rows @ self._root.T
        return np.einsum("ij,ij,j->i", rows, rows, self._weights) - np.einsum(
            "ij,ij->i", explained, explained
        )
