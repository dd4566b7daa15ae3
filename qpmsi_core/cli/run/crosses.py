"""The work of `qpmsi crosses`."""

from collections.abc import Mapping, Sequence
from typing import Any

from qpmsi_core import crossing
from qpmsi_core.cli import terminal
from qpmsi_core.cli.failures import how_to_take, with_flags
from qpmsi_core.cli.flag_values import named_values
from qpmsi_core.cli.flags import CROSSING_RULES, SelectFlags
from qpmsi_core.cli.outputs import print_json, show_cautions, show_sections
from qpmsi_core.cli.run.select import (
    checked_request,
    selection_for,
    selection_json,
    show_selection,
    write_files,
)
from qpmsi_core.cli.terminal import StatusLine
from qpmsi_core.crossing import CrossingPlan
from qpmsi_core.errors import InputError
from qpmsi_core.notes import quoted, split_names
from qpmsi_core.paths import file_named
from qpmsi_core.project import opened
from qpmsi_core.read import text_of
from qpmsi_core.selection import Selection
from qpmsi_core.settings import CrossingRules, Pair, SavedSettings


def run(flags: SelectFlags, status: StatusLine) -> None:
    typed = flags.given(CROSSING_RULES)
    lists = filter(None, map(file_named, [*typed.get("must_cross", ()), *typed.get("avoid_cross", ())]))
    request = checked_request(flags, status, list(lists), may_be_gain_alone=False)
    request.problem.population.require_relationships("A crossing plan")
    rules = rules_with(request.saved.crossing, typed, request.problem.population.every_line)
    selection = selection_for(request, flags, status)
    plan = _planned(selection, request.start.saved, rules, flags.time_limit, status)
    write_files(selection, request.start, flags, status, plan)
    if flags.as_json:
        selected = selection_json(selection, request.why, flags, status)
        remedies = list(map(with_flags, plan.selection_remedies))
        print_json(plan.as_dict() | {"selection": selected, "selection_remedies": remedies})
        return
    show_selection(selection, request.why, flags, status)
    details = [crossing.uses_section(plan), crossing.figures_section(plan)] if flags.explain else []
    show_sections([crossing.crosses_section(plan), *details])
    terminal.say(f"\n{crossing.plan_headline(plan)}", "bold")
    show_cautions(plan.notes)
    for remedy in plan.selection_remedies:
        terminal.say(how_to_take(remedy), "yellow")
    terminal.say(crossing.plan_proof(plan))


def _planned(
    selection: Selection, earlier: SavedSettings, rules: CrossingRules, time_limit: float, status: StatusLine
) -> CrossingPlan:
    saved = earlier.crosses_for(selection.settings, selection.lines, rules)
    status.show("Planning the crosses (Ctrl-C to stop)")
    if status.stop.is_set():
        return crossing.crosses(selection, rules, time_limit=0, keep=saved)
    with status.stoppable() as stop:
        return crossing.crosses(selection, rules, time_limit=time_limit, keep=saved, stop=stop)


def rules_with(rules: CrossingRules, typed: Mapping[str, Any], lines: Sequence[str]) -> CrossingRules:
    """Apply the flags to the saved rules. They add to the lists, and replace the other rules."""
    changes = dict(typed)
    for name in changes.keys() & {"female_only", "male_only"}:
        changes[name] = [*getattr(rules, name), *split_names(changes[name], lines)]
    changes["cross_with"] = [*rules.cross_with, *typed.get("cross_with", ())]
    changes["max_apart"] = {**rules.max_apart, **named_values("max_apart", typed.get("max_apart", ()))}
    for name in sorted(changes.keys() & {"must_cross", "avoid_cross"}):
        added = [pair for text in changes[name] for pair in _pairs(name, text, lines)]
        changes[name] = [*getattr(rules, name), *added]
    return rules.replace(**changes)


def _pairs(option: str, text: str, lines: Sequence[str]) -> list[Pair]:
    """Read one cross, or a file of them. A file to avoid may name lines that have since been dropped."""
    path = file_named(text)
    listed, known_only = text_of(opened(path)) if path else text, option == "must_cross" or not path
    try:
        pairs = crossing.read_pairs(listed, lines, known_only=known_only)
    except InputError as error:
        if path:
            raise InputError(f"{text}: {error}", option=option) from error
        pairs = []
    if not pairs:
        raise InputError(
            f"Found no two lines of the data in {quoted(text)}. "
            "Write a cross as A,B, or give a text file with one cross a row.",
            option=option,
        )
    return pairs
