"""Every kind of requirement, part by part, against a list of all selections of 4 from 11 lines."""

import inspect
import itertools
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.example import example_files
from qpmsi_core.problem import Requirement, Standing, build_problem, with_at_most
from qpmsi_core.problem.pool_shares import PoolShares
from qpmsi_core.selection import linear_program, solve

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
    """The pools' shares need a trial of hybrids, so their list of selections is in test_hybrids."""
    ours = {kind for kind in kinds_of(Requirement) if kind.__module__.startswith("qpmsi_core")}
    assert not any(map(inspect.isabstract, ours))
    assert {type(each) for case in CASES for each in stated(case, 0)[0].requirements} == ours - {PoolShares}


def test_a_kind_that_lacks_a_part_cannot_be_made():
    class Unfinished(Requirement):
        description = "the budget"

    with pytest.raises(TypeError, match="standings"):
        Unfinished()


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


# Two crosses have as many uses as the selection has lines, so a case's own test applies to their parents.
UNEVEN = {"crosses": 2, "min_uses": 0, "max_uses": 2, "allow_identical": True}
ABOUT_WHO_IS_SELECTED = ("forced in", "changes to a list", "near-identical")


def parents_in(plan, traits):
    return traits.set_index("Line", drop=False).loc[np.ravel(plan.crosses)]


@pytest.mark.parametrize("case", [case for case in CASES if case not in ABOUT_WHO_IS_SELECTED])
def test_a_plan_with_uneven_uses_meets_it(case, monkeypatch):
    def plans_meet_it():
        for seed in range(8):
            problem, traits = stated(case, seed)[0], simulated(seed)[0]
            selection = qpmsi.select(problem.population, problem.settings, k=0)
            yield CASES[case][1](parents_in(qpmsi.crosses(selection, **UNEVEN), traits))

    assert all(plans_meet_it())
    monkeypatch.setattr("qpmsi_core.crossing.parents.use_rows", lambda *_: [])
    assert all(plans_meet_it()) == (case in ("a lower level", "an upper level", "forced out"))


def test_a_plan_says_that_it_leaves_out_a_line_that_is_forced_in():
    population = simulated(0)[1]
    worst = qpmsi.candidate_table(qpmsi.select(population, FREE))["Line"].iloc[-1]
    selection = qpmsi.select(population, FREE, k=0, include=[worst])
    assert f"in no cross: '{worst}'" in qpmsi.crosses(selection, **UNEVEN).warnings[0]
    assert not qpmsi.crosses(selection, allow_identical=True).warnings


@dataclass(frozen=True, eq=False)
class Budget(Requirement):
    """A new kind, with only the parts that it must have."""

    costs: np.ndarray
    most: float
    description = "the budget"

    def added_to(self, program):
        return with_at_most(program, self.costs, self.most)

    def standings(self, members):
        return [Standing("Cost", "at most", self.most, self.costs[members].sum())]

    def dropped(self, settings):
        return settings

    def eased(self, attempts):
        yield from ()


def test_a_new_kind_works_with_predictions_and_holds_for_the_crosses():
    blues, markers = example_files()
    traits = pd.read_csv(blues)
    traits["Cost"] = (traits["Yield_t_ha"] ** 2).mask(traits.index % 7 == 0)
    settings = qpmsi.Settings(maximize="Yield_t_ha", size=8, k=0, predict=True)
    free = build_problem(qpmsi.load(traits, markers=markers), settings)
    costs = free.candidates.values_of("Cost")
    assert np.isfinite(costs).all()
    budget = Budget(costs, 0.93 * costs[solve(free).members].sum())
    selection = solve(replace(free, requirements=(budget,), solved=type(free.solved)()))
    rules = {"crosses": 4, "min_uses": 0, "max_uses": 3}

    def cost_of_plan(selection):
        return costs[selection.ranked[qpmsi.crosses(selection, **rules).pairs]].sum()

    unbound = replace(selection, problem=free)
    assert cost_of_plan(selection) <= budget.most < cost_of_plan(unbound)
