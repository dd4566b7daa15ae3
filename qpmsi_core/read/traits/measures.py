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
        self._traits, self._values = traits, values[self.has_id].set_axis(self._codes(traits, id_column))
        self.codes = cache(self._joint_codes)

    def _codes(self, traits: TraitTable, name: str) -> Ints:
        return pd.factorize(np.array(traits.columns[name], dtype=object)[self.has_id])[0]

    def _joint_codes(self, *names: str) -> Ints:
        """Number the combinations that these columns have."""
        if not names:
            return np.zeros(len(self._values), np.int64)
        last = self._codes(self._traits, names[-1])
        return pd.factorize(self.codes(*names[:-1]) * (last.max() + 1) + last)[0]

    def levels(self, *names: str) -> int:
        return int(self.codes(*names).max()) + 1

    def splits(self, name: str, *others: str) -> bool:
        """Return whether a column varies among rows that agree in the others."""
        return self.levels(*others, name) > self.levels(*others)

    def is_crossed_with_lines(self, name: str) -> bool:
        """Return whether a line's rows are dealt over a column's levels, as over sites or replicates.

        They then agree in it less often than two rows do by chance. What is measured agrees more often.
        """
        pairs = [
            _pairs(self.codes(*names)) for names in ((self.id_column, name), (self.id_column,), (name,), ())
        ]
        return pairs[0] * pairs[3] < pairs[1] * pairs[2]

    def has_even_replicates(self, name: str) -> bool:
        """Return whether most lines have the same several rows in each level of a column that they are in."""
        cells_by_size = np.bincount(np.bincount(self.codes(self.id_column, name)))
        return bool(cells_by_size[2:].max(initial=0) > 0.6 * cells_by_size.sum())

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
