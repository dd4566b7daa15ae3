"""Keeps a tab's background work in step with its settings, and gathers what is ready to be shown.

The jobs would slow each other, so they take turns: the answer, the frontier, the choices, and last the
proof and the reach of each trait, which may take long.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from pages.background import outcomes
from pages.background.outcomes import Outcome
from pages.state import jobs, workspace
from pages.state.dataset import Dataset
from pages.state.jobs import Job
from pages.state.workspace import Answer
from qpmsi_core.errors import QpmsiError
from qpmsi_core.notes import Note
from qpmsi_core.population import Candidates
from qpmsi_core.problem import Problem, build_problem, candidates_for, with_default_trade_off
from qpmsi_core.selection import (
    Frontier,
    Selection,
    Step,
    cost_of_fixing,
    edited,
    improvements,
    lpmsi,
    reachable_gains,
    recommended,
    restore,
    solve,
    suggested,
    trace_frontier,
)
from qpmsi_core.settings import MEASURES, SUGGESTED, Measure

PROOF_SECONDS = 30
REFERENCE_SECONDS = 30
_SECONDS_FOR_A_STEP = 5
_PAUSE_AFTER_AN_EDIT = 1.5  # seconds; tracing would slow the drawing of the edit, and the next edit
_REMEMBERED_ANSWERS = 30
_SEARCHING = {
    "fast": "Searching for the best lines…",
    "reference": f"Solving the paper's model as written, for up to {REFERENCE_SECONDS} seconds…",
}
_OF_THE_FIT = (
    "predict",
    "family_column",
    "candidates",
    "check_lines",
    "tested_in",
    "complete_only",
    "fill_missing",
)
_CHOICES = ("for parents", "for the paper")
_FOLLOWERS = (*_CHOICES, "reach", "proof", "detail", "inclusion", "free choice", "steps", "proven steps")
_FRONTIERS = {measure: f"{measure} frontier" for measure in MEASURES}
_TRACING = tuple(_FRONTIERS.values())
BEFORE_PROOF = (*_TRACING, *_CHOICES)
_part_of_answer = partial(outcomes.background, patience=1.0)
# These wait long enough for what is already worked out, and too briefly to hold up an answer.
_beside_answer = partial(outcomes.background, patience=0.02)
_after_frontier = partial(_beside_answer, lane=jobs.CHARTS, after=_TRACING)


@dataclass(frozen=True)
class Study:
    """What is known about the current settings. Without an answer or an error, `waiting_for` says why."""

    answer: Answer | None = None
    error: QpmsiError | None = None
    waiting_for: str = ""
    frontier: Outcome[Frontier] = field(default_factory=Outcome)


def checked_problem(dataset: Dataset) -> Outcome[Problem]:
    """Check the requirements against the data. New requirements cancel all work on the old ones."""
    if not dataset.population.has_relationships:
        # The page has no trade-off to set, so a reset or a settings file must not bring one.
        dataset.settings = dataset.settings.replace(measure="relatedness").at_k(0)
    dataset.settings = with_default_trade_off(dataset.population, dataset.settings)
    tab, population, requirements = workspace.current(), dataset.population, dataset.requirements
    checked = tab.jobs.get("problem")
    if checked is None or checked.key != requirements:
        tab.jobs.cancel("answer", "baseline", "suggestion", *_FOLLOWERS, *_FRONTIERS.values())
    if requirements.predict and (fitted := fitted_candidates(dataset)).result is None:
        tab.jobs.cancel("problem")
        return Outcome(error=fitted.error)
    earlier = dataset.problems.get(requirements)
    outcome = outcomes.background(
        "problem", requirements, lambda _: earlier or build_problem(population, requirements)
    )
    if outcome.result:
        dataset.keep_problem(outcome.result)
    return outcome


def study_of(dataset: Dataset, problem: Outcome[Problem]) -> Study:
    if (checked := problem.result) is None:
        return Study(error=problem.error, waiting_for="Working out how the lines are related…")
    if not outcomes.solver_is_ready():
        return Study(waiting_for=outcomes.COMPILING)
    # LPMSI is a job of its own, which a move of k leaves running. The problem then keeps it.
    baseline = _part_of_answer("baseline", dataset.requirements, lambda job: lpmsi(checked, stop=job.stop))
    if baseline.result and dataset.settings.trade_off.way == SUGGESTED:
        asked = replace(checked, settings=dataset.settings)
        found = _part_of_answer("suggestion", asked.settings, lambda job: suggested(asked, job.stop))
        if found.result is None:
            return Study(error=found.error, waiting_for="Finding the suggested k…")
        dataset.settings = found.result.settings
    answer = _answer(dataset, checked) if baseline.result else Outcome(error=baseline.error)
    is_due = checked.has_relationships and (answer.result or frontier_job(dataset))
    delay = _PAUSE_AFTER_AN_EDIT if answer.result and answer.result.selection.edited_from else 0
    traced = frontier_for(checked, dataset.settings.measure_in_use, delay) if is_due else Outcome()
    if answer.result:
        reliabilities(answer.result.selection)
    return Study(answer.result, answer.error, _SEARCHING[dataset.engine], traced)


def previous_answer() -> Answer | None:
    return next(reversed(workspace.current().answers.values()), None)


def remember(dataset: Dataset, answer: Answer) -> None:
    """Keep the answer, with its proof, for a return to this k. Drop answers to other requirements."""
    answers = workspace.current().answers
    key = dataset.question
    answers.pop(key, None)
    if answers and next(iter(answers))[0].at_k(0) != dataset.settings.at_k(0):
        answers.clear()
    answers[key] = answer
    dataset.last_shown = answer.selection.settings, tuple(answer.selection.lines)
    if len(answers) > _REMEMBERED_ANSWERS:
        del answers[next(iter(answers))]


def _answer(dataset: Dataset, problem: Problem) -> Outcome[Answer]:
    tab = workspace.current()
    key = dataset.question
    answer = tab.answers.get(key)
    if answer is None or answer is not previous_answer():
        tab.jobs.cancel("proof", "detail", "inclusion")
    if answer is None:
        searched = _search(dataset, replace(problem, settings=dataset.settings))
        if searched.result is None:
            return searched
        answer = searched.result
    tab.jobs.cancel("answer")
    remember(dataset, answer)
    return Outcome(answer)


def _search(dataset: Dataset, problem: Problem) -> Outcome[Answer]:
    engine, saved = dataset.engine, dataset.restored if dataset.saved_lines() else None
    pins_lines = dataset.pins_lines or dataset.restored.by_hand
    traced, suggestion = frontier_job(dataset), workspace.current().jobs.get("suggestion")
    points = traced.result.points if traced and traced.result else ()
    known = (*points, suggestion.result) if suggestion and suggestion.result else points

    def work(job: Job[Answer]) -> Answer:
        seconds = 0 if engine == "fast" else REFERENCE_SECONDS
        options: dict[str, Any] = {"engine": engine, "time_limit": seconds, "stop": job.stop}
        ready = [point for point in known if point.settings == problem.settings and engine == "fast"]
        if saved and saved.by_hand:
            selection = edited(problem, saved.lines, job.stop)
        elif saved:
            selection = restore(problem, saved, exactly=pins_lines, **options)
        else:
            selection = ready[0] if ready else solve(problem, [point.lines for point in points], **options)
        proving = engine == "fast" and selection.status != "optimal"
        pinned = bool(saved) and pins_lines and not selection.lost_saved_lines
        return Answer(selection, PROOF_SECONDS, proving, pinned=pinned)

    return _part_of_answer("answer", dataset.question, work)


def frontier_job(dataset: Dataset) -> Job[Frontier] | None:
    return workspace.current().jobs.get(_FRONTIERS[dataset.settings.measure_in_use])


def points_so_far(dataset: Dataset) -> Sequence[Selection]:
    job = frontier_job(dataset)
    return job.progress[0] if job and job.progress else ()


def frontier_for(problem: Problem, measure: Measure, delay: float = 0) -> Outcome[Frontier]:
    problem = problem.at_k(0, measure)

    def trace(job: Job[Frontier]) -> Frontier:
        return trace_frontier(problem, stop=job.stop, so_far=job.report)

    return outcomes.background(_FRONTIERS[measure], problem.settings, trace, jobs.CHARTS, 0.005, delay=delay)


def other_frontier(dataset: Dataset) -> Outcome[Frontier]:
    checked = workspace.current().jobs.get("problem")
    if checked is None or checked.result is None:
        return Outcome()
    return frontier_for(
        checked.result, next(each for each in MEASURES if each != dataset.settings.measure_in_use)
    )


def reach(dataset: Dataset) -> dict[str, float]:
    """Return the highest gain (R) that each trait can reach, or nothing while that is not known."""
    baseline = workspace.current().jobs.get("baseline")
    if baseline is None or not baseline.done:
        return {}
    find = partial(reachable_gains, dataset.population, dataset.requirements)
    gains = _after_frontier(
        "reach", dataset.requirements, lambda job: find(stop=job.stop), patience=0, after=BEFORE_PROOF
    )
    return gains.result or {}


def fitted_candidates(dataset: Dataset) -> outcomes.Outcome[Candidates]:
    """Find the candidates, with their predictions if those are in use.

    This is a job of its own, so that a change to k or a floor does not restart the fit.
    """
    population, settings = dataset.population, dataset.settings.replace(genes={})
    key = [population.digest, dataset.traits, *settings.culled_traits, *map(vars(settings).get, _OF_THE_FIT)]
    key.append(settings.tested_in and settings.include)
    return outcomes.background(
        "fit", tuple(key), lambda job: candidates_for(population, settings, job.report)
    )


def steps_from_my_list(selection: Selection) -> Outcome[list[Step]]:
    """Return the best selections with a few changes to the list: quick ones first, then with their proofs."""
    problem, key = selection.problem, selection.settings
    quick = outcomes.background("steps", key, lambda job: improvements(problem, stop=job.stop))
    if quick.result is None or all(step.selection.status == "optimal" for step in quick.result):
        return quick
    prove = partial(improvements, problem, time_limit=_SECONDS_FOR_A_STEP)
    proven = _after_frontier("proven steps", key, lambda job: prove(stop=job.stop))
    return proven if proven.result else quick


def against_free_choice(selection: Selection) -> Note | None:
    """Return what the user's own lines cost, if they leave little choice and that is known yet."""
    if not selection.problem.has_little_choice:
        return None
    key = selection.settings, *selection.lines
    return _beside_answer("free choice", key, lambda job: cost_of_fixing(selection, job.stop)).result


