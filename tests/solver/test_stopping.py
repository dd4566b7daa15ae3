import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import qpmsi_core as qpmsi
from qpmsi_core.solver.proof import prover
from tests.conftest import ROOT
from tests.enumeration import random_case


@pytest.fixture(scope="module")
def hard():
    """A quick answer whose proof would take far longer than any test."""
    return qpmsi.select(qpmsi.example_population(), maximize="all", size=40, k=30, time_limit=0)


def test_stop_returns_the_best_so_far_with_a_gap_that_has_shrunk(hard):
    stop = threading.Event()

    def stop_once_tighter(selection):
        if selection.bound < hard.bound - 1e-6:
            stop.set()

    result = qpmsi.prove(hard, time_limit=120, progress=stop_once_tighter, stop=stop)
    assert result.status == "feasible"
    assert hard.objective <= result.objective < result.bound < hard.bound


def test_a_stop_that_comes_before_the_proof_is_not_lost(hard):
    stop = threading.Event()
    stop.set()
    result = qpmsi.prove(hard, time_limit=120, stop=stop)
    assert (result.lines, result.bound, result.status) == (hard.lines, hard.bound, "feasible")


def test_running_out_of_time_proves_nothing(hard):
    assert qpmsi.prove(hard, time_limit=0.3).status == "feasible"


def test_an_error_in_a_progress_report_reaches_the_caller(hard):
    def fail_inside_the_tree(selection):
        if selection.bound < hard.bound - 1e-6:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        qpmsi.prove(hard, time_limit=120, progress=fail_inside_the_tree)


def test_proofs_in_several_threads_do_not_disturb_each_other():
    quick = [
        qpmsi.select(random_case(seed, count=90, size=12).population(), maximize="all", size=12, time_limit=0)
        for seed in (0, 2, 6)
    ]
    alone = [qpmsi.prove(selection, time_limit=120) for selection in quick]
    with ThreadPoolExecutor(3) as pool:
        together = list(pool.map(lambda selection: qpmsi.prove(selection, time_limit=120), quick))
    assert [(each.lines, each.status) for each in together] == [(each.lines, "optimal") for each in alone]


@pytest.mark.slow
def test_warming_up_loads_every_kernel_so_that_none_compiles_inside_a_time_limit():
    script = """
import qpmsi_core as qpmsi
from qpmsi_core.solver import warm_up
from qpmsi_core.solver.proof import depth_first, sdp_descent, variable_fixing
from qpmsi_core.solver.quick import ascent, tabu
kernels = [ascent.ascend, variable_fixing._fix_where, depth_first._dive]
kernels += [variable_fixing._probe, sdp_descent.sweep, tabu._run]
warm_up()
loaded = [len(kernel.signatures) for kernel in kernels]
qpmsi.select(qpmsi.example_population(), maximize="all", size=12, k=3, group_by="Family", max_per_group=2)
assert 0 not in loaded and loaded == [len(kernel.signatures) for kernel in kernels], loaded
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0


def test_steps_end_although_the_curvature_is_only_rounding(monkeypatch):
    monkeypatch.setattr(prover, "curvature_unit", lambda core: 1e-18)
    monkeypatch.setattr(prover, "_EASY", 0)
    population = random_case(0, count=30, size=8).population()
    assert qpmsi.select(population, maximize="all", size=8, k=3, time_limit=120).status == "optimal"
