"""Both prices of a selection, the advice on them, and the suggested k."""

import io
import threading

import numpy as np
import openpyxl
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.example import example_files
from qpmsi_core.explain import summary
from qpmsi_core.population import variances
from qpmsi_core.problem import build_problem
from qpmsi_core.selection import suggested, suggestion
from qpmsi_core.selection.best_selection import advice_for

pytestmark = pytest.mark.slow

EXAMPLE = qpmsi.Settings(minimize=["Rust_pct"])
ALL_HIGHER = qpmsi.Settings(maximize="all")


def select(population=None, settings=EXAMPLE, **choices):
    return qpmsi.select(population or qpmsi.example_population(), settings, time_limit=0, **choices)


def example_tables():
    blues, markers = (pd.read_csv(path, index_col=0) for path in example_files())
    return blues, markers.loc[blues.index]


def share_by_full_fit(selection, **choices):
    """The same ratio from the predictions of `predict`, which match rrBLUP's."""
    predicted = build_problem(
        selection.problem.population, selection.settings.replace(predict=True, **choices)
    )
    index = pd.Series(predicted.index, predicted.lines)[list(selection.problem.lines)]
    return (index[selection.lines].mean() - index.mean()) / (
        index[selection.baseline.lines].mean() - index.mean()
    )


def test_both_prices_follow_their_definitions():
    blues, markers = example_tables()
    selection = select(qpmsi.load(blues, markers=markers), weights={"Yield_t_ha": 3, "Protein_pct": 0})
    assert selection.gain_kept.trial == pytest.approx(selection.metrics.M / selection.baseline.metrics.M)
    assert selection.gain_kept.predicted == pytest.approx(share_by_full_fit(selection), abs=1e-6)
    assert selection.baseline.gain_kept == qpmsi.GainKept(1, 1)


def test_with_predictions_there_is_one_price():
    selection = select(predict=True)
    assert selection.gain_kept == qpmsi.GainKept(
        None, pytest.approx(selection.metrics.M / selection.baseline.metrics.M)
    )


@pytest.mark.parametrize("gaps", [False, True])
def test_the_fit_for_many_lines_agrees_with_the_exact_one(gaps, monkeypatch):
    blues, markers = example_tables()
    blues["Yield_t_ha"] += pd.factorize(blues["Family"].sample(frac=1, random_state=1))[0] % 3
    blues["Pool"] = [f"b{number % 9}" for number in range(len(blues))]
    blues["Protein_pct"] += 0.4 * pd.factorize(blues["Pool"])[0]
    blues.iloc[:: 7 if gaps else 10**6, 2] = np.nan if gaps else 6.0
    exact = select(qpmsi.load(blues, markers=markers), fill_missing=True)
    assert exact.gain_kept.predicted == pytest.approx(
        share_by_full_fit(exact, family_column="Pool"), abs=0.01
    )
    monkeypatch.setattr(variances, "_MOST_FITTED_EXACTLY", 100)
    monkeypatch.setattr(variances, "_SAMPLE_SIZE", 280)
    rough = select(qpmsi.load(blues, markers=markers), fill_missing=True)
    assert 0 < abs(rough.gain_kept.predicted - exact.gain_kept.predicted) < 0.02


def test_on_soynam_it_is_within_two_points_of_the_full_fit(public_population):
    # The full fit has the family effect, and takes its variances from all lines. That takes 20 s.
    assert select(public_population("soynam"), ALL_HIGHER, size=100).gain_kept.predicted == pytest.approx(
        0.7395, abs=0.02
    )


