"""Conflicts, binding constraints, reserves and costs, each against enumeration."""

import re

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.explain.alternatives import clustered_relationships
from qpmsi_core.explain.headlines import headline, proof_statement
from qpmsi_core.explain.tables import group_table
from tests.enumeration import feasible_seeds, random_case

FEASIBLE = feasible_seeds(5000, 30)


@pytest.mark.parametrize(
    "seed", [seed for seed in range(6000, 6200) if random_case(seed).every_selection().empty]
)
@pytest.mark.slow
def test_every_refusal_names_its_conflict_and_offers_remedies_that_work(seed):
    case = random_case(seed)
    with pytest.raises(qpmsi.InfeasibleError) as refusal:
        qpmsi.select(case.population(), **case.choices)
    assert refusal.value.conflicts
    assert refusal.value.remedies
    for remedy in refusal.value.remedies:
        changes = {
            name: () if value is None and name.endswith("clude") else value
            for name, value in remedy.changes.items()
        }
        assert len(case.every_selection(**changes)), remedy


def test_only_the_requirements_that_conflict_are_named_and_the_common_floor_is_the_largest():
    case = random_case(0, count=14, size=5)
    case.choices = {"maximize": "all", "size": 5, "min_gain": {"A": 80, "B": 80, "C": -200}, "exclude": []}
    with pytest.raises(qpmsi.InfeasibleError) as refusal:
        qpmsi.select(case.population(), **case.choices)
    assert [conflict.split()[3] for conflict in refusal.value.conflicts] == ["A", "B"]
    level = refusal.value.remedies[0].changes["min_gain"]["A"]
    assert len(case.every_selection(min_gain={"A": level, "B": level, "C": -200}))
    assert case.every_selection(min_gain={"A": level + 1, "B": level + 1, "C": -200}).empty


@pytest.mark.parametrize("seed", FEASIBLE)
@pytest.mark.slow
def test_reachable_gains_are_the_highest_floors_that_can_be_met(seed):
    case = random_case(seed)
    for trait, gain in qpmsi.reachable_gains(case.population(), qpmsi.Settings(**case.choices)).items():
        floors = {name: level for name, level in case.choices.get("floors", {}).items() if name != trait}
        gains = case.choices["min_gain"]
        assert len(case.every_selection(floors=floors, min_gain=gains | {trait: gain - 1e-6}))
        assert case.every_selection(floors=floors, min_gain=gains | {trait: gain + 1e-3}).empty


@pytest.mark.parametrize("seed", FEASIBLE)
@pytest.mark.slow
def test_a_floor_binds_when_a_better_selection_exists_without_it(seed):
    case = random_case(seed)
    case.choices["floors"] = {}
    if case.every_selection().empty:
        case.choices["min_gain"]["B"] = None
    selection = qpmsi.select(case.population(), **case.choices)
    table = qpmsi.constraint_table(selection).set_index("constraint")
    chosen = case.traits[case.traits["Line"].isin(selection.lines)]
    at_least = table["kind"] == "at least"
    assert not ((table["attained"] - table["bound"]) * np.where(at_least, 1, -1) < -1e-7).any()
    for trait in (trait for trait, gain in case.choices["min_gain"].items() if gain is not None):
        without = case.every_selection(min_gain=case.choices["min_gain"] | {trait: None})["Z"].max()
        assert table["binds"][f"Mean {trait}"] == (
            without > selection.objective + selection.program.tolerance
        )
        assert table["attained"][f"Mean {trait}"] == pytest.approx(chosen[trait].mean())


def test_group_limits_and_targets_are_in_the_constraint_table():
    population = qpmsi.example_population()
    selection = qpmsi.select(
        population, maximize="all", size=20, group_by="Family", max_per_group=2, max_gain_loss=5, time_limit=0
    )
    table = qpmsi.constraint_table(selection).set_index("constraint")
    for family, count in group_table(selection, "Family").set_index("group")["selected"].items():
        assert list(table.loc[f"Lines of Family {family}", ["attained", "binds"]]) == [count, count == 2]
    lpmsi = qpmsi.select(population, selection.settings.at_k(0))
    assert list(table.loc["Mean gain (M)", ["bound", "binds"]]) == [
        pytest.approx(0.95 * lpmsi.metrics.M),
        True,
    ]
    for limit, binds in ((lpmsi.metrics.MR + 1, False), (selection.metrics.MR, True)):
        capped = qpmsi.select(population, lpmsi.settings, max_relatedness=limit, time_limit=0)
        assert qpmsi.constraint_table(capped).iloc[-1]["binds"] == binds


