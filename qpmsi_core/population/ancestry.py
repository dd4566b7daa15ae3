"""The additive relationships A among some lines, from their pedigree.

A is never formed over all N ancestors. Let P, (N, N), hold 1/2 for each known parent of an individual. Then

    A = T diag(d) T',    T = (I - P)^-1,

where d_i is the part of A_ii that the mean of i's parents does not explain. With the oldest first, I - P is
triangular and sparse, so a product with T takes time in proportion to N.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.population.genotypes import spans

UNKNOWN = -1


@dataclass(frozen=True, eq=False)
class Ancestry:
    """Some lines and all their ancestors: N individuals, with every parent before its offspring."""

    parents: Ints  # (N, 2) positions, or UNKNOWN
    generations: list[slice]  # no individual has a parent in its own or a later one
    is_named: Bools  # (N,) False for a cross within a string, which is never inbred
    lines: Ints  # (n,) the position of each line
    ploidy: int
    are_inbred: bool

    @property
    def nbytes(self) -> int:
        return self.parents.nbytes + self.lines.nbytes

    def among(self, rows: Ints) -> Floats:
        """Return A among these m lines, (m, m)."""
        chosen, descent = self.lines[rows], self._descent()
        matrix = np.empty((len(chosen), len(chosen)))
        for span in spans(len(chosen), len(self.parents)):
            shares = self._ancestors_shares(descent, chosen[span, None])
            matrix[span] = descent.solve(self._residuals[:, None] * shares)[chosen].T
        return matrix

    def known_parents(self) -> Ints:
        """Return for each line how many of its parents are known: 0, 1 or 2."""
        return (self.parents[self.lines] != UNKNOWN).sum(axis=1)

    def known_generations(self) -> Floats:
        """Return each line's equivalent complete generations: the sum of 2^-g over its known ancestors."""
        depth = np.zeros(len(self.parents))
        for generation in self.generations:
            parents = self.parents[generation]
            depth[generation] = np.where(parents == UNKNOWN, 0, 1 + depth[parents]).mean(axis=1)
        return depth[self.lines]

    def _descent(self) -> Any:
        """Return I - P, ready to solve with."""
        from scipy.sparse import csc_array, eye_array  # slow to import
        from scipy.sparse.linalg import splu

        count = len(self.parents)
        offspring, sides = np.nonzero(self.parents != UNKNOWN)
        halves = np.full(len(offspring), 0.5), (offspring, self.parents[offspring, sides])
        system = eye_array(count, format="csc") - csc_array(halves, shape=(count, count))
        return splu(system, permc_spec="NATURAL", diag_pivot_thresh=0)

    def _ancestors_shares(self, descent: Any, groups: Ints) -> Floats:
        """Return T'v, (N, m), for m rows of individuals. Each v averages a row, with 0 for an unknown."""
        means = np.zeros((len(self.parents), len(groups)), order="F")
        for members in groups.T:
            means[members, np.arange(len(groups))] += (members != UNKNOWN) / groups.shape[1]
        return descent.solve(means, trans="T")

    @cached_property
    def _residuals(self) -> Floats:
        """d, (N,). Each generation needs only that of the earlier ones."""
        descent, (residuals, diagonal) = self._descent(), np.zeros((2, len(self.parents)))
        for generation in self.generations:
            pairs, pair_of = np.unique(np.sort(self.parents[generation]), axis=0, return_inverse=True)
            of_mean = np.concatenate(
                [
                    residuals @ self._ancestors_shares(descent, pairs[span]) ** 2
                    for span in spans(len(pairs), len(self.parents))
                ]
            )
            own = self._outbred_diagonal(pairs, of_mean, diagonal)[pair_of.ravel()]
            diagonal[generation] = np.where(self.is_named[generation] & self.are_inbred, self.ploidy, own)
            residuals[generation] = diagonal[generation] - of_mean[pair_of.ravel()]
        return residuals

    def _outbred_diagonal(self, pairs: Ints, of_mean: Floats, diagonal: Floats) -> Floats:
        """Return A_ii for offspring of m pairs (p, q), given (A_pp + A_qq + 2 A_pq) / 4 as `of_mean`.

            A_ii = 1 + A_pq / 2 + (v - 1) / (2v - 1) * ((A_pp + A_qq) / 2 - 1),    v = ploidy / 2

        That is the rule of Kerr et al. (2012) without double reduction. For diploids the last term is 0.
        """
        is_known, founder = pairs != UNKNOWN, self.ploidy if self.are_inbred else 1
        between = 2 * of_mean - (is_known * diagonal[pairs]).sum(axis=1) / 2
        within = np.where(is_known, diagonal[pairs], founder).mean(axis=1)
        return 1 + between / 2 + (self.ploidy / 2 - 1) / (self.ploidy - 1) * (within - 1)
