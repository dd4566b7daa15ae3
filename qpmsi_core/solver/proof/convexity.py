"""Makes a matrix positive semidefinite, allowing for rounding. Every bound in a proof depends on this."""

import numpy as np

from qpmsi_core.arrays import Floats

_BLOCK = 48


def make_semidefinite(matrix: Floats) -> float:
    """Add t to the diagonal, in place, so that the smallest eigenvalue is just above 0. Return t."""
    norm = np.linalg.norm(matrix)
    if not np.isfinite(norm):
        raise np.linalg.LinAlgError("the matrix is not finite")
    # The computed eigenvalues are exact for a matrix that differs from this one by less than the allowance.
    allowance = 4 * len(matrix) * np.finfo(float).eps * norm
    shift = float(allowance - np.linalg.eigvalsh(matrix)[0])
    matrix[np.diag_indices_from(matrix)] += shift
    return shift


def inverse_diagonal(matrix: Floats) -> Floats:
    """The diagonal of a well-conditioned, positive definite matrix's inverse, rounded up."""
    inverse_factor = _inverse_of_lower(np.linalg.cholesky(matrix))
    return np.einsum("ij,ij->j", inverse_factor, inverse_factor) * (1 + 1e-4)


def _inverse_of_lower(factor: np.ndarray) -> Floats:
    """Invert in place, a block of rows at a time. SciPy's routine for this would hold the GIL."""
    for first in range(0, len(factor), _BLOCK):
        rows = slice(first, first + _BLOCK)
        corner = np.linalg.inv(factor[rows, rows])
        factor[rows, :first] = -corner @ (factor[rows, :first] @ factor[:first, :first])
        factor[rows, rows] = corner
    return factor
