"""The best uses, whether or not they can be paired, by the solver that selects lines.

Each use of a parent beyond its least is a binary copy of that parent. The separable part of Q is charged to
the copies in turn, as 1, 3, 5, ... times d, so the first copies are the best and add up to d n^2.
"""

import threading
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.crossing.mating import Mating
from qpmsi_core.population import DenseRelationship, Relationship
from qpmsi_core.solver import Penalty, Program, Solution, add_row, no_rows, prove, solve_quickly


class UsesSearch:
    """Finds and proves the best uses, for a mating whose limits leave a choice."""

    def __init__(self, mating: Mating, stop: threading.Event | None) -> None:
        self._mating, self._stop = mating, stop
        self._parents, self._program = _copies(mating)
        self._solution: Solution = solve_quickly(self._program, stop=stop)

    @property
    def uses(self) -> Ints | None:
        if self._solution.members is None:
            return None
        least = self._mating.least
        return least + np.bincount(self._parents[self._solution.members], minlength=len(least))

    @property
    def bound(self) -> float:
        """No uses have a higher value; -inf if there are none."""
        if self._solution.discredited:
            return np.inf
        if self._solution.proven and (uses := self.uses) is not None:
            return self._mating.value(uses)
        return self._mating.value(self._mating.least) + self._solution.bound

    def prove(self, seconds: float) -> None:
        if seconds and self._solution.members is not None:
            self._solution = prove(self._program, self._solution, seconds, stop=self._stop)


def _copies(mating: Mating) -> tuple[Ints, Program]:
    """The parent of each copy, and the program over the copies."""
    places = 2 * mating.count - int(mating.least.sum())
    counts = np.minimum(mating.most - mating.least, places)
    parents = np.repeat(np.arange(len(counts)), counts)
    turn = np.concatenate([np.arange(count) for count in counts])
    merit = mating.slope(mating.least)[parents] - mating.separable[parents] * (2 * turn + 1)
    rows = no_rows(len(parents))
    for row, floor in zip(mating.rows, mating.floors - mating.rows @ mating.least, strict=True):
        rows = add_row(rows, row[parents], floor)
    rest = _Repeated(mating.curvature - np.diag(mating.separable), parents)
    everyone = np.ones(len(parents), np.bool_)
    k = float(mating.curvature.any())
    return parents, Program(merit, k, Penalty.of_all_entries(rest), places, rows, ~everyone, everyone)


class _Repeated(Relationship):
    """A matrix with a row and a column for each copy, which is never formed."""

    def __init__(self, matrix: Floats, parents: Ints) -> None:
        self._among_parents, self._parents = DenseRelationship(matrix), parents
        self.diagonal, self.nbytes = matrix.diagonal()[parents], matrix.nbytes

    @cached_property
    def eigenvalue_floor(self) -> float:
        return self._among_parents.eigenvalue_floor * int(np.bincount(self._parents).max())

    def block(self, indices: ArrayLike) -> Floats:
        return self.between(indices, indices)

    def between(self, first: ArrayLike, second: ArrayLike) -> Floats:
        rows, columns = (self._parents[np.asarray(copies, np.int64)] for copies in (first, second))
        return self._among_parents.between(rows, columns)

    def product(self, x: ArrayLike) -> Floats:
        weights = np.asarray(x, np.float64)
        by_parent = np.zeros((self._among_parents.size, *weights.shape[1:]))
        np.add.at(by_parent, self._parents, weights)
        return self._among_parents.product(by_parent)[self._parents]
