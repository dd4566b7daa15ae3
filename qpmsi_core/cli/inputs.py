"""From the flags to loaded populations, with every guess shown."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from qpmsi_core.cli import terminal
from qpmsi_core.cli.failures import show_notes
from qpmsi_core.cli.flags import Inputs, Shared
from qpmsi_core.cli.parsing import with_lists_split, with_reading, with_requirements
from qpmsi_core.cli.progress import Waiting
from qpmsi_core.errors import InputError
from qpmsi_core.example import EXAMPLE_SETTINGS, example_files
from qpmsi_core.notes import Note, counted
from qpmsi_core.population import Population
from qpmsi_core.problem import Problem, build_problem
from qpmsi_core.read import load
from qpmsi_core.settings import LoadOptions, SavedSettings, Settings, read_settings

Files = dict[str, list[Path]]  # by the keywords of `load`: blues, markers, relationship, key_file
_ROLES = ("blues", "markers", "relationship")


def starting_point(shared: Shared, scenario: Path | None = None) -> SavedSettings:
    """The settings before any flag."""
    if path := scenario or shared.inputs.settings:
        return read_settings(path)
    return SavedSettings(EXAMPLE_SETTINGS if shared.inputs.example else Settings())


def requested(shared: Shared, size: int | None, saved: SavedSettings | None = None) -> SavedSettings:
    """The settings file, if there is one, with the flags applied."""
    saved = saved or starting_point(shared)
    settings = with_requirements(saved.settings, shared.requirements)
    return replace(
        saved,
        settings=settings if size is None else settings.replace(size=size),
        load_options=with_reading(saved.load_options, shared.reading),
    )


def flagged_files(inputs: Inputs) -> Files:
    given = {role: getattr(inputs, role) for role in (*_ROLES, "key_file")}
    files = {role: paths if isinstance(paths, list) else [paths] for role, paths in given.items() if paths}
    if inputs.example and files:
        raise InputError("Give --example or your own files, not both.")
    if inputs.example:
        return {role: [path] for role, path in zip(_ROLES, example_files(), strict=False)}
    if "blues" not in files:
        raise InputError("Give --blues FILE, with --markers FILE or --relationship FILE; or try --example.")
    return files


def files_of_data_set(place: Path, *, supplied_g: bool) -> Files:
    """The files in a folder, known by their names; or one file that holds everything."""
    if not place.is_dir():
        return {"blues": [place], "relationship": [place]} if supplied_g else {"blues": [place]}
    names = sorted(path for path in place.iterdir() if path.is_file() and path.name[0] not in ".~")
    found = {role: [path for path in names if role in path.name.lower()] for role in _ROLES}
    second = "relationship" if supplied_g or (found["relationship"] and not found["markers"]) else "markers"
    for role in ("blues", second):
        if not found[role]:
            raise InputError(f"The folder {place} has no file with '{role}' in its name. Add or rename one.")
        if len({path.name.partition(".")[0] for path in found[role]}) > 1:
            listed = ", ".join(path.name for path in found[role])
            raise InputError(f"The folder {place} has several {role} files: {listed}. Keep one there.")
    return {role: found[role] for role in ("blues", second)}


def paths_of(*inputs: Files) -> list[Path]:
    return [path for files in inputs for paths in files.values() for path in paths]


def loaded(files: Files, options: LoadOptions, waiting: Waiting, prefix: str = "") -> Population:
    waiting.show(f"{prefix}Reading the files")
    arguments: dict[str, Any] = {
        role: paths[0] if len(paths) == 1 else paths for role, paths in files.items()
    }
    population = load(**arguments, progress=waiting.show, **asdict(options))
    if not waiting.routine_notes:
        folded = counted(sum(note.routine for note in population.notes), "routine note")
        terminal.note(f"{prefix}{folded} on the files not shown. [--notes]")
    show_notes(population.notes, prefix, routine=waiting.routine_notes)
    return population


def settled(settings: Settings, population: Population, waiting: Waiting, prefix: str = "") -> Problem:
    """Check the settings against the data now, so that a mistake need not wait for the solver to compile."""
    settings = with_lists_split(settings, set(population.columns.columns), set(population.lines))
    waiting.show(f"{prefix}Computing the relationships")
    problem = build_problem(population, settings)
    show_notes(
        [*problem.candidates.notes, *(Note(text, warning=True) for text in problem.warnings)],
        prefix,
        routine=waiting.routine_notes,
    )
    return problem
