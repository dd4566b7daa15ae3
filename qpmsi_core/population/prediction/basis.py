"""The eigenvectors of G among the tested lines, which several traits can share."""

from collections.abc import Iterator

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.population.g_matrix import Relationship
from qpmsi_core.population.genotypes import spans
from qpmsi_core.population.prediction.reml import Rotated

# A tested line that lacks a trait gets its own fixed effect, which removes it exactly from that fit.
# For up to this many such lines, that is quicker than another decomposition.
MOST_GAPS = 250
_BLOCK_CELLS = 2**23


class Basis:
    def __init__(self, relationship: Relationship, tested: Ints) -> None:
        from scipy.linalg import eigh  # slow to import

        self.tested = tested
        self.scale = float(relationship.diagonal[tested].mean()) or 1.0
        # The transpose is the same matrix in LAPACK's order, which saves a copy.
        eigenvalues, vectors = eigh(
            relationship.block(tested).T, overwrite_a=True, check_finite=False, driver="evd"
        )
        self.vectors = np.ascontiguousarray(vectors)  # they are read by rows, a row for each line
        self.eigenvalues = np.maximum(eigenvalues / self.scale, 0)  # a supplied G may be indefinite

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
