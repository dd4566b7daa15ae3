"""The binary quadratic program, its solution, and what one swap of lines does to its objective.

All of these hold only arrays and numbers.
"""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.population import Relationship
from qpmsi_core.solver.model.rows import Rows, slack

OPTIMALITY_TOLERANCE = 1e-9
_ROUNDING = 1e-13  # a generous limit on the relative rounding error of the sums in a bound

_LINES_AT_ONCE = 1000  # whose swaps are valued together


@dataclass(frozen=True, eq=False)
class Penalty:
    """The penalty for relatedness, which the objective subtracts from merit: P(x) = x'Gx + linear . x."""

    relationship: Relationship  # G
    linear: Floats  # (n,)

    @classmethod
    def of_all_entries(cls, relationship: Relationship) -> "Penalty":
        """Return the paper's penalty, x'Gx."""
        return cls(relationship, np.zeros(relationship.size))

    @classmethod
    def of_pairs(cls, relationship: Relationship) -> "Penalty":
        """The sum of G over ordered pairs of distinct selected lines."""
        return cls(relationship, -relationship.diagonal)

    @cached_property
    def scale(self) -> float:
        """The typical size of G's largest entries."""
        return float(np.abs(self.relationship.diagonal).mean()) - self.relationship.eigenvalue_floor

    def magnitude(self, size: int) -> float:
        """The size of the terms that P sums for a selection of this many lines."""
        return size**2 * self.scale + size * float(np.abs(self.linear).max())

    def highest(self, size: int) -> float:
        """Return an upper bound on P for any selection of this many lines."""
        largest_entry = self.relationship.diagonal.max() - self.relationship.eigenvalue_floor
        return float(size**2 * largest_entry + np.sort(self.linear)[-size:].sum())

    def of(self, members: Ints) -> float:
        return float(self.relationship.block(members).sum() + self.linear[members].sum())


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
    """Warns that a selection beat a bound, which is a fault in the solver. In tests it is an error."""


NOTHING_FOUND = Solution(None, -np.inf, np.inf)
INFEASIBLE = Solution(None, -np.inf, -np.inf)


def improved(program: Program, solution: Solution, members: Ints | None) -> Solution:
    """Return the solution with these members, if they are feasible and better by more than the tolerance."""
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
    """Check a solution against a bound, and mark it as discredited if its selection is above the bound.

    Otherwise, a gap within the tolerance is closed.
    """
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


def best_swaps(program: Program, members: Ints, count: int) -> tuple[Ints, Ints, Floats]:
    """Find the `count` lines with the best swaps. Return (line in, member out, gain), the best first.

    Lines are tried in order of an upper bound on their gain, until no other line can be among the best.
    """
    ceilings = _ceilings(program, members)
    outsiders = np.flatnonzero(program.allowed & (program.indicator(members) == 0))
    outsiders = outsiders[np.argsort(-ceilings[outsiders], kind="stable")]
    leaving, gains = np.zeros(len(outsiders), np.int64), np.full(len(outsiders), -np.inf)
    for first in range(0, len(outsiders), _LINES_AT_ONCE):
        if np.count_nonzero(gains > ceilings[outsiders[first]]) >= count:
            break
        part = slice(first, first + _LINES_AT_ONCE)
        swaps = swap_gains(program, members, outsiders[part])
        leaving[part], gains[part] = members[swaps.argmax(axis=0)], swaps.max(axis=0)
    best = np.argsort(-gains, kind="stable")[:count]
    return outsiders[best], leaving[best], gains[best]


def _ceilings(program: Program, members: Ints) -> Floats:
    """Bound the gain of swapping each line in, using G_ij <= sqrt(G_ii G_jj) for a semidefinite G."""
    relationship, k = program.relationship, program.k
    kinship = relationship.product(program.indicator(members))
    slope = program.merit - k * (2 * kinship + program.penalty.linear)
    lengths = np.sqrt(np.maximum(relationship.diagonal - relationship.eigenvalue_floor, 0))
    least_lost = (slope + k * relationship.diagonal)[members].min()
    return slope - k * relationship.diagonal - least_lost + 2 * k * lengths * lengths[members].max()


def swap_gains(program: Program, members: Ints, entering: Ints) -> Floats:
    """The change in the objective for each (member out, line in), or -inf where a requirement would break."""
    relationship, diagonal = program.relationship, program.relationship.diagonal
    kinship, linear = relationship.between(members, entering), program.penalty.linear
    added = 2 * kinship.sum(axis=0) + (linear + diagonal)[entering]
    removed = 2 * relationship.block(members).sum(axis=0) + (linear - diagonal)[members]
    penalty_change = added - removed[:, None] - 2 * kinship  # (s, entering)
    gains = program.merit[entering] - program.merit[members, None] - program.k * penalty_change
    allowed = _keeps_rows(program.rows, slack(program.rows, program.indicator(members)), members, entering)
    allowed &= ~program.forced[members, None]
    if program.cap is not None:
        allowed &= program.penalty.of(members) + penalty_change <= program.cap
    return np.where(allowed, gains, -np.inf)


def _keeps_rows(rows: Rows, surplus: Floats, leaving: Ints, entering: Ints) -> Bools:
    keeps = np.ones((len(leaving), len(entering)), np.bool_)
    for ids, values in zip(rows.ids.T, rows.values.T, strict=True):
        same_row = ids[leaving, None] == ids[entering]
        lost, added = values[leaving, None], values[entering]
        keeps &= surplus[ids[leaving], None] - lost + same_row * added >= 0
        keeps &= surplus[ids[entering]] + added - same_row * lost >= 0
    return keeps
