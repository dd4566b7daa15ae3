"""The `qpmsi` command: from flags to files, tables or JSON.

The commands are listed here, their flags are in `flags`, and their work is in `run`.
"""

import io
import os
import sys
from functools import partial
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from qpmsi_core.cli import flags
from qpmsi_core.cli.dashboard import app
from qpmsi_core.cli.failures import UNEXPECTED, reported
from qpmsi_core.cli.terminal import StatusLine, warn
from qpmsi_core.version import __version__

# Each command with the class of its flags, its further declared flags, and its help.
_COMMANDS = {
    "select": (
        flags.SelectFlags,
        flags.AIMS,
        "Select lines, and prove the selection best. Ctrl-C ends the proof with the best so far.",
    ),
    "frontier": (
        flags.FrontierFlags,
        (),
        "Trace gain against relatedness or gene diversity over the whole range of k, and suggest a k.",
    ),
    "compare": (
        flags.CompareFlags,
        (),
        "Compare LPMSI with QPMSI at several k, on one data set or several; or compare saved scenarios.",
    ),
    "validate": (
        flags.ValidateFlags,
        flags.AIMS,
        "Check the settings on your trials: select without each environment, and measure the lines in it.",
    ),
    "crosses": (
        flags.SelectFlags,
        (*flags.AIMS, *flags.CROSSING_RULES),
        "Select lines, and plan which of them to cross with which.",
    ),
    "hybrids": (
        flags.HybridFlags,
        (*flags.AIMS, *flags.HYBRID_RULES),
        "In a trial of hybrids, list every pair across the pools, tested or not, the best first.",
    ),
}


def _run(command: str, given: flags.SharedFlags) -> None:
    """Run a command. Its work is imported only now, so that help is quick."""
    with reported(given.as_json), StatusLine(routine_notes=given.notes) as status:
        import_module(f"qpmsi_core.cli.run.{command}").run(given, status)


program = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
program.command()(app)
for name, (flag_class, more, purpose) in _COMMANDS.items():
    epilog = f"These are the usual flags. For all of them: qpmsi {name} --help-all"
    program.command(name, help=purpose, epilog=epilog)(flags.for_typer(flag_class, more, partial(_run, name)))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"QPMSI {__version__}")
        raise typer.Exit


@program.callback()
def _overview(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Select the best breeding lines without narrowing the gene pool.

    Try: qpmsi select --example
    """


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows code page lacks many letters
    try:
        # Without windows_expand_args=False, a * or a % in a name would be expanded on Windows.
        program(prog_name="qpmsi", windows_expand_args=False)
    except Exception as error:
        if os.environ.get("QPMSI_DEBUG"):
            raise
        warn(
            f"QPMSI met a fault of its own: {type(error).__name__}: {error}\n"
            "Please report it. Set the environment variable QPMSI_DEBUG=1 to see the details."
        )
    sys.exit(UNEXPECTED)
