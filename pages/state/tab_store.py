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
class StoredTab:
    """One tab's place in the store."""

    browser: str  # a secret, which only that browser's cookie has
    workspace: Workspace
    tab: str = field(default_factory=lambda: secrets.token_hex(3))  # in the address, and no secret
    is_connected: bool = True


class Store:
    """The work of every tab. Two tabs never share a workspace. It is safe to use from several threads."""

    def __init__(self, hours: float, mebibytes: float) -> None:
        self.hours, self.mebibytes = hours, mebibytes
        self._stored: list[StoredTab] = []
        self._lock = threading.RLock()

    def open(self, browser: str, tab: str | None) -> tuple[StoredTab, StoredTab | None]:
        """Store a newly connected tab. Return it with the earlier tab whose work it carries on, if any.

        That is the tab named in its address; else the browser's latest closed tab; else its latest open one.
        """
        with self._lock:
            self.tidy()
            earlier = max(
                self._with_work(browser),
                key=lambda each: (each.tab == tab, not each.is_connected, each.workspace.last_used),
                default=None,
            )
            stored = StoredTab(browser, earlier.workspace.copy() if earlier else Workspace())
            if earlier and not earlier.is_connected:
                stored.tab = earlier.tab
                self._drop(earlier)
            self._stored.append(stored)
            return stored, earlier

    def reconnect(self, stored: StoredTab) -> bool:
        """Mark a tab as connected. Return False if its work has gone to another tab, or has expired."""
        with self._lock:
            stored.is_connected = stored in self._stored
            return stored.is_connected

    def disconnect(self, stored: StoredTab) -> None:
        with self._lock:
            stored.workspace.jobs.cancel_unfinished()
            stored.workspace.last_used, stored.is_connected = time.monotonic(), False

    def has_work(self, browser: str) -> bool:
        with self._lock:
            return bool(self._with_work(browser))

    def forget(self, browser: str) -> None:
        """Delete the work of all this browser's tabs."""
        with self._lock:
            for stored in [each for each in self._stored if each.browser == browser]:
                self._drop(stored)

    def tidy(self) -> None:
        """Delete expired work, and then the work that was idle longest, until the rest fits in memory."""
        with self._lock:
            now = time.monotonic()
            for stored in sorted(self._stored, key=lambda each: each.workspace.last_used):
                idle = now - stored.workspace.last_used
                if not stored.is_connected:
                    if idle > 3600 * self.hours or not stored.workspace.has_work or self._is_over_full():
                        self._drop(stored)
                elif idle > _IN_USE_SECONDS and stored.workspace.has_work and self._is_over_full():
                    self._drop(stored)
                    stored.workspace.work_was_lost = True

    def can_keep(self, workspace: Workspace) -> bool:
        return self.hours > 0 and sum(workspace.memory().values()) <= self.mebibytes * 2**20

    def _with_work(self, browser: str) -> list[StoredTab]:
        return [
            each
            for each in self._stored
            if secrets.compare_digest(each.browser, browser) and each.workspace.has_work
        ]

    def _is_over_full(self) -> bool:
        sizes = {key: size for each in self._stored for key, size in each.workspace.memory().items()}
        return sum(sizes.values()) > self.mebibytes * 2**20

    def _drop(self, stored: StoredTab) -> None:
        stored.workspace.clear()
        if not stored.is_connected:
            self._stored.remove(stored)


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
