"""Keeps slow results, so that each is made once. `functools.cache` would let two threads make the same."""

import math
import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Result = TypeVar("Result")
_STOP_CHECK_SECONDS = 0.05


class Kept:
    """With a limit, the results used longest ago give way, and only one is made at a time, to save memory."""

    def __init__(self, most: float = math.inf, most_bytes: float = math.inf) -> None:
        self._most, self._most_bytes = most, most_bytes
        self._results: dict[Hashable, Any] = {}
        self._locks: dict[Hashable, threading.RLock] = {}

    def __reduce__(self) -> tuple[type, tuple[float, float]]:
        return Kept, (self._most, self._most_bytes)  # a lock cannot be pickled

    def __contains__(self, key: Hashable) -> bool:
        return key in self._results

    @property
    def nbytes(self) -> int:
        return sum(getattr(result, "nbytes", 0) for result in list(self._results.values()))

    def once(self, key: Hashable, make: Callable[[], Result], stop: threading.Event | None = None) -> Result:
        """Return the result for this key, made on first use. One that was stopped is not kept."""
        is_limited = self._most < math.inf
        lock = self._locks.setdefault(None if is_limited else key, threading.RLock())
        while not lock.acquire(timeout=_STOP_CHECK_SECONDS):
            if stop and stop.is_set():
                return make()  # it ends soon, with the little that it has
        try:
            if key in self._results:
                if is_limited:
                    self._results[key] = self._results.pop(key)  # now it is the latest
                return self._results[key]
            while is_limited and (len(self._results) >= self._most or self.nbytes > self._most_bytes):
                del self._results[next(iter(self._results))]
            result = make()
            if not (stop and stop.is_set()):
                self._results[key] = result
            return result
        finally:
            lock.release()
