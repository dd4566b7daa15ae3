"""Everything that one browser tab holds. Tabs share nothing that can change."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import streamlit as st

from pages.state.dataset import Dataset, Question
from pages.state.jobs import Job, Jobs
from pages.state.kept_work import KeptWork
from qpmsi_core.errors import AmbiguousInputError
from qpmsi_core.population import Population
from qpmsi_core.project import File, Files, Project, SavedWork, unused_name, work_of
from qpmsi_core.read import Upload
from qpmsi_core.selection import Selection, with_look_back
from qpmsi_core.settings import SavedSettings

MOST_DATASETS = 8
MOST_SCENARIOS = 12
LONGEST_NAME = 40
KEY = "workspace"
Loss = Literal["expired", "forgotten"]


@dataclass(frozen=True, eq=False)
class ReadRequest:
    """A request to read files. Once read, it replaces the data set of its name, if there is one."""

    name: str
    files: Files
    saved: SavedSettings = field(default_factory=SavedSettings)  # the options to read with, and the work
    pins_lines: bool = False
    brings_settings: bool = False  # the settings come from elsewhere, and must be checked against these data
    open_result: bool = False
    questions: tuple[AmbiguousInputError, ...] = ()  # answered in the options, but not yet confirmed
    adds_season: bool = False
    replaces: Mapping[File, tuple[File, ...]] = field(default_factory=dict)  # wrong file -> its correction

    @property
    def changes_files(self) -> bool:
        return self.adds_season or bool(self.replaces)


@dataclass(eq=False)
class Answer:
    """The lines on the screen. Its bound tightens in place; better lines make a new Answer."""

    selection: Selection
    proof_seconds: float
    proving: bool
    improved: bool = False
    pinned: bool = False  # these lines were saved or edited by hand, and a proof must not replace them
    idle_polls: int | None = None  # polls since its proof ended; None while the page is not polling


@dataclass(frozen=True, eq=False)
class Scenario:
    data_name: str
    files: Files
    selection: Selection
    saved: SavedSettings  # as a project has it, which may be with a crossing plan


@dataclass(eq=False)
class Workspace:
    datasets: dict[str, Dataset] = field(default_factory=dict)
    dataset: Dataset | None = None  # the one being worked on
    reading: ReadRequest | None = None  # in progress, or failed and waiting for a remedy
    opening: File | KeptWork | None = None  # a project that is being opened, or that failed
    kept: KeptWork | None = None  # this work on disk
    files_read: int = 0
    answers: dict[Question, Answer] = field(default_factory=dict)  # the latest is last
    scenarios: dict[str, Scenario] = field(default_factory=dict)
    compared_ks: tuple[float, ...] = ()  # empty means the usual ones for the measure
    not_compared: frozenset[str] = frozenset()  # names of data sets
    notices: list[str] = field(default_factory=list)  # shown briefly at the end of the next run
    jobs: Jobs = field(default_factory=Jobs)
    awaited: set[Job[Any]] = field(default_factory=set)  # the page is drawn again when one ends
    shown: dict[str, tuple[int, Any]] = field(default_factory=dict)  # each control's version and value
    last_used: float = field(default_factory=time.monotonic)
    loss: Loss | None = None  # why the earlier work is gone; a notice says so until there is new work

    @property
    def has_work(self) -> bool:
        return bool(self.datasets or self.scenarios or self.reading or self.opening)

    @property
    def populations(self) -> list[Population]:
        of_scenarios = [each.selection.problem.population for each in list(self.scenarios.values())]
        return [each.population for each in list(self.datasets.values())] + of_scenarios

    def copy(self) -> "Workspace":
        """The same work for another tab, which starts its own background jobs."""
        datasets = {name: replace(dataset) for name, dataset in list(self.datasets.items())}
        return Workspace(
            datasets,
            datasets.get(self.dataset.name) if self.dataset else None,
            self.reading,
            self.opening,
            self.kept,
            answers={key: replace(answer) for key, answer in list(self.answers.items())},
            scenarios=dict(self.scenarios),
            compared_ks=self.compared_ks,
            not_compared=self.not_compared,
        )

    def clear(self) -> None:
        self.switch_to(None)
        self.datasets, self.scenarios, self.compared_ks, self.not_compared = {}, {}, (), frozenset()
        self.awaited, self.kept = set(), None
        self.shown = {name: (version + 1, None) for name, (version, _) in list(self.shown.items())}
        self.files_read += 1  # a new number empties the upload boxes

    def memory(self) -> dict[int, int]:
        """The bytes of each large object by its identity, since tabs may share them."""
        holders: list[Dataset | Scenario | ReadRequest | None]
        holders = [*self.datasets.values(), *self.scenarios.values(), self.reading]
        files = [file for each in holders if each for file in each.files.every_file()]
        uploads = [file.content for file in (*files, self.opening) if isinstance(file, Upload)]
        sizes = {id(each): len(each) for each in uploads}
        return sizes | {id(each): each.nbytes for each in self.populations}

    def looking_back(self, files: Files, population: Population) -> Population:
        """Add the look back, if a scenario has the selection of the season before these files."""
        made = list(self.scenarios.values())
        at = files.season_before([each.files for each in made])
        if at is None or population.look_back is not None:
            return population
        return with_look_back(population, made[at].selection.problem, made[at].saved.lines)

    def switch_to(self, dataset: Dataset | None) -> None:
        self.jobs.cancel_all()
        self.answers.clear()
        self.reading = self.opening = None
        self.dataset = dataset

    def rename(self, dataset: Dataset, wish: str) -> None:
        if wish.strip() not in ("", dataset.name):
            dataset.name = unused_name(wish.strip(), self.datasets)
            self.datasets = {each.name: each for each in self.datasets.values()}
            self.reading = None

    def remove(self, name: str) -> None:
        self.datasets.pop(name, None)
        self.switch_to(next(reversed(self.datasets.values()), None))


def project_of(tab: Workspace) -> Project:
    def saved(dataset: Dataset) -> SavedSettings:
        settings, lines = dataset.last_shown or (None, ())
        return dataset.saved(dataset.settings, lines if settings == dataset.settings else ())

    def scenario(name: str, each: Scenario) -> SavedWork:
        work = work_of(name, each.selection.problem.population, each.saved)
        return replace(work, data_name=each.data_name)

    return Project(
        tuple(work_of(name, dataset.population, saved(dataset)) for name, dataset in tab.datasets.items()),
        tuple(scenario(name, each) for name, each in tab.scenarios.items()),
        tab.dataset.name if tab.dataset else "",
    )


def current() -> Workspace:
    """This tab's workspace."""
    if KEY not in st.session_state:
        # If a server's first visitor asks for a page by its address, Streamlit skips app.py.
        st.switch_page("app.py")
    return st.session_state[KEY]