def knows_gain_passed_on(selection: Selection) -> bool:
    """Fit the markers in the background, and return whether that is done."""
    candidates = selection.problem.candidates
    # The key leaves out k, so that a move of k neither restarts the fit nor waits for it.
    key = candidates.pool.digest, candidates.lines, candidates.traits, selection.settings.predict
    return _beside_answer("gain kept", key, lambda _: selection.gain_kept).result is not None


def reliabilities(selection: Selection) -> Outcome[bool]:
    """Find the reliabilities and predictive abilities in the background, if there are predictions."""
    if (prediction := selection.problem.candidates.prediction) is None:
        workspace.current().jobs.cancel("trust")
        return Outcome(True)
    trust = next(iter(prediction.fits.values())).trust
    return _beside_answer("trust", trust, lambda job: bool(trust.find(job.report)), after=_TRACING)


def for_parents(dataset: Dataset, problem: Problem) -> Selection | None:
    """Return the selection at the recommended setting, if it has been found."""
    return _after_frontier(
        "for parents", dataset.requirements, lambda job: recommended(problem, job.stop)
    ).result


def for_the_paper(dataset: Dataset, shown: Answer) -> Selection | None:
    """Return the selection at the paper's k = 1, if it has been found."""
    selection, problem = shown.selection, shown.selection.problem.at_k(1, "relatedness")
    is_shown = selection.problem.trade_off == problem.trade_off and not shown.pinned
    return _beside_answer(
        "for the paper",
        dataset.requirements,
        lambda job: selection if is_shown else solve(problem, stop=job.stop),
        after=() if is_shown else _TRACING,
    ).result
