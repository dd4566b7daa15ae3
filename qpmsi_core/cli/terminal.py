"""The terminal: text, tables, the line of status during a wait, and what Ctrl-C does.

Results go to standard output. Notes, progress and errors go to standard error.
"""

import os
import re
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from types import FrameType
from typing import TYPE_CHECKING, NoReturn

from rich import box
from rich.console import Console, JustifyMethod
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from qpmsi_core.errors import QpmsiError

if TYPE_CHECKING:
    import pandas as pd

INTERRUPTED = 130
# Control characters in a name could move the cursor, retitle the window or make a link.
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_UNLIMITED_WIDTH = 10_000

results = Console(markup=False, emoji=False, highlight=False)
messages = Console(markup=False, emoji=False, highlight=False, stderr=True)


def literal(text: str, style: str = "") -> Text:
    return Text(_CONTROL.sub(" ", text), style)


def say(text: str = "", style: str = "", console: Console = results) -> None:
    console.print(literal(text, style), soft_wrap=not console.is_terminal)


note = partial(say, style="dim", console=messages)
warn = partial(say, style="yellow", console=messages)
complain = partial(say, style="bold red", console=messages)


def show_table(title: str, table: "pd.DataFrame") -> None:
    from qpmsi_core.exports import text_parts

    say(f"\n{title}", "bold")
    if table.empty:
        say("None.")
        return
    width = results.width if results.is_terminal else _UNLIMITED_WIDTH
    for number, columns in enumerate(text_parts(table, width)):
        grid = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0), pad_edge=False)
        for column in columns:
            justify: JustifyMethod = "right" if column.is_numeric else "left"
            grid.add_column(literal(column.name), justify=justify, overflow="fold")
        for row in zip(*(column.cells for column in columns), strict=True):
            grid.add_row(*map(literal, row))
        if number:
            say()
        Console(width=width).print(grid)


class StatusLine:
    """Shows what the command is doing, and handles Ctrl-C. It shows nothing in a pipe or a log."""

    def __init__(self, *, routine_notes: bool = False) -> None:
        self.routine_notes = routine_notes
        self.stop = threading.Event()
        self._stoppable = False
        self._display = Progress(
            SpinnerColumn("line"),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
            console=messages,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._task = self._display.add_task("Starting")

    def __enter__(self) -> "StatusLine":
        self._earlier_handler = signal.signal(signal.SIGINT, self._interrupt)
        if messages.is_interactive:
            self._display.start()
        return self

    def __exit__(self, *details: object) -> None:
        self.end()
        signal.signal(signal.SIGINT, self._earlier_handler)

    def end(self) -> None:
        """Clear the line of status, before results are printed."""
        if self._display.live.is_started:
            self._display.stop()

    def show(self, text: str, fraction: float | None = None) -> None:
        text = text if fraction is None else f"{text} {fraction:.0%}"
        self._display.update(self._task, description=literal(text).plain)

    @contextmanager
    def stoppable(self) -> Iterator[threading.Event]:
        """Let the first Ctrl-C end the work early, with its best result so far. It sets the yielded event."""
        self._stoppable = True
        try:
            yield self.stop
        except QpmsiError:
            if self.stop.is_set():  # the error comes from stopping early, not from the settings
                self._quit()
            raise
        finally:
            self._stoppable = False
        if self.stop.is_set():
            warn("Stopped. This is the best found so far.")

    @contextmanager
    def uninterrupted(self) -> Iterator[None]:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, self._interrupt)

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        if self._stoppable and not self.stop.is_set():
            self.stop.set()
        else:
            self._quit()

    def _quit(self) -> NoReturn:
        # An exception could land inside an import or the compiler, which would print it and carry on.
        self.end()
        os.write(sys.stderr.fileno(), b"Stopped.\n")
        os._exit(INTERRUPTED)

    def prepare_solver(self) -> None:
        from qpmsi_core import solver

        self.show("Preparing the solver (the first start compiles it: please wait)")
        solver.warm_up()
