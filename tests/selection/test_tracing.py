"""Frontiers that are traced on several cores, and with many lines."""

import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.kept import Kept
from qpmsi_core.problem import build_problem
from qpmsi_core.selection import trace_frontier
from qpmsi_core.selection.suggestion import merit_and_penalty
from tests.pages.populations import write_population

MEASURES = ("relatedness", "diversity")


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    blues, markers = write_population(tmp_path_factory.mktemp("many"), "many", lines=1100)
    return qpmsi.load(blues, markers=markers)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("has_many_lines", [False, True])
@pytest.mark.slow
def test_any_number_of_cores_gives_the_points_that_select_gives(many, has_many_lines, measure, monkeypatch):
    population, found = many if has_many_lines else qpmsi.example_population(), []
    for cores in (1, 2, 16):
        monkeypatch.setattr(joblib, "cpu_count", lambda cores=cores: cores)
        curve = qpmsi.frontier(population, maximize="all", size=20, measure=measure, points=10)
        found.append([(point.k, point.lines) for point in curve])
    assert found[0] == found[1] == found[2]
    assert len(curve) == 10
    for k, lines in found[0]:
        assert (
            qpmsi.select(population, maximize="all", size=20, measure=measure, k=k, time_limit=0).lines
            == lines
        )


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("size", [2, 110])
@pytest.mark.slow
def test_with_many_lines_it_ends_where_almost_nothing_is_left_to_remove(many, size, measure):
    curve = qpmsi.frontier(many, maximize="all", size=size, measure=measure, points=14)
    extreme = qpmsi.select(many, maximize="all", size=size, measure=measure, k=1e4, time_limit=0)
    merits, penalties = np.array([merit_and_penalty(point) for point in curve]).T
    least = merit_and_penalty(extreme)[1]
    assert penalties[-1] - least < 0.03 * (penalties[0] - least)
    assert (np.diff(merits) < 0).all()
    assert (np.diff(penalties) < 0).all()


@pytest.mark.parametrize("scale", [1e-8, 1e8])
@pytest.mark.slow
def test_with_many_lines_a_g_on_any_scale_gives_the_curve(many, scale):
    candidates, traits = many.candidates(), many.values.rename_axis("Line").reset_index()
    matrix = scale * candidates.relationship.block(np.arange(len(many.lines)))
    supplied = qpmsi.load(traits, relationship=pd.DataFrame(matrix, many.lines, many.lines))
    curve = qpmsi.frontier(supplied, maximize="all", size=40, points=6)
    assert len(curve) == 6
    assert curve[-1].metrics.V < 0.2 * curve[0].metrics.V
    assert curve[1].metrics.M > 0.9 * curve[0].metrics.M


@pytest.mark.parametrize("points", [2, 3, 4])
@pytest.mark.slow
def test_a_few_points_hold_lpmsi_and_the_suggestion(many, points):
    for population in (many, qpmsi.example_population()):
        curve = qpmsi.frontier(population, maximize="all", size=20, points=points)
        assert (len(curve), curve[0].k) == (points, 0)
        assert curve.table()["suggested"].sum() == 1


def test_points_around_the_default_k_come_first_and_only_a_whole_frontier_is_kept(many):
    problem, stop = build_problem(many, qpmsi.Settings(maximize="all", size=110)), threading.Event()
    short = trace_frontier(problem, 8, stop=stop, so_far=lambda points: len(points) == 3 and stop.set())
    assert {0, 0.5, 1.5} <= {point.k for point in short}
    whole = trace_frontier(problem, 8)
    assert len(short) < len(whole) == 8
    assert trace_frontier(problem.at_k(3), 8) is whole
    assert pickle.loads(pickle.dumps(whole))[-1].lines == whole[-1].lines


def test_threads_share_one_solve_and_a_stopped_one_does_not_wait():
    solved, began, may_end, stopped = Kept(), threading.Event(), threading.Event(), threading.Event()
    stopped.set()

    def slow():
        began.set()
        may_end.wait()
        return "whole"

    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(solved.once, "end", slow, None)
        began.wait()
        second = pool.submit(solved.once, "end", lambda: "solved again", None)
        cut_short = solved.once("end", lambda: "cut short", stopped)
        may_end.set()
    assert (first.result(), second.result(), cut_short) == ("whole", "whole", "cut short")
