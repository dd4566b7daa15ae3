"""The flags of the commands, in groups. None is a flag that was not given."""

import functools
import inspect
from collections.abc import Callable, Iterator
from dataclasses import Field, dataclass, fields, is_dataclass, make_dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from qpmsi_core.settings import CrossingRules, LoadOptions, Settings, value_type

_DATA, _TRAITS, _LINES, _AIM, _OUTPUT = "Data", "Traits", "Lines", "The trade-off", "Output"
_PREDICTION, _CROSSES = "Prediction", "Crosses"


def _flag(panel: str, metavar: str | None, explanation: str, *names: str) -> Any:
    metavar = metavar or " "  # for a switch, Typer would show <bool>, as if it took a value
    return typer.Option(*names, metavar=metavar, help=explanation, rich_help_panel=panel, show_default=False)


@dataclass(frozen=True)
class Inputs:
    blues: Annotated[Path | None, _flag(_DATA, "FILE", "Trait values of the lines.")] = None
    markers: Annotated[
        list[Path] | None,
        _flag(_DATA, "FILE", "Marker calls or dosages. Repeatable, as for each chromosome."),
    ] = None
    relationship: Annotated[Path | None, _flag(_DATA, "FILE", "A matrix G, in place of markers.")] = None
    key_file: Annotated[Path | None, _flag(_DATA, "FILE", "A table of line names and their sample IDs.")] = (
        None
    )
    example: Annotated[bool, _flag(_DATA, None, "Use the simulated example.", "--example")] = False
    settings: Annotated[Path | None, _flag(_DATA, "FILE", "Start from saved settings.")] = None
    project: Annotated[Path | None, _flag(_DATA, "FILE", "Take the files and settings from a project.")] = (
        None
    )
    data_set: Annotated[str | None, _flag(_DATA, "NAME", "The project's data set or scenario to use.")] = None
    notes: Annotated[bool, _flag(_DATA, None, "Show the routine notes on the files too.", "--notes")] = False


Repeated = list[str] | None


@dataclass(frozen=True)
class Requirements:
    """Named as the fields of Settings."""

    traits: Annotated[Repeated, _flag(_TRAITS, "A,B", "Traits in use. Default: all that were found.")] = None
    minimize: Annotated[Repeated, _flag(_TRAITS, "TRAIT", "Lower is better. Repeatable.")] = None
    weights: Annotated[Repeated, _flag(_TRAITS, "TRAIT=W", "Default 1. Repeatable.", "--weight")] = None
    weights_per: Annotated[
        str | None, _flag(_TRAITS, "sd|unit", "Weigh each standard deviation (default), or each unit.")
    ] = None
    min_gain: Annotated[
        Repeated, _flag(_TRAITS, "TRAIT=R", "Least gain in % of one sd, or 'off'. Default 0. Repeatable.")
    ] = None
    floors: Annotated[
        Repeated,
        _flag(_TRAITS, "TRAIT=MEAN", "Worst acceptable mean, in trait units. Repeatable.", "--floor"),
    ] = None
    checks: Annotated[
        Repeated, _flag(_TRAITS, "TRAIT=ID", "A floor at this line's value. Repeatable.", "--check")
    ] = None
    fill_missing: Annotated[
        bool | None, _flag(_TRAITS, None, "Fill a gap with the trait's mean.", "--fill-missing")
    ] = None
    cull_below: Annotated[Repeated, _flag(_LINES, "TRAIT=X", "Select no line below X. Repeatable.")] = None
    cull_above: Annotated[Repeated, _flag(_LINES, "TRAIT=X", "Select no line above X. Repeatable.")] = None
    include: Annotated[Repeated, _flag(_LINES, "ID", "Force a line in. Repeatable.")] = None
    exclude: Annotated[Repeated, _flag(_LINES, "ID", "Force a line out. Repeatable.")] = None
    group_by: Annotated[str | None, _flag(_LINES, "COLUMN", "The column of families or other groups.")] = None
    min_per_group: Annotated[
        Repeated, _flag(_LINES, "N|GROUP=N", "Fewest lines from each group, or from one. Repeatable.")
    ] = None
    max_per_group: Annotated[
        Repeated, _flag(_LINES, "N|GROUP=N", "Most lines from each group, or from one. Repeatable.")
    ] = None
    at_least: Annotated[
        Repeated, _flag(_LINES, "COLUMN[:GROUP]=N", "Fewest lines, for groups of any column. Repeatable.")
    ] = None
    at_most: Annotated[
        Repeated, _flag(_LINES, "COLUMN[:GROUP]=N", "Most lines, for groups of any column. Repeatable.")
    ] = None
    max_identical: Annotated[int | None, _flag(_LINES, "N", "Most lines from each near-identical set.")] = (
        None
    )
    predict: Annotated[
        bool | None, _flag(_PREDICTION, None, "Select on genomic predictions (GBLUP).", "--predict")
    ] = None
    family_column: Annotated[
        str | None, _flag(_PREDICTION, "COLUMN", "Add a family effect to the predictions.")
    ] = None
    candidates: Annotated[
        str | None, _flag(_PREDICTION, "all|tested|untested", "The lines to choose among. Default: all.")
    ] = None
    measure: Annotated[
        str | None,
        _flag(
            _AIM,
            "relatedness|diversity",
            "What is traded against gain. Default: relatedness, as in the paper.",
        ),
    ] = None


