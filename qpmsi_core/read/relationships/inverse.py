"""Detects the inverse of G, which mixed-model programs take. Used as G, it would favour close relatives."""

import re
from dataclasses import replace

import numpy as np

from qpmsi_core.arrays import Floats
from qpmsi_core.errors import AmbiguousInputError, InputError
from qpmsi_core.notes import Notes
from qpmsi_core.read.relationships.square_matrix import RelationshipData

_NAME = re.compile(
    r"(?<![a-z])([aghk]|grm|kin)?[\W_]?inv(erse|erted|[aghk])?(?![a-z])|\.giv\b", re.IGNORECASE
)
_ANSWERS = {"inverse": "The inverse, which is to be inverted", "relationship": "The relationships themselves"}
_USUAL_DIAGONAL = (0.4, 2.2)  # a kinship has 0.5, and fully inbred lines have 2
_FEWEST_LINES = 10
_LINES_JUDGED = 1_000
_WORST_CONDITION = 1e13


def is_named_inverse(name: str) -> bool:
    return bool(_NAME.search(name))


def uninverted(name: str, data: RelationshipData, matrix_is: str | None, notes: Notes) -> RelationshipData:
    if matrix_is == "inverse":
        if (inverse := _inverse(_both_triangles(data.matrix))) is None:
            found = f"{name} cannot be inverted: it has gaps, or is not positive definite."
            raise InputError(f"{found} Give G itself, or the markers.", option="matrix_is")
        notes.say(f"{name} was inverted to give the relationships, as you chose.", "matrix_is")
        return replace(data, matrix=inverse)
    if matrix_is is None and (is_named_inverse(f"{name} {data.heading}") or _looks_inverted(data.matrix)):
        question = f"{name} looks like the inverse of a relationship matrix. Which is it?"
        raise AmbiguousInputError.about("matrix_is", question, _ANSWERS)
    return data


def _both_triangles(matrix: Floats) -> Floats:
    return np.where(np.isnan(matrix), matrix.T, matrix)


def _looks_inverted(matrix: Floats) -> bool:
    """Return True if the diagonal is high, the entries look inverted, and the inverse looks like a G."""
    if not matrix.diagonal().mean() > _USUAL_DIAGONAL[1] or len(matrix) < _FEWEST_LINES:
        return False
    full = _both_triangles(matrix)
    # A centred G plus eI has row sums e, so its inverse has large and equal ones, of 1 / e.
    sums = full.sum(axis=1)
    has_equal_sums = sums.mean() > 2 * full.diagonal().mean() and sums.std() < 0.01 * sums.mean()
    # Relatives have high entries in G, and entries far below the rest in its inverse.
    pairs = full[np.triu_indices(min(len(full), _LINES_JUDGED), 1)]
    has_low_outliers = pairs.min() < 0 and np.mean((pairs - pairs.mean()) ** 3) < -(pairs.std() ** 3)
    inverse = _inverse(full) if has_equal_sums or has_low_outliers else None
    return inverse is not None and _USUAL_DIAGONAL[0] < inverse.diagonal().mean() < _USUAL_DIAGONAL[1]


def _inverse(matrix: Floats) -> Floats | None:
    """Return the inverse, or None if the matrix is not positive definite."""
    if not np.isfinite(matrix).all():
        return None
    eigenvalues, vectors = np.linalg.eigh(matrix)
    is_definite = eigenvalues[0] > eigenvalues[-1] / _WORST_CONDITION > 0
    return (vectors / eigenvalues) @ vectors.T if is_definite else None
