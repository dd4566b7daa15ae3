"""Uses that can be paired, by SCIP, for when the best uses cannot.

The model is in the changes d from those best uses. It comes in two strengths: the first only asks for an even
number of uses on each island, and the second has a variable for every allowed cross.
"""

import numpy as np
from pyscipopt import Model, Variable, quicksum

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.crossing.mating import Mating
from qpmsi_core.crossing.pairs import partner_counts
from qpmsi_core.solver import TOLERANCES_PER_UNIT, Deadline, Run

_ROW_SCALE = 1e3  # brings SCIP's tolerance on a floor down to ours
_NEAREST_NODES = 200


class PairableUses:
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
        """The best uses with a value above `to_beat`, and a bound on all."""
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
