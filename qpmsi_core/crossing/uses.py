"""How often each parent is used: the best uses, and the best that can be paired."""

import threading
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from pyscipopt import Model, Variable, quicksum

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.crossing.mating import Mating
from qpmsi_core.crossing.pairs import partner_counts
from qpmsi_core.population import DenseRelationship, Relationship
from qpmsi_core.solver import (
    TOLERANCES_PER_UNIT,
    Deadline,
    Penalty,
    Program,
    Run,
    Solution,
    add_row,
    no_rows,
    prove,
    solve_quickly,
)

_ROW_SCALE = 1e3  # brings SCIP's tolerance on a floor down to ours
_NEAREST_NODES = 200


class UsesSearch:
    """Finds and proves the best uses, whether or not they can be paired, by the solver that selects lines.

    Each use of a parent beyond its least is a binary copy of that parent. The separable part of Q is charged
    to the copies in turn, as 1, 3, 5, ... times d, so the first copies are the best and add up to d n^2.
    """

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
    """Return the parent of each copy, and the program over the copies."""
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

    def between(self, first: ArrayLike, second: ArrayLike) -> Floats:
        rows, columns = (self._parents[np.asarray(copies, np.int64)] for copies in (first, second))
        return self._among_parents.between(rows, columns)

    def product(self, x: ArrayLike) -> Floats:
        weights = np.asarray(x, np.float64)
        by_parent = np.zeros((self._among_parents.size, *weights.shape[1:]))
        np.add.at(by_parent, self._parents, weights)
        return self._among_parents.product(by_parent)[self._parents]


class PairableUses:
    """Finds uses that can be paired, by SCIP, for when the best uses cannot.

    The model is in the changes d from those best uses. Its weak form only asks for an even number of uses on
    each island. Its strong form has a variable for every allowed cross.
    """

    def __init__(self, mating: Mating, centre: Ints, *, with_crosses: bool) -> None:
        self._mating, self._centre, self._with_crosses = mating, centre, with_crosses
        self._unit = TOLERANCES_PER_UNIT * mating.tolerance

    def nearest(self, deadline: Deadline) -> tuple[Ints | None, float]:
        """Return good uses near the best ones, and a bound that is -inf if no uses can be paired."""
        model, changes = self._model(np.abs(self._mating.curvature.diagonal()))
        model.setParam("limits/stallnodes", _NEAREST_NODES)
        uses, bound = self._solve(model, changes, deadline)
        return uses, bound if bound == -np.inf else np.inf

    def best(self, to_beat: float, deadline: Deadline) -> tuple[Ints | None, float]:
        """Return the best uses with a value above `to_beat`, and a bound on all."""
        mating = self._mating
        model, changes = self._model(mating.separable)
        # A sum of squares, each with a variable of its own, is approximated far better than d'Qd whole.
        eigenvalues, vectors = np.linalg.eigh((mating.curvature - np.diag(mating.separable)) / self._unit)
        for eigenvalue, vector in zip(eigenvalues.tolist(), vectors.T, strict=True):
            if abs(eigenvalue) > np.finfo(np.float64).eps * len(vector) * np.abs(eigenvalues).max():
                root, square = model.addVar(lb=None), model.addVar(lb=None, obj=1.0)
                model.addCons(root == _dot(abs(eigenvalue) ** 0.5 * vector, changes))
                model.addCons(square >= float(np.sign(eigenvalue)) * root * root)
        model.setObjlimit((mating.value(self._centre) - to_beat) / self._unit)
        uses, bound = self._solve(model, changes, deadline)
        return uses, max(bound, to_beat)

    def _model(self, separable: Floats) -> tuple[Model, list[Variable]]:
        """Minimise separable . d^2 - slope . d"""
        mating, centre, model = self._mating, self._centre, Model()
        model.hideOutput()
        model.setParam("misc/usesymmetry", 0)
        model.setParam("nlp/disable", True)  # its solver cannot be interrupted
        changes, slope = [], mating.slope(centre) / self._unit
        limits = np.column_stack([mating.least - centre, mating.most - centre]).tolist()
        for parent, (low, high) in enumerate(limits):
            change = model.addVar(vtype="I", lb=low, ub=high, obj=-slope[parent])
            square = model.addVar(obj=separable[parent] / self._unit)
            for step in range(low, high):
                model.addCons(square >= (2 * step + 1) * change - step * (step + 1))
            changes.append(change)
        model.addCons(quicksum(changes) == 0)
        for row, floor in zip(mating.rows, mating.floors - mating.rows @ centre, strict=True):
            model.addCons(_dot(_ROW_SCALE * row, changes) >= _ROW_SCALE * float(floor))
        self._require_pairs(model, [change + at for change, at in zip(changes, centre.tolist(), strict=True)])
        return model, changes

    def _require_pairs(self, model: Model, uses: list[Variable]) -> None:
        mating = self._mating
        for island in np.unique(mating.islands):
            model.addCons(_dot(1.0 * (mating.islands == island), uses) == 2 * model.addVar(vtype="I"))
        if self._with_crosses:
            edges = np.argwhere(np.triu(mating.allowed))
            made = [model.addVar(vtype="B", lb=int(mating.forced[i, j])) for i, j in edges.tolist()]
            for partners, count in zip(partner_counts(edges, made, len(uses)), uses, strict=True):
                model.addCons(partners == count)

    def _solve(self, model: Model, changes: list[Variable], deadline: Deadline) -> tuple[Ints | None, float]:
        run = Run(model, deadline)
        run.watch(lambda: None)
        finished, uses = run.optimize(), None
        if model.getNSols():
            uses = self._centre + np.array([round(model.getVal(change)) for change in changes])
        if not finished:
            bound = self._mating.value(self._centre) - self._unit * model.getDualbound()
        else:
            bound = -np.inf if uses is None else self._mating.value(uses)
        model.free()
        return uses, bound


def _dot(weights: Floats, terms: list[Variable]) -> Variable:
    return quicksum(weight * term for weight, term in zip(weights.tolist(), terms, strict=True) if weight)