@pytest.mark.parametrize("seed", FEASIBLE)
@pytest.mark.slow
def test_the_cost_of_forcing_a_line_in_and_the_reserves_match_enumeration(seed):
    case = random_case(seed)
    selection, table = qpmsi.select(case.population(), **case.choices), case.every_selection()
    slack = 4 * selection.program.tolerance
    x, chosen = np.array(list(table["x"])), case.traits["Line"].isin(selection.lines).to_numpy()
    one_swap_away = (x & ~chosen).sum(axis=1) == 1
    reserves = qpmsi.reserves(selection, count=99)
    assert reserves["cost"].dropna().is_monotonic_increasing
    for line, swap_cost in zip(reserves["line"], reserves["cost"], strict=True):
        holds_it = x[:, list(case.traits["Line"]).index(line)]
        expected = selection.objective - table["Z"][holds_it & one_swap_away].max()
        assert swap_cost == pytest.approx(expected, abs=slack, nan_ok=True)
        if holds_it.any():
            inclusion = qpmsi.cost_of_including(selection, line, time_limit=10)
            assert inclusion.cost == pytest.approx(
                selection.objective - table["Z"][holds_it].max(), abs=slack
            )
            assert line in inclusion.came_in
        else:
            with pytest.raises(qpmsi.InfeasibleError):
                qpmsi.cost_of_including(selection, line)


def test_relatives_are_found_and_clustered():
    case = random_case(6, count=15, size=9)  # three families, taking turns
    selection = qpmsi.select(case.population(), maximize="all", size=9, k=3)
    order = [int(line[1:]) % 3 for line in clustered_relationships(selection).index]
    assert np.count_nonzero(np.diff(order)) == 2
    nearest = qpmsi.closest_selected(selection, "L000", count=2)
    assert (
        list(nearest["relatedness"])
        == sorted(
            (case.matrix[0, int(line[1:])] for line in selection.lines if line != "L000"), reverse=True
        )[:2]
    )


def test_the_headline_gives_the_shares_kept_and_removed():
    population = qpmsi.example_population()
    lpmsi, selection = (qpmsi.select(population, maximize="all", size=30, k=k, time_limit=0) for k in (0, 1))
    kept, left = selection.metrics.M / lpmsi.metrics.M, selection.metrics.V / lpmsi.metrics.V
    expected = (
        f"Against selecting for gain alone (LPMSI), these 30 lines keep {kept:.0%} of the gain shown "
        f"and {selection.gain_kept.predicted:.0%} of the gain passed on, "
        f"with {1 - left:.0%} less relatedness (V)."
    )
    assert headline(selection) == expected
    assert "as chosen for gain alone (LPMSI)" in headline(lpmsi)


def test_the_proof_statement_never_understates_the_gap_and_has_no_percent_of_a_negative_objective():
    population = qpmsi.example_population()
    usual, negative = (qpmsi.select(population, maximize="all", k=k, time_limit=0) for k in (0.5, 100))
    stated = float(re.search(r"at most ([\d.]+)% from the best", proof_statement(usual))[1])
    assert 100 * usual.gap <= stated < 110 * usual.gap
    assert negative.objective < 0
    assert negative.gap is None
    assert "%" not in proof_statement(negative)
    assert proof_statement(qpmsi.prove(usual, time_limit=120)).startswith("Proven best")


@pytest.fixture
def six_lines():
    ids = [f"L{number}" for number in range(6)]
    traits = pd.DataFrame({"Line": ids, "A": [1, 2, 3, 4.1234567, 5, 6]})
    return qpmsi.load(traits, relationship=pd.DataFrame(np.eye(6) + 0.2, index=ids, columns=ids))


def test_a_line_that_costs_more_than_the_target_allows_is_blamed_on_the_target(six_lines):
    with pytest.raises(qpmsi.InfeasibleError, match="'L0' while giving up at most 5%"):
        qpmsi.cost_of_including(qpmsi.select(six_lines, maximize="all", size=3, max_gain_loss=5), "L0")


def test_a_remedy_also_raises_a_limit_on_relatedness_that_stays_out_of_reach(six_lines):
    settings = qpmsi.Settings(maximize="all", size=3, max_relatedness=0.1, min_gain={"A": 200})
    with pytest.raises(qpmsi.InfeasibleError, match="Also raise the limit on MR") as refusal:
        qpmsi.select(six_lines, settings)
    assert qpmsi.select(six_lines, settings, **refusal.value.remedies[0].changes).lines == ["L5", "L4", "L3"]


def test_a_culling_remedy_prints_a_level_that_can_be_typed(six_lines):
    with pytest.raises(qpmsi.InfeasibleError, match=r"minimum for A from 4\.5 to 4\.12\."):
        qpmsi.select(six_lines, maximize="all", size=3, cull_below={"A": 4.5})


def test_a_remedy_for_a_window_is_short_says_which_end_moves_and_offers_fewer_lines():
    random = np.random.default_rng(3)
    traits = pd.DataFrame({"Yield": random.normal(5, 1, 80), "PH": random.normal(70, 6, 80)})
    population = qpmsi.load(traits.rename("L{}".format).rename_axis("Line"))
    window = {"maximize": "Yield", "k": 0, "size": 20, "cull_below": {"PH": 66}, "cull_above": {"PH": 68}}
    with pytest.raises(qpmsi.InfeasibleError) as refusal:
        qpmsi.select(population, **window)
    patterns = (
        r"Lower the minimum for PH from 66 to 6\d(\.\d)?\.",
        r"Raise the maximum for PH from 68 to [67]\d(\.\d)?\.",
        r"Select \d+ lines instead\.",
    )
    for remedy, pattern in zip(refusal.value.remedies, patterns, strict=True):
        assert re.fullmatch(pattern, remedy.description)
        assert qpmsi.select(population, **window | remedy.changes).status == "optimal"
