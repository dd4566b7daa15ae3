"""The commands that select, as Typer sees them. Each imports its work only when it runs."""

from qpmsi_core.cli.failures import reported
from qpmsi_core.cli.flags import (
    Aim,
    CompareFlags,
    CrossingFlags,
    FrontierFlags,
    SelectFlags,
    Shared,
    with_flag_groups,
)
from qpmsi_core.cli.status_line import StatusLine


@with_flag_groups
def select(shared: Shared, aim: Aim, own: SelectFlags) -> None:
    """Select lines, and prove the selection best. Ctrl-C ends the proof with the best so far."""
    with reported(shared.outputs.as_json), StatusLine(routine_notes=shared.inputs.notes) as status:
        from qpmsi_core.cli.run.select import run

        run(shared, aim, own, status)


@with_flag_groups
def frontier(shared: Shared, own: FrontierFlags) -> None:
    """Trace gain against relatedness or gene diversity over the whole range of k, and suggest a k."""
    with reported(shared.outputs.as_json), StatusLine(routine_notes=shared.inputs.notes) as status:
        from qpmsi_core.cli.run.frontier import run

        run(shared, own, status)


@with_flag_groups
def compare(shared: Shared, own: CompareFlags) -> None:
    """Compare LPMSI with QPMSI at several k, on one data set or several; or compare saved scenarios."""
    with reported(shared.outputs.as_json), StatusLine(routine_notes=shared.inputs.notes) as status:
        from qpmsi_core.cli.run.compare import run

        run(shared, own, status)


@with_flag_groups
def crosses(shared: Shared, aim: Aim, own: SelectFlags, rules: CrossingFlags) -> None:
    """Select lines, and plan which of them to cross with which."""
    with reported(shared.outputs.as_json), StatusLine(routine_notes=shared.inputs.notes) as status:
        from qpmsi_core.cli.run.crosses import run

        run(shared, aim, own, rules, status)
