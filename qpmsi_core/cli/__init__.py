"""The `qpmsi` command: from flags to files, tables or JSON.

Start at `commands`. Each imports its work from `run` only when it runs, so that help is quick.
"""

import io
import os
import sys
from typing import Annotated, NoReturn

import typer

from qpmsi_core.cli import terminal
from qpmsi_core.cli.commands import compare, crosses, frontier, select, validate
from qpmsi_core.cli.dashboard import app
from qpmsi_core.cli.failures import UNEXPECTED
from qpmsi_core.version import __version__

program = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (app, select, frontier, compare, validate, crosses):
    program.command()(command)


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
        terminal.warn(
            f"QPMSI met a fault of its own: {type(error).__name__}: {error}\n"
            "Please report it. Set the environment variable QPMSI_DEBUG=1 to see the details."
        )
    sys.exit(UNEXPECTED)
