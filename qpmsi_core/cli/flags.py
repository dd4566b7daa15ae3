"""The flags of the commands.

Flags for files and outputs are written here, as the fields of one class for each command. All others follow
from the declarations of `Settings`, `LoadOptions` and `CrossingRules`, so a new one needs no change here.
"""

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from qpmsi_core.settings import TARGETS, TRADE_OFF, CrossingRules, Form, LoadOptions, Settings, value_type

OPTIONS = {
    option.name: option for option in (*fields(Settings), *fields(LoadOptions), *fields(CrossingRules))
}
# The names of the declared flags, in groups. `size` is apart, because `compare` takes several sizes.
AIMS = ("k", *TARGETS)
REQUIREMENTS = tuple(each.name for each in fields(Settings) if each.name not in ("size", *AIMS))
CROSSING_RULES = tuple(each.name for each in fields(CrossingRules))
READING_OPTIONS = tuple(each.name for each in fields(LoadOptions) if each.name != "default_traits")

Repeated = list[str] | None
_TYPED_AS = {Form.SWITCH: bool, Form.TEXT: str, Form.WHOLE: int, Form.NUMBER: float}
_DATA, _OUTPUT = "Data", "Output"


def _flag(panel: str, metavar: str | None, explanation: str, *names: str) -> Any:
    metavar = metavar or " "  # for a switch, Typer would show <bool>, as if it took a value
    return typer.Option(*names, metavar=metavar, help=explanation, rich_help_panel=panel, show_default=False)


def flag_for(option: str | None) -> str | None:
    """Return the flag of a setting or an option. A setting may be named with its trait: "weights of GY"."""
    name = (option or "").partition(" ")[0]
    if name not in {*OPTIONS, "time_limit", "engine", "points"}:
        return None
    return (name in OPTIONS and OPTIONS[name].metadata.get("flag")) or "--" + name.replace("_", "-")


def negated(flag: str) -> str:
    return flag.replace("--", "--no-", 1)


def _setting_flag(name: str) -> Any:
    about = OPTIONS[name].metadata
    kind = _TYPED_AS.get(about["kind"].form, list[str])
    explanation = about["help"] + " Repeatable." * (about["kind"].form not in _TYPED_AS)
    flag = str(flag_for(name))
    flags = f"{flag}/{negated(flag)}" if about["kind"].default is True else flag
    return Annotated[kind | None, _flag(about["group"], about["kind"].pattern, explanation, flags)]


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


Size: Any = _setting_flag("size")
TimeLimit = Annotated[
    float, typer.Option(metavar="SECONDS", help="Time for a proof; 0 for none.", rich_help_panel=TRADE_OFF)
]


@dataclass(frozen=True)
class InputFlags:
    blues: Annotated[list[Path] | None, _flag(_DATA, "FILE", "Trait values of the lines.")] = None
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


@dataclass(frozen=True)
class OutputFlags:
    out: Annotated[Path | None, _flag(_OUTPUT, "FILE", "Write the main table, as .csv or .xlsx.")] = None
    workbook: Annotated[Path | None, _flag(_OUTPUT, "FILE", "Write an Excel workbook of every table.")] = None
    report: Annotated[Path | None, _flag(_OUTPUT, "FILE", "Write an HTML report with charts.")] = None
    as_json: Annotated[bool, _flag(_OUTPUT, None, "Print one JSON object and nothing else.", "--json")] = (
        False
    )


@dataclass(frozen=True)
class SharedFlags(OutputFlags, InputFlags):
    """The flags of every command that selects."""

    declared: Mapping[str, Any] = field(default_factory=dict)  # by name; None for a flag that was not given

    def given(self, names: Iterable[str]) -> dict[str, Any]:
        """Return the values of those of these declared flags that the user gave."""
        return {name: self.declared[name] for name in names if self.declared.get(name) not in (None, [], ())}


@dataclass(frozen=True)
class SelectFlags(SharedFlags):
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
class FrontierFlags(SharedFlags):
    size: Size = None
    points: Annotated[int, _flag(TRADE_OFF, "N", "The most points to find. Default 25.")] = 25


@dataclass(frozen=True)
class CompareFlags(SharedFlags):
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


Flags = TypeVar("Flags", bound=SharedFlags)


def takes_flags(
    flag_class: type[Flags], *, aims: bool = False, crossing_rules: bool = False
) -> Callable[[Callable[[Flags], None]], Callable[..., None]]:
    """Give a command the flags of this class and the declared ones. It gets their values as one object."""
    written, shared = _written(flag_class), _written(SharedFlags)
    # This is the order of the help. The many flags for reading are seldom needed, so they come last.
    signature = inspect.Signature(
        [
            *_written(InputFlags),
            *_declared(REQUIREMENTS, _setting_flag),
            *_written(OutputFlags),
            *_declared(AIMS if aims else (), _setting_flag),
            *(flag for flag in written if flag not in shared),
            *_declared(CROSSING_RULES if crossing_rules else (), _setting_flag),
            *_declared(READING_OPTIONS, _reading_flag),
        ]
    )

    def decorate(command: Callable[[Flags], None]) -> Callable[..., None]:
        @functools.wraps(command)
        def for_typer(**values: Any) -> None:
            as_fields = {flag.name: values.pop(flag.name) for flag in written}
            command(flag_class(**as_fields, declared=values))

        # Typer finds the flags in the function's signature and annotations.
        for_typer.__dict__["__signature__"] = signature
        for_typer.__annotations__ = {name: flag.annotation for name, flag in signature.parameters.items()}
        return for_typer

    return decorate


def _written(flag_class: type) -> list[inspect.Parameter]:
    return [flag for flag in inspect.signature(flag_class).parameters.values() if flag.name != "declared"]


def _declared(names: Iterable[str], flag: Callable[[str], Any]) -> list[inspect.Parameter]:
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    return [inspect.Parameter(name, kind, default=None, annotation=flag(name)) for name in names]
