"""Reads the files and settings that the flags name, and shows the notes on them."""

from dataclasses import dataclass, replace
from pathlib import Path

from qpmsi_core.cli import terminal
from qpmsi_core.cli.failures import show_notes
from qpmsi_core.cli.flag_values import with_lists_split, with_requirements
from qpmsi_core.cli.flags import READING_OPTIONS, REQUIREMENTS, HybridFlags, SharedFlags
from qpmsi_core.cli.terminal import StatusLine
from qpmsi_core.errors import InputError
from qpmsi_core.example import EXAMPLE_SETTINGS, example_files
from qpmsi_core.notes import Note, counted, listing, quoted, weighed
from qpmsi_core.paths import file_named
from qpmsi_core.population import Population, goal_traits
from qpmsi_core.problem import TESTED, Problem, build_problem
from qpmsi_core.project import Files, Project, SavedWork, in_latest_season, read_project
from qpmsi_core.read import Purpose, gather, read_lines
from qpmsi_core.settings import SavedSettings, Settings, read_settings

_ROLES = ("blues", "markers", "relationship", "pedigree")


@dataclass(frozen=True)
class Start:
    """The files, and the settings before any flag."""

    files: Files
    saved: SavedSettings
    project: Project | None = None
    work: SavedWork | None = None  # in that project


def starting_point(inputs: SharedFlags) -> Start:
    typed = {role: getattr(inputs, role) or [] for role in (*_ROLES, "key_file")}
    files = Files(
        **{role: tuple(each) if isinstance(each, list) else (each,) for role, each in typed.items()}
    )
    if inputs.example and (files or inputs.project):
        raise InputError("Give --example, or a project or files of your own, not both.")
    if inputs.data_set and not inputs.project:
        raise InputError("--data-set names a part of a project. Give --project too.")
    if inputs.project:
        project = read_project(inputs.project)
        work = project.work(inputs.data_set)
        others = [each.name for each in (*project.data_sets, *project.scenarios) if each is not work]
        if others and inputs.data_set is None:
            terminal.note(
                f"Using {quoted(work.name)}. The project also has {listing(others, 20)}. [--data-set]"
            )
        project, work = project.with_added(work, files) if files else (project, work)
        return Start(work.files, saved_settings(inputs, work.saved), project, work)
    if inputs.example:
        files = Files(*((path,) for path in example_files()))
    if not files.blues:
        raise InputError(
            "Give --blues FILE, and --markers, --relationship or --pedigree if any; or try --example."
        )
    return Start(
        files, saved_settings(inputs, SavedSettings(EXAMPLE_SETTINGS if inputs.example else Settings()))
    )


def saved_settings(inputs: SharedFlags, otherwise: SavedSettings) -> SavedSettings:
    return read_settings(inputs.settings) if inputs.settings else otherwise


def purpose_of(flags: SharedFlags, settings: Settings, *, may_be_gain_alone: bool = False) -> Purpose:
    has_files = any(getattr(flags, name) for name in (*_ROLES, "key_file", "settings"))
    return Purpose(
        settings,
        may_be_gain_alone,
        needs_hybrids=isinstance(flags, HybridFlags),
        adds_season=bool(flags.project and flags.blues and not flags.given(["environment_column"])),
        is_project=bool(flags.project and not (has_files or flags.given(READING_OPTIONS))),
    )


def requested(flags: SharedFlags, size: int | None, saved: SavedSettings) -> SavedSettings:
    """Return the saved settings with the flags applied."""
    settings = with_requirements(saved.settings, flags.given(REQUIREMENTS))
    return replace(
        saved,
        settings=settings if size is None else settings.replace(size=size),
        load_options=replace(saved.load_options, **flags.given(READING_OPTIONS)),
    )


