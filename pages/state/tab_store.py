"""Keeps each browser's work in memory after its tab has gone, for a bounded time and in bounded room."""

import os
import secrets
import threading
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cache

from pages.state import sessions
from pages.state.workspace import Loss, Workspace
from qpmsi_core.errors import InputError

_IN_USE_SECONDS = 600  # an open tab that was used this lately never gives way to others
_SWEEP_SECONDS = 30


@dataclass(eq=False)
class StoredTab:
    """One tab's place in the store."""

    browser: str  # a secret, which only that browser's cookie has
    workspace: Workspace
    tab: str = field(default_factory=lambda: secrets.token_hex(3))  # in the address, and no secret
    page: str = field(default_factory=lambda: secrets.token_hex(16))  # a secret; a reload gets a new one
    session: str = ""  # Streamlit's, which is new after a long drop
    is_connected: bool = True
    is_closed: bool = False  # the browser has said so; any other page that is not connected may return


class Store:
    """The work of every tab. Two tabs never share a workspace. It is safe to use from several threads.

    A page has `seconds_to_reconnect` in which its work is as safe as if it were connected.
    `on_deleted` gets the session of each tab whose work is deleted.
    """

    def __init__(
        self, hours: float, mebibytes: float, seconds_to_reconnect: float, on_deleted: Callable[[str], None]
    ) -> None:
        self.hours, self.mebibytes = hours, mebibytes
        self._seconds_to_reconnect, self._on_deleted = seconds_to_reconnect, on_deleted
        self._stored: list[StoredTab] = []
        self._lock = threading.RLock()

    def open(self, browser: str, tab: str | None) -> tuple[StoredTab, StoredTab | None]:
        """Store a newly loaded page. Return it with the earlier tab whose work it copies, if any.

        That is the tab named in its address; else the browser's latest closed tab; else its latest other one.
        Only a closed tab gives up its place.
        """
        with self._lock:
            self.tidy()
            earlier = max(
                self._with_work(browser),
                key=lambda each: (each.tab == tab, each.is_closed, each.workspace.last_used),
                default=None,
            )
            stored = StoredTab(browser, earlier.workspace.copy() if earlier else Workspace())
            if earlier and earlier.is_closed:
                stored.tab = earlier.tab
                self._delete_work(earlier)
                self._stored.remove(earlier)
            self._stored.append(stored)
            return stored, earlier

    def find(self, page: str) -> StoredTab | None:
        with self._lock:
            return next((each for each in self._stored if secrets.compare_digest(each.page, page)), None)

    def connect(self, stored: StoredTab, session: str) -> None:
        """Mark a tab as connected. One that has lost its place gets it again, without its work."""
        with self._lock:
            stored.session, stored.is_connected = session, not stored.is_closed
            if stored not in self._stored:
                self._stored.append(stored)

    def disconnect(self, stored: StoredTab, session: str) -> None:
        """Mark a tab as not connected, unless it has come back in another session."""
        with self._lock:
            if stored.session == session and stored.is_connected:
                stored.workspace.jobs.cancel_unfinished()
                stored.workspace.last_used, stored.is_connected = time.monotonic(), False

    def note_closed(self, pages: Collection[str]) -> None:
        with self._lock:
            for stored in self._stored:
                if stored.page in pages:
                    self.disconnect(stored, stored.session)
                    stored.is_closed = True

    def has_work(self, browser: str) -> bool:
        with self._lock:
            return bool(self._with_work(browser))

    def forget(self, browser: str) -> None:
        """Delete the work of all this browser's tabs."""
        with self._lock:
            for stored in self._stored:
                if stored.browser == browser:
                    self._delete_work(stored, "forgotten")

    def tidy(self) -> None:
        """Delete expired work, and then the work that was idle longest, until the rest fits in memory."""
        with self._lock:
            now = time.monotonic()
            for stored in sorted(self._stored, key=lambda each: each.workspace.last_used):
                tab = stored.workspace
                idle = now - tab.last_used
                safe_seconds = _IN_USE_SECONDS if stored.is_connected else self._seconds_to_reconnect
                if idle < safe_seconds and not stored.is_closed:
                    continue
                has_expired = not stored.is_connected and idle >= 3600 * self.hours
                if tab.has_work and (has_expired or self._is_over_full()):
                    self._delete_work(stored, "expired")
                awaits_notice = tab.loss == "forgotten" and not (stored.is_closed or has_expired)
                if not (stored.is_connected or tab.has_work or awaits_notice):
                    self._stored.remove(stored)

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

    def _delete_work(self, stored: StoredTab, loss: Loss | None = None) -> None:
        if stored.workspace.has_work:
            stored.workspace.loss = loss
        stored.workspace.clear()
        self._on_deleted(stored.session)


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
    hours, mebibytes = _amount("QPMSI_KEEP_HOURS", 12), _amount("QPMSI_KEEP_MIB", 4096)
    started = Store(hours, mebibytes, sessions.seconds_to_reconnect(), sessions.withdraw_work)

    def sweep() -> None:
        while True:
            time.sleep(_SWEEP_SECONDS)
            started.tidy()

    threading.Thread(target=sweep, name="qpmsi-sweeper", daemon=True).start()
    return started
