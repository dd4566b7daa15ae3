"""What the data say of a reading of the trait table, whatever the headings are."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools, Ints
from qpmsi_core.population import Trials, repeatability, share_between
from qpmsi_core.read.tables.regularities import count_pairs
from qpmsi_core.read.traits.columns import TraitTable

_MOST_DOSES = 4
_LEAST_CHANGE = 0.25  # in the lines' values, as a share of their standard deviation


class Measures:
    """One column is taken for the lines. `values` has some traits, with a row for each row of the table.

    Only the `rows` count. By default they are those with an ID.
    """

    def __init__(
        self, traits: TraitTable, id_column: str, values: pd.DataFrame, rows: Bools | None = None
    ) -> None:
        self.traits, self.id_column = traits, id_column
        self.rows = ~traits.columns[id_column].equals("") if rows is None else rows
        self.codes, self._line_means = cache(self._joint_codes), cache(self._fit)
        self._values = values[self.rows].set_axis(self.codes(id_column))

    def _joint_codes(self, *names: str) -> Ints:
        return pd.factorize(self.traits.codes(names)[self.rows])[0]

    def _fit(self, *environments: str) -> pd.DataFrame:
        return Trials(self._values, self.codes(*environments), ()).line_means[0]

    def levels(self, *names: str) -> int:
        return int(self.codes(*names).max()) + 1

    def splits(self, name: str, *others: str) -> bool:
        """Return whether a column varies among rows that agree in the others."""
        groups, codes = self.codes(*others), self.traits.columns[name].codes[self.rows]
        last = np.zeros_like(groups)
        last[groups] = codes
        return bool(np.any(last[groups] != codes))

    def splits_a_trait(self, name: str, *others: str) -> bool:
        """As `splits`, but only among the rows that have a value of the same trait."""
        groups, codes = self.codes(*others), pd.Series(self.codes(name))
        known = (column.notna().to_numpy() for _, column in self._values.items())
        return any((codes[rows].groupby(groups[rows]).nunique() > 1).any() for rows in known)

    def varies_within_lines(self, name: str) -> bool:
        return self.splits(name, self.id_column)

    def is_dealt_out(self, name: str) -> bool:
        """Return whether a column was assigned to a line's rows, as sites are, and not measured on them.

        Two rows of a line then agree in it less often than any two rows do; or else they are replicates, and
        most lines have equally many.
        """
        in_lines, by_chance = self._agreement(name)
        by_size = np.bincount(np.bincount(self.codes(self.id_column, name)))
        are_replicates = by_size[2:].max(initial=0) > 0.6 * by_size.sum()
        return self.varies_within_lines(name) and bool(in_lines < by_chance or are_replicates)

    def is_randomised(self, name: str) -> bool:
        """Return whether a column has a few levels of like size, and a line's rows agree only by chance."""
        sizes = np.bincount(self.codes(name))
        if len(sizes) > _MOST_DOSES or sizes.max() > 2 * sizes.min():
            return False
        in_lines, by_chance = self._agreement(name)
        return in_lines - by_chance < 0.15 * (1 - by_chance)

    def _agreement(self, name: str) -> tuple[float, float]:
        """Return how often two rows of one line agree in a column, and how often any two rows do."""
        in_lines = count_pairs(self.codes(self.id_column, name)) / max(
            1, count_pairs(self.codes(self.id_column))
        )
        return in_lines, count_pairs(self.codes(name)) / count_pairs(self.codes())

    def explained(self, name: str) -> float:
        """Return the largest share of a trait that lies between the levels of a column."""
        shares = (share_between(column.to_numpy(), self.codes(name)) for _, column in self._values.items())
        return max(shares, default=0)

    def repeatability(self, environments: Sequence[str]) -> float:
        """Return that of the most repeatable trait, or 0 if too few lines repeat."""
        groups = self.codes(self.id_column), self.codes(*environments)
        found = [repeatability(column.to_numpy(), *groups) for _, column in self._values.items()]
        return float(np.nan_to_num(found).max(initial=0))

    def left_in_lines(self, environments: Sequence[str], name: str) -> tuple[float, str]:
        """Return the largest share of a trait that a column explains beyond the environments, and the trait.

        The share is 0 if the lines' values hardly change when the column is added, as in a balanced trial.
        """
        coarse, fine = self.codes(*environments), self.codes(*environments, name)
        before, after = self._line_means(*environments), self._line_means(*environments, name)
        rest = self._values - after.loc[self._values.index]
        rest -= rest.groupby(coarse).transform("mean")
        changed = (after - before).std() > _LEAST_CHANGE * after.std()
        shares = [
            (share_between(rest[trait].to_numpy(), fine, int(after[trait].count()) - 1), str(trait))
            for trait in changed.index[changed]
            if trait != name
        ]
        return max(shares, default=(0.0, ""))
