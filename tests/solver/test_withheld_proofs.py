"""Where a proof cannot be trusted, the status is not "optimal"."""

import json
from dataclasses import replace

import numpy as np
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.explain import proof_statement
from qpmsi_core.selection import best_selection
from qpmsi_core.solver.model.program import NOTHING_FOUND, BrokenBoundWarning, improved
from qpmsi_core.solver.proof import nodes, prover
from qpmsi_core.solver.quick import relaxation, tabu
from tests.enumeration import feasible_seeds, random_case


@pytest.fixture
def population():
    return random_case(0, count=16, size=6, rules=False).population()


def lower_the_quick_bound(patch):
    true = relaxation._linearised
    patch.setattr(
        relaxation, "_linearised", lambda *given: replace(found := true(*given), bound=found.bound - 30)
    )


def lower_the_nodes_bounds(patch):
    true = nodes.bound_by_ascent
    patch.setattr(nodes, "bound_by_ascent", lambda *given: true(*given) - 30)


@pytest.mark.parametrize("fault", [lower_the_quick_bound, lower_the_nodes_bounds])
def test_a_selection_that_beats_its_bound_is_not_called_optimal(population, fault, monkeypatch):
    best = qpmsi.select(population, maximize="all", size=6, k=3, time_limit=60)
    fault(monkeypatch)
    with pytest.warns(BrokenBoundWarning):
        selection = qpmsi.select(population, maximize="all", size=6, k=3, time_limit=60)
    assert (selection.status, selection.gap) == ("feasible", None)
    assert selection.bound >= best.objective
    assert "proof is withheld" in proof_statement(selection)
    assert "proof is withheld" in json.dumps(selection.as_dict(), allow_nan=False)


def test_a_beaten_bound_fails_any_other_test(population, monkeypatch):
    lower_the_quick_bound(monkeypatch)
    with pytest.raises(BrokenBoundWarning):
        qpmsi.select(population, maximize="all", size=6, k=3)


def test_a_gain_target_from_an_unproven_lpmsi_is_not_optimal(population, monkeypatch):
    def unproven_once(_, found, *more, **options):
        monkeypatch.undo()
        return replace(found, bound=found.bound + 1)

    monkeypatch.setattr(best_selection.solver, "prove", unproven_once)
    selection = qpmsi.select(population, maximize="all", size=6, max_gain_loss=10, time_limit=60)
    assert selection.solution.proven
    assert selection.status == "feasible"
    assert "LPMSI is not proven" in proof_statement(selection)
    assert selection.doubt in selection.warnings


@pytest.mark.parametrize("seed", feasible_seeds(8000, 40))
def test_a_core_of_only_some_lines_gives_a_true_bound(seed, monkeypatch):
    case = random_case(seed)
    table = case.every_selection().sort_values("Z")
    quick = qpmsi.select(case.population(), time_limit=0, **case.choices)
    poor = replace(quick, solution=improved(quick.program, NOTHING_FOUND, np.flatnonzero(table["x"].iloc[0])))
    monkeypatch.setattr(prover, "LARGEST_CORE", 4 + seed % 5)
    monkeypatch.setattr(tabu, "search", lambda *_: None)
    assert qpmsi.prove(poor, time_limit=60).bound >= table["Z"].max() - 2 * quick.program.tolerance
