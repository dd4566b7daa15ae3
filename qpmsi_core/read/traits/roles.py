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
    SPARE = auto()  # no trait by default, but a real one could look the same, so the user can choose it
    LABEL = auto()  # words, parents, or numbers that cannot be averaged over plots


@dataclass(frozen=True)
class Role:
    use: Use
    why: str = ""  # it is no trait
    is_guess: bool = True  # False where the file or the user says so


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
