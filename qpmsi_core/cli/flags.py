"""The flags of the commands, in groups. A flag that was not given has the value None."""

import functools
import inspect
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, fields, is_dataclass, make_dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from qpmsi_core.settings import TARGETS, TRADE_OFF, CrossingRules, Form, LoadOptions, Settings, value_type

_DATA, _OUTPUT = "Data", "Output"


def _flag(panel: str, metavar: str | None, explanation: str, *names: str) -> Any:
    metavar = metavar or " "  # for a switch, Typer would show <bool>, as if it took a value
    return typer.Option(*names, metavar=metavar, help=explanation, rich_help_panel=panel, show_default=False)


@dataclass(frozen=True)
class Inputs:
    blues: Annotated[Path | None, _flag(_DATA, "FILE", "Trait values of the lines.")] = None
    markers: Annotated[
        list[Path] | None,
        _flag(_DATA, "FILE", "Marker calls or dosages. Repeatable, for other markers or lines."),
    ] = None
    relationship: Annotated[Path | None, _flag(_DATA, "FILE", "A matrix G, in place of markers.")] = None
    pedigree: Annotated[
        Path | None, _flag(_DATA, "FILE", "The parents of the lines, in place of markers.")
    ] = None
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


_TYPED_AS = {Form.SWITCH: bool, Form.TEXT: str, Form.WHOLE: int, Form.NUMBER: float}
OPTIONS = {
    option.name: option for option in (*fields(Settings), *fields(LoadOptions), *fields(CrossingRules))
}


def flag_for(option: str | None) -> str | None:
    """Return the flag of a setting or an option. A setting may be named with its trait: "weights of GY"."""
    name = (option or "").partition(" ")[0]
    if name not in {*OPTIONS, "time_limit", "engine", "points"}:
        return None
    return (name in OPTIONS and OPTIONS[name].metadata.get("flag")) or "--" + name.replace("_", "-")


def _setting_flag(name: str) -> Any:
    about = OPTIONS[name].metadata
    kind = _TYPED_AS.get(about["kind"].form, list[str])
    explanation = about["help"] + " Repeatable." * (about["kind"].form not in _TYPED_AS)
    return Annotated[
        kind | None, _flag(about["group"], about["kind"].pattern, explanation, str(flag_for(name)))
    ]


def _reading_flag(name: str) -> Any:
    option = OPTIONS[name]
    kind, about = value_type(option), option.metadata
    explanation = about["help"] if kind is not bool else f"{about['label']}. {about['help']}"
    if "choices" in about:
        explanation += f" One of: {', '.join(about['choices'])}."
    if kind is tuple:
        explanation += " Repeatable."
    if option.default not in (None, False):
        explanation += f" Default: {option.default}."
    metavar = {bool: None, int: "N", float: "X"}.get(kind, "TEXT")
    declared = _flag(f"Reading: {about['group'].lower()}", metavar, explanation, str(flag_for(name)))
    return Annotated[Repeated if kind is tuple else kind | None, declared]


def _flag_group(title: str, names: Iterable[str], flag: Callable[[str], Any] = _setting_flag) -> Any:
    return make_dataclass(title, [(name, flag(name), None) for name in names], frozen=True)


# These flags are made from the declared fields, so that a new setting or option needs no change here.
_AIMS = ("k", *TARGETS)
Aim: Any = _flag_group("Aim", _AIMS)
Requirements: Any = _flag_group(
    "Requirements", (name for name in vars(Settings()) if name not in ("size", *_AIMS))
)
CrossingFlags: Any = _flag_group("CrossingFlags", vars(CrossingRules()))
Reading: Any = _flag_group(
    "Reading", (name for name in vars(LoadOptions()) if name != "default_traits"), _reading_flag
)
Size: Any = _setting_flag("size")
TimeLimit = Annotated[
    float, typer.Option(metavar="SECONDS", help="Time for a proof; 0 for none.", rich_help_panel=TRADE_OFF)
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
    engine: Annotated[
        str, _flag(TRADE_OFF, "fast|reference", "The reference is the paper's model in CVXPY.")
    ] = "fast"
    explain: Annotated[
        bool,
        _flag(
            _OUTPUT, None, "Add the full tables: lines, figures, constraints, reserves and more.", "--explain"
        ),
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
class ValidateFlags(SelectFlags):
    time_limit: TimeLimit = 0  # there is a proof for each environment


@dataclass(frozen=True)
class FrontierFlags:
    size: Size = None
    points: Annotated[int, _flag(TRADE_OFF, "N", "The most points to find. Default 25.")] = 25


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
        Repeated,
        _flag(TRADE_OFF, "N|NAME=N", "Lines to select from each data set, or from one. Default 10%."),
    ] = None
    k: Annotated[
        Repeated,
        _flag(TRADE_OFF, "K,K", "The values of k. Default 0.5,1,1.5; for diversity 0.03,0.1,0.3.", "--k"),
    ] = None
    time_limit: TimeLimit = 0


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
