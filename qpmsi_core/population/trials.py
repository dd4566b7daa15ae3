"""A trait file with several environments, and the one value for each line that is made from it.

`Trials` gives least-squares means, and `TrialModel` corrects them for trial error.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.population.g_matrix import NoRelationship
from qpmsi_core.population.line_values import line_values
from qpmsi_core.population.mixed_model import Model
from qpmsi_core.population.records import Records, incidence
from qpmsi_core.population.reml import estimate
from qpmsi_core.population.trait_variation import lack_of_variation, repeatability

# With f degrees of freedom, Ve has a relative error of sqrt(2 / f). At 20, a true heritability of 0.5 comes
# out as 0 about once in 200 trials. With three checks in three environments f is 4, and it is once in 10.
_LEAST_FREEDOM = 20


@dataclass(frozen=True, eq=False)
class Trials:
    """The rows of a trait file with several environments."""

    plots: pd.DataFrame  # a row for each row of the file, indexed by line; NaN is a gap
    codes: Ints  # (rows,) the position of each row's environment in `names`
    names: tuple[str, ...]

    @property
    def environments(self) -> dict[int, str]:
        """The names of the environments that have any value, by their codes."""
        measured = np.unique(self.codes[self.plots.notna().any(axis=1).to_numpy()])
        return {code: self.names[code] for code in measured.tolist()}

    @cached_property
    def cells(self) -> pd.DataFrame:
        """Each line's mean in each environment, indexed by line and code. These are the model's records.

        With only one environment, each plot is a record, since nothing else shows the error.
        """
        if len(self.names) == 1:
            return self.plots.set_axis(pd.MultiIndex.from_arrays([self.plots.index, self.codes]))
        placed = self.codes >= 0
        return self.plots[placed].groupby([self.plots.index[placed], self.codes[placed]]).mean()

    def without(self, code: int) -> "Trials":
        others = self.codes != code
        return replace(self, plots=self.plots[others], codes=self.codes[others])

    def means_in(self, code: int) -> pd.DataFrame:
        """Return each line's mean in one environment."""
        return self.plots[self.codes == code].groupby(level=0).mean()

    def can_tell_variances(self, traits: Iterable[str]) -> bool:
        """Return whether enough lines repeat to estimate the trial error of each of these traits."""
        return all(_residual_freedom(self.cells[trait].dropna()) >= _LEAST_FREEDOM for trait in traits)

    def line_means(self) -> tuple[pd.DataFrame, list[str]]:
        """Return each line's values over all environments, and the traits with unlinked environments."""
        line_codes, lines = pd.factorize(self.plots.index)
        fits = {
            trait: fit_lines(line_codes, self.codes, self.plots[trait].to_numpy()) for trait in self.plots
        }
        means = pd.DataFrame({trait: values for trait, (values, _) in fits.items()}, index=lines)
        return means, [trait for trait, (_, groups) in fits.items() if groups > 1]


def _residual_freedom(cells: pd.Series) -> int:
    """Count the degrees of freedom of the trial error: cells - lines - environments + unlinked groups.

    There are none if the lines are alike in every environment.
    """
    values, by_environment = cells.to_numpy(), cells.groupby(level=1)
    if lack_of_variation(values) or (by_environment.min() == by_environment.max()).all():
        return 0
    lines, environments = (pd.factorize(cells.index.get_level_values(level))[0] for level in (0, 1))
    groups = Records.of(lines, environments, values).linked_groups()
    return int(len(values) - lines.max() - environments.max() + groups.max() - 1)


