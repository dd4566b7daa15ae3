import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core import charts
from qpmsi_core.charts import kinship, style
from qpmsi_core.example import EXAMPLE_SETTINGS
from qpmsi_core.population.quality import trait_correlations
from tests.awkward import AWKWARD_TRAIT


def traces(figure):
    return {trace.name: trace for trace in figure.data}


def test_frontier_points_carry_their_k_and_the_marks_are_in_place(awkward):
    selection, baseline, frontier = awkward
    drawn = traces(charts.frontier_chart(frontier, selection, baseline))
    assert [row[0] for row in drawn["Frontier"].customdata] == [point.k for point in frontier.points]
    for name, marked in {
        "This selection": selection,
        "LPMSI": baseline,
        "Suggested": frontier.suggested,
    }.items():
        assert (*drawn[name].x, *drawn[name].y) == (marked.metrics.V, marked.metrics.M)
    assert set(traces(charts.frontier_chart(None, selection, baseline))) == {"LPMSI", "This selection"}


def test_an_unfinished_frontier_lies_beneath_the_selection(awkward):
    selection, _, frontier = awkward
    curve, *marks = charts.unfinished_frontier_chart(frontier.points[:2], selection).data
    assert [k for k, _ in curve.customdata] == [point.k for point in frontier.points[:2]]
    assert [mark.name for mark in marks] == ["LPMSI", "This selection"]


def test_a_method_has_one_colour_in_every_chart(awkward):
    selection, baseline, frontier = awkward
    marks = traces(charts.frontier_chart(frontier, selection, baseline))
    comparison = qpmsi.Comparison({("a", one.method): one for one in (baseline, selection)})
    bars = charts.comparison_chart(comparison.table()).data[0].marker.color
    assert bars == (marks["LPMSI"].marker.color, marks["This selection"].marker.color)
    assert bars == tuple(
        charts.trait_gain_chart(one).data[0].marker.color[0] for one in (baseline, selection)
    )
    assert bars[0] != bars[1]


def test_several_data_sets_give_a_bar_for_each_method_metric_and_set():
    table = pd.DataFrame(
        {
            "data": ["a", "a", "007", "007"],
            "method": ["LPMSI", "QPMSI k = 1"] * 2,
            "M": [1, 2, 3, 4],
            "V": [5, 6, 7, 8],
            "MV": [9, 10, np.nan, 12],
            "MR": [-1, -2, -3, -4],
        }
    )
    figure = charts.comparison_chart(table)
    assert {(bar.yaxis, bar.name): bar.y for bar in figure.data}["y4", "QPMSI k = 1"] == (-2, -4)
    assert len(figure.data) == 8
    assert figure.layout.xaxis.ticktext == ("a", "007")


def test_a_fall_in_a_lower_is_better_trait_is_a_gain_labelled_in_its_own_units():
    population = qpmsi.example_population()
    selection = qpmsi.select(population, EXAMPLE_SETTINGS, min_gain={"Rust_pct": 50}, time_limit=0)
    rust = population.values["Rust_pct"]
    change = rust[selection.lines].mean() - rust.mean()
    bars, floors, labels = charts.trait_gain_chart(selection).data
    assert bars.x[3] == pytest.approx(-change / rust.std())
    assert list(floors.x) == [0, 0, 0, 0.5]
    assert float(labels.text[3]) == pytest.approx(change, abs=0.05)


def test_no_chart_passes_on_a_users_markup(awkward):
    selection, _, frontier = awkward
    population, candidates = selection.problem.population, selection.problem.candidates
    figures = [
        charts.trait_gain_chart(selection),
        charts.correlation_chart(*trait_correlations(population, candidates.traits)),
        charts.histogram_chart(population, AWKWARD_TRAIT),
        charts.pca_chart(candidates, selection),
        charts.relationship_heatmap(selection),
        charts.frequency_chart(frontier, selection),
    ]
    for figure in figures:
        text = str(figure.to_dict())
        assert "&lt;" in text
        assert not any(markup in text for markup in ("<img", "<script", "<b>Protein", "$x^2$"))


def test_the_histogram_counts_every_line_and_groups_count_the_selection(awkward):
    selection = awkward[0]
    population = selection.problem.population
    assert charts.histogram_chart(population, "Rust_pct").data[0].y.sum() == len(population.lines)
    bars, expected = charts.group_chart(selection, "Family").data
    assert sum(bars.x) == 20 == pytest.approx(sum(expected.x))


def test_long_names_are_cut_but_stay_distinct():
    names = [f"Grain yield under {stress} stress in tonnes a hectare" for stress in ("drought", "heat")]
    shown = style.labels([*names, "007"])
    assert "drought" in shown[0] and "heat" in shown[1] and shown[2] == "007"
    assert max(map(len, shown)) <= 26


def test_a_large_population_is_thinned_but_keeps_its_strays_and_the_selected(awkward, monkeypatch):
    selection = awkward[0]
    lines = [*selection.lines, *(f"L{number}" for number in range(20_000))]
    scores = pd.DataFrame(np.random.default_rng(0).normal(size=(len(lines), 2)), lines, ["PC1", "PC2"])
    scores.loc["L777"] = 50
    monkeypatch.setattr(kinship, "principal_components", lambda candidates: (scores, (0.2, 0.1)))
    others, selected = charts.pca_chart(selection.problem.candidates, selection).data
    assert (len(others.x), len(selected.x)) == (2000, 20)
    assert "L777" in others.hovertext
    assert "2,000 of 20,000" in others.name
