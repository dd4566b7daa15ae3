"""The binary quadratic program and its solution. Both hold only arrays and numbers."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.population import Relationship
from qpmsi_core.solver.model.penalty import Penalty
from qpmsi_core.solver.model.rows import Rows, slack

OPTIMALITY_TOLERANCE = 1e-9
_ROUNDING = 1e-13  # a generous limit on the relative rounding error of the sums in a bound


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise merit . x - k P(x) over binary x with `size` ones that meet the rows and the cap.

    Requirements are compared exactly, so the caller must include any allowance for rounding.
    """

    merit: Floats  # (n,)
    k: float
    penalty: Penalty  # P
    size: int
    rows: Rows
    forced: Bools  # (n,) must be selected
    allowed: Bools  # (n,) may be selected
    cap: float | None = None  # upper limit on P
    # Lagrange multiplier of the cap. Any value of 0 or more gives valid bounds; a good one gives tight ones.
    cap_price: float = 0.0
    at_least: float = -np.inf  # selections with a lower objective count as infeasible

    @property
    def is_linear(self) -> bool:
        return self.k == 0 and self.cap is None

    @property
    def free(self) -> Bools:
        return self.allowed & ~self.forced

    @property
    def places(self) -> int:
        """How many lines are left to choose beside the forced ones."""
        return self.size - int(self.forced.sum())

    @property
    def relationship(self) -> Relationship:
        return self.penalty.relationship

    @cached_property
    def tolerance(self) -> float:
        """Objectives closer than this count as equal: a billionth of the size of the terms that they sum."""
        linear = self.size * float(np.abs(self.merit).max())
        quadratic = self.k * self.penalty.magnitude(self.size)
        return OPTIMALITY_TOLERANCE * ((linear + quadratic) or 1.0)

    @property
    def highest_cap_price(self) -> float:
        """The highest multiplier of the cap at which rounding in a bound stays within the tolerance."""
        return self.tolerance / (_ROUNDING * (self.penalty.magnitude(self.size) or 1.0))

    @property
    def highest_objective(self) -> float:
        """A crude upper bound that treats the lines as unrelated. It does not depend on any kernel."""
        alone = self.merit - self.k * (self.penalty.linear + self.relationship.eigenvalue_floor)
        return float(np.sort(alone)[-self.size :].sum())

    @cached_property
    def lowest_objective(self) -> float:
        """A lower bound on the objective of every feasible selection."""
        lowest = float(np.sort(self.merit)[: self.size].sum()) - self.k * self.penalty.highest(self.size)
        return max(lowest, self.at_least)

    def indicator(self, members: Ints) -> Floats:
        x = np.zeros(len(self.merit))
        x[members] = 1.0
        return x

    def meets_rows(self, members: Ints) -> bool:
        """Whether the selection meets every requirement but the cap."""
        x = self.indicator(members)
        return bool(
            len(members) == x.sum() == self.size
            and x[self.forced].all()
            and self.allowed[members].all()
            and (slack(self.rows, x) >= 0).all()
        )

    def value(self, members: Ints) -> float:
        """The objective of a selection, or -inf if it breaks a requirement."""
        if not self.meets_rows(members) or (self.cap is not None and self.penalty.of(members) > self.cap):
            return -np.inf
        objective = float(self.merit[members].sum()) - (self.k and self.k * self.penalty.of(members))
        return objective if objective >= self.at_least else -np.inf


@dataclass(frozen=True, eq=False)
class Solution:
    """The best selection found, if any, and an upper bound on the objective of every selection."""

    members: Ints | None  # sorted
    objective: float  # -inf without members
    bound: float
    discredited: bool = False  # a selection exceeded a bound, so no proof can be trusted

    @property
    def proven(self) -> bool:
        """Whether it is proven best or, without members, that no selection is feasible."""
        return self.bound <= self.objective and not self.discredited


class BrokenBoundWarning(RuntimeWarning):
    """A fault in the solver. The tests turn it into an error."""


NOTHING_FOUND = Solution(None, -np.inf, np.inf)
INFEASIBLE = Solution(None, -np.inf, -np.inf)


def improved(program: Program, solution: Solution, members: Ints | None) -> Solution:
    """The solution with these members instead, if they are feasible and better by more than the tolerance."""
    if members is None:
        return solution
    members = np.sort(members).astype(np.int64)
    objective = program.value(members)
    if objective > solution.objective + program.tolerance:
        return checked(program, replace(solution, members=members, objective=objective), solution.bound)
    return solution


def tightened(program: Program, solution: Solution, bound: float) -> Solution:
    """Return the solution with this bound, if it is lower. A gap within the tolerance is closed."""
    if solution.discredited or not bound < solution.bound:  # written so that NaN changes nothing
        return solution
    return checked(program, replace(solution, bound=float(bound)), bound)


def checked(program: Program, solution: Solution, bound: float) -> Solution:
    """Discredit the solution if its selection exceeds `bound`; else close a gap within the tolerance."""
    if solution.objective > bound + 2 * program.tolerance:
        message = (
            f"A selection scores {solution.objective!r}, above its bound of {bound!r}. Please report it."
        )
        warnings.warn(message, BrokenBoundWarning, stacklevel=2)
        return replace(solution, bound=max(program.highest_objective, solution.objective), discredited=True)
    return finished(solution) if solution.bound <= solution.objective + program.tolerance else solution


def finished(solution: Solution) -> Solution:
    """Return the solution marked as proven best, or proven infeasible, after a complete search."""
    return solution if solution.discredited else replace(solution, bound=solution.objective)
