"""Everything that one browser tab holds. Nothing here is shared between tabs or written to disk."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import streamlit as st

from pages.state.jobs import Job, Jobs
from qpmsi_core.population import Population
from qpmsi_core.read import Upload
from qpmsi_core.selection import Selection
from qpmsi_core.settings import LoadOptions, Settings

File = Upload | Path
MOST_DATASETS = 8
MOST_SCENARIOS = 12
LONGEST_NAME = 40
_KEY = "workspace"
_BY_TRAIT = ("weights", "min_gain", "floors", "cull_below", "cull_above")


@dataclass(frozen=True, eq=False)
class Files:
    """The inputs of a data set, kept so that they can be read again with other options."""

    blues: tuple[File, ...]
    genetics: tuple[File, ...]
    role: Literal["markers", "relationship"] = "markers"
    key: tuple[File, ...] = ()


@dataclass(eq=False)
class Dataset:
    name: str
    files: Files
    population: Population
    settings: Settings
    # The lines in a restored settings file, which those settings must give again.
    saved_lines: dict[Settings, tuple[str, ...]] = field(default_factory=dict)
    engine: Literal["fast", "reference"] = "fast"
    k_stops: tuple[float, ...] = ()  # of the latest frontier: the slider keeps them until the next is traced
    awaits_suggested_k: bool = False  # its k was chosen for the other measure
    # The weight, floor and culling levels of each trait that is switched off, for when it comes back.
    parked: dict[str, dict[str, Any]] = field(default_factory=dict)

    @property
    def traits(self) -> tuple[str, ...]:
        """The traits in use."""
        return self.population.default_traits if self.settings.traits is None else self.settings.traits

    @property
    def possible_traits(self) -> list[str]:
        """Every numeric column, the default traits first."""
        population = self.population
        return list(dict.fromkeys([*population.default_traits, *population.values.columns, *self.traits]))

    @property
    def has_markers(self) -> bool:
        return any(source.role == "markers" for source in self.population.sources)

    @property
    def requirements(self) -> Settings:
        """The settings apart from k and the targets."""
        return self.settings.at_k(0)

    @property
    def question(self) -> tuple[Settings, str]:
        """All that an answer depends on, apart from the data."""
        return self.settings, self.engine

    def change(self, **changes: Any) -> None:
        """One k does not suit both measures, so switching the measure moves to its suggested point."""
        before, self.settings = self.settings, self.settings.replace(**changes)
        if self.settings.measure != before.measure:
            self.awaits_suggested_k, self.k_stops = True, ()

    def set_k(self, k: float) -> None:
        self.settings, self.awaits_suggested_k = self.settings.at_k(k), False

    def change_entry(self, setting: str, name: str, value: Any) -> None:
        """Set one name's value in a setting that holds a value for each name; None removes it."""
        entries = {**getattr(self.settings, setting), name: value}
        if value is None:
            del entries[name]
        self.change(**{setting: entries})

    def set_direction(self, trait: str, *, lower_is_better: bool) -> None:
        others = [name for name in self.settings.minimize if name != trait]
        self.change(minimize=sorted([*others, trait]) if lower_is_better else others)

    @property
    def named_traits(self) -> set[str]:
        """The traits that the settings speak of."""
        settings = self.settings
        by_trait = (name for setting in _BY_TRAIT for name in getattr(settings, setting))
        return {*(settings.traits or ()), *settings.minimize, *by_trait}

    def use_trait(self, trait: str, used: bool) -> None:
        values = self.settings.as_dict()
        if used:
            parked = self.parked.pop(trait, {})
            for setting in parked.keys() & _BY_TRAIT:
                values[setting][trait] = parked[setting]
            values["minimize"] += [trait] if parked.get("minimize") else []
        else:
            parked = {
                setting: values[setting].pop(trait) for setting in _BY_TRAIT if trait in values[setting]
            }
            self.parked[trait] = parked | {"minimize": trait in values["minimize"]}
            values["minimize"] = [name for name in values["minimize"] if name != trait]
        wanted = {*self.traits, trait} if used else set(self.traits) - {trait}
        in_file_order = dict.fromkeys([*self.population.values.columns, *self.traits])
        values["traits"] = [name for name in in_file_order if name in wanted]
        self.settings = Settings(**values)


@dataclass(frozen=True, eq=False)
class Reading:
    """A request to read files. Once read, it replaces the data set of its name, if there is one."""

    name: str
    files: Files
    options: LoadOptions = field(default_factory=LoadOptions)
    settings: Settings = field(default_factory=Settings)
    saved_lines: tuple[str, ...] = ()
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
    proofs: bool = False


@dataclass(eq=False)
class Workspace:
    datasets: dict[str, Dataset] = field(default_factory=dict)
    dataset: Dataset | None = None  # the one being worked on
    reading: Reading | None = None  # in progress, or failed and waiting for a remedy
    files_read: int = 0
    answers: dict[tuple[Settings, str], Answer] = field(default_factory=dict)  # the latest is last
    scenarios: dict[str, Scenario] = field(default_factory=dict)
    comparing: Comparing = field(default_factory=Comparing)
    notices: list[str] = field(default_factory=list)  # shown briefly at the end of the next run
    jobs: Jobs = field(default_factory=Jobs)
    awaited: set[Job[Any]] = field(default_factory=set)  # the page is drawn again when one ends
    shown: dict[str, tuple[int, Any]] = field(default_factory=dict)  # each control's version and value

    def switch_to(self, dataset: Dataset | None) -> None:
        self.jobs.cancel_all()
        self.answers.clear()
        self.reading = None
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


def open_workspace() -> Workspace:
    if _KEY not in st.session_state:
        st.session_state[_KEY] = Workspace()
    return current()


def current() -> Workspace:
    """This tab's workspace."""
    if _KEY not in st.session_state:
        # If a server's first visitor asks for a page by its address, Streamlit skips app.py.
        st.switch_page("app.py")
    return st.session_state[_KEY]
