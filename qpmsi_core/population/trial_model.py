"""Line values from several environments that allow for luck, by a mixed model that needs no markers.

On each line's mean in each environment, y_ij = env_j + l_i + e_ij, with random lines and r = Vl / Ve. W is
the 0/1 table of lines by environments, with row sums n_i, N cells and E columns. With w_i = r / (1 + n_i r),

    C = diag(column sums of W) - W' diag(w) W,    C env = column totals - W' (w * row totals),
    l_i = w_i s_i,    s_i = sum_j (y_ij - env_j),    Ve = (sum (y_ij - env_j)^2 - sum w_i s_i^2) / (N - E).

REML takes the r with the least (N - E) log Ve + sum log(1 + n_i r) + log |C|.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.population.prediction.reml import best_ratio
from qpmsi_core.population.trait_spread import lack_of_variation
from qpmsi_core.population.trials import Trials


@dataclass(frozen=True)
class TrialFit:
    """One trait. The first three are None if too few lines repeat to tell the variances."""

    line_variance: float | None
    residual_variance: float | None
    heritability: float | None  # of a line's mean: the mean over the lines of n_i r / (1 + n_i r)
    environments: int


@dataclass(frozen=True, eq=False)
class TrialModel:
    """The tables have a row for each line of the trait file, and a column for each trait."""

    values: pd.DataFrame  # the mean of the environments + l_i; least squares where the variances are unknown
    least_squares: pd.DataFrame
    environments: pd.DataFrame  # n_i
    fits: Mapping[str, TrialFit]

    @classmethod
    def of(cls, trials: Trials, least_squares: pd.DataFrame) -> "TrialModel":
        cells = trials.plots.groupby([trials.plots.index, trials.codes]).mean()
        values, fits = least_squares.copy(), {}
        for trait in cells:
            fits[trait], shrunken = _fit(cells[trait].dropna(), trials.can_tell_variances([trait]))
            if shrunken is not None:
                values[trait] = shrunken
        return cls(values, least_squares, cells.groupby(level=0).count(), fits)

    def corrected(self, traits: Iterable[str]) -> list[str]:
        """Return those of the traits whose values are corrected for trial error."""
        return [trait for trait in traits if self.fits[trait].heritability is not None]


def _fit(cells: pd.Series, can_tell_variances: bool) -> tuple[TrialFit, pd.Series | None]:
    """Fit one trait, whose cells are indexed by line and environment. Return its values by line too."""
    lines, names = pd.factorize(cells.index.get_level_values(0))
    environments, distinct = pd.factorize(cells.index.get_level_values(1))
    y, within = cells.to_numpy(), cells - cells.groupby(level=1).transform("mean")
    if not can_tell_variances or lack_of_variation(y) or not within.any():
        return TrialFit(None, None, None, len(distinct)), None
    model = _Equations(lines, environments, (y - y.mean()) / y.std())
    ratio = best_ratio(model.deviance)
    effects, line_effects, residual, _ = model.solve(ratio)
    heritability = float(np.mean(model.counts * ratio / (1 + model.counts * ratio)))
    fit = TrialFit(ratio * residual * float(y.var()), residual * float(y.var()), heritability, len(distinct))
    return fit, pd.Series(y.mean() + y.std() * (effects.mean() + line_effects), names)


class _Equations:
    def __init__(self, lines: Ints, environments: Ints, y: Floats) -> None:
        from scipy.sparse import csr_array  # slow to import

        self._lines, self._environments, self._y = lines, environments, y
        self._table = csr_array((np.ones(len(y)), (lines, environments)))  # W
        self.counts = np.bincount(lines)
        self._freedom = len(y) - self._table.shape[1]

    def solve(self, ratio: float) -> tuple[Floats, Floats, float, float]:
        """Return the environments' effects (E,), the lines' effects (lines,), Ve, and log |C|."""
        table, y, weights = self._table, self._y, ratio / (1 + self.counts * ratio)
        system = np.diag(table.sum(axis=0)) - (table.T @ table.multiply(weights[:, None])).toarray()
        totals = np.bincount(self._environments, y) - table.T @ (weights * np.bincount(self._lines, y))
        effects = np.linalg.solve(system, totals)
        deviations = y - effects[self._environments]
        sums = np.bincount(self._lines, deviations)
        residual = (
            max(float(deviations @ deviations - weights @ sums**2), np.finfo(float).tiny) / self._freedom
        )
        return effects, weights * sums, residual, float(np.linalg.slogdet(system)[1])

    def deviance(self, ratio: float) -> float:
        _, _, residual, log_determinant = self.solve(ratio)
        return float(self._freedom * np.log(residual) + np.log1p(self.counts * ratio).sum() + log_determinant)
