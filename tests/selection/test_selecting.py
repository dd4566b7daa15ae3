import json

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from tests.enumeration import random_case


@pytest.fixture(scope="module")
def case():
    return random_case(0, count=25, size=5)


@pytest.fixture(scope="module")
def population(case):
    return case.population()


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"size": 26}, "Cannot select 26 lines from 25"),
        ({"size": 0}, "size must be 1 or more"),
        ({"size": 2.5}, "whole number"),
        ({"k": -1}, "k must be 0 or more"),
        ({"k": float("nan")}, "k must be a number"),
        ({"k": "1"}, "k must be a number"),
        ({"time_limit": -1}, "time_limit must be 0 or more"),
        ({"engine": "slow"}, "'fast' or 'reference'"),
        ({"minimise": ["A"]}, "Did you mean 'minimize'"),
        ({"minimize": ["a"]}, "Did you mean 'A'"),
        ({"weights": {"A": -1}}, "lower-is-better"),
        ({"weights": dict.fromkeys("ABC", 0)}, "Every weight is 0"),
        ({"min_gain": 50}, "a number for each name"),
        ({"traits": ["A"], "min_gain": {"B": 10}}, "not among the traits in use"),
        ({"include": ["L0011"]}, "There is no line 'L0011'. Did you mean"),
        ({"exclude": ["nobody"]}, "There is no line 'nobody'"),
        ({"include": ["L001"], "exclude": [" l001"]}, "both in and out"),
        ({"cull_below": {"A": 2}, "cull_above": {"A": 1}}, "Swap them"),
        ({"max_per_group": 2}, "group_by"),
        ({"group_by": "family", "max_per_group": 2}, "Did you mean 'Family'"),
        ({"group_by": "Family", "max_per_group": {"q": 2}}, "names the group 'q'"),
        ({"max_relatedness": 0, "max_gain_loss": 5}, "one target"),
        ({"size": 1, "max_gain_loss": 5}, "two lines or more"),
    ],
)
def test_bad_settings_are_refused_with_their_cause(population, choices, message):
    with pytest.raises(qpmsi.InputError, match=message):
        qpmsi.select(population, maximize="all", **choices)


def test_the_default_size_is_a_tenth_rounded_half_up_and_the_default_floor_is_0(population):
    selection = qpmsi.select(population, maximize="all")
    assert len(selection.lines) == 3
    assert list(qpmsi.trait_table(selection)["floor_R"]) == [0, 0, 0]


def test_metrics_follow_their_definitions(case, population):
    case.choices = {"maximize": "all", "size": 4, "weights": {"A": 3, "C": 0}}
    selection = qpmsi.select(population, **case.choices)
    row = case.row_of(case.every_selection(), selection.lines)
    gain = row["merit"] / (4 * 2)
    assert dict(selection.metrics) == pytest.approx(
        {"M": gain, "V": row["V"], "MV": gain / row["V"] ** 0.5, "MR": row["MR"]}
    )


def test_undefined_metrics_are_null_in_json(population):
    one = qpmsi.select(population, maximize="all", size=1, min_gain=dict.fromkeys("ABC", "off"))
    everyone = qpmsi.select(population, maximize="all", size=25)
    assert json.loads(json.dumps(one.as_dict(), allow_nan=False))["metrics"]["MR"] is None
    assert json.loads(json.dumps(everyone.as_dict(), allow_nan=False))["metrics"]["MV"] is None


def test_the_download_has_ranks_raw_values_relatedness_and_the_users_columns(case):
    traits = case.traits.assign(rank="mine")
    ids = list(traits["Line"])
    population = qpmsi.load(traits, relationship=pd.DataFrame(case.matrix, index=ids, columns=ids))
    selection = qpmsi.select(population, size=5, traits=["A", "B"], exclude=["L003"])
    table = qpmsi.selected_table(selection)
    assert list(table) == ["Line", "qpmsi_rank", "index", "A", "B", "mean_relatedness", "C", "Family", "rank"]
    assert table["index"].is_monotonic_decreasing
    positions = [ids.index(line) for line in table["Line"]]
    assert list(table["A"]) == pytest.approx(list(traits["A"][positions]))
    assert table["mean_relatedness"][0] == pytest.approx(case.matrix[positions[0], positions[1:]].mean())
    everyone = qpmsi.candidate_table(selection).set_index("Line")
    assert set(everyone.index[everyone["selected"]]) == set(selection.lines)
    assert everyone["rule"]["L003"] == "forced out"
    assert everyone["mean_relatedness"]["L003"] == pytest.approx(case.matrix[3, positions].mean())


def test_a_check_that_fails_a_culling_level_stays_in_with_a_warning(case, population):
    worst = case.traits["Line"][case.traits["A"].idxmin()]
    selection = qpmsi.select(
        population, maximize="all", size=6, include=[worst], cull_below={"A": case.traits["A"].quantile(0.3)}
    )
    assert worst in selection.lines
    assert any("despite the culling levels" in warning for warning in selection.warnings)


def test_a_start_wins_a_tie_and_one_that_no_longer_fits_is_ignored():
    traits = pd.DataFrame({"Line": list("abcdef"), "A": [3.0, 3, 3, 1, 1, 0]})
    population = qpmsi.load(
        traits, relationship=pd.DataFrame(np.eye(6), index=list("abcdef"), columns=list("abcdef"))
    )
    assert qpmsi.select(population, maximize="all", size=2, start=[["a", "b"]]).lines == ["a", "b"]
    assert qpmsi.select(
        population, maximize="all", size=2, start=[["gone", "a"], ["a"], ["e", "f"], ["c", "b"], ["a", "c"]]
    ).lines == ["b", "c"]


def test_settings_survive_json_and_serve_as_keys():
    settings = qpmsi.Settings(
        size=5, minimize="A", min_gain={"A": "off"}, group_by="Family", max_per_group={"*": 2}
    )
    restored = qpmsi.Settings(**json.loads(json.dumps(settings.as_dict())))
    assert {settings: "kept"}[restored] == "kept"
