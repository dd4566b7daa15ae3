"""The flags of the commands.

Flags for files and outputs are written here, as the fields of one class for each command. All others follow
from the declarations of `Settings`, `LoadOptions` and `CrossingRules`, so a new one needs no change here.
"""

# ruff: noqa: RUF009 (`_flag` makes a field, and no default that would be shared)

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import Field, dataclass, field, fields
from pathlib import Path
from typing import Any

import typer

from qpmsi_core.settings import TARGETS, TRADE_OFF, CrossingRules, Form, LoadOptions, Settings, help_of

OPTIONS = {
    option.name: option for option in (*fields(Settings), *fields(LoadOptions), *fields(CrossingRules))
}
# The names of the declared flags, in groups. `size` is apart, because `compare` takes several sizes.
AIMS = ("k", *TARGETS)
REQUIREMENTS = tuple(each.name for each in fields(Settings) if each.name not in ("size", *AIMS))
CROSSING_RULES = tuple(each.name for each in fields(CrossingRules))
HYBRID_RULES = ("max_apart", "untested_only", "max_hybrids")
READING_OPTIONS = tuple(each.name for each in fields(LoadOptions) if each.name != "default_traits")

# --help shows these flags of `select`, and every flag that another command adds. --help-all shows the rest.
_USUAL = {
    *("blues", "markers", "pedigree", "example", "settings", "environment_column", "parents"),
    *("maximize", "minimize", "hold", "weights", "min_gain", "size", "k", "measure", "predict"),
    *("include", "exclude", "cull_below", "cull_above", "check_lines", "group_by", "max_per_group"),
    *("out", "workbook", "report", "explain"),
}
_TYPED_AS = {Form.SWITCH: bool, Form.TEXT: str, Form.WHOLE: int, Form.NUMBER: float}
_DATA, _OUTPUT, _ARGUMENTS = "Data", "Output", "Arguments"


def flag_for(option: str | None) -> str | None:
    """Return the flag of a setting or an option. A setting may be named with its trait: "weights of GY"."""
    name = (option or "").partition(" ")[0]
    if name in OPTIONS:
        return _flag_of(OPTIONS[name])
    return "--" + name.replace("_", "-") if name in ("time_limit", "engine", "points") else None


def _flag_of(option: Field[Any]) -> str:
    return option.metadata["flag"] or "--" + option.name.replace("_", "-")


def negated(flag: str) -> str:
    return flag.replace("--", "--no-", 1)


def _flag(group: str, pattern: str, explanation: str, default: Any = None, flag: str | None = None) -> Any:
    about = {"group": group, "pattern": pattern, "help": explanation, "flag": flag}
    return field(default=default, metadata=about)


def _time_limit(seconds: float) -> Any:
    return _flag(TRADE_OFF, "SECONDS", f"Time for a proof; 0 for none. Default {seconds}.", seconds)


@dataclass(frozen=True)
class SharedFlags:
    """The flags of every command that selects."""

    blues: list[Path] | None = _flag(_DATA, "FILE", "Trait values. Repeatable, for more trials or years.")
    markers: list[Path] | None = _flag(
        _DATA, "FILE", "Marker calls or dosages. Repeatable, for other markers or lines."
    )
    relationship: Path | None = _flag(_DATA, "FILE", "A matrix G, in place of markers.")
    pedigree: list[Path] | None = _flag(
        _DATA, "FILE", "The parents of the lines, in place of markers. Repeatable."
    )
    key_file: Path | None = _flag(_DATA, "FILE", "A table of line names and their sample IDs.")
    example: bool = _flag(_DATA, "", "Use the simulated example.", False)
    settings: Path | None = _flag(_DATA, "FILE", "Start from saved settings.")
    project: Path | None = _flag(
        _DATA, "FILE", "Take the files and settings from a project. Files that you give are added."
    )
    data_set: str | None = _flag(_DATA, "NAME", "The project's data set or scenario to use.")
    notes: bool = _flag(_DATA, "", "Show the routine notes on the files too.", False)
    out: Path | None = _flag(_OUTPUT, "FILE", "Write the main table, as .csv or .xlsx.")
    workbook: Path | None = _flag(_OUTPUT, "FILE", "Write an Excel workbook of every table.")
    report: Path | None = _flag(_OUTPUT, "FILE", "Write an HTML report with charts.")
    as_json: bool = _flag(_OUTPUT, "", "Print one JSON object and nothing else.", False, "--json")
    declared: Mapping[str, Any] = field(default_factory=dict)  # by name; None for a flag that was not given

    def given(self, names: Iterable[str]) -> dict[str, Any]:
        """Return the values of those of these declared flags that the user gave."""
        return {name: self.declared[name] for name in names if self.declared.get(name) not in (None, [], ())}


