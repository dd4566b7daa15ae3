"""Slow results that are solved only once. Threads that need the same one share the work."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

Result = TypeVar("Result")
_STOP_CHECK_SECONDS = 0.05


class Solved:
    def __init__(self) -> None:
        self._results: dict[str, Any] = {}
        self._locks: dict[str, threading.RLock] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Solved, ()  # a lock cannot be pickled

    def once(self, name: str, solve: Callable[[], Result], stop: threading.Event | None) -> Result:
        """Return the result of this name, solved on first use. One that was stopped is not kept."""
        lock = self._locks.setdefault(name, threading.RLock())
        while not lock.acquire(timeout=_STOP_CHECK_SECONDS):
            if stop and stop.is_set():
                return solve()  # it ends soon, with the little that it has
        try:
            if name in self._results:
                return self._results[name]
            result = solve()
            if not (stop and stop.is_set()):
                self._results[name] = result
            return result
        finally:
            lock.release()
