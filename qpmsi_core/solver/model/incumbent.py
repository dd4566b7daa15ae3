"""The best solution of a running proof, and reports of it."""

import time
from collections.abc import Callable

from qpmsi_core.arrays import Ints
from qpmsi_core.solver.model.program import Program, Solution, finished, improved, tightened

_SECONDS_BETWEEN_REPORTS = 0.2

Report = Callable[[Solution], None]


class Incumbent:
    """Every selection is checked here against the program itself, whichever method found it."""

    def __init__(self, program: Program, solution: Solution, report: Report | None = None) -> None:
        self.program = program
        self.solution = solution
        self._report = report
        self._reported_at = time.monotonic()

    @property
    def cutoff(self) -> float:
        """Selections at or below this objective are of no interest."""
        if self.solution.members is not None:
            return self.solution.objective + self.program.tolerance
        return self.program.lowest_objective - self.program.tolerance

    def offer(self, members: Ints | None) -> None:
        self.solution = improved(self.program, self.solution, members)

    def tighten(self, bound: float) -> None:
        """Record that no selection above the cutoff is above `bound`."""
        if bound <= self.cutoff:
            self.finish()
        else:
            self.solution = tightened(self.program, self.solution, bound)

    def finish(self) -> None:
        """Record that the search is finished: no selection is above the cutoff."""
        self.solution = finished(self.solution)

    def report(self) -> None:
        if self._report is not None and time.monotonic() > self._reported_at + _SECONDS_BETWEEN_REPORTS:
            self._reported_at = time.monotonic()
            self._report(self.solution)
