"""Work that runs beside the page: bounded over all users, cancellable, and free of Streamlit.

In a pool of `concurrent.futures`, a job that waits for another would hold a place, and an exit would wait
for all running work, however long it takes.
"""

import importlib
import logging
import threading
import time
from collections.abc import Callable, Hashable, Sequence
from typing import Any, Generic, TypeVar

import joblib

from qpmsi_core.errors import QpmsiError

T = TypeVar("T")
Lane = threading.BoundedSemaphore

# A job waits for a place in its lane. The lanes are separate so that no answer queues behind a proof.
_CORES = joblib.cpu_count()  # those that this process may use, also in a container
READING = Lane(max(2, _CORES // 2))
ANSWERS = Lane(2 * _CORES)
CHARTS = Lane(max(2, _CORES // 2))
PROOFS = Lane(max(1, _CORES - 1))

_QUEUE_CHECK_SECONDS = 0.1
_SHUTDOWN_SECONDS = 3
_REDRAW_SECONDS = 0.6
_LONGEST_PAUSE_SECONDS = 3
_log = logging.getLogger(__name__)
_exiting = threading.Event()


class Redraws:
    """Pauses the proofs while a page is redrawn, after any user has moved a control."""

    _quiet_at = 0.0

    @classmethod
    def note_move(cls) -> None:
        """Start or extend the pause. Redraws share the processors, so their times add up."""
        now = time.monotonic()
        cls._quiet_at = min(max(cls._quiet_at, now) + _REDRAW_SECONDS, now + _LONGEST_PAUSE_SECONDS)

    @classmethod
    def is_busy(cls) -> bool:
        return time.monotonic() < cls._quiet_at

    @classmethod
    def give_way(cls, stop: threading.Event) -> None:
        deadline = time.monotonic() + _LONGEST_PAUSE_SECONDS
        while (pause := min(cls._quiet_at, deadline) - time.monotonic()) > 0:
            if stop.wait(pause):
                return


class Cancelled(BaseException):
    """Ends cancelled work from within its progress report. Not an Exception, so that nothing catches it."""


class Job(threading.Thread, Generic[T]):
    """A piece of slow work that runs in its own thread, and can be stopped.

    It calls `work(job)` once `delay` seconds have passed and `must_wait` is false.
    The work watches `job.stop` and may set `job.progress`.
    """

    def __init__(
        self,
        key: Hashable,
        work: "Callable[[Job[T]], T]",
        lane: Lane,
        delay: float = 0,
        must_wait: Callable[[], bool] = lambda: False,
    ) -> None:
        super().__init__(name="qpmsi-job", daemon=True)
        self.key = key
        self.stop = threading.Event()
        self.queued = False
        self.progress: Any = None
        self.result: T | None = None
        self.error: QpmsiError | None = None
        self._work, self._lane, self._delay, self._must_wait = work, lane, delay, must_wait
        self.start()

    @property
    def done(self) -> bool:
        return not self.is_alive()

    def report(self, *progress: Any) -> None:
        """Record the progress, or end the work if the job is stopped. Some work takes no stop event."""
        if self.stop.is_set():
            raise Cancelled
        self.progress = progress

    def run(self) -> None:
        if not self._take_place():
            return
        try:
            self.result = self._work(self)
        except Cancelled:
            pass
        except QpmsiError as error:
            # The traceback would keep every array of the failed work alive.
            error.__cause__ = error.__context__ = None
            self.error = error.with_traceback(None)
        except MemoryError:
            self.error = QpmsiError("The computer ran out of memory. Remove a data set, or use fewer lines.")
        except Exception:
            if not _exiting.is_set():  # a long step can outlast `_stop_all`, and then finds the pools closed
                _log.exception("Background work failed")
            self.error = QpmsiError(
                "QPMSI failed at this step through a fault of its own. Your data and settings are kept. "
                "The window in which QPMSI was started has the details to report."
            )
        finally:
            self._lane.release()

    def _take_place(self) -> bool:
        self.stop.wait(self._delay)
        while not (self.stop.is_set() or _exiting.is_set()):
            if self._must_wait():
                self.stop.wait(_QUEUE_CHECK_SECONDS)
            elif self._lane.acquire(timeout=_QUEUE_CHECK_SECONDS):
                self.queued = False
                return True
            self.queued = True
        return False


class Jobs:
    """The work of one browser tab: at most one job for each purpose."""

    def __init__(self) -> None:
        self._by_purpose: dict[str, Job[Any]] = {}

    def ensure(
        self,
        purpose: str,
        key: Hashable,
        work: Callable[[Job[T]], T],
        lane: Lane,
        delay: float = 0,
        after: Sequence[str] = (),
    ) -> Job[T]:
        """Return the job for `key`, and start it if it is new. That cancels the purpose's earlier job.

        Its work does not begin while a job of any purpose in `after` is running.
        """
        job = self._by_purpose.get(purpose)
        if job is None or job.key != key:
            self.cancel(purpose)
            job = self._by_purpose[purpose] = Job(key, work, lane, delay, lambda: self._is_running(after))
        return job

    def _is_running(self, purposes: Sequence[str]) -> bool:
        return any(job and not job.done for job in map(self.get, purposes))

    def get(self, purpose: str) -> Job[Any] | None:
        return self._by_purpose.get(purpose)

    def cancel(self, *purposes: str) -> None:
        """Stop these jobs and forget them, so that a result cut short is never taken for a whole one."""
        for purpose in purposes:
            if job := self._by_purpose.pop(purpose, None):
                job.stop.set()

    def cancel_all(self) -> None:
        self.cancel(*self._by_purpose.copy())

    def cancel_unfinished(self, *purposes: str) -> None:
        """Cancel the running jobs of these purposes, or of every purpose if none is named."""
        running = [purpose for purpose, job in self._by_purpose.copy().items() if not job.done]
        self.cancel(*(purpose for purpose in running if purpose in purposes or not purposes))


def _stop_all() -> None:
    """Stop the jobs when Python exits, since compiled code that is still running would crash it."""
    _exiting.set()
    running = [thread for thread in threading.enumerate() if isinstance(thread, Job)]
    for job in running:
        job.stop.set()
    for job in running:
        job.join(_SHUTDOWN_SECONDS)


# The jobs must stop before Python closes the thread pools that they use, and `atexit` runs after that.
# The pools close from the private hook below, which runs the last registered first. So load theirs first.
importlib.import_module("concurrent.futures.thread")
threading._register_atexit(_stop_all)  # type: ignore[attr-defined]
