"""Thousands of lines, of which the best by merit cannot meet the requirements."""

import functools

import numpy as np
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.solver.quick import relaxation
from tests.enumeration import (
    Case,
    assert_quick_is_honest_and_proof_is_best,
    simulated_relationship,
    simulated_traits,
    with_target,
)

COUNT, REAL, SIZE = 2000, 15, 5
NO_FLOORS = dict.fromkeys("ABC")
# Two ways of ruling out every line but the first few, which are among the worst by merit.
GATES = {
    "floor": {"floors": {"Gate": 1}},
    "group": {"group_by": "Family", "max_per_group": {"decoy": 0, "*": SIZE}},
}


@functools.cache
def embedded(kind):
    random = np.random.default_rng(len(kind))
    traits, is_real = simulated_traits(random, COUNT, "markers"), np.arange(COUNT) < REAL
    traits["Line"] = [f"L{number:04}" for number in range(COUNT)]
    traits["A"] += random.normal(size=COUNT) - 6 * is_real
    traits = traits.assign(Gate=is_real * 1.0, Family=traits["Family"].where(is_real, "decoy"))
    case = Case(traits, simulated_relationship(random, COUNT, kind), {}, REAL)
    return case, case.population()


def rules_for(traits):
    real = traits[:REAL]
    return {
        "none": {},
        "floor": {"floors": {"B": float(real["B"].quantile(0.65))}},
        "forced": {"include": ["L0003"], "exclude": ["L0001", "L0002"]},
        "culled": {"cull_above": {"C": float(real["C"].quantile(0.7))}},
        "minimum": {"group_by": "Family", "min_per_group": {"x": 2, "y": 1}},
    }


@pytest.mark.parametrize("aim", ["LPMSI", "k", "max_gain_loss", "max_relatedness"])
@pytest.mark.parametrize("rule", ["none", "floor", "forced", "culled", "minimum"])
@pytest.mark.parametrize(("kind", "gate"), [("families", "floor"), ("indefinite", "group")])
@pytest.mark.slow
def test_a_small_problem_is_found_among_thousands_of_better_lines(kind, gate, rule, aim):
    case, population = embedded(kind)
    rules = rules_for(case.traits)[rule]
    case.choices = {"size": SIZE, "k": 0 if aim == "LPMSI" else 1, "min_gain": NO_FLOORS | {"Gate": None}}
    case.choices |= {"weights": {"Gate": 0}, "traits": [*"ABC", "Gate"]} | GATES[gate] | rules
    case.choices["floors"] = GATES[gate].get("floors", {}) | rules.get("floors", {})
    table = case.every_selection()
    if aim.startswith("max"):
        table = with_target(case, table, 3 if aim == "max_relatedness" else 6)
    quick = assert_quick_is_honest_and_proof_is_best(case, table, population)
    assert quick.objective == pytest.approx(table["Z"].max())


@pytest.mark.parametrize(
    "choices",
    [
        {"weights": {"B": 0}, "min_gain": {"B": 190}},
        {"min_gain": {"A": 115, "B": 115, "C": None}, "minimize": ["B"], "weights": {"A": 0, "B": 0}},
        {"k": 0, "weights": {"B": 0}, "min_gain": {"B": 190}},
        {
            "group_by": "Family",
            "min_per_group": {"x": 4, "y": 4},
            "weights": {"B": 0},
            "min_gain": {"B": 150},
        },
        {"max_gain_loss": 3},
        {"max_relatedness": 0.0, "weights": {"B": 0}, "min_gain": {"B": 170}},
    ],
    ids=str,
)
def test_a_working_set_gives_the_bound_of_the_full_relaxation(choices, monkeypatch):
    population = embedded("families")[1]
    choices = {"size": 40, "k": 0.3, "traits": list("ABC"), "time_limit": 0} | choices
    program = qpmsi.select(population, maximize="all", **choices).program
    in_parts = relaxation._solve(program, relaxation.NO_DEADLINE)
    monkeypatch.setattr(relaxation, "_FIRST_WORKING_SET", COUNT)
    monkeypatch.setattr(relaxation, "_WORK", np.inf)
    whole = relaxation._solve(program, relaxation.NO_DEADLINE)
    assert in_parts.bound <= whole.bound + 0.01 * abs(whole.bound)


@pytest.mark.parametrize("k", [0.05, 1, 20])
def test_holding_the_safest_lines_in_keeps_the_quick_bound_true_and_tight(monkeypatch, k):
    population = qpmsi.example_population()
    free = qpmsi.select(population, maximize="all", size=150, k=k, time_limit=0)
    monkeypatch.setattr(relaxation, "_MOST_TO_LEAVE", 40)
    held = qpmsi.select(population, maximize="all", size=150, k=k, time_limit=0)
    assert free.objective <= held.bound <= 1.002 * free.bound


@pytest.mark.parametrize("size", [150, 250])
def test_lines_that_break_a_limit_are_not_held_in(monkeypatch, size):
    population = qpmsi.example_population()
    settings = qpmsi.Settings(size=size, k=1, traits=["Yield_t_ha"], min_gain={"Yield_t_ha": None})
    best = population.columns["Family"][population.values["Yield_t_ha"].idxmax()]
    settings = settings.replace(at_most={"Family": {best: 1}})
    free = qpmsi.select(population, settings, time_limit=0)
    monkeypatch.setattr(relaxation, "_MOST_TO_LEAVE", 40)
    held = qpmsi.select(population, settings, time_limit=0)
    assert free.objective <= held.bound <= free.bound + 0.002 * abs(free.bound)
