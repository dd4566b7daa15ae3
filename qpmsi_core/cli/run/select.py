"""The work of `qpmsi select`."""

from typing import Any

from qpmsi_core.cli import terminal
from qpmsi_core.cli.flags import Aim, SelectFlags, Shared
from qpmsi_core.cli.outputs import (
    print_json,
    show_cautions,
    show_sections,
)
from qpmsi_core.cli.progress import Waiting
from qpmsi_core.cli.run import explain
from qpmsi_core.cli.run.selecting import Result, checked_request, result_of, write_files
from qpmsi_core.explain import headline, proof_statement, sections
from qpmsi_core.selection import Selection


def run(shared: Shared, aim: Aim, own: SelectFlags, waiting: Waiting) -> None:
    request = checked_request(shared, aim, own, waiting)
    result = result_of(request, own, waiting)
    write_files(result, own, shared.outputs, waiting)
    if shared.outputs.as_json:
        print_json(selection_json(result, request.why, own, waiting))
    else:
        show_selection(result, request.why, own, waiting)


def selection_json(result: Result, why: list[str], own: SelectFlags, waiting: Waiting) -> dict[str, Any]:
    selection = result.selection
    waiting.show("Explaining the result")
    left_out = [explain.why_not(selection, line) for line in why]
    explained = explain.as_dict(selection, result.baseline()) if own.explain else {}
    waiting.end()
    return selection.as_dict() | explained | ({"why": left_out} if why else {})


def show_selection(result: Result, why: list[str], own: SelectFlags, waiting: Waiting) -> None:
    """The verdict comes last, where the eye is when the tables have scrolled by."""
    waiting.show("Explaining the result")
    selection, baseline = result.selection, result.baseline()
    left_out = [explain.why_not(selection, line) for line in why]
    tables = _tables(selection, baseline, explained=own.explain)
    waiting.end()
    show_sections(tables)
    for account in left_out:
        explain.show_why_not(account)
    terminal.say(f"\n{headline(selection, baseline)}", "bold")
    show_cautions(selection)
    terminal.say(f"{proof_statement(selection)}\n{sections.proof_figures(selection)}")


def _tables(selection: Selection, baseline: Selection, *, explained: bool) -> list[sections.Section]:
    return [
        sections.selected(selection),
        *(explain.tables(selection, baseline) if explained else []),
        *sections.prediction(selection),
        sections.traits(selection),
        sections.constraints(selection),
        sections.metrics(selection, baseline),
        sections.diversity(selection, baseline),
    ]
