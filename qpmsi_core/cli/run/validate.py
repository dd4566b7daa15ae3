"""The work of `qpmsi validate`."""

from typing import Any

from qpmsi_core.cli import terminal
from qpmsi_core.cli.flags import ValidateFlags
from qpmsi_core.cli.outputs import print_json, show_sections
from qpmsi_core.cli.run.select import (
    checked_request,
    selection_for,
    selection_json,
    show_selection,
    write_files,
)
from qpmsi_core.cli.terminal import StatusLine
from qpmsi_core.explain import sections, validation_headline
from qpmsi_core.selection import checked_trials, validate


def run(flags: ValidateFlags, status: StatusLine) -> None:
    """Check the settings on the trials, and show the result.

    The files, --explain and --why are about the selection on all environments, as for `select`.
    """
    request = checked_request(flags, status)
    population, is_explained = request.problem.population, bool(flags.explain or flags.why)
    checked_trials(population)
    selection = selection_for(request, flags, status)
    engine: Any = flags.engine  # the selection above has checked it
    with status.stoppable() as stop:
        validation = validate(
            population,
            request.problem.settings,
            time_limit=flags.time_limit,
            engine=engine,
            progress=lambda done, total: status.show("Leaving out each environment in turn", done / total),
            stop=stop,
        )
    write_files(selection, request.start, flags, status, validation=validation)
    if flags.as_json:
        document = validation.as_dict()
        if is_explained:
            document["selection"] = selection_json(selection, request.why, flags, status)
        status.end()
        print_json(document)
        return
    if is_explained:
        show_selection(selection, request.why, flags, status)
    else:
        status.end()
        terminal.say(selection.goal, "bold")
    means, by_environment, *skipped = sections.validation(validation)
    details = [by_environment] if flags.explain else []
    show_sections([*details, *skipped, means])
    terminal.say(f"\n{validation_headline(validation)}", "bold")
