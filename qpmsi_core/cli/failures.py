"""Errors and notes in the words of the command line: flags where Python has keywords."""

import json
import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import typer

from qpmsi_core.cli import terminal
from qpmsi_core.cli.flags import flag_for, negated
from qpmsi_core.errors import AmbiguousInputError, InfeasibleError, InputError, QpmsiError, SelectionRemedy
from qpmsi_core.notes import Note, listing

UNEXPECTED = 1
BAD_INPUT = 2
INFEASIBLE = 3
_COLUMNS_SHOWN = 12


@contextmanager
def reported(as_json: bool) -> Iterator[None]:
    """Turn an expected error into a message and an exit status."""
    try:
        yield
    except (QpmsiError, MemoryError) as error:
        details = _explain(error)
        if as_json:
            print(json.dumps(details))
        raise typer.Exit(INFEASIBLE if isinstance(error, InfeasibleError) else BAD_INPUT) from error


def _explain(error: Exception) -> dict[str, Any]:
    """Print the error, and return it for --json."""
    out_of_memory = "This computer ran out of memory. Close other programs, or use fewer lines or markers."
    message = out_of_memory if isinstance(error, MemoryError) else str(error)
    details: dict[str, Any] = {"error": message}
    if isinstance(error, AmbiguousInputError):
        details["answers"] = _ask(error)
        if error.columns is not None:
            details["columns"] = json.loads(error.columns.to_json(orient="records"))
    else:
        terminal.complain(f"Error: {message}")
    if isinstance(error, InputError):
        details |= {"flag": flag_for(error.option), "choices": error.choices}
        if details["flag"] and "answers" not in details:
            choices = f" Choices: {listing(error.choices, 8)}." if error.choices else ""
            terminal.warn(f"The flag for this is {details['flag']}.{choices}")
    if isinstance(error, InfeasibleError):
        for other_lines in error.selection_remedies:
            terminal.warn(how_to_take(other_lines))
        for remedy in error.remedies:
            if remedy.description not in message:
                terminal.warn(f"Or: {remedy.description}")
        remedies = [asdict(remedy) for remedy in error.remedies]
        details |= {"conflicts": error.conflicts, "remedies": remedies, "proven": error.proven}
        details["selection_remedies"] = list(map(with_flags, error.selection_remedies))
    return details


def with_flags(remedy: SelectionRemedy) -> dict[str, Any]:
    """Return the remedy for --json, with the flags to add to the command."""
    return remedy.as_dict() | {"flags": _flags_for(remedy.additions | remedy.rule_changes)}


def how_to_take(remedy: SelectionRemedy) -> str:
    return f"For that, add these flags:\n  {shell_flags(remedy.additions | remedy.rule_changes)}"


def _ask(error: AmbiguousInputError) -> list[dict[str, Any]]:
    """Print each reading with the flags that choose it, and return them for --json."""
    terminal.warn(error.question)
    if error.columns is not None:
        _show_columns(error.columns.to_dict("records"))
        terminal.warn(
            "State the goal with --maximize A,B, --minimize C and --hold D, or with --maximize all."
        )
    if error.answers:
        terminal.warn("Run the command again with one of these:")
    answers = []
    for answer in error.answers:
        flags = _flags_for(answer.changes)
        terminal.warn(f"  {shell_flags(answer.changes)}\n      {answer.description}")
        answers.append(asdict(answer) | {"flags": flags})
    return answers


def _show_columns(columns: list[dict[str, Any]]) -> None:
    terminal.note(f"{'lowest':>10}{'highest':>10}{'lines':>8}  repeatability")
    for each in columns[:_COLUMNS_SHOWN]:
        repeatability = "" if math.isnan(each["repeatability"]) else f"{each['repeatability']:.2f}"
        figures = f"{each['lowest']:10.4g}{each['highest']:10.4g}{each['lines']:8,}{repeatability:>15}"
        terminal.note(f"{figures}  {each['trait']}{'' if each['measured'] else '  (not in all)'}")
    if len(columns) > _COLUMNS_SHOWN:
        terminal.note(f"    and {len(columns) - _COLUMNS_SHOWN:,} more, which --json lists")


def shell_flags(changes: dict[str, Any]) -> str:
    return " ".join(map(_for_a_shell, _flags_for(changes)))


def _flags_for(changes: dict[str, Any]) -> list[str]:
    return [word for name, value in changes.items() for word in _as_flags(name, value)]


def _as_flags(option: str, value: Any) -> list[str]:
    flag = str(flag_for(option))
    if isinstance(value, bool):
        return [flag if value else negated(flag)]
    values = _entries(value) if isinstance(value, dict) else value if isinstance(value, tuple) else [value]
    return [word for each in values if each is not None for word in (flag, str(each))]


def _entries(values: dict[str, Any]) -> Iterator[str]:
    """Yield NAME=VALUE, or COLUMN:GROUP=VALUE."""
    for name, value in values.items():
        if isinstance(value, dict):
            yield from (f"{name}:{group}={number}" for group, number in sorted(value.items()))
        else:
            yield f"{name}={value:g}" if isinstance(value, float) else f"{name}={value}"


def _for_a_shell(word: str) -> str:
    """Quote a word if it needs it. Double quotes are preferred, because they also work on Windows."""
    if re.fullmatch(r"[\w.,:=+-]+", word):
        return word
    return f"'{word}'" if re.search('["$`!]', word) else f'"{word}"'


def show_notes(notes: Iterable[Note], prefix: str = "", *, routine: bool) -> None:
    """Show each guess or finding with the flag that overrides it; those that need a look come last."""
    for note in sorted(notes, key=lambda note: note.warning):
        flag = f" [{flag_for(note.option)}]" if flag_for(note.option) else ""
        if note.warning:
            terminal.warn(f"{prefix}Warning: {note.text}{flag}")
        elif routine or not note.routine:
            terminal.note(f"{prefix}{note.text}{flag}")