def files_of_data_set(place: Path, *, supplied_g: bool) -> Files:
    """Find a data set's files in a folder, by their names. `place` may also be one file that holds all."""
    if not place.is_dir():
        return Files((place,), relationship=(place,) if supplied_g else ())
    names = sorted(path for path in place.iterdir() if path.is_file() and path.name[0] not in ".~")
    found = {role: [path for path in names if role in path.name.lower()] for role in _ROLES}
    second = "relationship" if supplied_g else next(filter(found.get, _ROLES[1:]), "markers")
    for role in ("blues", second):
        if not found[role]:
            raise InputError(f"The folder {place} has no file with '{role}' in its name. Add or rename one.")
        if len({path.name.partition(".")[0] for path in found[role]}) > 1:
            listed = ", ".join(path.name for path in found[role])
            raise InputError(f"The folder {place} has several {role} files: {listed}. Keep one there.")
    return Files(**{role: tuple(found[role]) for role in ("blues", second)})


def paths_of(*inputs: Files) -> list[Path]:
    """List every file on disk that will be read. That includes companions, such as a .bim file."""
    files = (file for each in inputs for role in each.values() for file in gather(role))
    return [file.origin for file in files if isinstance(file.origin, Path)]


def load_with_notes(
    files: Files, saved: SavedSettings, purpose: Purpose, status: StatusLine, prefix: str = ""
) -> Population:
    status.show(f"{prefix}Reading the files")
    population = files.propose(saved.load_options, purpose, status.show).population_or_question()
    found = (population.with_untested() if saved.settings.predict else population).notes
    settings = with_lists_split(saved.settings, population.values.columns, ())
    notes = weighed(found, {*(goal_traits(population, settings) or ()), *settings.culled_traits})
    if not status.routine_notes:
        folded = counted(sum(note.routine and not note.warning for note in notes), "routine note")
        terminal.note(f"{prefix}{folded} on the files not shown. [--notes]")
    show_notes(notes, prefix, routine=status.routine_notes)
    return population


def problem_from(
    start: Start,
    flags: SharedFlags,
    saved: SavedSettings,
    status: StatusLine,
    may_be_gain_alone: bool = False,
) -> Problem:
    """Read the files, and check the settings of `saved` against them. A project may add its look back."""
    settings = saved.settings
    purpose = purpose_of(flags, settings, may_be_gain_alone=may_be_gain_alone)
    population = load_with_notes(start.files, saved, purpose, status)
    if start.work:
        population = start.work.looking_back(population, status.show)
    latest = population.seasons.latest
    if latest and start.work and flags.blues and not flags.given(["tested_in"]):
        settings = in_latest_season(settings, population)
        among = f"tested in {listing(settings.tested_in)}" if settings.tested_in else "of all seasons"
        terminal.note(f"The choice is among the lines {among}. The latest is {quoted(latest)}. [--tested-in]")
    return problem_with_notes(settings, start.saved.settings, population, status)


def problem_with_notes(
    settings: Settings, stored: Settings, population: Population, status: StatusLine, prefix: str = ""
) -> Problem:
    """Check the settings against the data, and show the notes and warnings.

    Call it before the solver compiles, so that the user hears of a mistake at once. The names that
    were `stored` in a settings or project file are whole, even if they hold a comma.
    """
    lines = {*population.every_line, *stored.my_list, *stored.include, *stored.exclude, *stored.check_lines}
    files = {text: path for text in settings.my_list if text not in lines and (path := file_named(text))}
    settings = with_lists_split(
        settings, {*population.columns, *population.values, *settings.genes, TESTED}, {*lines, *files}
    )
    listed = (read_lines(files[text], population) if text in files else [text] for text in settings.my_list)
    settings = settings.replace(my_list=[name for names in listed for name in names])
    status.show(f"{prefix}Preparing the candidates")
    problem = build_problem(population, settings, status.show)
    show_notes(problem.notes, prefix, routine=status.routine_notes)
    if not settings.check_lines and (offered := problem.offered_checks):
        text = (
            f"These look like check varieties: {listing(offered, 12)}. They are checks only if you name them."
        )
        show_notes([Note(text, option="check_lines")], prefix, routine=False)
    return problem