def fit_lines(lines: Ints, environments: Ints, values: Floats) -> tuple[Floats, int]:
    """Least-squares means for y = line + environment, and the number of unconnected groups of environments.

    With N the (lines, environments) counts and r their row sums, absorbing the lines leaves
        (diag(column sums of N) - N' diag(1 / r) N) e = environment totals - N' line means,
    whose shortest solution sums to zero. A line's value is its mean less the mean e of its rows.

    Between groups of environments that share no line, the data cannot tell better lines from better fields.
    The gap is taken to be the fields': the lines of each group are moved to the mean of all lines.
    """
    from scipy import sparse  # slow to import, and few files need it
    from scipy.sparse.csgraph import connected_components

    size, seen = int(lines.max()) + 1, ~np.isnan(values) & (environments >= 0)
    if not seen.any():
        return np.full(size, np.nan), 0
    lines, values = lines[seen], values[seen]
    environments = np.unique(environments[seen], return_inverse=True)[1]
    counts = sparse.csr_array(
        (np.ones(len(lines)), (lines, environments)), shape=(size, environments.max() + 1)
    )
    rows = counts.sum(axis=1)
    weights = 1 / np.maximum(rows, 1)
    means = np.bincount(lines, values, size) * weights
    shared = (counts.T @ counts.multiply(weights[:, None])).toarray()
    groups, group = connected_components(shared > 0, directed=False)
    # Adding 1 within each group removes the singularity and makes its effects sum to zero.
    system = np.diag(counts.sum(axis=0)) - shared + (group[:, None] == group)
    effects = np.linalg.solve(system, np.bincount(environments, values) - counts.T @ means)
    fitted = np.where(rows > 0, means - counts @ effects * weights, np.nan)
    if groups > 1:
        line_groups = np.full(size, -1)
        line_groups[lines] = group[environments]
        fitted += np.nanmean(fitted) - pd.Series(fitted).groupby(line_groups).transform("mean").to_numpy()
    return fitted, int(groups)


@dataclass(frozen=True)
class TrialFit:
    """The variances and heritability of one trait. They are None if too few lines repeat."""

    line_variance: float | None
    residual_variance: float | None
    heritability: float | None  # of a line's mean: the mean over the lines of n_i r / (1 + n_i r)
    environments: int


@dataclass(frozen=True, eq=False)
class TrialModel:
    """Line values that are corrected for trial error (BLUP), by the mixed model without markers.

    The tables have a row for each line of the trait file, and a column for each trait.
    """

    values: pd.DataFrame  # the mean of the environments + l_i; least squares where the variances are unknown
    least_squares: pd.DataFrame
    environments: pd.DataFrame  # n_i
    fits: Mapping[str, TrialFit]

    @classmethod
    def of(cls, trials: Trials, least_squares: pd.DataFrame) -> "TrialModel":
        cells, values, fits = trials.cells, least_squares.copy(), {}
        for trait in cells:
            fits[trait], shrunken = _fit(cells[trait].dropna(), trials.can_tell_variances([trait]))
            if shrunken is not None:
                values[trait] = shrunken
        return cls(values, least_squares, cells.groupby(level=0).count(), fits)

    def corrected(self, traits: Iterable[str]) -> list[str]:
        """Return those of the traits whose values are corrected for trial error."""
        return [trait for trait in traits if self.fits[trait].heritability is not None]


def _fit(cells: pd.Series, has_variances: bool) -> tuple[TrialFit, pd.Series | None]:
    """Fit one trait, whose cells are indexed by line and environment. Return its values by line too."""
    lines, names = pd.factorize(cells.index.get_level_values(0))
    environments, distinct = pd.factorize(cells.index.get_level_values(1))
    if not has_variances:
        return TrialFit(None, None, None, len(distinct)), None
    every = np.arange(len(names))
    records, each = Records.of(lines, environments, cells.to_numpy()), incidence(every)
    model = Model(records, every, each, NoRelationship(len(names)), each, each[:, :0])
    equations = estimate(model.system(every, None))
    ratio, residual = equations.ratios.line, equations.residual_variance * records.sd**2
    heritability = float(np.mean(ratio / (ratio + equations.system.errors)))
    values = pd.Series(line_values([model], [equations.ratios])[0], names)
    return TrialFit(ratio * residual, residual, heritability, len(distinct)), values


def repeatabilities(trials: Trials | None, names: Sequence[str]) -> pd.Series:
    if trials is None:
        return pd.Series(np.nan, names)
    lines = pd.factorize(trials.plots.index)[0]
    found = [repeatability(trials.plots[name].to_numpy(), lines, trials.codes) for name in names]
    return pd.Series(found, names)
