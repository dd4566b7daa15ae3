"""The gain that came true in one environment which the selection did not see, and its standard error.

With y the values there, the gain in a trait is mean(y of the selected) - mean(y of the candidates). That is
fair if the lines there are a random draw of the candidates. In a later stage they are not: only good lines
were advanced. With l each line's BLUP from all environments, the gain is then

    mean(l of the selected) - mean(l of the candidates) + mean(y - l of the selected) - mean(y - l),

where the first two means include the lines that were not there. The first formula is this one with l = 0.
"""

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.population import TrialModel
from qpmsi_core.problem import Problem

_NOT_AT_RANDOM = 3  # standard errors between the mean of the lines there and that of all candidates


class LeftOut:
    """One environment's values for the n candidates and t traits of a problem that was made without it."""

    def __init__(self, problem: Problem, means_there: pd.DataFrame, whole: TrialModel) -> None:
        traits, is_weighted = problem.index_traits, problem.weights > 0
        # (t,) what one unit of each trait adds to M
        self._worth = (problem.signs * problem.weights / problem.sds)[is_weighted] / problem.weighted_traits
        self._values = means_there.reindex(problem.lines)[traits]  # y, (n, t) with gaps
        self._is_there = self._values.notna().any(axis=1).to_numpy()
        self._merits = whole.values.reindex(problem.lines)[traits]  # l, (n, t)
        if self._are_a_random_draw():
            self._merits = pd.DataFrame(0.0, self._values.index, traits)
        elif whole.corrected(traits) != traits:
            raise InputError("Its lines are no random draw, and too few lines repeat to allow for that.")
        self._noise = self._unexplained_sd(problem.index)

    def gain(self, members: Ints) -> float:
        """Return the realised M of these lines."""
        parts = self._merits, self._values - self._merits
        return float(sum((part.iloc[members].mean() - part.mean()) @ self._worth for part in parts))

    def standard_error(self, members: Ints, others: Ints | None = None) -> float:
        """Return the error of their gain, or of its difference from that of `others`.

        Either is a sum c'y over the lines there, so its error is the noise of one line times sqrt(c'c).
        """
        everyone = np.arange(len(self._is_there))
        contrast = self._shares(members) - self._shares(everyone if others is None else others)
        return self._noise * float(np.linalg.norm(contrast))

    def _shares(self, members: Ints) -> Floats:
        """(n,) each line's share in the mean of the members that are there."""
        counted = np.isin(np.arange(len(self._is_there)), members) & self._is_there
        return counted / counted.sum()

    def _as_gain(self, values: pd.DataFrame) -> Floats:
        """(n,) each line's values on the scale of M. A gap counts as the mean."""
        return (values - values.mean()).fillna(0).to_numpy() @ self._worth

    def _are_a_random_draw(self) -> bool:
        """The mean of m lines drawn from n has the variance s^2 (1 / m - 1 / n)."""
        is_tested = self._merits.notna().any(axis=1).to_numpy()
        merit = self._as_gain(self._merits)
        drawn, tested = merit[self._is_there], merit[is_tested]
        error = tested.std() * np.sqrt(1 / len(drawn) - 1 / len(tested))
        return bool(abs(drawn.mean() - tested.mean()) <= _NOT_AT_RANDOM * error)

    def _unexplained_sd(self, index: Floats) -> float:
        """Return the sd of the lines' values there about their regression on the index that selected them."""
        there = self._as_gain(self._values)[self._is_there]
        design = np.column_stack([np.ones(len(there)), index[self._is_there]])
        residuals = there - design @ np.linalg.lstsq(design, there)[0]
        return float(np.sqrt(residuals @ residuals / max(len(there) - 2, 1)))
