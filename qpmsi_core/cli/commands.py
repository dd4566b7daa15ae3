"""The commands that select, as Typer sees them. Each imports its work only when it runs."""

from importlib import import_module

from qpmsi_core.cli import flags
from qpmsi_core.cli.failures import reported
from qpmsi_core.cli.flags import Aim, SelectFlags, Shared, with_flag_groups
from qpmsi_core.cli.status_line import StatusLine


def _run(command: str, shared: Shared, *own_flags: object) -> None:
    with reported(shared.outputs.as_json), StatusLine(routine_notes=shared.inputs.notes) as status:
        import_module(f"qpmsi_core.cli.run.{command}").run(shared, *own_flags, status)


@with_flag_groups
def select(shared: Shared, aim: Aim, own: SelectFlags) -> None:
    """Select lines, and prove the selection best. Ctrl-C ends the proof with the best so far."""
    _run("select", shared, aim, own)


@with_flag_groups
def frontier(shared: Shared, own: flags.FrontierFlags) -> None:
    """Trace gain against relatedness or gene diversity over the whole range of k, and suggest a k."""
    _run("frontier", shared, own)


@with_flag_groups
def compare(shared: Shared, own: flags.CompareFlags) -> None:
    """Compare LPMSI with QPMSI at several k, on one data set or several; or compare saved scenarios."""
    _run("compare", shared, own)


@with_flag_groups
def validate(shared: Shared, aim: Aim, own: flags.ValidateFlags) -> None:
    """Check the settings on your trials: select without each environment, and measure the lines in it."""
    _run("validate", shared, aim, own)


@with_flag_groups
def crosses(shared: Shared, aim: Aim, own: SelectFlags, rules: flags.CrossingFlags) -> None:
    """Select lines, and plan which of them to cross with which."""
    _run("crosses", shared, aim, own, rules)
