"""A false proof is the worst bug there can be, so status and bound are held to brute force."""

from dataclasses import replace

import numpy as np
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.solver.model.program import NOTHING_FOUND, improved
from qpmsi_core.solver.proof import nodes, prover, sdp_bound, tree
from qpmsi_core.solver.quick import tabu
from tests.enumeration import (
    assert_quick_is_honest_and_proof_is_best,
    feasible_seeds,
    random_case,
    slack_for,
    with_target,
)


@pytest.mark.parametrize("seed", range(400))
@pytest.mark.slow
def test_selection_is_the_best_of_all(seed):
    case = random_case(seed)
    if seed % 10 == 0:
        case.choices["k"] = 0
    table = case.every_selection()
    if table.empty:
        with pytest.raises(qpmsi.InfeasibleError) as refusal:
            qpmsi.select(case.population(), **case.choices)
        assert refusal.value.proven
    else:
        assert_quick_is_honest_and_proof_is_best(case, table)


@pytest.mark.parametrize("seed", feasible_seeds(1000, 120))
@pytest.mark.slow
def test_targets_are_solved_as_stated(seed):
    case = random_case(seed)
    assert_quick_is_honest_and_proof_is_best(case, with_target(case, case.every_selection(), seed))


@pytest.mark.parametrize("seed", feasible_seeds(2000, 20))
def test_a_limit_below_the_lowest_relatedness_is_proven_impossible(seed):
    case = random_case(seed)
    population, lowest = case.population(), case.every_selection()["MR"].min()
    with pytest.raises(qpmsi.InfeasibleError) as refusal:
        qpmsi.select(population, max_relatedness=lowest - 1e-4, **case.choices)
    assert refusal.value.proven
    remedy = refusal.value.remedies[0].changes
    assert remedy["max_relatedness"] + 1e-10 >= qpmsi.select(population, **case.choices, **remedy).metrics.MR


def without_search(patch):
    patch.setattr(tabu, "search", lambda *_: None)


def without_search_or_dives(patch):
    """SCIP's tree, the lifted bounds and the fixing must then find the best selection by themselves."""
    without_search(patch)
    patch.setattr(nodes, "_MOST_FREE_FOR_DIVE", -1)


def with_dives_alone(patch):
    without_search(patch)
    patch.setattr(nodes, "fix_by_curvature", lambda *_: None)
    patch.setattr(nodes, "fix_by_probing", lambda *_: None)


def with_no_warm_starts_and_an_unconverged_lift(patch):
    without_search_or_dives(patch)
    patch.setattr(tree, "_WARM_START_BYTES", 0)
    patch.setattr(nodes, "_MOST_SWEEPS", 1)
    patch.setattr(prover, "FEWEST_SWEEPS", 1)
    patch.setattr(sdp_bound, "_POLISHING_ROUNDS", 0)


def with_a_lift_that_breaks_down(patch):
    without_search(patch)
    patch.setattr(sdp_bound, "sweep", lambda mix, *_: mix.diagonal.fill(np.nan))


def with_a_deep_root_and_short_steps(patch):
    without_search_or_dives(patch)
    for name, value in {"_HARD": 0, "_EASY": 0, "_FIRST_STEP": 1, "_GROWTH": 1e-9}.items():
        patch.setattr(prover, name, value)


HANDICAPS = [
    with_a_deep_root_and_short_steps,
    without_search,
    without_search_or_dives,
    without_search_or_dives,
    with_dives_alone,
    with_no_warm_starts_and_an_unconverged_lift,
    with_a_lift_that_breaks_down,
]


@pytest.mark.parametrize("seed", feasible_seeds(3000, 360))
@pytest.mark.slow
def test_proof_from_a_poor_start_finds_the_best_and_no_bound_on_the_way_is_false(seed, monkeypatch):
    case = random_case(seed)
    table = case.every_selection()
    if seed % 5 == 0:
        table = with_target(case, table, seed // 5)
    quick = qpmsi.select(case.population(), time_limit=0, **case.choices)
    ranked = table.sort_values("Z", ascending=False)
    # The runner-up is the sharpest test: any bound that is too low cuts off the one better selection.
    runner_up = min((ranked["Z"] >= ranked["Z"].max() - slack_for(quick)).sum(), len(ranked) - 1)
    start = ranked["x"].iloc[[runner_up, runner_up, len(ranked) // 2, -1][seed % 4]]
    poor = replace(quick, solution=improved(quick.program, NOTHING_FOUND, np.flatnonzero(start)))
    HANDICAPS[seed // 4 % len(HANDICAPS)](monkeypatch)
    monkeypatch.setattr("qpmsi_core.solver.model.incumbent._SECONDS_BETWEEN_REPORTS", -1)
    bounds = []
    result = qpmsi.prove(poor, time_limit=60, progress=lambda selection: bounds.append(selection.bound))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(table["Z"].max(), abs=slack_for(quick))
    assert min(bounds, default=np.inf) >= table["Z"].max() - slack_for(quick)
    assert bounds == sorted(bounds, reverse=True)


def test_a_numerical_failure_leaves_the_selection_unproven_with_its_bound(monkeypatch):
    case = random_case(0, count=16, size=6, rules=False)
    quick = qpmsi.select(case.population(), maximize="all", size=6, k=3, time_limit=0)

    def fail(*_):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(sdp_bound, "make_semidefinite", fail)
    result = qpmsi.prove(quick, time_limit=60)
    assert (result.status, result.lines, result.bound) == ("feasible", quick.lines, quick.bound)


def test_a_core_too_large_to_prove_is_searched_on_and_stays_unproven(monkeypatch):
    case = random_case(0, count=16, size=6, rules=False)
    case.choices = {"maximize": "all", "size": 6, "k": 3}
    table = case.every_selection().sort_values("Z")
    quick = qpmsi.select(case.population(), time_limit=0, **case.choices)
    poor = replace(quick, solution=improved(quick.program, NOTHING_FOUND, np.flatnonzero(table["x"].iloc[0])))
    monkeypatch.setattr(prover, "LARGEST_CORE", 2)
    result = qpmsi.prove(poor, time_limit=60)
    assert result.status == "feasible"
    assert result.objective == pytest.approx(table["Z"].max())
    assert result.bound >= result.objective


def test_a_floor_missed_by_a_ten_millionth_is_missed():
    """That is within SCIP's own tolerance, so its answers must be checked."""
    case = random_case(7, count=12, size=4, rules=False)
    case.choices = {"maximize": "all", "size": 4, "k": 0, "min_gain": dict.fromkeys("ABC")}
    best = qpmsi.select(case.population(), **case.choices)
    attained = qpmsi.trait_table(best).set_index("trait")["gain_R"]["B"]
    case.choices["min_gain"]["B"] = attained + 1e-5
    result = qpmsi.select(case.population(), **case.choices)
    assert result.lines != best.lines
    assert (result.status, result.objective) == ("optimal", pytest.approx(case.every_selection()["Z"].max()))


@pytest.mark.parametrize("scale", [1e-8, 1e8])
@pytest.mark.parametrize("seed", feasible_seeds(4000, 14))
def test_the_scale_of_g_does_not_matter(seed, scale):
    case = random_case(seed)
    case.matrix *= scale
    case.choices["k"] /= scale if seed % 3 else 1
    table = case.every_selection()
    assert_quick_is_honest_and_proof_is_best(case, table)
