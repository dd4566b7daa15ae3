"""The additive relationships A among some lines, from their pedigree.

A is never formed over all N ancestors. Let P, (N, N), hold 1/2 for each known parent of an individual. Then

    A = T diag(d) T',    T = (I - P)^-1,

where d_i is the part of A_ii that the mean of i's parents does not explain. With the oldest first, a
product with T is one pass through the generations, and takes time in proportion to N. SciPy's sparse
solver is several times slower at this.

d needs the relationship of each pair of parents. That is looked up in a table of A among only those
individuals that still have offspring to come. Where that table would be too large, a pass with T' gives it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.population.genotypes import spans

UNKNOWN = -1
_WIDEST_TABLE = 5_000  # individuals: 200 MB
_BLOCK_CELLS = 2**21  # a small block stays in the processor's cache


@dataclass(frozen=True, eq=False)
class Ancestry:
    """Some lines and all their ancestors: N individuals, with every parent before its offspring."""

    parents: Ints  # (N, 2) positions, or UNKNOWN
    generations: list[slice]  # no individual has a parent in its own or a later one
    is_hybrid: Bools  # (N,) True for a plant such as an F1, which is not a pure line even if the lines are
    lines: Ints  # (n,) the position of each line, or UNKNOWN if the pedigree has no row for it
    ploidy: int
    are_inbred: bool

    @property
    def nbytes(self) -> int:
        return self.parents.nbytes + self.lines.nbytes

    def among(self, rows: Ints) -> Floats:
        """Return A among these m lines, (m, m).

        A line with no row is the average of those with one, so the gap is neither rewarded nor punished.
        """
        is_known = self.lines[rows] != UNKNOWN
        if not is_known.any():
            return np.eye(len(rows)) * (self.ploidy if self.are_inbred else 1)
        known = self._among_individuals(self.lines[rows[is_known]])
        if is_known.all():
            return known
        means = np.full(len(rows), known.mean())
        means[is_known] = known.mean(axis=0)
        matrix = np.where(is_known[:, None], means[:, None], means)
        np.fill_diagonal(matrix, known.diagonal().mean())
        matrix[np.ix_(is_known, is_known)] = known
        return matrix

    def _among_individuals(self, chosen: Ints) -> Floats:
        matrix = np.empty((len(chosen), len(chosen)))
        for span in spans(len(chosen), len(self.parents), _BLOCK_CELLS):
            product = self._ancestors_shares(chosen[span, None], len(self.generations))
            product *= self._residuals[:, None]
            for generation, from_parents in zip(self.generations, self._from_parents, strict=True):
                product[generation] += from_parents @ product
            matrix[span] = product[chosen].T
        return matrix

    def known_parents(self) -> Ints:
        """Return for each line how many of its parents are known: 0, 1 or 2; or UNKNOWN if it has no row."""
        return np.where(self.lines == UNKNOWN, UNKNOWN, (self.parents[self.lines] != UNKNOWN).sum(axis=1))

    def known_generations(self) -> Floats:
        """Return each line's equivalent complete generations: the sum of 2^-g over its known ancestors."""
        depth = np.zeros(len(self.parents))
        for generation in self.generations:
            parents = self.parents[generation]
            depth[generation] = np.where(parents == UNKNOWN, 0, 1 + depth[parents]).mean(axis=1)
        return depth[self.lines]

    @cached_property
    def _halves(self) -> Any:
        """P, (N, N), sparse."""
        from scipy.sparse import csr_array  # slow to import

        offspring, sides = np.nonzero(self.parents != UNKNOWN)
        cells = np.full(len(offspring), 0.5), (offspring, self.parents[offspring, sides])
        return csr_array(cells, shape=(len(self.parents),) * 2)

    @cached_property
    def _from_parents(self) -> list[Any]:
        """Each generation's rows of P."""
        return [self._halves[generation] for generation in self.generations]

    @cached_property
    def _from_offspring(self) -> list[Any]:
        """Each generation's rows of P'."""
        transposed = self._halves.T.tocsr()
        return [transposed[generation] for generation in self.generations]

    def _ancestors_shares(self, groups: Ints, generations: int) -> Floats:
        """Return T'v, (N, m), for m rows of individuals from the first `generations`.

        Each v averages a row, with 0 for an unknown.
        """
        shares = np.zeros((len(self.parents), len(groups)))
        for members in groups.T:
            shares[members, np.arange(len(groups))] += (members != UNKNOWN) / groups.shape[1]
        for at in reversed(range(generations - 1)):
            shares[self.generations[at]] += self._from_offspring[at] @ shares
        return shares

    @cached_property
    def _residuals(self) -> Floats:
        """d, (N,). Each generation needs only that of the earlier ones."""
        residuals, diagonal = np.zeros((2, len(self.parents)))
        table = _ParentsTable(self._halves, self.generations)
        for at, generation in enumerate(self.generations):
            pairs = self.parents[generation]
            of_mean = table.of_mean(pairs) if table.pays else self._of_mean(pairs, at, residuals)
            is_pure = ~self.is_hybrid[generation] & self.are_inbred
            diagonal[generation] = np.where(
                is_pure, self.ploidy, self._outbred_diagonal(pairs, of_mean, diagonal)
            )
            residuals[generation] = diagonal[generation] - of_mean
            if table.pays:
                table.advance(at, diagonal)
        return residuals

    def _of_mean(self, pairs: Ints, generations: int, residuals: Floats) -> Floats:
        """Return (A_pp + A_qq + 2 A_pq) / 4 = d . (T'v)^2 for m pairs from the first `generations`, (m,)."""
        distinct, pair_of = np.unique(np.sort(pairs), axis=0, return_inverse=True)
        of_mean, older = np.empty(len(distinct)), slice(self.generations[generations].start)
        for span in spans(len(distinct), len(self.parents), _BLOCK_CELLS):
            of_mean[span] = residuals[older] @ self._ancestors_shares(distinct[span], generations)[older] ** 2
        return of_mean[pair_of.ravel()]

    def _outbred_diagonal(self, pairs: Ints, of_mean: Floats, diagonal: Floats) -> Floats:
        """Return A_ii for offspring of m pairs (p, q), given (A_pp + A_qq + 2 A_pq) / 4 as `of_mean`.

            A_ii = 1 + A_pq / 2 + (v - 1) / (2v - 1) * ((A_pp + A_qq) / 2 - 1),    v = ploidy / 2

        That is the rule of Kerr et al. (2012) without double reduction. For diploids the last term is 0.
        """
        is_known, founder = pairs != UNKNOWN, self.ploidy if self.are_inbred else 1
        between = 2 * of_mean - (is_known * diagonal[pairs]).sum(axis=1) / 2
        within = np.where(is_known, diagonal[pairs], founder).mean(axis=1)
        return 1 + between / 2 + (self.ploidy / 2 - 1) / (self.ploidy - 1) * (within - 1)


