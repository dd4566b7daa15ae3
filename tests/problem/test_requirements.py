"""Every kind of requirement, part by part, against a list of all selections of 4 from 11 lines."""

import inspect
import itertools
from functools import cache

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.problem import Requirement, build_problem
from qpmsi_core.selection import linear_program

COUNT, SIZE, K = 11, 4, 0.2
LINES = [f"L{number:02}" for number in range(COUNT)]
EVERY_SELECTION = [np.array(members) for members in itertools.combinations(range(COUNT), SIZE)]
FREE = qpmsi.Settings(size=SIZE, k=K, maximize=["A"], minimize=["B"], min_gain={"A": None, "B": None})
SD_OF_C = np.arange(COUNT).std(ddof=1)

# The settings that state one requirement, and a test of the selected rows that shares no code with it.
CASES = {
    "a floor": ({"min_gain": {"A": None}, "floors": {"B": 48.45}}, lambda rows: rows["B"].mean() <= 48.45),
    "a hold": ({"hold": {"C": 12}}, lambda rows: abs(rows["C"].mean() - 5) <= 0.12 * SD_OF_C),
    "a lower level": ({"cull_below": {"A": 4.8}}, lambda rows: rows["A"].min() >= 4.8),
    "an upper level": ({"cull_above": {"B": 52}}, lambda rows: rows["B"].max() <= 52),
    "forced in": ({"include": ["L02", "L07"]}, lambda rows: {"L02", "L07"} <= set(rows["Line"])),
    "forced out": ({"exclude": ["L00", "L05"]}, lambda rows: not {"L00", "L05"} & set(rows["Line"])),
    "a minimum": ({"at_least": {"Family": {"z": 2}}}, lambda rows: (rows["Family"] == "z").sum() >= 2),
    "a maximum": (
        {"group_by": "Family", "max_per_group": {"x": 0, "*": 2}},
        lambda rows: "x" not in set(rows["Family"]) and max((rows["Family"] == f).sum() for f in "yz") <= 2,
    ),
    "changes to a list": (
        {"my_list": ["L01", "L03", "L06", "L08", "L10"], "max_changes": 1},
        lambda rows: rows["Line"].isin(["L01", "L03", "L06", "L08", "L10"]).sum() >= 3,
    ),
    "near-identical": ({"max_identical": 1}, lambda rows: rows["Line"].isin(LINES[:3]).sum() <= 1),
}
every_case = pytest.mark.parametrize("case", CASES)
every_seed = pytest.mark.parametrize("seed", range(4))


@cache
def simulated(seed):
    """Return the traits, the population, and the objective of every selection. L00 to L02 are copies."""
    random = np.random.default_rng(seed)
    a, b = random.permutation(np.linspace(4, 7, COUNT)), random.permutation(np.linspace(44, 56, COUNT))
    traits = pd.DataFrame({"Line": LINES, "A": a, "B": b, "Family": [*"xyzxyzxyz", "", ""]})
    traits["C"] = a.argsort().argsort()  # it follows A, so holding it costs gain
    traits["Tag"] = [f"tag {line}" for line in LINES]
    calls = 2 * random.integers(0, 2, (COUNT, 60))
    calls[1:3] = calls[0]
    population = qpmsi.load(traits, markers=pd.DataFrame(calls, index=LINES).add_prefix("m"))
    varying = calls[:, calls.std(axis=0) > 0]
    z = (varying - varying.mean(axis=0)) / varying.std(axis=0, ddof=1)
    g, index = z @ z.T / z.shape[1], (a - a.mean()) / a.std(ddof=1) - (b - b.mean()) / b.std(ddof=1)
    objectives = [index[each].sum() - K * g[np.ix_(each, each)].sum() for each in EVERY_SELECTION]
    return traits, population, np.array(objectives)


@cache
def stated(case, seed):
    """Return the problem with one requirement, and which selections meet it."""
    (changes, is_met), (traits, population, _) = CASES[case], simulated(seed)
    problem = build_problem(population, FREE.replace(**changes))
    return problem, np.array([is_met(traits.iloc[members]) for members in EVERY_SELECTION])


def admitted(program):
    return np.array([program.meets_rows(members) for members in EVERY_SELECTION])


def kinds_of(base):
    return {kind for child in base.__subclasses__() for kind in (child, *kinds_of(child))}


def test_every_kind_has_a_case():
    ours = {kind for kind in kinds_of(Requirement) if kind.__module__.startswith("qpmsi_core")}
    assert not any(map(inspect.isabstract, ours))
    assert {type(each) for case in CASES for each in stated(case, 0)[0].requirements} == ours


def test_a_kind_that_lacks_a_part_cannot_be_made():
    class Budget(Requirement):
        description = "the budget"

    with pytest.raises(TypeError, match="breaking"):
        Budget()


@every_case
@every_seed
def test_its_rows_its_standing_and_its_opposite_agree_with_the_list(case, seed):
    problem, meets = stated(case, seed)
    (requirement,) = problem.requirements
    others = linear_program(build_problem(problem.population, requirement.dropped(problem.settings)))
    assert 0 < meets.sum() < len(meets)
    assert (admitted(linear_program(problem)) == meets).all()
    assert [requirement.is_met(members) for members in EVERY_SELECTION] == list(meets)
    assert admitted(others).all()
    assert admitted(requirement.breaking(others))[~meets].all()


@every_case
@every_seed
def test_the_selection_is_the_best_that_meets_it_and_the_table_says_whether_it_binds(case, seed):
    (problem, meets), objectives = stated(case, seed), simulated(seed)[2]
    selection = qpmsi.select(problem.population, problem.settings)
    assert (selection.objective, selection.status) == (pytest.approx(objectives[meets].max()), "optimal")
    table, costs = qpmsi.constraint_table(selection), objectives.max() > objectives[meets].max() + 1e-6
    if "Family" in table["constraint"][0]:
        assert list(table["binds"]) == list(table["attained"] == table["bound"])
    else:
        assert list(table["binds"]) == [costs]


@every_case
def test_in_a_conflict_it_is_named_and_can_be_eased(case):
    problem, meets = stated(case, 0)
    (requirement,) = problem.requirements
    # Other requirements leave only one selection, which breaks it.
    barred = np.delete(LINES, EVERY_SELECTION[np.flatnonzero(~meets)[0]])
    rivals = {"at_most": {"Tag": {f"tag {line}": 0 for line in barred}}}
    settings = problem.settings.replace(**rivals)
    with pytest.raises(qpmsi.InfeasibleError) as refusal:
        qpmsi.select(problem.population, settings)
    assert requirement.description in refusal.value.conflicts
    assert any(remedy.changes.keys() & CASES[case][0].keys() for remedy in refusal.value.remedies)
    for remedy in refusal.value.remedies:
        assert qpmsi.select(problem.population, settings, **remedy.changes).status == "optimal"


@every_case
def test_a_plan_meets_its_rows_and_equal_uses_never_undo_it(case):
    problem, _ = stated(case, 1)
    (requirement,), selection = problem.requirements, qpmsi.select(problem.population, problem.settings)
    plan = qpmsi.crosses(selection, crosses=2, min_uses=0, max_uses=2, allow_identical=True, keep_groups=True)
    uses, once_each = np.array(list(plan.uses.values())), np.ones(SIZE, int)
    for row in requirement.use_rows(selection.ranked, SIZE, plan.rules):
        assert min(row.values @ uses, row.values @ once_each) >= row.least
    assert requirement.plan_warning(selection.ranked, once_each) is None
    warning = requirement.plan_warning(selection.ranked, uses)
    assert warning is None or (case == "forced in" and warning.text in plan.warnings)
