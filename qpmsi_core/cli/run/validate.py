"""The work of `qpmsi validate`."""

from typing import Any

from qpmsi_core.cli import terminal
from qpmsi_core.cli.flags import Aim, Shared, ValidateFlags
from qpmsi_core.cli.outputs import print_json, show_sections
from qpmsi_core.cli.run.request import checked_request, selection_for, write_files
from qpmsi_core.cli.run.select import selection_json, show_selection
from qpmsi_core.cli.status_line import StatusLine
from qpmsi_core.explain import sections, validation_headline
from qpmsi_core.selection import checked_trials, validate


def run(shared: Shared, aim: Aim, own: ValidateFlags, status: StatusLine) -> None:
    """The files, --explain and --why are about the selection on all environments, as for `select`."""
    request = checked_request(shared, aim, own, status)
    population, is_explained = request.problem.population, bool(own.explain or own.why)
    checked_trials(population)
    selection = selection_for(request, own, status)
    engine: Any = own.engine  # the selection above has checked it
    with status.stoppable() as stop:
        validation = validate(
            population,
            request.problem.settings,
            time_limit=own.time_limit,
            engine=engine,
            progress=lambda done, total: status.show("Leaving out each environment in turn", done / total),
            stop=stop,
        )
    write_files(selection, request.start, own, shared.outputs, status, validation=validation)
    if shared.outputs.as_json:
        explained = {"selection": selection_json(selection, request.why, own, status)} if is_explained else {}
        status.end()
        print_json(validation.as_dict() | explained)
        return
    if is_explained:
        show_selection(selection, request.why, own, status)
    status.end()
    means, by_environment, *skipped = sections.validation(validation)
    details = [by_environment] if own.explain else []
    show_sections([*details, *skipped, means])
    terminal.say(f"\n{validation_headline(validation)}", "bold")
