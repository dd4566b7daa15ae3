"""The best solution of a running proof, and reports of it."""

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
    """Every selection is checked here against the program itself, whichever method found it."""

    def __init__(self, program: Program, solution: Solution, report: Report | None = None) -> None:
        self.program = program
        self.solution = solution
        self._aim = -math.inf
        self._report = report
        self._reported_at = time.monotonic()

    @property
    def level_to_beat(self) -> float:
        """Selections at or below this objective are no better than the one that is held."""
        if self.solution.members is not None:
            return self.solution.objective + self.program.tolerance
        return self.program.lowest_objective - self.program.tolerance

    @property
    def cutoff(self) -> float:
        """Selections at or below this objective are of no interest."""
        return max(self.level_to_beat, self._aim)

    @property
    def is_finished(self) -> bool:
        """Whether there is nothing more to prove."""
        return self.solution.bound <= self.cutoff or self.solution.discredited

    @contextlib.contextmanager
    def aiming_at(self, bound: float) -> Iterator[None]:
        """Inside this, a search only has to show that nothing is above `bound`, which is far less work."""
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
        """Test a bound of a core on the selection that is held, if that is one of the core's."""
        if (members := self.solution.members) is not None:
            x = self.program.indicator(members)
            if x[core.chosen].all() and x[core.lines].sum() == core.size:
                self.solution = checked(self.program, self.solution, bound)

    def tighten(self, bound: float) -> None:
        """Record that no selection above the cutoff is above `bound`."""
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
