"""The least related crosses for given uses: a minimum-cost matching in which parent i has n_i partners.

For any prices y, a plan costs y . n plus the reduced costs c_ij - y_i - y_j of its pairs. With the prices of
the linear relaxation, few pairs are cheap enough to matter, and SCIP is given only those.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse
from pyscipopt import Model, Variable, quicksum
from scipy.optimize import linprog

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.crossing.mating import Mating
from qpmsi_core.solver import TOLERANCES_PER_UNIT, Deadline, Run

_FIRST_PAIRS_EACH = 4
_LP_INFEASIBLE = 2


@dataclass(frozen=True, eq=False)
class Pairing:
    pairs: Ints | None  # (N, 2)
    bound: float  # no pairing costs less; inf if there is none


def best_pairs(mating: Mating, uses: Ints, deadline: Deadline) -> Pairing:
    forced, wanted = np.argwhere(np.triu(mating.forced)), uses - mating.forced.sum(axis=1)
    if not wanted.any():
        return Pairing(forced, mating.cost_of(forced))
    edges = np.argwhere(np.triu(mating.allowed & ~mating.forced & np.outer(wanted > 0, wanted > 0)))
    if not len(edges) or (np.bincount(mating.islands, wanted) % 2).any():
        return Pairing(None, np.inf)
    unit = TOLERANCES_PER_UNIT * mating.cost_tolerance
    found = _matching(edges, mating.cost[edges[:, 0], edges[:, 1]] / unit, wanted, deadline)
    pairs = None if found.pairs is None else np.vstack([forced, found.pairs])
    return Pairing(pairs, mating.cost_of(forced) + unit * found.bound)


def _matching(edges: Ints, costs: Floats, wanted: Ints, deadline: Deadline) -> Pairing:
    """Match on the cheapest of the (m, 2) `edges`, and add more until the rest are proven too costly."""
    incidence = _incidence(edges, len(wanted))
    options = {"time_limit": deadline.remaining, "presolve": False}
    relaxed = linprog(costs, A_eq=incidence, b_eq=wanted, bounds=(0, 1), options=options)
    if not relaxed.success:
        return Pairing(None, np.inf if relaxed.status == _LP_INFEASIBLE else -np.inf)
    prices = relaxed.eqlin.marginals
    reduced = costs - incidence.T @ prices
    lowest = float(prices @ wanted + np.minimum(reduced, 0).sum())
    scatter = np.random.default_rng(0).random(len(edges))  # spreads tied pairs over all the parents
    order = np.lexsort((scatter, -relaxed.x, np.maximum(reduced, 0)))
    taken = _FIRST_PAIRS_EACH * len(wanted) + int(wanted.sum())
    best, cost, bound = None, np.inf, lowest
    while deadline.remaining:
        chosen, inside = _solve(edges, costs, wanted, order[:taken], deadline)
        if chosen is not None and costs[chosen].sum() < cost:
            best, cost = edges[chosen], float(costs[chosen].sum())
        outside = lowest + max(reduced[order[taken:]].min(initial=np.inf), 0)
        bound = max(bound, min(inside, outside))
        if outside >= cost - 1 / TOLERANCES_PER_UNIT:
            break
        taken *= 3
    return Pairing(best, bound)


def _incidence(edges: Ints, parents: int) -> scipy.sparse.csr_array:
    positions = edges.ravel(), np.repeat(np.arange(len(edges)), 2)
    return scipy.sparse.csr_array((np.ones(edges.size), positions), shape=(parents, len(edges)))


def partner_counts(edges: Ints, made: list[Variable], parents: int) -> list[Variable]:
    """For each parent, the sum of the variables of its edges."""
    incidence = _incidence(edges, parents)
    by_parent = np.split(incidence.indices, incidence.indptr[1:-1])
    return [quicksum(made[edge] for edge in own.tolist()) for own in by_parent]


def _solve(
    edges: Ints, costs: Floats, wanted: Ints, taken: Ints, deadline: Deadline
) -> tuple[Ints | None, float]:
    """The best of the `taken` edges, and a bound on any choice among them."""
    model = Model()
    model.hideOutput()
    made = [model.addVar(vtype="B", obj=cost) for cost in costs[taken].tolist()]
    for partners, count in zip(partner_counts(edges[taken], made, len(wanted)), wanted.tolist(), strict=True):
        model.addCons(partners == count)
    model.setParam("misc/usesymmetry", 0)
    run = Run(model, deadline)
    run.watch(lambda: None)
    finished = run.optimize()
    chosen = taken[[model.getVal(each) > 0.5 for each in made]] if model.getNSols() else None
    bound = model.getDualbound() if not finished else np.inf if chosen is None else costs[chosen].sum()
    model.free()
    return chosen, float(bound)
