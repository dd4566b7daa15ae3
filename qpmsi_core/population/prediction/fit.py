"""The result of fitting one trait, and how far it can be trusted."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from qpmsi_core.arrays import Floats
from qpmsi_core.population.trait_spread import lack_of_variation

_STANDARD_ERRORS = 2.3  # noise seldom passes this
_NEARLY_ALL = 0.99


@dataclass(frozen=True, eq=False)
class Fit:
    """The arrays cover all lines with markers, and are in the trait's units."""

    genetic_variance: float  # Vu
    family_variance: float | None
    residual_variance: float
    marker_share: float  # of the variance among the tested lines
    residual_share: float
    observed: Floats = field(repr=False)  # NaN for a line without a value
    predicted: Floats = field(repr=False)
    reliability: Floats = field(repr=False)
    cross_validated: Floats = field(repr=False)  # predicted without the line's own value; NaN if not fitted
    without_own_family: Floats | None = field(repr=False)  # the same without its whole family
    missed_groups: Mapping[str, float]  # column -> the share of variance that it would explain as a family

    @property
    def tested(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.observed)))

    @property
    def explains_nothing(self) -> bool:
        return not self.genetic_variance and not self.family_variance

    @property
    def explains_everything(self) -> bool:
        """Whether the residual variance is at or near its lower limit of 0, which no real trial has."""
        return self.residual_share < 1 - _NEARLY_ALL

    @property
    def predictive_ability(self) -> float:
        """The correlation of observed with cross-validated values. It holds for relatives of tested lines."""
        return 0.0 if self.explains_nothing else self._correlation_with(self.cross_validated)

    @property
    def ability_new_families(self) -> float | None:
        """The same with each family left out as a whole. None without a family effect."""
        if self.without_own_family is None:
            return None
        return self._correlation_with(self.without_own_family) if self.genetic_variance else 0.0

    @property
    def standard_error(self) -> float:
        """That of an ability near 0 is sqrt(2 / n), because each pair of the n lines counts twice in it."""
        return float(np.sqrt(2 / np.count_nonzero(~np.isnan(self.cross_validated))))

    @property
    def chance_level(self) -> float:
        """The highest ability that noise is likely to show."""
        return _STANDARD_ERRORS * self.standard_error

    def _correlation_with(self, predicted: Floats) -> float:
        known = ~np.isnan(predicted)
        if lack_of_variation(predicted) or lack_of_variation(self.observed[known]):
            return 0.0
        return float(np.corrcoef(self.observed[known], predicted[known])[0, 1])


def offered_family(fits: Iterable[Fit]) -> str | None:
    """Return the column that would explain most as a family effect, if any would help."""
    totals: dict[str, float] = defaultdict(float)
    for fit in fits:
        for column, share in fit.missed_groups.items():
            totals[column] += share
    return max(totals, key=totals.__getitem__, default=None)
