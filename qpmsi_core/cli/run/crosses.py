"""The work of `qpmsi crosses`."""

import os
from collections.abc import Sequence
from pathlib import Path

from qpmsi_core import crossing
from qpmsi_core.cli import terminal
from qpmsi_core.cli.flags import Aim, CrossingFlags, SelectFlags, Shared
from qpmsi_core.cli.outputs import print_json, show_sections
from qpmsi_core.cli.parsing import given
from qpmsi_core.cli.progress import Waiting
from qpmsi_core.cli.run.select import selection_json, show_selection
from qpmsi_core.cli.run.selecting import Result, checked_request, result_of, write_files
from qpmsi_core.crossing import CrossingPlan
from qpmsi_core.errors import InputError
from qpmsi_core.notes import counted, listing, split_names
from qpmsi_core.paths import expanded
from qpmsi_core.project import opened
from qpmsi_core.read import text_of
from qpmsi_core.settings import CrossingRules, Pair


def run(shared: Shared, aim: Aim, own: SelectFlags, flags: CrossingFlags, waiting: Waiting) -> None:
    lists = filter(None, map(_file_named, [*(flags.must_cross or ()), *(flags.avoid_cross or ())]))
    request = checked_request(shared, aim, own, waiting, list(lists))
    rules = _with_flags(request.saved.crossing, flags, crossing.every_line(request.problem))
    result = result_of(request, own, waiting)
    plan = _planned(result, rules, own.time_limit, waiting)
    write_files(result, own, shared.outputs, waiting, plan)
    if shared.outputs.as_json:
        print_json(plan.as_dict() | {"selection": selection_json(result, request.why, own, waiting)})
        return
    show_selection(result, request.why, own, waiting)
    show_sections(
        [crossing.uses_section(plan), crossing.crosses_section(plan), crossing.figures_section(plan)]
    )
    terminal.say(f"\n{crossing.plan_headline(plan)}", "bold")
    for warning in plan.warnings:
        terminal.say(f"Warning: {warning}", "yellow")
    terminal.say(crossing.plan_proof(plan))


def _planned(result: Result, rules: CrossingRules, time_limit: float, waiting: Waiting) -> CrossingPlan:
    selection = result.selection
    saved = result.start.saved.crosses_for(selection.settings, selection.lines, rules)
    waiting.show("Planning the crosses (Ctrl-C to stop)")
    if waiting.stop.is_set():
        return crossing.crosses(selection, rules, time_limit=0, keep=saved)
    with waiting.stoppable() as stop:
        return crossing.crosses(selection, rules, time_limit=time_limit, keep=saved, stop=stop)


def _with_flags(rules: CrossingRules, flags: CrossingFlags, lines: Sequence[str]) -> CrossingRules:
    """Flags add to the saved lists, and replace the other rules."""
    changes = given(flags)
    for name in changes.keys() & {"female_only", "male_only"}:
        changes[name] = [*getattr(rules, name), *split_names(changes[name], lines)]
    for name in sorted(changes.keys() & {"must_cross", "avoid_cross"}):
        changes[name] = [
            *getattr(rules, name),
            *(pair for text in changes[name] for pair in _pairs(name, text, lines)),
        ]
    return rules.replace(**changes)


def _pairs(option: str, text: str, lines: Sequence[str]) -> list[Pair]:
    """Last year's list names lines that have since been dropped, and those cannot be crossed anyway."""
    path = _file_named(text)
    pairs, unread = crossing.read_pairs(text_of(opened(path)) if path else text, lines)
    if not pairs or (unread and option == "must_cross"):
        raise InputError(
            f"Found no two lines of the data in {listing(unread or [text])}. "
            "Write a cross as A,B, or give a text file with one cross a row.",
            option=option,
        )
    if unread:
        rows = counted(len(unread), "row")
        terminal.warn(
            f"Warning: Passed over {rows} of {text} without two lines of the data: {listing(unread)}."
        )
    return pairs


def _file_named(text: str) -> Path | None:
    path = expanded(text)
    return path if os.path.isfile(path) else None  # noqa: PTH113 (Path.is_file raises for an overlong name)
