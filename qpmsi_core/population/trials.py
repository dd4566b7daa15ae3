"""A trait file with several environments, and the one value for each line that is made from it.

`Trials` gives least-squares means, and `TrialModel` corrects them for trial error.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.population.mixed_model import best_ratio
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

    def without(self, code: int) -> "Trials":
        others = self.codes != code
        return replace(self, plots=self.plots[others], codes=self.codes[others])

    def means_in(self, code: int) -> pd.DataFrame:
        """Return each line's mean in one environment."""
        return self.plots[self.codes == code].groupby(level=0).mean()

    def can_tell_variances(self, traits: Iterable[str]) -> bool:
        """Return whether enough lines repeat to estimate the trial error of each of these traits."""
        lines = pd.factorize(self.plots.index)[0]
        measured = (self.plots[trait].notna().to_numpy() & (self.codes >= 0) for trait in traits)
        return all(_residual_freedom(lines[rows], self.codes[rows]) >= _LEAST_FREEDOM for rows in measured)

    def line_means(self) -> tuple[pd.DataFrame, list[str]]:
        """Return each line's values over all environments, and the traits with unlinked environments."""
        line_codes, lines = pd.factorize(self.plots.index)
        fits = {
            trait: fit_lines(line_codes, self.codes, self.plots[trait].to_numpy()) for trait in self.plots
        }
        means = pd.DataFrame({trait: values for trait, (values, _) in fits.items()}, index=lines)
        return means, [trait for trait, (_, groups) in fits.items() if groups > 1]


def _residual_freedom(lines: Ints, environments: Ints) -> int:
    """Count the degrees of freedom of the trial error: cells - lines - environments + unlinked groups.

    A cell is one line in one environment.
    """
    from scipy import sparse  # slow to import, and few files need it
    from scipy.sparse.csgraph import connected_components

    if len(lines) == 0:
        return 0
    # Lines and environments are the nodes of one graph, and cells link them. A node with no cell is a
    # group of its own, so it cancels out.
    nodes = int(lines.max() + environments.max()) + 2
    cells = sparse.csr_array((np.ones(len(lines)), (lines, lines.max() + 1 + environments)), (nodes, nodes))
    return int(cells.nnz - nodes + connected_components(cells, directed=False)[0])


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
    """Line values that are corrected for trial error (BLUP), by a mixed model that needs no markers.

    The tables have a row for each line of the trait file, and a column for each trait.
    """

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
    """The mixed model of one trait over several environments.

    On each line's mean in each environment, y_ij = env_j + l_i + e_ij, with random lines and r = Vl / Ve.
    W is the 0/1 table of lines by environments, with row sums n_i, N cells and E columns.
    With w_i = r / (1 + n_i r),

        C = diag(column sums of W) - W' diag(w) W,    C env = column totals - W' (w * row totals),
        l_i = w_i s_i,    s_i = sum_j (y_ij - env_j),
        Ve = (sum (y_ij - env_j)^2 - sum w_i s_i^2) / (N - E).

    REML takes the r with the least (N - E) log Ve + sum log(1 + n_i r) + log |C|.
    """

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


def repeatabilities(trials: Trials | None, names: Sequence[str]) -> pd.Series:
    if trials is None:
        return pd.Series(np.nan, names)
    lines = pd.factorize(trials.plots.index)[0]
    found = [repeatability(trials.plots[name].to_numpy(), lines, trials.codes) for name in names]
    return pd.Series(found, names)
