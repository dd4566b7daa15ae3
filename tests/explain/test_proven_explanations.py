"""An explanation is proven, or says that it is not. The problems in wrong_answers/ are simulated."""

from pathlib import Path

import numpy as np
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.explain import alternatives, binding, cost_statement, sections
from qpmsi_core.solver.model import program as program_module
from tests.enumeration import feasible_seeds, random_case, with_target


def stored(name):
    folder = Path(__file__).with_name("wrong_answers") / name
    population = qpmsi.load(folder / "blues.csv", relationship=folder / "relationship.csv")
    return qpmsi.select(population, qpmsi.read_settings(folder / "settings.json").settings, time_limit=60)


def binds(selection):
    return qpmsi.constraint_table(selection).set_index("constraint")["binds"]


@pytest.fixture
def unhurried(monkeypatch):
    """What is known must not depend on the speed of the machine."""
    monkeypatch.setattr(binding, "_SECONDS_FOR_A_PROOF", 60)
    monkeypatch.setattr(binding, "_SECONDS_FOR_ALL_PROOFS", 600)


def test_a_huge_multiplier_of_the_cap_does_not_loosen_the_proof():
    selection = stored("false-optimal")
    assert (selection.status, selection.objective) == ("optimal", pytest.approx(5.748, abs=1e-3))


def test_a_floor_binds_though_the_search_misses_the_better_selection(unhurried):
    assert binds(stored("binds-missed"))["Mean t0"]


def test_a_target_does_not_bind_on_a_tie(unhurried):
    assert list(binds(stored("binds-on-a-tie"))[["Mean gain (M)"]]) == [False]


def test_a_cost_that_the_search_overstates_is_proven():
    forced = qpmsi.cost_of_including(stored("cost-overstated"), "L08", time_limit=60)
    assert (forced.proven, forced.cost) == (True, pytest.approx(13.021, abs=1e-3))


@pytest.mark.parametrize("seed", feasible_seeds(7000, 90))
@pytest.mark.slow
def test_every_requirement_and_target_binds_as_enumeration_says(seed, unhurried):
    case = random_case(seed)
    table = case.every_selection()
    if seed % 3:
        table = with_target(case, table, seed)
    selection = qpmsi.select(case.population(), time_limit=0, **case.choices)
    choices, best = case.choices, table["Z"].max() + selection.program.tolerance / selection.objective_unit

    def gains_without(meets_target=True, **changes):
        rows = case.every_selection(**changes)
        if "max_relatedness" in choices:
            rows = rows[(rows["MR"] <= choices["max_relatedness"] + 1e-13) | (not meets_target)]
            return rows["merit"].max() > best
        if "max_gain_loss" in choices:
            rows = rows[(rows["merit"] >= selection.gain_target.least_index - 1e-10) | (not meets_target)]
            return -rows["MR"].min() > best
        return rows["Z"].max() > best

    def without_floor(trait):
        floors = {name: level for name, level in choices.get("floors", {}).items() if name != trait}
        return {"min_gain": choices["min_gain"] | {trait: None}, "floors": floors}

    dropped = {f"Mean {trait}": without_floor(trait) for trait in "ABC"} | {
        "Lines forced in": {"include": ()},
        "Lines forced out": {"exclude": ()},
        "Lowest A of a line": {"cull_below": {}},
        "Highest C of a line": {"cull_above": {}},
        "Mean gain (M)": {"meets_target": False},
        "Mean relatedness (MR)": {"meets_target": False},
    }
    stated = {name: flag for name, flag in binds(selection).items() if not name.startswith("Lines of")}
    assert stated == {name: gains_without(**dropped[name]) for name in stated}


def test_what_is_not_proven_in_time_is_said_to_be_unknown(monkeypatch):
    monkeypatch.setattr(binding, "_SECONDS_FOR_ALL_PROOFS", 0)
    monkeypatch.setattr(alternatives, "_SECONDS_FOR_A_QUICK_PROOF", 0)
    selection = qpmsi.select(qpmsi.example_population(), maximize="all", size=40, k=30, time_limit=0)
    assert None in list(binds(selection))
    assert "not known" in list(sections.constraints(selection).table["binds"])
    forced = qpmsi.cost_of_including(selection, qpmsi.reserves(selection, count=200)["line"].iloc[-1])
    assert not forced.proven
    assert "would fall by at most" in cost_statement(selection, forced)


@pytest.mark.parametrize("seed", range(7))
@pytest.mark.slow
def test_reserves_are_the_best_swaps_of_all_lines(seed, monkeypatch):
    monkeypatch.setattr(program_module, "_LINES_AT_ONCE", 7)
    population = random_case(seed, count=200).population()
    selection = qpmsi.select(
        population, maximize="all", size=12, k=0.3, group_by="Family", min_per_group=4, time_limit=0
    )
    outside = np.setdiff1d(np.arange(200), selection.members)
    program, members = selection.program, selection.members
    costs = [
        selection.objective - max(program.value(np.append(members[members != out], line)) for out in members)
        for line in outside
    ]
    assert list(qpmsi.reserves(selection)["cost"]) == pytest.approx(sorted(costs)[:10])
