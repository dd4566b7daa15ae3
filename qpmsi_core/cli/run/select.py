"""The work of `qpmsi select`."""

from typing import Any

from qpmsi_core.cli import terminal
from qpmsi_core.cli.flags import Aim, SelectFlags, Shared
from qpmsi_core.cli.outputs import cautions_of, print_json, show_cautions, show_sections
from qpmsi_core.cli.run import explanations
from qpmsi_core.cli.run.request import checked_request, selection_for, write_files
from qpmsi_core.cli.status_line import StatusLine
from qpmsi_core.explain import proof_statement, sections, summary
from qpmsi_core.selection import Selection


def run(shared: Shared, aim: Aim, own: SelectFlags, status: StatusLine) -> None:
    request = checked_request(shared, aim, own, status)
    selection = selection_for(request, own, status)
    write_files(selection, request.start, own, shared.outputs, status)
    if shared.outputs.as_json:
        print_json(selection_json(selection, request.why, own, status))
    else:
        show_selection(selection, request.why, own, status)


def selection_json(
    selection: Selection, why: list[str], own: SelectFlags, status: StatusLine
) -> dict[str, Any]:
    status.show("Explaining the result")
    left_out = [explanations.why_not(selection, line) for line in why]
    explained = explanations.as_dict(selection) if own.explain else {}
    document = selection.as_dict() | explained | ({"why": left_out} if why else {})
    status.end()
    return document


def show_selection(selection: Selection, why: list[str], own: SelectFlags, status: StatusLine) -> None:
    """Print the tables first and the headline last, so that it is in view when the output ends."""
    status.show("Explaining the result")
    left_out = [explanations.why_not(selection, line) for line in why]
    tables = _tables(selection, explained=own.explain)
    status.show("Working out what the trade-off costs")
    cautions = cautions_of(selection)
    status.end()
    show_sections(tables)
    for account in left_out:
        explanations.show_why_not(account)
    terminal.say(f"\n{summary(selection)}", "bold")
    show_cautions(cautions)
    terminal.say(f"{proof_statement(selection)}\n{sections.proof_figures(selection)}")


def _tables(selection: Selection, *, explained: bool) -> list[sections.Section]:
    return [
        sections.selected(selection),
        *(explanations.tables(selection) if explained else []),
        *sections.reliability(selection),
        sections.traits(selection),
        sections.constraints(selection),
        sections.metrics(selection),
        sections.diversity(selection),
    ]
