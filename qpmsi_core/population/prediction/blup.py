"""Predictions and their errors, once the variances are known. The notation is that of `reml`.

With C = [X, sqrt(f) Z] and M = C' D^-1 C + diag(0, I), Woodbury's identity gives

    P = D^-1 - R'R,    R = L^-1 C' D^-1,    M = L L'.

A line whose genetic value has the covariances Ve c with the rotated y is predicted as mean + c'Py, and the
variance that this explains is Ve c'Pc.
"""

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.population.prediction.reml import Ratios, Rotated


class Equations:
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

    def predict(self, kinship: Floats, diagonal: Floats, families: Ints) -> tuple[Floats, Floats]:
        """Predictions and reliabilities of m lines, from their G with the tested lines, rotated: (m, n)."""
        genetic, family = self.ratios.genetic, self.ratios.family
        covariances = genetic * kinship
        if family:
            covariances += family * self._families[families]
        prior = genetic * diagonal + family * (families >= 0)
        reliability = np.divide(
            self._quadratic(covariances), prior, out=np.zeros(len(prior)), where=prior > 0
        )
        return self.mean + covariances @ self._residuals, reliability.clip(0, 1)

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
