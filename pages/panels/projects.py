"""Saving all of a tab's work as a project file, and opening one beside what the tab has."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from pages.background import file_reads
from pages.state import addresses, autosave, connection, jobs, workspace
from pages.state.dataset import Dataset
from pages.state.jobs import Job
from pages.state.kept_work import KeptWork
from pages.state.workspace import MOST_DATASETS, MOST_SCENARIOS, ReadRequest, Scenario, Workspace, project_of
from pages.widgets.downloads import file_button
from qpmsi_core.errors import InputError, QpmsiError
from qpmsi_core.population import Population
from qpmsi_core.project import SUFFIX, File, Files, SavedWork, dump_project, read_project, unused_name
from qpmsi_core.settings import LoadOptions


def save_button(**options: Any) -> None:
    """The file is made on the click, from the work as it then stands."""
    tab = workspace.current()
    name = re.sub(r"[^\w.-]+", "_", tab.dataset.name) if tab.dataset else "project"
    explanation = (
        "One file with your data, settings, scenarios and selected lines. "
        "Drop it on the Data page to go on, on any computer."
    )
    file_button("Save project", partial(project_file, tab), name + SUFFIX, help=explanation, **options)


def project_file(tab: Workspace) -> bytes:
    """A click can cross with the deletion of the work. The button then shows an error, and saves nothing."""
    return dump_project(project_of(tab))


def finish_opening() -> QpmsiError | None:
    """Open the tab's project, if it has one waiting. If that fails, nothing changes, and this says why."""
    tab = workspace.current()
    if tab.opening is None:
        return None
    room = MOST_DATASETS - len(tab.datasets), MOST_SCENARIOS - len(tab.scenarios)
    job = file_reads.with_progress(
        tab.jobs.ensure("read", tab.opening, partial(_opened, tab.opening, room), jobs.READING)
    )
    if job.result is None:
        return job.error
    opened, was_empty = job.result, not (tab.datasets or tab.scenarios)
    for dataset in opened.datasets.values():
        dataset.name = unused_name(dataset.name, tab.datasets)
        tab.datasets[dataset.name] = dataset
    for name, scenario in opened.scenarios.items():
        tab.scenarios[unused_name(name, tab.scenarios)] = scenario
    if was_empty and not opened.reading:
        tab.kept = opened.kept  # changes now replace that work on disk
    tab.files_read += 1
    tab.switch_to(opened.dataset or tab.dataset)
    connection.release_uploads()
    if opened.reading:
        tab.reading = replace(opened.reading, name=unused_name(opened.reading.name, tab.datasets))
    return st.switch_page(addresses.DATA_PAGE if tab.reading else addresses.SELECT_PAGE)


def _opened(file: File | KeptWork, room: tuple[int, int], job: Job[Workspace]) -> Workspace:
    job.report("Opening the project", None)
    project = file.project() if isinstance(file, KeptWork) else read_project(file)
    if len(project.data_sets) > room[0] or len(project.scenarios) > room[1]:
        raise InputError(
            f"One tab holds up to {MOST_DATASETS} data sets and {MOST_SCENARIOS} scenarios, "
            "and this project does not fit beside what it has. Save your work, and remove some first."
        )
    read: dict[tuple[Files, LoadOptions], tuple[Files, Population]] = {}

    def inputs(work: SavedWork) -> tuple[Files, Population]:
        """A scenario usually has the files of a data set, which are then read only once."""
        key = work.files, work.saved.load_options
        if key not in read:
            read[key] = (
                next((files for files, _ in read if files == work.files), work.files),
                replace(work, earlier=None).load(job.report),
            )
        return read[key]

    opened = Workspace(kept=file if isinstance(file, KeptWork) else None)
    for work in project.data_sets:
        if work.data_name == autosave.UNCONFIRMED:
            opened.reading = ReadRequest(work.name, work.files)
            continue
        name = unused_name(work.name, opened.datasets)
        opened.datasets[name] = Dataset.from_saved(name, *inputs(work), work.saved, pins_lines=True)
        if work.name == project.current or opened.dataset is None:
            opened.dataset = opened.datasets[name]
    for work in project.scenarios:
        given, population = inputs(work)
        job.report(f"Restoring the scenario {work.name}", None)
        opened.scenarios[work.name] = Scenario(
            work.data_name, given, work.selection(population, stop=job.stop), work.saved
        )
    for dataset in opened.datasets.values():
        dataset.population = opened.looking_back(dataset.files, dataset.population)
    return opened
