"""The best solution found so far in a proof, and its progress reports."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator

from qpmsi_core.arrays import Ints
from qpmsi_core.solver.model.core import Core
from qpmsi_core.solver.model.program import Program, Solution, checked, finished, improved, tightened

_SECONDS_BETWEEN_REPORTS = 0.2

Report = Callable[[Solution], None]


class Incumbent:
    """Holds the best solution, and checks every offered selection against the program itself."""

    def __init__(self, program: Program, solution: Solution, report: Report | None = None) -> None:
        self.program = program
        self.solution = solution
        self._aim = -math.inf
        self._report = report
        self._reported_at = time.monotonic()

    @property
    def level_to_beat(self) -> float:
        """A selection must exceed this objective to be better than the best one so far."""
        if self.solution.members is not None:
            return self.solution.objective + self.program.tolerance
        return self.program.lowest_objective - self.program.tolerance

    @property
    def cutoff(self) -> float:
        """The search may ignore selections at or below this objective."""
        return max(self.level_to_beat, self._aim)

    @property
    def is_finished(self) -> bool:
        """Whether there is nothing more to prove."""
        return self.solution.bound <= self.cutoff or self.solution.discredited

    @contextlib.contextmanager
    def aiming_at(self, bound: float) -> Iterator[None]:
        """In this context, only prove that no selection is above `bound`, which is far less work."""
        earlier, self._aim = self._aim, max(self._aim, bound)
        try:
            yield
        finally:
            self._aim = earlier

    def offer(self, members: Ints | None) -> None:
        self.solution = improved(self.program, self.solution, members)

    def bound_all(self, bound: float) -> None:
        """Record that no selection at all is above `bound`."""
        self.solution = tightened(self.program, self.solution, bound)
        self.tighten(bound)

    def check(self, core: Core, bound: float) -> None:
        """Check that the best selection does not exceed this core's bound, if it lies in the core."""
        if (members := self.solution.members) is not None:
            x = self.program.indicator(members)
            if x[core.chosen].all() and x[core.lines].sum() == core.size:
                self.solution = checked(self.program, self.solution, bound)

    def tighten(self, bound: float) -> None:
        """Record a bound that holds for the selections above the cutoff."""
        if bound <= self.cutoff:
            self.finish()
        else:
            self.solution = tightened(self.program, self.solution, bound)

    def finish(self) -> None:
        """Record that the search is finished: no selection is above the cutoff."""
        if self._aim > self.level_to_beat:
            self.solution = tightened(self.program, self.solution, self._aim)
        else:
            self.solution = finished(self.solution)

    def report(self) -> None:
        if self._report is not None and time.monotonic() > self._reported_at + _SECONDS_BETWEEN_REPORTS:
            self._reported_at = time.monotonic()
            self._report(self.solution)