@pytest.mark.parametrize("lines", [4, 300])
def test_the_second_price_is_not_known_for_noise_or_too_few_lines(lines, run, tmp_path):
    blues, markers = (table[:lines] for table in example_tables())
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(lines, 2)), blues.index, ["A", "B"])
    noise.to_csv("blues.csv")
    markers.to_csv("markers.csv")
    choices = {"size": max(2, lines // 10), "k": 50, "min_gain": {"A": None, "B": None}}
    selection = select(qpmsi.load("blues.csv", markers="markers.csv"), ALL_HIGHER, **choices)
    assert (selection.gain_kept.predicted, advice_for(selection)) == (None, None)
    assert selection.gain_kept.trial < 1
    assert "The share of the gain passed on is not known" in qpmsi.report_html(selection)
    assert select(selection.problem.population, selection.settings, k="suggested").gain_kept.trial >= 0.95


def test_the_markers_are_fitted_once_and_only_when_the_price_is_asked_for(monkeypatch):
    fits, real = [], variances.Sample
    monkeypatch.setattr(variances, "Sample", lambda *given, **how: fits.append(1) or real(*given, **how))
    population = qpmsi.load(example_files()[0], markers=example_files()[1])
    selections = [select(population, k=k, size=size) for k, size in ((1, 30), (2, 30), (1, 12))]
    assert fits == []
    assert all(each.gain_kept.predicted for each in selections)
    assert fits == [1]


def test_the_prices_are_in_every_output(run_json):
    selection = select()
    kept = {"trial": selection.gain_kept.trial, "predicted": selection.gain_kept.predicted}
    assert run_json("select", "--example", "--time-limit", 0)["gain_kept"] == pytest.approx(kept)
    population = qpmsi.example_population()
    for table in (qpmsi.compare(population, EXAMPLE, ks=[1]).table(), qpmsi.side_by_side({"a": selection})):
        assert table.iloc[-1][["gain_kept_trial", "gain_kept_predicted"]].tolist() == list(kept.values())
    book = openpyxl.load_workbook(io.BytesIO(qpmsi.workbook_bytes(selection)))
    assert [cell.value for cell in book["Gain kept"][2]] == pytest.approx(list(kept.values()))
    frontier = qpmsi.frontier(population, EXAMPLE, points=4)
    assert frontier.table()["gain_kept_predicted"].tolist() == [each.gain_kept.predicted for each in frontier]
    hover = qpmsi.frontier_chart(frontier, selection, frontier[0]).data[-1].hovertext[0]
    assert "Kept of the gain shown: 89%<br>Kept of the gain passed on: 66%" in hover


def test_the_advice_leads_to_better_figures_and_then_ends(public_population, shared_data, run):
    population = public_population("wheat")
    default = select(population, ALL_HIGHER)
    advised = select(population, default.settings.replace(**advice_for(default).remedy.changes))
    assert default.gain_kept.predicted < 0.8 < advised.gain_kept.predicted
    assert advised.diversity.kept > default.diversity.kept
    assert (
        f"keeps {advised.gain_kept.predicted:.0%}, with a gene diversity of {advised.diversity.kept:.1%}"
        in default.warnings[0]
    )
    assert advice_for(advised) is None
    files = "--blues", shared_data / "wheat" / "blues.csv", "--markers", shared_data / "wheat" / "markers.csv"
    assert (
        "[--measure diversity --k suggested]"
        in run("select", *files, "--maximize", "all", "--time-limit", 0).stdout
    )


def test_a_setting_that_is_less_diverse_or_already_in_use_is_not_advised(monkeypatch):
    assert "but with a gene diversity of 90.9%, not 95.4%" in advice_for(select()).text
    assert advice_for(select()).remedy is None
    assert advice_for(select(min_diversity=100)).remedy is None
    assert advice_for(select(measure="diversity", k=1)).remedy.changes["k"] == "suggested"
    monkeypatch.setattr(suggestion, "_LEAST_SHARE", 0.99)
    assert str(advice_for(select(measure="diversity"))) == "Only 85% of the gain passed on is kept."


def test_a_loss_that_was_asked_for_gets_no_warning_unless_it_is_much_larger():
    asked = select(predict=True, max_gain_loss=30)
    assert (asked.gain_kept.predicted < 0.8, advice_for(asked)) == (True, None)
    larger = select(max_gain_loss=10)
    assert larger.gain_kept.predicted < 0.8
    assert advice_for(larger) is not None


def test_with_a_supplied_g_the_advice_is_the_suggested_k():
    blues, _ = example_tables()
    candidates = qpmsi.example_population().candidates()
    matrix = pd.DataFrame(candidates.relationship.matrix, candidates.lines, candidates.lines)
    default = select(qpmsi.load(blues, relationship=matrix))
    assert advice_for(default).remedy.changes == {"measure": "relatedness", "k": "suggested"}
    assert select(default.problem.population, k="suggested").gain_kept.predicted >= 0.95


@pytest.mark.parametrize("name", ["wheat", "groundnut", "indica", "japonica"])
def test_the_suggested_k_is_the_frontier_s_last_safe_point(name, public_population):
    frontier = qpmsi.frontier(public_population(name), maximize="all")
    table = frontier.table()
    gain, relatedness = ((table[key] - table[key].min()) / np.ptp(table[key]) for key in "MV")
    up_to_knee = table[: (gain - relatedness).argmax() + 1]
    largest = up_to_knee.query("gain_kept_predicted >= 0.95")["k"].max()
    assert frontier.suggested.gain_kept.predicted >= 0.95
    assert largest / 1.12 < frontier.suggested.k <= largest  # the search's precision
    assert select(public_population(name), ALL_HIGHER, k="suggested").lines == frontier.suggested.lines


def test_finding_it_takes_few_solves(monkeypatch, run_json):
    ks, real = [], suggestion.point_at
    monkeypatch.setattr(suggestion, "point_at", lambda base, k, *more: ks.append(k) or real(base, k, *more))
    result = run_json("select", "--example", "--k", "suggested", "--time-limit", 0)
    assert result["gain_kept"]["predicted"] >= 0.95
    assert result["k"] in ks
    assert len(ks) <= 12


def test_a_search_that_was_stopped_is_not_taken_for_the_suggestion():
    problem, stop = build_problem(qpmsi.example_population(), EXAMPLE), threading.Event()
    stop.set()
    suggested(problem, stop)
    assert suggested(problem).k == select(k="suggested").k > 0


@pytest.mark.slow
def test_the_markers_are_not_blamed_where_lpmsi_gains_nothing():
    population = qpmsi.example_population()
    poor = {"Yield_t_ha": population.values["Yield_t_ha"].quantile(0.3)}
    choices = {"traits": ["Yield_t_ha"], "cull_above": poor, "min_gain": {"Yield_t_ha": None}}
    selection = qpmsi.select(population, maximize="all", size=10, time_limit=0, **choices)
    assert summary(selection).endswith("not known: even LPMSI has next to none.")
