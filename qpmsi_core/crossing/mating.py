"""A crossing problem over s parents, in arrays alone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.solver import OPTIMALITY_TOLERANCE

_RIDGE = 1e-9


@dataclass(frozen=True, eq=False)
class Mating:
    """First maximise gain . n - n'Qn over the uses n that can be paired; then minimise the pairs' cost."""

    count: int  # N crosses, so n adds up to 2N
    gain: Floats  # (s,)
    curvature: Floats  # (s, s) Q
    least: Ints  # (s,)
    most: Ints  # (s,)
    rows: Floats  # (r, s) rows @ n >= floors
    floors: Floats  # (r,)
    allowed: Bools  # (s, s) symmetric
    forced: Bools  # (s, s) symmetric
    cost: Floats  # (s, s)

    @property
    def adds_up(self) -> bool:
        """Whether counting alone leaves room for a plan."""
        return bool(
            (self.least <= self.most).all()
            and self.least.sum() <= 2 * self.count <= self.most.sum()
            and not (self.forced & ~self.allowed).any()
        )

    @property
    def only_uses(self) -> Ints | None:
        """The uses, if the limits leave no choice."""
        return next((limit for limit in (self.least, self.most) if limit.sum() == 2 * self.count), None)

    @cached_property
    def tolerance(self) -> float:
        total = 2 * self.count
        terms = total * np.abs(self.gain).max() + total**2 * np.abs(self.curvature.diagonal()).mean()
        return OPTIMALITY_TOLERANCE * (float(terms) or 1.0)

    @cached_property
    def cost_tolerance(self) -> float:
        return OPTIMALITY_TOLERANCE * self.count * (float(np.abs(self.cost).max()) or 1.0)

    @cached_property
    def islands(self) -> Ints:
        """(s,) Parents with different numbers are linked by no chain of allowed crosses."""
        return connected_components(self.allowed, directed=False)[1]

    @cached_property
    def separable(self) -> Floats:
        """A large d >= 0 that leaves Q - diag(d) semidefinite, if Q is.

        Between whole numbers, d n^2 can be replaced by its chords, which tightens every relaxation. d is
        proportional to what the other parents do not explain of each, so two close sibs do not spoil it.
        """
        ridge = _RIDGE * np.abs(self.curvature).max()
        matrix = self.curvature + ridge * np.eye(len(self.gain))
        if np.linalg.eigvalsh(matrix)[0] <= ridge / 2:
            return np.zeros(len(matrix))
        own = 1 / np.linalg.inv(matrix).diagonal()
        share = np.linalg.eigvalsh(matrix / np.sqrt(np.outer(own, own)))[0]
        return np.maximum(share * own - 2 * ridge, 0)

    def value(self, uses: Ints) -> float:
        return float(self.gain @ uses - uses @ self.curvature @ uses)

    def slope(self, uses: Ints) -> Floats:
        """value(uses + d) = value(uses) + slope . d - d'Qd"""
        return self.gain - 2 * self.curvature @ uses

    def admits(self, uses: Ints) -> bool:
        """Whether the uses meet their limits and the rows. They may still be impossible to pair."""
        within = (self.least <= uses) & (uses <= self.most)
        return bool(uses.sum() == 2 * self.count and within.all() and (self.rows @ uses >= self.floors).all())

    def uses_of(self, pairs: Ints) -> Ints:
        """`pairs` is (N, 2)."""
        return np.bincount(pairs.ravel(), minlength=len(self.gain))

    def cost_of(self, pairs: Ints) -> float:
        return float(self.cost[pairs[:, 0], pairs[:, 1]].sum())

    def fits(self, pairs: Ints) -> bool:
        made = np.zeros_like(self.allowed)
        made[pairs[:, 0], pairs[:, 1]] = made[pairs[:, 1], pairs[:, 0]] = True
        follows_rules = (self.forced <= made).all() and (made <= self.allowed).all()
        return bool(made.sum() == pairs.size and follows_rules and self.admits(self.uses_of(pairs)))
