"""Everything that one browser tab holds. Tabs share nothing that can change."""

import time
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from pages.state.dataset import Dataset, Files
from pages.state.jobs import Job, Jobs
from qpmsi_core.project import File
from qpmsi_core.read import Upload
from qpmsi_core.selection import Selection
from qpmsi_core.settings import CrossingRules, LoadOptions, Pair, Settings

MOST_DATASETS = 8
MOST_SCENARIOS = 12
LONGEST_NAME = 40
KEY = "workspace"


@dataclass(frozen=True, eq=False)
class Reading:
    """A request to read files. Once read, it replaces the data set of its name, if there is one."""

    name: str
    files: Files
    options: LoadOptions = field(default_factory=LoadOptions)
    settings: Settings = field(default_factory=Settings)
    saved_lines: tuple[str, ...] = ()
    crossing: CrossingRules = field(default_factory=CrossingRules)
    crosses: tuple[Pair, ...] = ()
    pins_lines: bool = False
    brings_settings: bool = False  # they come from elsewhere, and must be checked against these data
    open_result: bool = False


@dataclass(eq=False)
class Answer:
    """The lines on the screen. Its bound tightens in place; better lines make a new Answer."""

    selection: Selection
    baseline: Selection
    proof_seconds: float
    proving: bool
    improved: bool = False
    pinned: bool = False  # these lines were saved, and a proof must not replace them
    idle_polls: int | None = None  # polls since its proof ended; None while the page is not polling


@dataclass(frozen=True, eq=False)
class Scenario:
    data_name: str
    files: Files
    selection: Selection


@dataclass
class Comparing:
    """The choices on the Compare page."""

    ks: tuple[float, ...] = ()  # none typed: the usual ones for the measure
    left_out: set[str] = field(default_factory=set)  # names of data sets


@dataclass(eq=False)
class Workspace:
    datasets: dict[str, Dataset] = field(default_factory=dict)
    dataset: Dataset | None = None  # the one being worked on
    reading: Reading | None = None  # in progress, or failed and waiting for a remedy
    opening: File | None = None  # a project file, likewise
    files_read: int = 0
    answers: dict[tuple[Settings, str], Answer] = field(default_factory=dict)  # the latest is last
    scenarios: dict[str, Scenario] = field(default_factory=dict)
    comparing: Comparing = field(default_factory=Comparing)
    notices: list[str] = field(default_factory=list)  # shown briefly at the end of the next run
    jobs: Jobs = field(default_factory=Jobs)
    awaited: set[Job[Any]] = field(default_factory=set)  # the page is drawn again when one ends
    shown: dict[str, tuple[int, Any]] = field(default_factory=dict)  # each control's version and value
    last_used: float = field(default_factory=time.monotonic)
    work_was_lost: bool = False  # and the user has not yet acknowledged it

    @property
    def has_work(self) -> bool:
        return bool(self.datasets or self.scenarios or self.reading or self.opening)

    def copy(self) -> "Workspace":
        """The same work for another tab, which starts its own background jobs."""
        datasets = {name: dataset.copy() for name, dataset in list(self.datasets.items())}
        return Workspace(
            datasets,
            datasets.get(self.dataset.name) if self.dataset else None,
            self.reading,
            self.opening,
            answers={key: replace(answer) for key, answer in list(self.answers.items())},
            scenarios=dict(self.scenarios),
            comparing=replace(self.comparing),
        )

    def clear(self) -> None:
        self.switch_to(None)
        self.datasets, self.scenarios, self.comparing = {}, {}, Comparing()
        self.awaited, self.shown = (
            set(),
            {name: (version + 1, None) for name, (version, _) in list(self.shown.items())},
        )
        self.files_read += 1  # which empties the upload boxes

    def memory(self) -> dict[int, int]:
        """The bytes of each large object by its identity, since tabs may share them."""
        datasets, scenarios = list(self.datasets.values()), list(self.scenarios.values())
        populations = [each.population for each in datasets] + [
            each.selection.problem.population for each in scenarios
        ]
        holders: list[Dataset | Scenario | Reading | None] = [*datasets, *scenarios, self.reading]
        files = [
            file
            for each in holders
            if each
            for file in (*each.files.blues, *each.files.genetics, *each.files.key)
        ]
        uploads = [file.content for file in (*files, self.opening) if isinstance(file, Upload)]
        return {id(each): each.nbytes for each in populations} | {id(each): len(each) for each in uploads}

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


def unused_name(wish: str, taken: Collection[str]) -> str:
    names = (wish if number == 1 else f"{wish} ({number})" for number in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)


def current() -> Workspace:
    """This tab's workspace."""
    if KEY not in st.session_state:
        # If a server's first visitor asks for a page by its address, Streamlit skips app.py.
        st.switch_page("app.py")
    return st.session_state[KEY]
