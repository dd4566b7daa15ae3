"""Sexes and pools, and the remedy that selects enough lines from each."""

import shlex

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi

LINES = [f"L{number:02}" for number in range(30)]  # the best first
MARKERS = pd.DataFrame(np.random.default_rng(0).integers(0, 3, (30, 60)), LINES).add_prefix("m")
SIX = {"size": 6, "k": 0.1, "min_gain": {"Yield": None}}


def traits(sexes):
    return pd.DataFrame({"Line": LINES, "Yield": np.linspace(9, 3, 30), "Sex": sexes, "Pool": [*"AB"] * 15})


def selected(sexes, **settings):
    return qpmsi.select(qpmsi.load(traits(sexes), markers=MARKERS), maximize="all", **SIX | settings)


def plan_after(remedy, selection, rules):
    other = qpmsi.select(selection.problem.population, selection.settings, **remedy.changes)
    return qpmsi.crosses(other, **rules | remedy.rule_changes)


@pytest.mark.parametrize(
    ("others", "settings", "rules", "option"),
    [
        (["F"] * 10, {}, {"cross_between": "Sex"}, "at_least"),
        (["F"] * 10, {"size": 7}, {"cross_between": "Sex"}, "at_least"),
        (["F"] * 10, {"at_most": {"Sex": {"F": 2}}}, {"sex_column": "Sex", "keep_groups": False}, "at_least"),
        (["F"] * 10, {"size": 8}, {"sex_column": "Sex", "cross_between": "Pool"}, "at_least"),
        (["F"] * 10, {"include": ["L25"]}, {"sex_column": "Sex", "must_cross": [("L25", "L04")]}, "at_least"),
        (["F", "female", "\N{FEMALE SIGN}", "Both", "f"] * 2, {}, {"sex_column": "Sex"}, "at_least"),
        ([""] * 10, {}, {"sex_column": "Sex"}, "at_most"),
        (["F"] * 10, {}, {"male_only": LINES[:20]}, "include"),
        (["F"] * 10, {"include": ["L25"]}, {"cross_within": "Sex"}, "at_least"),
    ],
)
@pytest.mark.slow
def test_both_kinds_of_remedy_give_a_plan(others, settings, rules, option):
    selection = selected(["M"] * 20 + others, **settings)
    with pytest.raises(qpmsi.InfeasibleError) as refusal:
        qpmsi.crosses(selection, **rules)
    for remedy in refusal.value.remedies:
        qpmsi.crosses(selection, **rules | remedy.changes)
    (remedy,) = refusal.value.selection_remedies
    assert option in remedy.changes
    assert not plan_after(remedy, selection, rules).selection_remedies


def test_a_plan_that_rests_on_one_female_gets_a_warning():
    selection = selected(["F"] + ["M"] * 9 + ["F"] * 20)
    rules = {"sex_column": "Sex", "crosses": 5, "min_uses": 1, "max_uses": 5}
    plan = qpmsi.crosses(selection, **rules)
    assert {female for female, _ in plan.crosses} == {"L00"}
    assert "5 of the 6 selected lines are male only" in plan.warnings[0]
    assert plan.selection_remedies[0].changes == {"at_least": {"Sex": {"F": 3, "M": 3}}}
    assert not plan_after(plan.selection_remedies[0], selection, rules).warnings


def test_a_sex_that_is_unknown_or_contradicted_is_refused():
    with pytest.raises(qpmsi.InputError, match="'Sex' has 'H', not known as a sex"):
        qpmsi.crosses(selected(["M", "F"] * 14 + ["H", ""]), sex_column="Sex")
    with pytest.raises(qpmsi.InputError, match="other sex in the column 'Sex': 'L00'"):
        qpmsi.crosses(selected(["M", "F"] * 15), sex_column="Sex", female_only=["L00"])


def test_the_flags_work_when_pasted_and_the_rule_is_saved(run, run_json, tmp_path):
    traits(["male only"] * 15 + ["seed parent"] * 15).to_csv("blues.csv", index=False)
    MARKERS.to_csv("markers.csv", index_label="Line")
    command = [
        "crosses",
        "--blues",
        "blues.csv",
        "--markers",
        "markers.csv",
        "--size",
        7,
        "--maximize",
        "all",
    ]
    command += ["--sex-column", "Sex", "--at-least", "Pool:A=1", "--at-least", "Sex:seed parent=1"]
    printed = run(*command, status=3).stderr.partition("add these flags:\n")[2].splitlines()[0]
    (remedy,) = run_json(*command, status=3)["selection_remedies"]
    assert shlex.split(printed) == remedy["flags"]
    assert remedy["changes"]["at_least"]["Pool"] == {"A": 1}
    plan = run_json(*command, *remedy["flags"], "--save-project", "hemp.qpmsi")
    assert all(cross["parent1"] >= "L15" > cross["parent2"] for cross in plan["crosses"])
    assert qpmsi.read_project(tmp_path / "hemp.qpmsi").work().saved.crossing.sex_column == "Sex"
