"""Problems too large to enumerate: checks against the paper's model and against planted selections."""

from dataclasses import replace

import numpy as np
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.solver.model.program import NOTHING_FOUND, improved, swap_gains
from qpmsi_core.solver.proof import convexity, nodes
from qpmsi_core.solver.quick import relaxation, tabu
from tests.enumeration import random_case


@pytest.mark.parametrize("seed", range(10))
def test_the_reference_engine_proves_the_same_optimum(seed):
    pytest.importorskip("cvxpy")
    case = random_case(seed, count=32, size=7)
    case.choices |= {"k": [0.3, 0.1, 0][seed % 3], "min_gain": {"A": 20, "B": 10}, "floors": {}}
    if seed == 8:
        case.choices["max_relatedness"] = 0.0
    population = case.population()
    fast = qpmsi.select(population, time_limit=60, **case.choices)
    reference = qpmsi.select(population, time_limit=120, engine="reference", **case.choices)
    assert (fast.status, reference.status) == ("optimal", "optimal")
    assert fast.objective == pytest.approx(reference.objective, abs=1e-5)


def test_a_reference_solve_that_is_cut_short_has_a_true_bound(monkeypatch):
    pytest.importorskip("cvxpy")
    from qpmsi_core.solver.scip import reference

    class FewNodes(reference.Run):
        def optimize(self):
            self.model.setParam("limits/totalnodes", 3)
            return super().optimize()

    monkeypatch.setattr(reference, "Run", FewNodes)
    population = random_case(0, count=32, size=7).population()
    best = qpmsi.select(population, maximize="all", size=7, k=3, time_limit=60)
    cut_short = qpmsi.select(population, maximize="all", size=7, k=3, engine="reference", time_limit=120)
    assert cut_short.status == "feasible"
    assert cut_short.objective - 1e-9 <= best.objective < cut_short.bound < best.objective + 50


@pytest.mark.parametrize("seed", range(14))
@pytest.mark.slow
def test_a_proof_without_search_rediscovers_the_selection_that_the_search_found(seed, monkeypatch):
    case = random_case(seed, count=110, size=14, rules=seed % 2)
    case.choices |= {"k": 0.7, "min_gain": {"A": 50}, "floors": {}}
    quick = qpmsi.select(case.population(), time_limit=0, **case.choices)
    program, outside = (
        quick.program,
        np.flatnonzero(quick.program.allowed & (quick.program.indicator(quick.members) == 0)),
    )
    gains = swap_gains(program, quick.members, outside)
    out, into = np.unravel_index(np.where(gains < -1e-4, gains, -np.inf).argmax(), gains.shape)
    start = improved(program, NOTHING_FOUND, np.append(np.delete(quick.members, out), outside[into]))
    assert start.objective < quick.objective
    monkeypatch.setattr(tabu, "search", lambda *_: None)
    monkeypatch.setattr(nodes, "_MOST_FREE_FOR_DIVE", 20)
    result = qpmsi.prove(replace(quick, solution=start), time_limit=120)
    assert result.status == "optimal"
    assert result.objective >= quick.objective - 2 * program.tolerance


def test_a_working_set_gives_the_bound_of_the_whole_population(monkeypatch):
    population = random_case(6, count=300, size=20).population()
    choices = {"size": 20, "min_gain": {"A": 90}, "group_by": "Family", "min_per_group": 5, "time_limit": 0}
    whole = qpmsi.select(population, maximize="all", **choices)
    monkeypatch.setattr(relaxation, "_FIRST_WORKING_SET", 40)
    in_parts = qpmsi.select(population, maximize="all", **choices)
    assert in_parts.bound == pytest.approx(whole.bound, abs=0.02)
    assert in_parts.objective == pytest.approx(whole.objective)


@pytest.mark.parametrize("count", [5, 60, 450])
def test_convexity_and_the_inverse_agree_with_plain_linear_algebra(count):
    matrix = np.random.default_rng(count).normal(size=(count, count))
    matrix += matrix.T
    smallest = np.linalg.eigvalsh(matrix)[0]
    assert convexity.make_semidefinite(matrix) == pytest.approx(-smallest)
    assert 0 < np.linalg.eigvalsh(matrix)[0] < 1e-6
    matrix += np.eye(count)
    ratio = convexity.inverse_diagonal(matrix) / np.linalg.inv(matrix).diagonal()
    assert ratio.min() >= 1
    assert ratio.max() < 1.001
