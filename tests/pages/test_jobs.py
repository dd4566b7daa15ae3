import subprocess
import sys
import threading
from pathlib import Path

import pytest

from pages.state.jobs import Job, Jobs, Lane
from qpmsi_core.errors import InputError
from tests.pages.browser import wait_until


def until_stopped(job):
    job.progress = "running"
    job.stop.wait()
    return "cut short"


def finished(job):
    job.join()
    return job


def test_a_lane_bounds_the_work_and_a_cancelled_job_in_the_queue_never_runs():
    lane = Lane(1)
    first = Job("first", until_stopped, lane)
    wait_until(lambda: first.progress, "the first job")
    second, third = Job("second", until_stopped, lane), Job("third", lambda _: 3, lane)
    wait_until(lambda: second.queued and third.queued, "the others to queue")
    second.stop.set()
    assert finished(second).progress is None
    assert not third.done
    first.stop.set()
    assert finished(third).result == 3


def test_a_job_waits_for_those_before_it_without_taking_a_place():
    jobs, lane = Jobs(), Lane(1)
    first = jobs.ensure("frontier", 1, until_stopped, Lane(1))
    later = jobs.ensure("proof", 1, lambda _: first.result, lane, after=("advice", "frontier"))
    wait_until(lambda: later.queued and first.progress, "the later job to queue")
    assert finished(Job("of another tab", lambda _: 3, lane)).result == 3
    first.stop.set()
    assert finished(later).result == "cut short"


def test_a_new_key_cancels_the_old_job_and_the_same_key_does_not():
    jobs, lane = Jobs(), Lane(2)
    old = jobs.ensure("proof", 1, until_stopped, lane)
    assert jobs.ensure("proof", 1, until_stopped, lane) is old
    assert not old.stop.is_set()
    assert finished(jobs.ensure("proof", 2, lambda _: "new", lane)).result == "new"
    assert old.stop.is_set()


def test_a_tab_that_goes_keeps_its_results_but_not_work_that_was_cut_short():
    jobs, lane = Jobs(), Lane(2)
    whole = finished(jobs.ensure("answer", 1, lambda _: "whole", lane))
    running = jobs.ensure("frontier", 1, until_stopped, lane)
    jobs.cancel_unfinished()
    finished(running)
    assert (jobs.get("answer"), jobs.get("frontier")) == (whole, None)


def test_a_progress_report_ends_cancelled_work():
    began = threading.Event()

    def read(job):
        began.set()
        job.stop.wait()
        job.report("Reading", 0.5)
        return "read on"

    job = Job("read", read, Lane(1))
    began.wait()
    job.stop.set()
    assert (finished(job).result, job.error) == (None, None)


def test_failures_become_messages_and_free_the_lane():
    def refuse(_):
        raise InputError("No IDs in common.")

    lane = Lane(1)
    assert str(finished(Job(1, refuse, lane)).error) == "No IDs in common."
    message = str(finished(Job(2, lambda _: 1 / 0, lane)).error)
    assert "settings are kept" in message
    assert "division" not in message
    assert lane.acquire(blocking=False)


EXIT_DURING_A_FRONTIER = """
import threading

from pages.state.jobs import CHARTS, Job
from qpmsi_core.example import EXAMPLE_SETTINGS, example_population
from qpmsi_core.problem import build_problem
from qpmsi_core.selection import trace_frontier

problem = build_problem(example_population(), EXAMPLE_SETTINGS.at_k(0))
tracing = threading.Event()


def until_stopped_or_the_pool_has_closed(points):
    tracing.set()
    while any(thread.name.startswith("qpmsi-frontier") for thread in threading.enumerate()):
        if job.stop.wait(0.01):
            return


def outlast_the_job():
    job.join()
    late = Job("late", lambda _: "ran", CHARTS)
    late.join()
    print(job.stop.is_set(), job.error, late.result)


def trace(job):
    return trace_frontier(problem, stop=job.stop, so_far=until_stopped_or_the_pool_has_closed)


job = Job("frontier", trace, CHARTS)
threading.Thread(target=outlast_the_job).start()  # Python waits for it, as for the thread of a page
tracing.wait()
"""


@pytest.mark.slow
def test_an_exit_during_a_frontier_stops_it_and_starts_no_other_job():
    process = subprocess.run(
        [sys.executable, "-c", EXIT_DURING_A_FRONTIER],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
        timeout=600,  # the solver may have to be compiled
    )
    assert "Traceback" not in process.stderr
    assert (process.returncode, process.stdout.split()) == (0, ["True", "None", "None"])
