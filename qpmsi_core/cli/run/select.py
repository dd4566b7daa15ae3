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
    """Print the headline last, so that it is in view when the output ends."""
    status.show("Explaining the result")
    left_out = [explanations.why_not(selection, line) for line in why]
    tables = explanations.tables(selection) if own.explain else []
    status.show("Working out what the trade-off costs")
    cautions = cautions_of(selection)
    status.end()
    show_sections(tables)
    if not own.explain:
        terminal.say("\nSelected lines, the highest index first", "bold")
        terminal.say(", ".join(selection.lines))
        gains = sections.traits_in_units(selection)
        terminal.show_table(gains.title, gains.table)
    for account in left_out:
        explanations.show_why_not(account)
    terminal.say(f"\n{summary(selection)}", "bold")
    show_cautions(cautions)
    terminal.say(proof_statement(selection))
    if own.explain:
        terminal.say(sections.proof_figures(selection))
    else:
        terminal.note("--explain adds the tables and figures. --out FILE saves the result.")
