"""The inputs of a fit, made fit for the model: each line counted once, and G a true covariance."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.population.g_matrix import DenseRelationship, Relationship, centred


@dataclass(frozen=True, eq=False)
class Training:
    """The arrays cover all lines with markers. They are costly, so they are made only when needed."""

    relationship: Relationship
    values: Mapping[str, Floats]  # by trait
    identical_sets: Ints  # -1 for none
    families: Ints  # -1 for none; all -1 without a family effect
    other_groups: Mapping[str, Ints]  # columns that could serve as families

    def distinct_values(self, trait: str) -> Floats:
        values = self.values[trait]
        return np.where(are_copies(values, self.identical_sets), np.nan, values)


def are_copies(values: Floats, identical_sets: Ints) -> Bools:
    """Mark each line that repeats both the markers and the value of an earlier line.

    Such a line was entered twice. Fitted twice, it would seem to prove that the trait has no error.
    """
    repeats = pd.DataFrame({"set": identical_sets, "value": values}).duplicated().to_numpy()
    return repeats & (identical_sets >= 0) & ~np.isnan(values)


def as_covariance(matrix: Floats, *, is_indefinite: bool) -> DenseRelationship:
    """Return a supplied G centred on its lines, and with any negative eigenvalues set to 0.

    A constant in G belongs to the mean, and would count as known genetic value in the reliabilities.
    """
    matrix = centred(matrix)
    if is_indefinite:
        eigenvalues, vectors = np.linalg.eigh(matrix)
        roots = vectors * np.sqrt(np.maximum(eigenvalues, 0))
        matrix = roots @ roots.T
    return DenseRelationship(matrix)
