"""Keeps each browser's work in memory after its tab has gone, for a bounded time and in bounded room."""

import os
import secrets
import threading
import time
from dataclasses import dataclass, field
from functools import cache

from pages.state.workspace import Workspace
from qpmsi_core.errors import InputError

_IN_USE_SECONDS = 600  # an open tab that was used this lately never gives way to others
_SWEEP_SECONDS = 30


@dataclass(eq=False)
class Kept:
    """One tab's place in the store."""

    browser: str  # a secret, which only that browser's cookie has
    workspace: Workspace
    tab: str = field(default_factory=lambda: secrets.token_hex(3))  # in the address, and no secret
    is_connected: bool = True


class Store:
    """Safe to share between threads. A workspace only ever has one tab: another gets a copy."""

    def __init__(self, hours: float, mebibytes: float) -> None:
        self.hours, self.mebibytes = hours, mebibytes
        self._kept: list[Kept] = []
        self._lock = threading.RLock()

    def open(self, browser: str, tab: str | None) -> tuple[Kept, Kept | None]:
        """A place for a newly connected tab, and the one whose work it carries on.

        That is the tab named in its address; else the browser's latest closed tab; else its latest open one.
        """
        with self._lock:
            self.tidy()
            earlier = max(
                self._with_work(browser),
                key=lambda each: (each.tab == tab, not each.is_connected, each.workspace.last_used),
                default=None,
            )
            kept = Kept(browser, earlier.workspace.copy() if earlier else Workspace())
            if earlier and not earlier.is_connected:
                kept.tab = earlier.tab
                self._drop(earlier)
            self._kept.append(kept)
            return kept, earlier

    def reconnect(self, kept: Kept) -> bool:
        """False if its work has meanwhile gone to another tab, or has expired."""
        with self._lock:
            kept.is_connected = kept in self._kept
            return kept.is_connected

    def disconnect(self, kept: Kept) -> None:
        with self._lock:
            kept.workspace.jobs.cancel_unfinished()
            kept.workspace.last_used, kept.is_connected = time.monotonic(), False

    def has_work(self, browser: str) -> bool:
        with self._lock:
            return bool(self._with_work(browser))

    def forget(self, browser: str) -> None:
        """Of all this browser's tabs."""
        with self._lock:
            for kept in [each for each in self._kept if each.browser == browser]:
                self._drop(kept)

    def tidy(self) -> None:
        """Let go of what has expired; then of the longest idle, until the rest fits."""
        with self._lock:
            now = time.monotonic()
            for kept in sorted(self._kept, key=lambda each: each.workspace.last_used):
                idle = now - kept.workspace.last_used
                if not kept.is_connected:
                    if idle > 3600 * self.hours or not kept.workspace.has_work or self._is_over_full():
                        self._drop(kept)
                elif idle > _IN_USE_SECONDS and kept.workspace.has_work and self._is_over_full():
                    self._drop(kept)
                    kept.workspace.work_was_lost = True

    def can_keep(self, workspace: Workspace) -> bool:
        return self.hours > 0 and sum(workspace.memory().values()) <= self.mebibytes * 2**20

    def _with_work(self, browser: str) -> list[Kept]:
        return [
            each
            for each in self._kept
            if secrets.compare_digest(each.browser, browser) and each.workspace.has_work
        ]

    def _is_over_full(self) -> bool:
        sizes = {key: size for each in self._kept for key, size in each.workspace.memory().items()}
        return sum(sizes.values()) > self.mebibytes * 2**20

    def _drop(self, kept: Kept) -> None:
        kept.workspace.clear()
        if not kept.is_connected:
            self._kept.remove(kept)


def _amount(variable: str, default: float) -> float:
    text = os.environ.get(variable) or str(default)
    if not text.replace(".", "", 1).isdecimal():
        raise InputError(
            f"The environment variable {variable} must be a number, such as {default:g}, not {text!r}."
        )
    return float(text)


_first_use = threading.Lock()


def store() -> Store:
    """The server's one store."""
    with _first_use:
        return _started_store()


@cache
def _started_store() -> Store:
    started = Store(_amount("QPMSI_KEEP_HOURS", 12), _amount("QPMSI_KEEP_MIB", 4096))

    def sweep() -> None:
        while True:
            time.sleep(_SWEEP_SECONDS)
            started.tidy()

    threading.Thread(target=sweep, name="qpmsi-sweeper", daemon=True).start()
    return started
