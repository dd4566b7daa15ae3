"""Keeps a tab's background work in step with its settings, and gathers what is ready to be shown.

The answer comes first. The frontier, the reach of each trait and the proof start once it is there.
"""

from dataclasses import dataclass, field

from pages.state import jobs, workspace
from pages.state.dataset import Dataset
from pages.state.jobs import Job
from pages.state.workspace import Answer
from pages.widgets import waiting
from pages.widgets.fitting import fitted_candidates
from pages.widgets.waiting import Outcome
from qpmsi_core.errors import QpmsiError
from qpmsi_core.problem import Problem, build_problem
from qpmsi_core.selection import Frontier, Selection, frontier, lpmsi, reachable_gains, select, with_lines
from qpmsi_core.settings import MEASURES, Measure, Settings

PROOF_SECONDS = 30
REFERENCE_SECONDS = 30
_ANSWER_PATIENCE = 1.0
_REMEMBERED_ANSWERS = 30
_SEARCHING = {
    "fast": "Searching for the best lines…",
    "reference": f"Solving the paper's model as written, for up to {REFERENCE_SECONDS} seconds…",
}
_FOLLOWERS = ("reach", "proof", "detail")
_FRONTIERS = {measure: f"{measure} frontier" for measure in MEASURES}


@dataclass(frozen=True)
class Study:
    """What is known about the current settings. Without an answer or an error, `waiting_for` says why."""

    answer: Answer | None = None
    error: QpmsiError | None = None
    waiting_for: str = ""
    frontier: Outcome[Frontier] = field(default_factory=Outcome)


def checked_problem(dataset: Dataset) -> Outcome[Problem]:
    """The requirements as they apply to the data. New requirements cancel all work on the old ones."""
    tab, population, requirements = workspace.current(), dataset.population, dataset.requirements
    checked = tab.jobs.get("problem")
    if checked is None or checked.key != requirements:
        tab.jobs.cancel("answer", "baseline", *_FOLLOWERS)
        for measure, purpose in _FRONTIERS.items():  # both outlast a switch of the measure
            if (traced := tab.jobs.get(purpose)) and traced.key != requirements.replace(measure=measure):
                tab.jobs.cancel(purpose)
    if requirements.predict and (fitted := fitted_candidates(dataset)).result is None:
        tab.jobs.cancel("problem")
        return Outcome(error=fitted.error)
    return waiting.background(
        "problem", requirements, lambda _: build_problem(population, requirements), jobs.ANSWERS
    )


def study_of(dataset: Dataset, problem: Outcome[Problem]) -> Study:
    if problem.result is None:
        return Study(error=problem.error, waiting_for="Working out how the lines are related…")
    if not waiting.solver_is_ready():
        return Study(waiting_for=waiting.COMPILING)
    baseline = _baseline(dataset)
    if baseline.result and dataset.awaits_suggested_k and not dataset.settings.has_target:
        traced = frontier_for(dataset, dataset.settings.measure, _ANSWER_PATIENCE)
        if traced.result is None:
            return Study(error=traced.error, waiting_for="Tracing the frontier, to find the suggested k…")
        dataset.set_k(traced.result.suggested.settings.k)
    answer = _answer(dataset, baseline.result) if baseline.result else Outcome(error=baseline.error)
    frontier_is_due = answer.result or frontier_job(dataset)
    traced = frontier_for(dataset, dataset.settings.measure) if frontier_is_due else Outcome()
    return Study(answer.result, answer.error, _SEARCHING[dataset.engine], traced)


def previous_answer() -> Answer | None:
    return next(reversed(workspace.current().answers.values()), None)


def remember(dataset: Dataset, answer: Answer) -> None:
    """Keep the answer, with its proof, for a return to this k. Answers to other requirements are let go."""
    answers = workspace.current().answers
    key = dataset.question
    answers.pop(key, None)
    requirements = dataset.requirements
    if answers and next(iter(answers))[0].at_k(0) != requirements:
        answers.clear()
    answers[key] = answer
    dataset.last_shown = answer.selection.settings, tuple(answer.selection.lines)
    if len(answers) > _REMEMBERED_ANSWERS:
        del answers[next(iter(answers))]


def _baseline(dataset: Dataset) -> Outcome[Selection]:
    population, requirements = dataset.population, dataset.requirements
    return waiting.background(
        "baseline",
        requirements,
        lambda job: lpmsi(population, requirements, stop=job.stop),
        jobs.ANSWERS,
        _ANSWER_PATIENCE,
    )


def _answer(dataset: Dataset, baseline: Selection) -> Outcome[Answer]:
    tab = workspace.current()
    key = dataset.question
    answer = tab.answers.get(key)
    if answer is None or answer is not previous_answer():
        tab.jobs.cancel("proof", "detail")
    if answer is None:
        searched = _search(dataset, baseline)
        if searched.result is None:
            return searched
        answer = searched.result
    tab.jobs.cancel("answer")
    remember(dataset, answer)
    return Outcome(answer)


def _search(dataset: Dataset, baseline: Selection) -> Outcome[Answer]:
    population, settings, engine = dataset.population, dataset.settings, dataset.engine
    traced = frontier_job(dataset)
    points = traced.result.points if traced and traced.result else ()
    saved, pinned = dataset.saved_lines.get(settings), settings in dataset.pinned

    def work(job: Job[Answer]) -> Answer:
        selection = None if saved or engine != "fast" else _point_at(points, settings)
        selection = selection or select(
            population,
            settings,
            engine=engine,
            time_limit=0 if engine == "fast" else REFERENCE_SECONDS,
            start=[saved] if saved else [point.lines for point in points],
            stop=job.stop,
        )
        as_saved = with_lines(selection, saved) if saved and pinned else None
        proving = engine == "fast" and selection.status != "optimal"
        return Answer(as_saved or selection, baseline, PROOF_SECONDS, proving, pinned=as_saved is not None)

    return waiting.background("answer", dataset.question, work, jobs.ANSWERS, _ANSWER_PATIENCE)


def _point_at(points: tuple[Selection, ...], settings: Settings) -> Selection | None:
    return next((point for point in points if point.settings == settings), None)


def frontier_job(dataset: Dataset) -> Job[Frontier] | None:
    return workspace.current().jobs.get(_FRONTIERS[dataset.settings.measure])


def frontier_for(dataset: Dataset, measure: Measure, patience: float = 0) -> Outcome[Frontier]:
    population, requirements = dataset.population, dataset.requirements.replace(measure=measure)
    return waiting.background(
        _FRONTIERS[measure],
        requirements,
        lambda job: frontier(population, requirements, progress=job.report, stop=job.stop),
        jobs.CHARTS,
        patience,
    )


def other_frontier(dataset: Dataset) -> Outcome[Frontier]:
    return frontier_for(dataset, next(each for each in MEASURES if each != dataset.settings.measure))


def reach(dataset: Dataset) -> dict[str, float]:
    """The highest R of each trait, once it is known."""
    baseline = workspace.current().jobs.get("baseline")
    if baseline is None or not baseline.done:
        return {}
    population, requirements = dataset.population, dataset.requirements
    gains = waiting.background(
        "reach",
        requirements,
        lambda job: reachable_gains(population, requirements, stop=job.stop),
        jobs.CHARTS,
        patience=0,
    )
    return gains.result or {}
