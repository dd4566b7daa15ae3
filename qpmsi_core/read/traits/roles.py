"""The one description of the trait table: what each column is for, and why."""

from dataclasses import dataclass, field, replace

import pandas as pd

from qpmsi_core.arrays import Bools
from qpmsi_core.read.traits.columns import TraitTable

TRAIT, ENVIRONMENT = "", "the environment"


@dataclass
class Reading:
    """The table with the role of every column but the IDs. Numbers are traits until a rule says otherwise."""

    traits: TraitTable
    id_column: str
    roles: dict[str, str]  # column -> TRAIT, or why it is none. The user can still choose any of numbers
    plots: pd.DataFrame  # the columns of numbers, with a row for each row of the table, indexed by line
    matched: Bools  # the rows whose line the other file has
    unreadable: dict[str, str] = field(default_factory=dict)  # column -> its cells that are not numbers

    @property
    def measured(self) -> list[str]:
        return [name for name, role in self.roles.items() if role == TRAIT]

    def copy(self) -> "Reading":
        """Return a reading whose roles and notes can change without changing this one."""
        return replace(self, traits=self.traits.copy(), roles=dict(self.roles))
