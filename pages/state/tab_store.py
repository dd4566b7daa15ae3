"""Keeps each browser's work in memory after its tab has gone, for a bounded time and in bounded room."""

import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from pages.state import sessions
from pages.state.workspace import Loss, Workspace
from qpmsi_core.errors import InputError

_IN_USE_SECONDS = 600  # an open tab that was used this lately never gives way to others
_SWEEP_SECONDS = 30


@dataclass(frozen=True)
class Page:
    """Who a page says that it is. The IDs are random, and no other browser knows them."""

    browser: str
    tab: str
    earlier_tab: str = ""  # the one that it was duplicated from
    is_owner: bool = False  # it has the secret of the user who started QPMSI


@dataclass(eq=False)
class StoredTab:
    """One tab's place in the store."""

    browser: str
    tab: str
    workspace: Workspace
    is_owner: bool
    session: str = ""  # Streamlit's, which is new after a reload or a long drop
    is_connected: bool = True
    kept_at: float | None = None  # the workspace's `last_used` when it was last kept on disk
    keeping_error: str = ""

    def is_open_to(self, page: "Page | StoredTab") -> bool:
        return page.is_owner if self.is_owner else page.browser == self.browser


class Store:
    """The work of every tab. Two tabs never share a workspace. It is safe to use from several threads.

    A page has `seconds_to_reconnect` in which its work is as safe as if it were connected.
    `on_deleted` gets each session that loses its work, also to the next session of the same tab.
    """

    def __init__(
        self, hours: float, mebibytes: float, seconds_to_reconnect: float, on_deleted: Callable[[str], None]
    ) -> None:
        self.hours, self.mebibytes = hours, mebibytes
        self._seconds_to_reconnect, self._on_deleted = seconds_to_reconnect, on_deleted
        self._stored: list[StoredTab] = []
        self.lock = threading.RLock()

    def open(self, page: Page, session: str, *, has_returned: bool) -> tuple[StoredTab, StoredTab | None]:
        """Give a session its page's tab. Return that, with the tab whose work it copies, if any.

        A new tab copies the one that it was duplicated from, or else the latest. A page whose connection
        has returned never gets the work of another tab.
        """
        with self.lock:
            self.tidy()
            own = [each for each in self._stored if each.is_open_to(page)]
            stored, copied = next((each for each in own if each.tab == page.tab), None), None
            if stored is None:
                copied = max(
                    (each for each in own if each.workspace.has_work and not has_returned),
                    key=lambda each: (each.tab == page.earlier_tab, each.workspace.last_used),
                    default=None,
                )
                work = copied.workspace.copy() if copied else Workspace()
                stored = StoredTab(page.browser, page.tab, work, page.is_owner)
            elif self.hours == 0 and not has_returned:
                self._delete_work(stored, "expired")
            else:
                self._on_deleted(stored.session)
            stored.session = session
            self.connect(stored, session)
            return stored, copied

    def connect(self, stored: StoredTab, session: str) -> None:
        """Mark a tab as connected. One that has lost its place gets it again, without its work."""
        with self.lock:
            stored.is_connected |= stored.session == session
            if stored not in self._stored:
                self._stored.append(stored)

    def disconnect(self, stored: StoredTab, session: str) -> None:
        """Mark a tab as not connected, unless it has come back in another session."""
        with self.lock:
            if stored.session == session and stored.is_connected:
                stored.workspace.jobs.cancel_unfinished()
                stored.workspace.last_used, stored.is_connected = time.monotonic(), False

    def of_owner(self) -> list[StoredTab]:
        with self.lock:
            return [each for each in self._stored if each.is_owner]

    def forget(self, asking: StoredTab) -> None:
        """Delete the work of every tab that this one could open."""
        with self.lock:
            for stored in self._stored:
                if stored.is_open_to(asking):
                    self._delete_work(stored, None if stored is asking else "forgotten")

    def tidy(self) -> None:
        """Delete expired work, and then the work that was idle longest, until the rest fits in memory."""
        with self.lock:
            now = time.monotonic()
            for stored in sorted(self._stored, key=lambda each: each.workspace.last_used):
                tab = stored.workspace
                idle = now - tab.last_used
                safe_seconds = _IN_USE_SECONDS if stored.is_connected else self._seconds_to_reconnect
                if idle < safe_seconds:
                    continue
                has_expired = not stored.is_connected and idle >= 3600 * self.hours
                if tab.has_work and (has_expired or self._is_over_full()):
                    self._delete_work(stored, "expired")
                awaits_notice = tab.loss == "forgotten" and not has_expired
                if not (stored.is_connected or tab.has_work or awaits_notice):
                    self._stored.remove(stored)

    def can_keep(self, workspace: Workspace) -> bool:
        return self.hours > 0 and sum(workspace.memory().values()) <= self.mebibytes * 2**20

    def _is_over_full(self) -> bool:
        sizes = {key: size for each in self._stored for key, size in each.workspace.memory().items()}
        return sum(sizes.values()) > self.mebibytes * 2**20

    def _delete_work(self, stored: StoredTab, loss: Loss | None) -> None:
        if stored.workspace.has_work:
            stored.workspace.loss = loss
        stored.keeping_error = ""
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
