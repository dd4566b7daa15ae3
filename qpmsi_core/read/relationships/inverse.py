"""The inverse of G, which mixed-model programs take. Used as G, it would favour the closest relatives."""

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
_HIGHEST_USUAL_DIAGONAL = 2.2  # fully inbred lines have 2
_LINES_JUDGED = 1_000
_WORST_CONDITION = 1e13


def is_named_inverse(name: str) -> bool:
    return bool(_NAME.search(name))


def uninverted(name: str, data: RelationshipData, matrix_is: str | None, notes: Notes) -> RelationshipData:
    if matrix_is == "inverse":
        notes.say(f"{name} was inverted to give the relationships, as you chose.", "matrix_is")
        return replace(data, matrix=_inverse(name, _both_triangles(data.matrix)))
    if matrix_is is None and (is_named_inverse(f"{name} {data.heading}") or _looks_inverted(data.matrix)):
        raise AmbiguousInputError.about(
            "matrix_is",
            f"{name} looks like the inverse of a relationship matrix. Which is it?",
            {
                "inverse": "The inverse, which is to be inverted",
                "relationship": "The relationships themselves",
            },
        )
    return data


def _both_triangles(matrix: Floats) -> Floats:
    return np.where(np.isnan(matrix), matrix.T, matrix)


def _looks_inverted(matrix: Floats) -> bool:
    """A high diagonal, and one of the two marks that inverting leaves.

    A centred G plus eI has row sums e, so its inverse has the same large sum 1 / e in every row.
    And relatives, who stand out above the rest in G, stand out below it in the inverse.
    """
    diagonal = matrix.diagonal().mean()
    if not diagonal > _HIGHEST_USUAL_DIAGONAL or len(matrix) < 4:
        return False
    sums = _both_triangles(matrix).sum(axis=1) if np.isnan(matrix).any() else matrix.sum(axis=1)
    if sums.mean() > 2 * diagonal and sums.std() < 0.01 * sums.mean():
        return True
    corner = _both_triangles(matrix[:_LINES_JUDGED, :_LINES_JUDGED])
    pairs = corner[np.triu_indices(len(corner), 1)]
    pairs = pairs - pairs.mean()
    is_skewed_down = np.mean(pairs**3) < -(np.mean(pairs**2) ** 1.5)
    return bool(is_skewed_down and corner.min() < 0)


def _inverse(name: str, matrix: Floats) -> Floats:
    if np.isfinite(matrix).all():
        eigenvalues, vectors = np.linalg.eigh(matrix)
        if eigenvalues[0] > eigenvalues[-1] / _WORST_CONDITION > 0:
            return (vectors / eigenvalues) @ vectors.T
    raise InputError(
        f"{name} cannot be inverted: it has gaps, or is not positive definite. Give G itself, "
        "or the markers.",
        option="matrix_is",
    )
