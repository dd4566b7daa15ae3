"""When a solve must end."""

import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

_OPERATIONS_BETWEEN_CHECKS = 2e8


class DeadlineReached(Exception):
    """Raised inside a long step, and caught by the code that holds the best result so far."""


@dataclass(frozen=True)
class Deadline:
    seconds: float
    stop: threading.Event | None = None
    heartbeat: Callable[[], None] | None = None  # called at each check, for progress reports
    started: float = field(default_factory=time.monotonic)

    @property
    def remaining(self) -> float:
        if self.stop is not None and self.stop.is_set():
            return 0.0
        return max(0.0, self.started + self.seconds - time.monotonic())

    def check(self) -> None:
        if self.heartbeat is not None:
            self.heartbeat()
        if not self.remaining:
            raise DeadlineReached


NO_DEADLINE = Deadline(float("inf"))


def batches(steps: int, cost: float, deadline: Deadline) -> Iterator[int]:
    """Split steps of about `cost` operations each into batches, and check the limit before each batch."""
    batch = max(1, int(_OPERATIONS_BETWEEN_CHECKS / cost))
    for done in range(0, steps, batch):
        deadline.check()
        yield min(batch, steps - done)