@dataclass(frozen=True)
class SelectFlags(SharedFlags):
    size: int | None = _flag(TRADE_OFF, "N", OPTIONS["size"].metadata["help"])
    time_limit: float = _time_limit(10)
    engine: str = _flag(TRADE_OFF, "fast|reference", "The reference is the paper's model in CVXPY.", "fast")
    explain: bool = _flag(_OUTPUT, "", "Add the full tables: lines, figures, constraints and more.", False)
    why: list[str] | None = _flag(_OUTPUT, "ID", "Say why a line was left out. Repeatable.")
    all_candidates: Path | None = _flag(_OUTPUT, "FILE", "Write a table of every candidate.")
    save_settings: Path | None = _flag(_OUTPUT, "FILE", "Write the settings, for --settings.")
    save_project: Path | None = _flag(_OUTPUT, "FILE", "Write the inputs and the work as one .qpmsi file.")


@dataclass(frozen=True)
class HybridFlags(SelectFlags):
    """These are for a trial of hybrids."""


@dataclass(frozen=True)
class ValidateFlags(SelectFlags):
    time_limit: float = _time_limit(0)  # there is a proof for each environment


@dataclass(frozen=True)
class FrontierFlags(SharedFlags):
    size: int | None = _flag(TRADE_OFF, "N", OPTIONS["size"].metadata["help"])
    points: int = _flag(TRADE_OFF, "N", "The most points to find. Default 25.", 25)


@dataclass(frozen=True)
class CompareFlags(SharedFlags):
    data_sets: list[Path] | None = _flag(
        _ARGUMENTS,
        "DATA_SET",
        "In place of --blues: folders, each with a file named blues and one named markers or "
        "relationship; or R files, workbooks or zips that hold both.",
    )
    supplied_g: list[str] | None = _flag(
        _DATA, "NAME", "Use this data set's own G, though it has markers. Repeatable."
    )
    scenario: list[Path] | None = _flag(
        _DATA, "FILE", "Compare saved settings files instead of k. Repeatable."
    )
    size: list[str] | None = _flag(
        TRADE_OFF, "N|NAME=N", "Lines to select from each data set, or from one. Default 10%."
    )
    k: list[str] | None = _flag(
        TRADE_OFF, "K,K", "The values of k. Default 0.5,1,1.5; for diversity 0.03,0.1,0.3."
    )
    time_limit: float = _time_limit(0)


def for_typer(
    flag_class: type[SharedFlags], more: Iterable[str], run: Callable[[Any], None]
) -> Callable[..., None]:
    """Make a command with the flags of this class, the declared ones that all have, and `more` of those."""
    written = [each for each in fields(flag_class) if each.name != "declared"]

    def command(help_all: bool, **values: Any) -> None:
        values |= {
            each.name: (values[each.name] or [None])[0] for each in written if each.type == Path | None
        }
        run(flag_class(**{each.name: values.pop(each.name) for each in written}, declared=values))

    # Typer finds the flags in the function's signature and annotations, and shows them in that order.
    listed = [OPTIONS[name] for name in REQUIREMENTS] + written
    listed += [OPTIONS[name] for name in (*more, *READING_OPTIONS)]
    flags = [*map(_parameter, sorted(listed, key=lambda each: each.metadata["group"] != _DATA)), _HELP_ALL]
    command.__dict__["__signature__"] = inspect.Signature(flags)
    command.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return command


def _parameter(each: Field[Any]) -> inspect.Parameter:
    about, flag = each.metadata, _flag_of(each)
    default, typed, pattern, explanation = each.default, each.type, about.get("pattern"), about["help"]
    if kind := about.get("kind"):
        default, typed, pattern = None, _TYPED_AS.get(kind.form, list[str]) | None, kind.pattern
        if each.name in READING_OPTIONS and kind.choices:  # some have too many for the pattern's column
            pattern, explanation = "TEXT", help_of(each)
        explanation += " Repeatable." * (kind.form not in _TYPED_AS)
    # Without a metavar, Typer would show <bool> for a switch, as if it took a value.
    shown: dict[str, Any] = {"metavar": pattern or " ", "help": explanation, "show_default": False}
    if typed == Path | None:
        typed, shown["callback"] = list[Path] | None, _only_one
    if about["group"] == _ARGUMENTS:
        default = typer.Argument(default, **shown)
    else:
        names = f"{flag}/{negated(flag)}" if each.default is True else flag
        default = typer.Option(
            default, names, rich_help_panel=about["group"], hidden=each.name in _SELDOM, **shown
        )
    return inspect.Parameter(each.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=typed)


def _only_one(files: list[Path] | None) -> list[Path] | None:
    """Typer would take the last, and drop the others without a word."""
    if files and len(set(files)) > 1:
        raise typer.BadParameter(f"it takes one file, and got {' and '.join(map(str, files))}. Give one.")
    return files


def _show_all(context: typer.Context, wanted: bool) -> None:
    if wanted:
        context.command.epilog = None
        for flag in context.command.params:
            vars(flag)["hidden"] = False
        print(context.get_help())
        raise typer.Exit


_SELDOM = {*(each.name for each in fields(SelectFlags)), *OPTIONS} - {*_USUAL, *CROSSING_RULES}
_HELP_ALL = inspect.Parameter(
    "help_all",
    inspect.Parameter.KEYWORD_ONLY,
    default=typer.Option(
        False, "--help-all", metavar=" ", help="Show every flag.", callback=_show_all, is_eager=True
    ),
    annotation=bool,
)
