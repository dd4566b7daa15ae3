"""What the data say of a reading of the trait table, whatever the headings are."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Ints
from qpmsi_core.population import Trials, repeatability, share_between
from qpmsi_core.read.traits.columns import TraitTable

MUCH = 0.2  # of a trait's variance
_LEAST_CHANGE = 0.25  # in the lines' values, as a share of their standard deviation


class Measures:
    """One column is taken for the lines. `values` has some traits, with a row for each row of the table."""

    def __init__(self, traits: TraitTable, id_column: str, values: pd.DataFrame) -> None:
        self.id_column = id_column
        self.has_id = np.array(traits.columns[id_column], dtype=object) != ""
        self._columns = traits.columns
        self.codes = cache(self._joint_codes)
        self._values = values[self.has_id].set_axis(self.codes(id_column))

    def _joint_codes(self, *names: str) -> Ints:
        """Number the combinations that these columns have."""
        if not names:
            return np.zeros(self.has_id.sum(), np.int64)
        if len(names) == 1:
            return pd.factorize(np.array(self._columns[names[0]], dtype=object)[self.has_id])[0]
        last = self.codes(names[-1])
        return pd.factorize(self.codes(*names[:-1]) * (last.max() + 1) + last)[0]

    def levels(self, *names: str) -> int:
        return int(self.codes(*names).max()) + 1

    def splits(self, name: str, *others: str) -> bool:
        """Return whether a column varies among rows that agree in the others."""
        return self.levels(*others, name) > self.levels(*others)

    def is_dealt_out(self, name: str) -> bool:
        """Return whether a column was assigned to a line's rows, as sites are, and not measured on them.

        Two rows of a line then agree in it less often than any two rows do; or else they are replicates, and
        most lines have equally many.
        """
        cells = self.codes(self.id_column, name)
        in_lines = _pairs(cells) / max(1, _pairs(self.codes(self.id_column)))
        by_chance = _pairs(self.codes(name)) / _pairs(self.codes())
        by_size = np.bincount(np.bincount(cells))
        are_replicates = by_size[2:].max(initial=0) > 0.6 * by_size.sum()
        return self.splits(name, self.id_column) and bool(in_lines < by_chance or are_replicates)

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
        before, after = (Trials(self._values, codes, ()).line_means()[0] for codes in (coarse, fine))
        rest = self._values - after.loc[self._values.index]
        rest -= rest.groupby(coarse).transform("mean")
        changed = (after - before).std() > _LEAST_CHANGE * after.std()
        shares = [
            (share_between(rest[trait].to_numpy(), fine, int(after[trait].count()) - 1), str(trait))
            for trait in changed.index[changed]
        ]
        return max(shares, default=(0.0, ""))


def _pairs(groups: Ints) -> int:
    sizes = np.bincount(groups)
    return int(sizes @ (sizes - 1))
