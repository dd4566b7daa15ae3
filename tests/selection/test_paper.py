"""The paper's results, on its public data."""

import pandas as pd
import pytest

import qpmsi_core as qpmsi
from benchmarks.solver_cases import hard_cases
from tests.reference import REFERENCE

SIZES = {"wheat": 60, "groundnut": 32, "indica": 33, "japonica": 32}
# Printed selections that are not optimal, with the objective that is.
BEATEN = {("wheat", 1): 193.653, ("wheat", 1.5): 178.110, ("japonica", 1.5): 66.409}


@pytest.mark.parametrize("row", range(24))
def test_the_quick_answer_reaches_the_best_known(row, public_population):
    case = pd.read_csv(REFERENCE / "cases.csv").fillna({"minimize": "", "min_gain": ""}).iloc[row]
    floors = {trait: float(gain) for trait, gain in (floor.split("=") for floor in case["min_gain"].split())}
    selection = qpmsi.select(
        public_population(case["data"]),
        maximize="all",
        size=case["size"],
        k=case["k"],
        minimize=case["minimize"].split(),
        min_gain=floors,
        time_limit=0,
    )
    allowance = 0.001 * case["best_known"] if case["data"] == "soynam" else 0.001
    assert len(selection.problem.lines) == case["candidates"]
    assert selection.bound >= selection.objective >= case["best_known"] - allowance
    if case["data"] != "soynam":
        assert dict(selection.metrics) == pytest.approx(case[["M", "V", "MV", "MR"]].to_dict(), abs=1e-4)


@pytest.mark.parametrize("k", [0, 0.5, 1, 1.5])
@pytest.mark.parametrize("name", SIZES)
def test_table_3_is_reproduced_or_beaten_with_a_proof(name, k, public_population):
    printed = pd.read_csv(REFERENCE / "paper_table3.csv").set_index(["data", "k"]).loc[name, k]
    selection = qpmsi.select(public_population(name), maximize="all", size=SIZES[name], k=k, time_limit=300)
    ours, size = selection.metrics, SIZES[name]
    assert selection.status == "optimal"
    if (name, k) in BEATEN:
        assert selection.objective == pytest.approx(BEATEN[name, k], abs=0.001)
        # MV is printed with more significant digits than V, so it gives V more exactly.
        assert (
            4 * size * printed["M"] - k * size**2 * (printed["M"] / printed["MV"]) ** 2 < selection.objective
        )
    elif (name, k) == ("groundnut", 0):  # printed one column to the right
        assert list(printed[["V", "MV", "MR"]]) == pytest.approx([ours.M, ours.V, ours.MV], abs=0.002)
    else:  # the printed MR is half of what its definition gives
        expected = [ours.M, ours.V, ours.MV, ours.MR / 2]
        assert list(printed[["M", "V", "MV", "MR"]]) == pytest.approx(expected, abs=0.002)


def test_the_largest_common_floor_on_wheat_is_93(public_population):
    wheat = public_population("wheat")
    with pytest.raises(qpmsi.InfeasibleError, match="R = 93, the largest common floor") as refusal:
        qpmsi.select(wheat, maximize="all", size=60, min_gain=dict.fromkeys(wheat.default_traits, 100))
    selection = qpmsi.select(
        wheat, maximize="all", size=60, time_limit=0, **refusal.value.remedies[0].changes
    )
    assert qpmsi.trait_table(selection)["gain_R"].min() >= 93


def test_the_wheat_frontier_has_25_points_that_select_repeats(public_population):
    points = qpmsi.frontier(public_population("wheat"), maximize="all", size=60).points
    assert len(points) == 25
    for point in points[::6]:
        assert (
            qpmsi.select(public_population("wheat"), maximize="all", size=60, k=point.k, time_limit=0).lines
            == point.lines
        )


@pytest.mark.parametrize("row", range(8))
def test_the_quick_answer_to_a_hard_case_is_within_a_hundredth(row, public_population):
    case = hard_cases()[row]
    quick = qpmsi.select(public_population(case.data), case.settings, time_limit=0)
    assert quick.objective >= 0.99 * case.best_known
    assert case.best_known <= quick.bound < 2 * case.best_known


def test_reserves_come_from_every_family(public_population):
    selection = qpmsi.select(
        public_population("soynam"), traits=["yield"], k=0, size=100, group_by="family", min_per_group=2
    )
    assert list(qpmsi.reserves(selection)["line"][[5, 8]]) == ["DS11-48210", "DS11-48173"]
