"""What a project holds, and how it becomes populations and selections again."""

import threading
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path, PurePath

from qpmsi_core.errors import InputError
from qpmsi_core.population import Population
from qpmsi_core.read import InputFile, Progress, Upload, gather, load
from qpmsi_core.selection import Selection, select, with_lines
from qpmsi_core.settings import SavedSettings, name_hint

File = Upload | Path
Files = Mapping[str, tuple[File, ...]]  # by the keywords of `load`: blues, markers, relationship, key_file


@dataclass(frozen=True, eq=False)
class SavedWork:
    """A data set or a scenario: its files, and the settings and lines chosen on them."""

    name: str
    files: Files
    saved: SavedSettings
    data_name: str = ""  # of the data set from which a scenario came

    def load(self, progress: Progress | None = None) -> Population:
        given = {role: list(files) for role, files in self.files.items() if files}
        return load(**given, progress=progress, **asdict(self.saved.load_options))

    def selection(
        self, population: Population | None = None, *, stop: threading.Event | None = None
    ) -> Selection:
        """The very lines that were saved, even if the search now finds better ones."""
        lines = self.saved.lines
        best = select(population or self.load(), self.saved.settings, time_limit=0, start=[lines], stop=stop)
        return with_lines(best, lines) or best


@dataclass(frozen=True, eq=False)
class Project:
    data_sets: tuple[SavedWork, ...]
    scenarios: tuple[SavedWork, ...] = ()
    current: str = ""  # the name of the data set that was being worked on

    def work(self, name: str | None = None) -> SavedWork:
        """A data set or scenario by its name; by default the one that was being worked on."""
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


def opened(file: File) -> InputFile:
    """The file alone, without its companions."""
    return next(each for each in gather(file) if each.origin == file)


def work_of(name: str, population: Population, saved: SavedSettings) -> SavedWork:
    """With the files that were read. The traits are spelled out, as a later release may guess others."""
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
    traits = population.default_traits if saved.settings.traits is None else saved.settings.traits
    return SavedWork(
        name,
        files,
        replace(saved, settings=saved.settings.replace(traits=traits), load_options=population.options),
    )


def project_of(population: Population, saved: SavedSettings) -> Project:
    """With one data set, named after its trait file."""
    return Project((work_of(PurePath(population.sources[0].name).stem, population, saved),))
