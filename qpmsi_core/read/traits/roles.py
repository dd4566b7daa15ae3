"""The one description of the trait table: what each column is for, and why."""

from dataclasses import dataclass, field, replace
from enum import Enum, auto

import pandas as pd

from qpmsi_core.arrays import Bools
from qpmsi_core.read.traits.columns import TraitTable


class Use(Enum):
    LINES = auto()
    ENVIRONMENT = auto()
    TRAIT = auto()
    SPARE = auto()  # numbers that do not look measured. They are not in "all", but the user can choose them
    LABEL = auto()  # words


@dataclass(frozen=True)
class Role:
    use: Use
    why: str = ""  # it is no trait


@dataclass
class Reading:
    """The table with the role of every column. Numbers are traits until a rule says otherwise."""

    traits: TraitTable
    id_column: str
    roles: dict[str, Role]
    plots: pd.DataFrame  # the columns of numbers, with a row for each row of the table, indexed by line
    matched: Bools  # the rows whose line the other file has
    unreadable: dict[str, str] = field(default_factory=dict)  # column -> its cells that are not numbers

    def having(self, *uses: Use) -> list[str]:
        return [name for name, role in self.roles.items() if role.use in uses]

    def copy(self) -> "Reading":
        """Return a reading whose roles and notes can change without changing this one."""
        return replace(self, traits=self.traits.copy(), roles=dict(self.roles))
