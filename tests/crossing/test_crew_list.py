"""The list that the crossing crew works from: numbered, and only with parents that flower together."""

import io

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core import crossing
from qpmsi_core.example import example_files

BLUES, MARKERS = example_files()


@pytest.fixture(scope="module")
def traits():
    table = pd.read_csv(BLUES, index_col="Line")
    return table.assign(Days=(70 + 6 * np.random.default_rng(1).normal(size=len(table))).round(1))


def selected(traits, **choices):
    return qpmsi.select(qpmsi.load(traits, markers=MARKERS), maximize="Yield_t_ha", size=12, k=0.1, **choices)


def apart(table):
    return (table["female_Days"] - table["male_Days"]).abs().round(9)


def test_the_command_numbers_the_crosses_and_saves_the_rule(run, run_json, traits):
    traits.to_csv("traits.csv")
    flags = "crosses", "--blues", "traits.csv", "--markers", MARKERS
    run(
        *flags,
        "--maximize",
        "Yield_t_ha",
        "--max-apart",
        "Days=14",
        "--out",
        "a.csv",
        "--save-settings",
        "a.json",
    )
    table = pd.read_csv("a.csv")
    assert list(table["cross"]) == list(range(1, 31))
    assert apart(table).max() <= 14
    for sex in ("female", "male"):
        assert list(table[f"{sex}_Days"]) == list(traits["Days"][table[sex]])
    assert qpmsi.read_settings("a.json").crossing.max_apart == {"Days": 14}
    # Last year's list is this year's list of crosses to avoid.
    again = run_json(
        *flags, "--settings", "a.json", "--avoid-cross", "a.csv", "--min-uses", 0, "--max-uses", 4
    )
    pairs = {frozenset((each["parent1"], each["parent2"])) for each in again["crosses"]}
    assert not pairs & set(map(frozenset, table[["female", "male"]].to_numpy()))
    assert max(np.ptp(traits["Days"][list(pair)]) for pair in pairs) <= 14 + 1e-9


def test_a_remedy_widens_the_limit_no_more_than_it_must(traits):
    selection = selected(traits)
    with pytest.raises(qpmsi.InfeasibleError, match=r"differ by at most 0\.5 in Days") as refusal:
        qpmsi.crosses(selection, max_apart={"Days": 0.5})
    (remedy,) = (each for each in refusal.value.remedies if each.changes.keys() == {"max_apart"})
    most = remedy.changes["max_apart"]["Days"]
    assert remedy.description == f"Let parents differ by up to {most:g} in Days."
    assert apart(qpmsi.crosses(selection, **remedy.changes).table()).max() <= most
    with pytest.raises(qpmsi.InfeasibleError):
        qpmsi.crosses(selection, max_apart={"Days": most - 1})


def test_a_parent_with_no_value_is_predicted_or_named(traits):
    best = selected(traits).lines[0]
    gap = traits.assign(Days=traits["Days"].drop(best))
    assert f"no value for Days, '{best}'" in qpmsi.crosses(selected(gap), max_apart={"Days": 20}).warnings[0]
    plan = qpmsi.crosses(selected(gap, predict=True, include=[best]), max_apart={"Days": 20})
    assert apart(plan.table()).le(20).all()


@pytest.mark.parametrize(
    ("limit", "words"), [({"Day": 7}, "'Days'"), ({"Family": 1}, "of numbers"), ({"Days": -1}, "Days")]
)
def test_a_wrong_limit_is_refused(traits, limit, words):
    with pytest.raises(qpmsi.InputError, match=words):
        qpmsi.crosses(selected(traits), max_apart=limit)


@pytest.mark.parametrize(("rule", "side"), [("female_only", 1), ("male_only", 0)])
def test_a_demanded_cross_that_is_reversed_says_so(traits, rule, side):
    selection = selected(traits)
    first, second = pair = tuple(selection.lines[:2])
    plan = qpmsi.crosses(selection, must_cross=[pair], **{rule: [pair[side]]})
    assert (second, first) in plan.crosses
    cause = f"{pair[side]} is {rule.replace('_', ' ')}"
    assert plan.warnings == (f"The cross {first} × {second} is made as {second} × {first}, because {cause}.",)
    assert not qpmsi.crosses(selection, must_cross=[pair], **{rule: [pair[1 - side]]}).warnings


def test_a_list_with_marks_reads_back(traits):
    selection = selected(traits, include=["SIM-001", "SIM-002"])
    plan = qpmsi.crosses(selection, max_apart={"Days": 30})
    text = qpmsi.csv_bytes(plan.table()).decode()
    assert "kept by hand" in set(pd.read_csv(io.StringIO(text)).filter(like="_marks").stack())
    assert crossing.read_pairs(text, selection.lines, known_only=True) == plan.crosses