class _ParentsTable:
    """A among the w individuals that still have offspring to come. It moves on a generation at a time."""

    def __init__(self, halves: Any, generations: list[slice]) -> None:
        count, links = halves.shape[0], halves.tocoo()
        last_offspring = np.zeros(count, int)
        np.maximum.at(last_offspring, links.col, links.row)
        self._halves = halves
        self._waiting = [np.flatnonzero(last_offspring[: each.stop] >= each.stop) for each in generations]
        self._held, self._matrix = np.empty(0, int), np.zeros((0, 0))
        widths = np.array([len(each) for each in self._waiting], float)
        # The table takes time in proportion to the sum of w^2, and passes with T' to N^2.
        self.pays = bool(widths.max() <= _WIDEST_TABLE and 2 * widths @ widths <= count**2)

    def of_mean(self, pairs: Ints) -> Floats:
        """Return (A_pp + A_qq + 2 A_pq) / 4 for m pairs (p, q), (m,). An unknown parent adds 0."""
        places, total = np.searchsorted(self._held, pairs), np.zeros(len(pairs))
        for one, other in ((0, 0), (1, 1), (0, 1), (1, 0)):
            known = (pairs[:, one] != UNKNOWN) & (pairs[:, other] != UNKNOWN)
            total[known] += self._matrix[places[known, one], places[known, other]]
        return total / 4

    def advance(self, generation: int, diagonal: Floats) -> None:
        """Take in a generation: A becomes S A S', with the true diagonal.

        S, (new w, old w), has a row of I for an individual that stays, and a row of P for a new one.
        """
        from scipy.sparse import eye_array, vstack

        waiting = self._waiting[generation]
        stays = np.isin(self._held, waiting)
        new = waiting[stays.sum() :]
        step = vstack([eye_array(len(stays), format="csr")[stays], self._halves[new][:, self._held]])
        self._held, self._matrix = waiting, step @ (step @ self._matrix).T
        np.fill_diagonal(self._matrix, diagonal[waiting])
