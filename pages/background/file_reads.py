"""Turns a request to read files into a data set. Until that succeeds, what was loaded stays as it was."""

import gc
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import Any, TypeVar

import streamlit as st

from pages.background import changed_files
from pages.state import addresses, connection, jobs, workspace
from pages.state.dataset import Dataset
from pages.state.jobs import Job
from pages.state.workspace import LONGEST_NAME, MOST_DATASETS, ReadRequest, Scenario
from pages.widgets.text import escaped
from qpmsi_core.errors import AmbiguousInputError, InputError, QpmsiError
from qpmsi_core.example import EXAMPLE_SETTINGS, example_files
from qpmsi_core.population import Population, goal_traits
from qpmsi_core.problem import build_problem
from qpmsi_core.project import Files, unused_name
from qpmsi_core.read import Purpose
from qpmsi_core.settings import SavedSettings, Settings

T = TypeVar("T")
# With the questions that it presumes answered, and the scenarios that it changes.
_Read = tuple[Population, tuple[AmbiguousInputError, ...], dict[str, Scenario | None]]
EXAMPLE_NAME = "Simulated example"
_PROGRESS_SECONDS = 0.2


def request(reading: ReadRequest) -> None:
    tab = workspace.current()
    if reading.name not in tab.datasets and len(tab.datasets) >= MOST_DATASETS:
        raise InputError(f"One tab holds up to {MOST_DATASETS} data sets. Remove one before you add another.")
    tab.reading, tab.opening = reading, None


def name_for(file: str, typed: str = "") -> str:
    from_file = PurePath(file.removesuffix(".gz")).stem[:LONGEST_NAME]
    return unused_name(typed or from_file, workspace.current().datasets)


def request_example() -> None:
    blues, markers = example_files()
    tab = workspace.current()
    files = Files((blues,), (markers,))
    loaded = next((dataset for dataset in tab.datasets.values() if dataset.files.blues == files.blues), None)
    fresh = ReadRequest(unused_name(EXAMPLE_NAME, tab.datasets), files, SavedSettings(EXAMPLE_SETTINGS))
    request(replace(request_for(loaded) if loaded else fresh, open_result=True))


def request_for(dataset: Dataset) -> ReadRequest:
    """The request that reads a data set as it is now."""
    saved = SavedSettings(load_options=dataset.population.options)
    return ReadRequest(dataset.name, dataset.files, saved, questions=dataset.questions)


def with_options(reading: ReadRequest, **changes: Any) -> ReadRequest:
    """An answer may also set k to 0, which a data set without relationships gets in any case."""
    saved = reading.saved
    options = saved.load_options.replace(**{name: changes[name] for name in changes.keys() - {"k"}})
    settings = saved.settings.at_k(0) if "k" in changes else saved.settings
    return replace(reading, saved=replace(saved, settings=settings, load_options=options))


def abandon() -> None:
    tab = workspace.current()
    tab.jobs.cancel("read")
    tab.reading = tab.opening = None


def finish() -> QpmsiError | None:
    """Carry out the tab's request, if it has one, showing progress. Returns the reason if it failed."""
    tab = workspace.current()
    reading = tab.reading
    if reading is None:
        return None
    earlier = tab.datasets.get(reading.name)
    work = partial(_read, reading, earlier, dict(tab.scenarios))
    job = with_progress(tab.jobs.ensure("read", reading, work, jobs.READING))
    if job.result is None:
        return job.error
    population, questions, scenarios = job.result
    tab.scenarios = {name: each for name, each in (tab.scenarios | scenarios).items() if each}
    population = tab.looking_back(reading.files, population)
    if earlier and reading.changes_files:
        dataset = changed_files.dataset_after(reading, earlier, population, scenarios)
    else:
        dataset = _dataset(reading, population)
    dataset.questions = (*reading.questions, *questions)
    if not population.has_relationships:
        dataset.set_k(0)
    elif earlier and not earlier.population.has_relationships:
        dataset.use_default_trade_off()
    tab.datasets[dataset.name] = dataset
    tab.files_read += 1
    tab.switch_to(dataset)
    connection.release_uploads()
    gc.collect()  # the population that this one replaces may be large
    if reading.brings_settings:
        tab.notices.append("The settings are in place.")
    if reading.open_result or (reading.changes_files and not (dataset.questions or dataset.asks_goal)):
        st.switch_page(addresses.SELECT_PAGE)
    return st.rerun()


def _dataset(reading: ReadRequest, population: Population) -> Dataset:
    """Files that are read again keep their settings, unless the traits that those name have gone."""
    tab = workspace.current()
    loaded = tab.datasets.get(reading.name)
    if loaded and not reading.brings_settings:
        if loaded.named_traits <= set(population.values.columns):
            if population is loaded.population:
                return loaded
            # Saved lines, plans and problems belong to the data as they were read before.
            forgotten: dict[str, Any] = {"restored": SavedSettings(), "last_shown": None, "plan": None}
            forgotten |= {"problems": {}, "before_edits": ()}
            again = replace(loaded, files=reading.files, population=population, **forgotten)
            again.renew_default_trade_off()
            return again
        tab.notices.append("The traits have changed, so the goal and the other settings start afresh.")
    return Dataset.from_saved(
        reading.name, reading.files, population, reading.saved, pins_lines=reading.pins_lines
    )


def with_progress(job: Job[T]) -> Job[T]:
    """Wait for a job that reads files, with a bar and a way to cancel it."""
    place = st.empty()
    job.join(_PROGRESS_SECONDS)
    if not job.done:
        with place.container(border=True, horizontal=True, vertical_alignment="center"):
            _show_progress(job)
        place.empty()
    return job


def _show_progress(job: Job[Any]) -> None:
    bar = st.progress(0.0)
    st.button("Cancel", key="cancel-reading", on_click=abandon)
    while not job.done:
        text, fraction = job.progress or ("Waiting for other users' files" if job.queued else "Reading", None)
        bar.progress(min(max(fraction or 0.0, 0.0), 1.0), text=escaped(f"{text}…"))
        job.join(_PROGRESS_SECONDS)


def _read(
    reading: ReadRequest, loaded: Dataset | None, scenarios: dict[str, Scenario], job: Job[_Read]
) -> _Read:
    files, options, settings = reading.files, reading.saved.load_options, reading.saved.settings
    if loaded and loaded.files is files and loaded.population.options == options:
        population, questions = loaded.population, tuple[AmbiguousInputError, ...]()
    else:
        if loaded and not reading.brings_settings:
            settings = Settings(traits=loaded.traits or None, k=0)
        purpose = Purpose(settings, may_be_gain_alone=True, adds_season=reading.adds_season)
        proposal = files.propose(options, purpose, job.report)
        population, questions = proposal.population or proposal.population_or_question(), proposal.questions
    if reading.brings_settings and goal_traits(population, settings):
        job.report("Checking the settings against the data", None)
        try:
            build_problem(population, settings if population.has_relationships else settings.at_k(0))
        except InputError as error:
            raise InputError(f"The settings do not fit these data. {error}", option=error.option) from None
    if not (loaded and reading.changes_files):
        return population, questions, {}
    job.report("Keeping the earlier selections", None)
    return (
        population,
        questions,
        changed_files.scenarios_after(reading, loaded, population, scenarios, job.stop),
    )