@dataclass(frozen=True)
class Aim:
    k: Annotated[
        float | None,
        _flag(_AIM, "K", "The penalty; 0 is LPMSI. Default 1; for diversity, the suggested k.", "--k"),
    ] = None
    max_relatedness: Annotated[
        float | None, _flag(_AIM, "MR", "In place of k: the highest gain with mean relatedness at most MR.")
    ] = None
    max_gain_loss: Annotated[
        float | None,
        _flag(_AIM, "PERCENT", "In place of k: the lowest MR, or highest D, within PERCENT of LPMSI's gain."),
    ] = None
    min_diversity: Annotated[
        float | None,
        _flag(_AIM, "PERCENT", "In place of k: the highest gain that keeps PERCENT of the gene diversity."),
    ] = None


Size = Annotated[int | None, _flag(_AIM, "N", "Lines to select. Default: 10% of the candidates.")]
TimeLimit = Annotated[
    float, typer.Option(metavar="SECONDS", help="Time for a proof; 0 for none.", rich_help_panel=_AIM)
]


@dataclass(frozen=True)
class Outputs:
    out: Annotated[Path | None, _flag(_OUTPUT, "FILE", "Write the main table, as .csv or .xlsx.")] = None
    workbook: Annotated[Path | None, _flag(_OUTPUT, "FILE", "Write an Excel workbook of every table.")] = None
    report: Annotated[Path | None, _flag(_OUTPUT, "FILE", "Write an HTML report with charts.")] = None
    as_json: Annotated[bool, _flag(_OUTPUT, None, "Print one JSON object and nothing else.", "--json")] = (
        False
    )


@dataclass(frozen=True)
class SelectFlags:
    size: Size = None
    time_limit: TimeLimit = 10
    engine: Annotated[str, _flag(_AIM, "fast|reference", "The reference is the paper's model in CVXPY.")] = (
        "fast"
    )
    explain: Annotated[
        bool,
        _flag(_OUTPUT, None, "Add reserves, changes from LPMSI, groups and reachable floors.", "--explain"),
    ] = False
    why: Annotated[Repeated, _flag(_OUTPUT, "ID", "Say why a line was left out. Repeatable.")] = None
    all_candidates: Annotated[Path | None, _flag(_OUTPUT, "FILE", "Write a table of every candidate.")] = None
    save_settings: Annotated[Path | None, _flag(_OUTPUT, "FILE", "Write the settings, for --settings.")] = (
        None
    )
    save_project: Annotated[
        Path | None, _flag(_OUTPUT, "FILE", "Write the inputs and the work as one .qpmsi file.")
    ] = None


@dataclass(frozen=True)
class CrossingFlags:
    crosses: Annotated[
        int | None, _flag(_CROSSES, "N", "Crosses to plan. Default: as many as lines.", "--crosses")
    ] = None
    min_uses: Annotated[
        int | None, _flag(_CROSSES, "N", "The fewest crosses of a parent. Default: the mean, rounded down.")
    ] = None
    max_uses: Annotated[
        int | None, _flag(_CROSSES, "N", "The most crosses of a parent. Default: the mean, rounded up.")
    ] = None
    cross_between: Annotated[
        str | None, _flag(_CROSSES, "COLUMN", "Cross only lines of different groups.")
    ] = None
    cross_within: Annotated[str | None, _flag(_CROSSES, "COLUMN", "Cross only lines of the same group.")] = (
        None
    )
    female_only: Annotated[Repeated, _flag(_CROSSES, "ID", "This line cannot be a male. Repeatable.")] = None
    male_only: Annotated[Repeated, _flag(_CROSSES, "ID", "This line cannot be a female. Repeatable.")] = None
    must_cross: Annotated[
        Repeated, _flag(_CROSSES, "A,B|FILE", "A cross to make, or a list of them. Repeatable.")
    ] = None
    avoid_cross: Annotated[
        Repeated, _flag(_CROSSES, "A,B|FILE", "A cross to avoid, or a list of them. Repeatable.")
    ] = None
    allow_identical: Annotated[
        bool | None, _flag(_CROSSES, None, "Let near-identical lines be crossed.", "--allow-identical")
    ] = None


