"""What a project holds, and how it becomes populations and selections again."""

import threading
from dataclasses import dataclass, replace
from pathlib import Path, PurePath

from qpmsi_core.errors import InputError
from qpmsi_core.population import Population, goal_traits
from qpmsi_core.problem import build_problem
from qpmsi_core.project.input_files import File, Files, opened
from qpmsi_core.read import Progress, Purpose
from qpmsi_core.selection import Selection, restore
from qpmsi_core.settings import SavedSettings, name_hint


@dataclass(frozen=True, eq=False)
class SavedWork:
    """A data set or a scenario of a `Project`. `load` reads its files, and `selection` gives its lines.

    Attributes:
        name, saved: its name, and its `SavedSettings`.
    """

    name: str
    files: Files
    saved: SavedSettings
    data_name: str = ""  # of the data set from which a scenario came

    def load(self, progress: Progress | None = None) -> Population:
        """Read the files with the saved options."""
        purpose = Purpose(self.saved.settings, is_project=True)
        return self.files.propose(self.saved.load_options, purpose, progress).population_or_question()

    def selection(
        self, population: Population | None = None, *, stop: threading.Event | None = None
    ) -> Selection:
        """Return the very lines that were saved. If they no longer fit, the result's `warnings` say so."""
        problem = build_problem(population or self.load(), self.saved.settings)
        return restore(problem, self.saved, exactly=True, stop=stop)


@dataclass(frozen=True, eq=False)
class Project:
    """What a project file holds, as `read_project` returns it.

    Attributes:
        data_sets, scenarios: each a `SavedWork`. `work` finds one by its name.
        current: the name of the data set that was being worked on.
    """

    data_sets: tuple[SavedWork, ...]
    scenarios: tuple[SavedWork, ...] = ()
    current: str = ""

    def work(self, name: str | None = None) -> SavedWork:
        """Return a data set or scenario by its name; by default the one that was being worked on."""
        named = {each.name: each for each in (*self.scenarios, *self.data_sets)}
        if name is None:
            return named.get(self.current) or next(iter(named.values()))
        if name not in named:
            hint = name_hint(name, named, "data sets and scenarios")
            raise InputError(f"The project has nothing named {name!r}.{hint}")
        return named[name]

    def with_work(self, old: SavedWork, new: SavedWork) -> "Project":
        new = replace(new, data_name=old.data_name)
        data_sets, scenarios = (
            tuple(new if each is old else each for each in listed)
            for listed in (self.data_sets, self.scenarios)
        )
        return Project(data_sets, scenarios, self.current)


def work_of(name: str, population: Population, saved: SavedSettings) -> SavedWork:
    """Return the work with its files. The traits are named, as 'all' may come to mean others."""
    files: dict[str, tuple[File, ...]] = {}
    for source in population.sources:
        if source.origin is None:
            raise InputError(
                f"A project holds files, and {source.name} was given as a DataFrame. Save it as CSV, "
                "and load that."
            )
        if isinstance(source.origin, Path) and opened(source.origin).sha256() != source.sha256:
            raise InputError(f"{source.name} has changed since it was read. Load it again, and then save.")
        files[source.role] = (*files.get(source.role, ()), source.origin)
    named = saved.settings.replace(traits=goal_traits(population, saved.settings))
    saved = replace(saved, settings=named, load_options=population.options)
    return SavedWork(name, Files(**files), saved)


def project_of(population: Population, saved: SavedSettings) -> Project:
    """Return a project of one data set, which is named after its trait file."""
    return Project((work_of(PurePath(population.sources[0].name).stem, population, saved),))
