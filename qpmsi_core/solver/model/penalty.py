"""The penalty for relatedness, which the objective subtracts from merit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.population import Relationship


@dataclass(frozen=True, eq=False)
class Penalty:
    """P(x) = x'Gx + linear . x"""

    relationship: Relationship  # G
    linear: Floats  # (n,)

    @classmethod
    def of_all_entries(cls, relationship: Relationship) -> "Penalty":
        """x'Gx, the paper's penalty."""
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