@dataclass(frozen=True)
class FrontierFlags:
    size: Size = None
    points: Annotated[int, _flag(_AIM, "N", "The most points to find. Default 25.")] = 25


@dataclass(frozen=True)
class CompareFlags:
    data_sets: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="DATA_SET",
            help="In place of --blues: folders, each with a file named blues and one named markers or "
            "relationship; or R files, workbooks or zips that hold both.",
        ),
    ] = None
    supplied_g: Annotated[
        Repeated, _flag(_DATA, "NAME", "Use this data set's own G, though it has markers. Repeatable.")
    ] = None
    scenario: Annotated[
        list[Path] | None, _flag(_DATA, "FILE", "Compare saved settings files instead of k. Repeatable.")
    ] = None
    size: Annotated[
        Repeated, _flag(_AIM, "N|NAME=N", "Lines to select from each data set, or from one. Default 10%.")
    ] = None
    k: Annotated[
        Repeated, _flag(_AIM, "K,K", "The values of k. Default 0.5,1,1.5; for diversity 0.03,0.1,0.3.", "--k")
    ] = None
    time_limit: TimeLimit = 0


_RENAMED = {"weights": "--weight", "floors": "--floor", "checks": "--check"}
_OPTION_NAMES = {option.name for option in (*fields(Settings), *fields(LoadOptions), *fields(CrossingRules))}


def flag_for(option: str | None) -> str | None:
    """The flag of a setting or a loading option. A setting may be named with its trait: "weights of GY"."""
    name = (option or "").partition(" ")[0]
    if name not in _OPTION_NAMES | {"time_limit", "engine", "points"}:
        return None
    return _RENAMED.get(name, "--" + name.replace("_", "-"))


def _reading_flag(option: Field[Any]) -> tuple[str, Any, None]:
    kind, about = value_type(option), option.metadata
    explanation = about["help"] if kind is not bool else f"{about['label']}. {about['help']}"
    if "choices" in about:
        explanation += f" One of: {', '.join(about['choices'])}."
    if kind is tuple:
        explanation += " Repeatable."
    if option.default not in (None, False):
        explanation += f" Default: {option.default}."
    metavar = {bool: None, int: "N", float: "X"}.get(kind, "TEXT")
    declared = _flag(f"Reading: {about['group'].lower()}", metavar, explanation, str(flag_for(option.name)))
    return option.name, Annotated[Repeated if kind is tuple else kind | None, declared], None


# One flag for each field of LoadOptions, so that a new option needs no change here.
Reading: Any = make_dataclass("Reading", map(_reading_flag, fields(LoadOptions)), frozen=True)


@dataclass(frozen=True)
class Shared:
    """The flags of every command that selects."""

    inputs: Inputs
    requirements: Requirements
    outputs: Outputs
    reading: Reading


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of the command's dataclasses as flags, and hand the command the dataclasses."""

    @functools.wraps(command)
    def regrouped(**values: Any) -> None:
        _called_with(command, values)

    # The many flags for reading are seldom needed, so they come last in the help.
    flags = sorted(_flags_of(command), key=lambda flag: flag.name in Reading.__annotations__)
    regrouped.__annotations__ = {flag.name: flag.annotation for flag in flags}
    regrouped.__dict__["__signature__"] = inspect.Signature(flags)
    return regrouped


def _flags_of(group: Any) -> Iterator[inspect.Parameter]:
    for member in inspect.signature(group).parameters.values():
        if is_dataclass(member.annotation):
            yield from _flags_of(member.annotation)
        else:
            yield member


def _called_with(group: Any, values: dict[str, Any]) -> Any:
    arguments = {
        name: _called_with(member.annotation, values) if is_dataclass(member.annotation) else values[name]
        for name, member in inspect.signature(group).parameters.items()
    }
    return group(**arguments)
