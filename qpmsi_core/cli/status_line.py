"""What the user sees while waiting, and what Ctrl-C does."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import NoReturn

from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from qpmsi_core.cli import terminal
from qpmsi_core.errors import QpmsiError

INTERRUPTED = 130


class StatusLine:
    """One line of status on a terminal; nothing in a pipe or a log."""

    def __init__(self, *, routine_notes: bool = False) -> None:
        self.routine_notes = routine_notes
        self.stop = threading.Event()
        self._stoppable = False
        self._display = Progress(
            SpinnerColumn("line"),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
            console=terminal.messages,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._task = self._display.add_task("Starting")

    def __enter__(self) -> "StatusLine":
        self._earlier_handler = signal.signal(signal.SIGINT, self._interrupt)
        if terminal.messages.is_interactive:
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
        self._display.update(self._task, description=terminal.literal(text).plain)

    @contextmanager
    def stoppable(self) -> Iterator[threading.Event]:
        """Inside this, the first Ctrl-C sets the event, for the work to end with what it has."""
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
            terminal.warn("Stopped. This is the best found so far.")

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
