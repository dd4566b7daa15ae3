"""Builds a SCIP model of a selection, and solves a model within a deadline."""

import functools
from collections.abc import Callable
from typing import Any

from pyscipopt import SCIP_EVENTTYPE, Eventhdlr, Model, Variable, quicksum

from qpmsi_core.arrays import Floats
from qpmsi_core.solver.model.deadline import Deadline, DeadlineReached
from qpmsi_core.solver.model.rows import Rows, as_matrix

# SCIP's epsilon is absolute, so its objective is scaled: one unit is this many times Program.tolerance.
TOLERANCES_PER_UNIT = 1e5


def selection_model(rows: Rows, size: int, costs: Floats) -> tuple[Model, list[Variable]]:
    """Minimise costs . x over binary x with `size` ones that meet the rows."""
    model = Model()
    model.hideOutput()
    x = [model.addVar(vtype="B", obj=cost) for cost in costs.tolist()]
    model.addCons(quicksum(x) == size)
    matrix = as_matrix(rows)
    for row, floor in enumerate(rows.floors.tolist()):
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        terms = zip(matrix.indices[entries].tolist(), matrix.data[entries].tolist(), strict=True)
        model.addCons(quicksum(value * x[line] for line, value in terms) >= floor)
    return model, x


class Run:
    """One solve of a model, with a deadline. It re-raises errors in callbacks, which SCIP would ignore."""

    def __init__(self, model: Model, deadline: Deadline) -> None:
        self.model = model
        self.deadline = deadline
        self.error: BaseException | None = None

    def guard(self, step: Callable[[], Any], otherwise: Any = None) -> Any:
        """Do a step of a callback; if it raises, end the solve and give SCIP `otherwise`."""
        if self.error is None:
            try:
                self.deadline.check()
                return step()
            except DeadlineReached:
                self.error = DeadlineReached()  # a new one, as the traceback would keep arrays alive
            except BaseException as error:
                self.error = error
        self.model.interruptSolve()
        return otherwise

    def watch(self, observe: Callable[[], None]) -> None:
        """Check the deadline and call `observe` after each LP and each node."""
        self.model.includeEventhdlr(_Watcher(functools.partial(self.guard, observe)), "watch", "")

    def optimize(self) -> bool:
        """Solve without the GIL. Return whether SCIP searched everything and no callback failed."""
        self.model.setParam("misc/catchctrlc", False)  # or SCIP takes Ctrl-C from the whole process
        self.model.setParam("limits/time", min(self.deadline.remaining, 1e20))
        self.model.optimizeNogil()
        if self.error is not None and not isinstance(self.error, DeadlineReached):
            raise self.error
        return self.error is None and self.model.getStatus() in ("optimal", "infeasible")


class _Watcher(Eventhdlr):
    def __init__(self, callback: Callable[[], None]) -> None:
        self.callback = callback

    def eventinit(self) -> None:
        events = SCIP_EVENTTYPE.NODESOLVED | SCIP_EVENTTYPE.LPEVENT | SCIP_EVENTTYPE.ROWADDEDLP
        self.model.catchEvent(events, self)

    def eventexec(self, event: Any) -> None:
        self.callback()
