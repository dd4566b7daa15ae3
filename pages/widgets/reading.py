"""Turns a request to read files into a data set. Until that succeeds, what was loaded stays as it was."""

import dataclasses
import gc
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from pages.state import addresses, connection, jobs, workspace
from pages.state.dataset import Dataset, Files
from pages.state.jobs import Job
from pages.state.workspace import MOST_DATASETS, Reading
from pages.widgets.text import plain
from qpmsi_core.errors import InputError, QpmsiError
from qpmsi_core.example import EXAMPLE_SETTINGS, example_files
from qpmsi_core.population import Population
from qpmsi_core.problem import build_problem
from qpmsi_core.read import load
from qpmsi_core.settings import SavedSettings

T = TypeVar("T")
EXAMPLE_NAME = "Simulated example"
_PROGRESS_SECONDS = 0.2


def request(reading: Reading) -> None:
    tab = workspace.current()
    if reading.name not in tab.datasets and len(tab.datasets) >= MOST_DATASETS:
        raise InputError(f"One tab holds up to {MOST_DATASETS} data sets. Remove one before you add another.")
    tab.reading, tab.opening = reading, None


def request_example() -> None:
    blues, markers = example_files()
    tab = workspace.current()
    files = Files((blues,), (markers,))
    loaded = next((dataset for dataset in tab.datasets.values() if dataset.files.blues == files.blues), None)
    fresh = Reading(workspace.unused_name(EXAMPLE_NAME, tab.datasets), files, settings=EXAMPLE_SETTINGS)
    request(dataclasses.replace(again(loaded) if loaded else fresh, open_result=True))


def again(dataset: Dataset) -> Reading:
    """The request that reads a data set as it is now."""
    return Reading(dataset.name, dataset.files, dataset.population.options)


def with_options(reading: Reading, **changes: Any) -> Reading:
    return dataclasses.replace(reading, options=dataclasses.replace(reading.options, **changes))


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
    job = with_progress(
        tab.jobs.ensure(
            "read", reading, partial(_read, reading, tab.datasets.get(reading.name)), jobs.READING
        )
    )
    if job.result is None:
        return job.error
    dataset = _dataset(reading, job.result)
    tab.datasets[dataset.name] = dataset
    tab.files_read += 1
    tab.switch_to(dataset)
    connection.release_uploads()
    gc.collect()  # the population that this one replaces may be large
    if reading.brings_settings:
        tab.notices.append("The settings are in place.")
    if reading.open_result:
        st.switch_page(addresses.SELECT_PAGE)
    return st.rerun()


def _dataset(reading: Reading, population: Population) -> Dataset:
    """Files that are read again keep their settings, unless the traits that those name have gone."""
    tab = workspace.current()
    loaded = tab.datasets.get(reading.name)
    if loaded and not reading.brings_settings:
        if loaded.named_traits <= set(population.values.columns):
            if population is loaded.population:
                return loaded
            return dataclasses.replace(
                loaded,
                files=reading.files,
                population=population,
                pinned=set(),
                last_shown=None,
                plan=None,
                restored=SavedSettings(),
            )
        tab.notices.append("The traits have changed, so the settings on the Select page start afresh.")
    saved_lines = {reading.settings: reading.saved_lines} if reading.saved_lines else {}
    pinned = set(saved_lines) if reading.pins_lines else set()
    restored = SavedSettings(
        reading.settings, reading.options, reading.saved_lines, reading.crossing, reading.crosses
    )
    return Dataset(
        reading.name,
        reading.files,
        population,
        reading.settings,
        saved_lines,
        pinned,
        crossing=reading.crossing,
        restored=restored,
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
        bar.progress(min(max(fraction or 0.0, 0.0), 1.0), text=plain(f"{text}…"))
        job.join(_PROGRESS_SECONDS)


def _read(reading: Reading, loaded: Dataset | None, job: Job[Population]) -> Population:
    files = reading.files
    if loaded and loaded.files is files and loaded.population.options == reading.options:
        population = loaded.population
    else:
        given = {files.role: files.genetics, "key_file": files.key}
        others = {role: list(each) for role, each in given.items() if each}
        options = dataclasses.asdict(reading.options)
        population = load(list(files.blues), progress=job.report, **others, **options)
    if reading.brings_settings:
        job.report("Checking the settings against the data", None)
        try:
            build_problem(population, reading.settings)
        except InputError as error:
            raise InputError(f"The settings do not fit these data. {error}", option=error.option) from None
    return population
