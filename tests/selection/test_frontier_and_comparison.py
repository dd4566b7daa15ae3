import numpy as np
import pytest

import qpmsi_core as qpmsi
from tests.enumeration import random_case


def loose_case(seed):
    case = random_case(seed, count=15, size=5, rules=False)
    case.choices["min_gain"] = {"A": 0, "B": None, "C": -10}
    return case


@pytest.mark.parametrize("seed", range(14))
@pytest.mark.slow
def test_the_frontier_runs_from_lpmsi_to_the_least_related_and_misses_no_corner(seed):
    case = loose_case(seed)
    population, table = case.population(), case.every_selection()
    points = qpmsi.frontier(population, points=60, **case.choices).points
    merit, variance = np.array([case.row_of(table, point.lines)[["merit", "V"]] for point in points], float).T
    assert points[0].k == 0
    assert merit[0] == pytest.approx(table["merit"].max())
    assert variance[-1] == pytest.approx(table["V"].min(), abs=1e-5)
    assert (np.diff(merit) < 0).all()
    assert (np.diff(variance) < 0).all()
    for k in np.geomspace(1e-3, 1e3, 40):
        assert (merit - k * 25 * variance).max() == pytest.approx(
            (table["merit"] - k * 25 * table["V"]).max()
        )
    for point in points:
        assert qpmsi.select(population, time_limit=0, **case.choices | {"k": point.k}).lines == point.lines


def test_the_suggested_point_is_the_last_safe_one_and_frequencies_count_points():
    frontier = qpmsi.frontier(qpmsi.example_population(), maximize="all", points=8)
    table = frontier.table()
    scaled = (table[["M", "V"]] - table[["M", "V"]].min()) / (
        table[["M", "V"]].max() - table[["M", "V"]].min()
    )
    assert len(table) == 8
    (suggested,) = table.index[table["suggested"]]
    assert suggested <= (scaled["M"] - scaled["V"]).idxmax()
    shares = table["gain_kept_predicted"].fillna(table["gain_kept_trial"])
    assert shares[suggested] >= 0.95 > shares[suggested + 1]
    assert frontier.frequency().sum() == pytest.approx(len(frontier[0].lines))
    line = frontier[0].lines[-1]
    assert frontier.frequency()[line] == sum(line in point.lines for point in frontier) / 8


def test_relative_efficiency_follows_the_paper_and_gives_way_to_differences():
    comparison = qpmsi.compare(qpmsi.example_population(), maximize="all", ks=[1])
    lpmsi, penalised = (selection.metrics for selection in comparison.selections.values())
    efficiency = comparison.efficiency().set_index(["metric", "method"])
    percent = efficiency["relative_efficiency"]
    assert percent["M", "QPMSI k = 1"] == pytest.approx(100 * (lpmsi.M / penalised.M - 1))
    assert percent["V", "LPMSI"] == pytest.approx(100 * (lpmsi.V / penalised.V - 1))
    assert percent["M", "LPMSI"] == 0
    assert penalised.MR < 0
    assert np.isnan(percent["MR", "LPMSI"])
    assert efficiency["difference"]["MR", "LPMSI"] == pytest.approx(lpmsi.MR - penalised.MR)


def test_several_data_sets_have_their_own_sizes_and_plain_means():
    populations = {"first": loose_case(0).population(), "second": loose_case(6).population()}
    comparison = qpmsi.compare(populations, maximize="all", size={"first": 4, "second": 6})
    first, second = (comparison.selections[name, "QPMSI k = 0.5"] for name in populations)
    assert (len(first.lines), len(second.lines)) == (4, 6)
    means = comparison.means().set_index("method")
    assert list(means.index) == ["LPMSI", "QPMSI k = 0.5", "QPMSI k = 1", "QPMSI k = 1.5"]
    assert means["V"]["QPMSI k = 0.5"] == pytest.approx((first.metrics.V + second.metrics.V) / 2)
    with pytest.raises(qpmsi.InputError, match="second: Cannot select 99"):
        qpmsi.compare(populations, maximize="all", size={"first": 4, "second": 99})


def test_scenarios_stand_side_by_side_with_their_overlap():
    population = qpmsi.example_population()
    scenarios = {
        name: qpmsi.select(population, maximize="all", k=k, time_limit=0)
        for name, k in (("bold", 0), ("wide", 3))
    }
    shared = len(set(scenarios["bold"].lines) & set(scenarios["wide"].lines))
    size = len(scenarios["bold"].lines)
    assert qpmsi.overlap(scenarios).to_numpy().tolist() == [[size, shared], [shared, size]]
    assert list(qpmsi.side_by_side(scenarios)["M"]) == [each.metrics.M for each in scenarios.values()]
    means = [f"mean {trait}" for trait in scenarios["bold"].problem.traits]
    figures = ["method", "k", "M", "V", "MV", "MR", "objective", "bound", "status"]
    assert list(qpmsi.side_by_side(scenarios))[:-4] == ["scenario", "lines", *figures, *means, "D"]
