"""What a project holds, and how it becomes populations and selections again."""

import threading
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from typing import Unpack

from qpmsi_core.errors import InputError
from qpmsi_core.population import Population, goal_traits
from qpmsi_core.problem import build_problem
from qpmsi_core.project.input_files import File, Files, opened
from qpmsi_core.project.next_season import in_latest_season, name_before, options_for
from qpmsi_core.read import Given, Progress, Purpose, gather
from qpmsi_core.selection import Selection, restore, with_look_back
from qpmsi_core.settings import LoadKeywords, SavedSettings, name_hint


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
    earlier: "SavedWork | None" = None  # the selection of the season before, which its `Project` fills in

    def load(self, progress: Progress | None = None) -> Population:
        """Read the files with the saved options."""
        purpose = Purpose(self.saved.settings, is_project=True)
        proposal = self.files.propose(self.saved.load_options, purpose, progress)
        return self.looking_back(proposal.population_or_question(), progress)

    def looking_back(self, population: Population, progress: Progress | None = None) -> Population:
        """Return this work's population with the look back, if a season was added to it."""
        if self.earlier is None:
            return population
        saved = self.earlier.saved
        return with_look_back(
            population, build_problem(self.earlier.load(progress), saved.settings), saved.lines
        )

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
        data_sets, scenarios: each a `SavedWork`. `work` finds one by its name, and `with_season` adds files.
        current: the name of the data set that was being worked on.
    """

    data_sets: tuple[SavedWork, ...]
    scenarios: tuple[SavedWork, ...] = ()
    current: str = ""

    def __post_init__(self) -> None:
        made = [each for each in self.scenarios if each.saved.lines]
        places = (work.files.season_before([each.files for each in made]) for work in self.data_sets)
        linked = (
            replace(work, earlier=None if at is None else made[at])
            for work, at in zip(self.data_sets, places, strict=True)
        )
        object.__setattr__(self, "data_sets", tuple(linked))

    def work(self, name: str | None = None) -> SavedWork:
        """Return a data set or scenario by its name; by default the one that was being worked on."""
        named = {each.name: each for each in (*self.scenarios, *self.data_sets)}
        if name is None:
            return named.get(self.current) or next(iter((*self.data_sets, *self.scenarios)))
        if name not in named:
            hint = name_hint(name, named, "data sets and scenarios")
            raise InputError(f"The project has nothing named {name!r}.{hint}")
        return named[name]

    def with_season(
        self,
        blues: Given,
        *,
        markers: Given | None = None,
        pedigree: Given | None = None,
        **options: Unpack[LoadKeywords],
    ) -> "Project":
        """Return the project with more files in its current data set. Its selection becomes a scenario.

        The files and the options are as for `load`, and so are its questions.
        """
        given = {"blues": blues, "markers": markers, "pedigree": pedigree}
        new = {
            role: tuple(file.origin for file in gather(each) if file.origin)
            for role, each in given.items()
            if each is not None
        }
        project, work = self.with_added(self.work(), Files(**new))
        purpose = Purpose(work.saved.settings, adds_season=True)
        population = work.files.propose(
            work.saved.load_options.replace(**options), purpose
        ).population_or_question()
        saved = replace(work.saved, settings=in_latest_season(work.saved.settings, population))
        return project.with_work(work, work_of(work.name, population, saved))

    def with_added(self, work: SavedWork, new: Files) -> tuple["Project", SavedWork]:
        """Return the project with these files in a data set, and that data set. Nothing is read yet."""
        if work not in self.data_sets:
            raise InputError(
                f"{work.name!r} is a scenario, which stays as it was made. Add files to a data set."
            )
        if (files := work.files.with_added(new)) == work.files:
            return self, work
        taken = [each.name for each in (*self.data_sets, *self.scenarios)]
        before = replace(work, name=name_before(files, work.files, taken), data_name=work.name, earlier=None)
        options = options_for(files, work.files, work.saved.load_options)
        grown = SavedWork(
            work.name, files, SavedSettings(work.saved.settings, options, crossing=work.saved.crossing)
        )
        project = replace(
            self.with_work(work, grown), scenarios=(*self.scenarios, *[before] * bool(work.saved.lines))
        )
        return project, project.data_sets[self.data_sets.index(work)]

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
