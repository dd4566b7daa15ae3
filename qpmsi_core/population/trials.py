"""A trait file with several environments, and the one value for each line that is made from it.

`Trials` gives least-squares means, and `TrialModel` corrects them for trial error.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.population.records import Records, cross_counts, dense, diagonal, without_gaps
from qpmsi_core.population.trait_variation import lack_of_variation, repeatability
from qpmsi_core.population.unrelated_lines import fit_unrelated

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

    @cached_property
    def counts(self) -> pd.DataFrame:
        """The number of each line's records, by trait."""
        return self.cells.groupby(level=0).count()

    def without(self, code: int) -> "Trials":
        return self.among(self.codes != code)

    def among(self, rows: Bools) -> "Trials":
        return replace(self, plots=self.plots[rows], codes=self.codes[rows])

    def linked_means(self, trait: str) -> pd.DataFrame:
        """Return each line's least-squares `mean`, and its `group` of environments that shared lines link."""
        seen = self.among(self.plots[trait].notna().to_numpy() & (self.plots.index != ""))
        (codes, lines), values = pd.factorize(seen.plots.index), seen.plots[trait].to_numpy()
        means, groups = np.zeros((2, len(lines)))
        if len(lines):
            means = fit_lines(codes, seen.codes, values)[0]
            groups[codes] = Records.of(codes, seen.codes, values).linked_groups()
        return pd.DataFrame({"mean": means, "group": groups}, lines)

    def means_in(self, code: int) -> pd.DataFrame:
        """Return each line's mean in one environment."""
        return self.plots[self.codes == code].groupby(level=0).mean()

    def can_tell_variances(self, traits: Iterable[str]) -> bool:
        """Return whether enough lines repeat to estimate the trial error of each of these traits."""
        return all(_telling_records(self.cells[trait].dropna()) for trait in traits)

    @cached_property
    def line_means(self) -> tuple[pd.DataFrame, list[str]]:
        """Each line's values over all environments, and the traits with unlinked environments."""
        line_codes, lines = pd.factorize(self.plots.index)
        fits = {
            trait: fit_lines(line_codes, self.codes, self.plots[trait].to_numpy()) for trait in self.plots
        }
        means = pd.DataFrame({trait: values for trait, (values, _) in fits.items()}, index=lines)
        return means, [trait for trait, (_, groups) in fits.items() if groups > 1]


def _telling_records(cells: pd.Series) -> Records | None:
    """Return one trait's cells as records, or None if they leave the trial error too little freedom.

    That is cells - lines - environments + unlinked groups, or none if lines are alike in each environment.
    """
    values = cells.to_numpy()
    if lack_of_variation(values):
        return None
    lines, environments = (codes.astype(np.int64) for codes in cells.index.codes)
    records = Records.of(without_gaps(lines), environments, values)
    freedom = len(values) - records.entries.max() - len(records.levels) + records.linked_groups().max()
    differ = records.sd * np.ptp(records.y) > 1e-11 * np.abs(values).max()
    return records if differ and freedom >= _LEAST_FREEDOM else None


def fit_lines(lines: Ints, environments: Ints, values: Floats) -> tuple[Floats, int]:
    """Least-squares means for y = line + environment, and the number of unconnected groups of environments.

    With N the (lines, environments) counts and r their row sums, absorbing the lines leaves
        (diag(column sums of N) - N' diag(1 / r) N) e = environment totals - N' line means,
    whose shortest solution sums to zero. A line's value is its mean less the mean e of its rows.

    Between groups of environments that share no line, the data cannot tell better lines from better fields.
    The gap is taken to be the fields': the lines of each group are moved to the mean of all lines.
    """
    from scipy.sparse.csgraph import connected_components  # slow to import, and few files need it

    result, seen = np.full(lines.max() + 1, np.nan), ~np.isnan(values) & (environments >= 0)
    if not seen.any():
        return result, 0
    has_rows = np.bincount(lines[seen], minlength=len(result)) > 0
    lines, environments, values = without_gaps(lines[seen]), without_gaps(environments[seen]), values[seen]
    counts, weights = cross_counts(lines, environments), 1 / np.bincount(lines)
    means = np.bincount(lines, values) * weights
    shared = dense(counts.T @ (diagonal(weights) @ counts))
    groups, group = connected_components(shared > 0, directed=False)
    # Adding 1 within each group removes the singularity and makes its effects sum to zero.
    system = np.diag(counts.sum(axis=0)) - shared + (group[:, None] == group)
    effects = np.linalg.solve(system, np.bincount(environments, values) - counts.T @ means)
    fitted = means - counts @ effects * weights
    if groups > 1:
        line_groups = np.zeros(len(fitted), int)
        line_groups[lines] = group[environments]
        fitted += fitted.mean() - pd.Series(fitted).groupby(line_groups).transform("mean").to_numpy()
    result[has_rows] = fitted
    return result, int(groups)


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
    fits: Mapping[str, TrialFit]

    @classmethod
    def of(cls, trials: Trials, least_squares: pd.DataFrame) -> "TrialModel":
        cells, values, fits = trials.cells, least_squares.copy(), {}
        for trait in cells:
            fits[trait], shrunken = _fit(cells[trait].dropna())
            if shrunken is not None:
                values[trait] = shrunken
        return cls(values, least_squares, fits)

    def corrected(self, traits: Iterable[str]) -> list[str]:
        """Return those of the traits whose values are corrected for trial error."""
        return [trait for trait in traits if self.fits[trait].heritability is not None]


def _fit(cells: pd.Series) -> tuple[TrialFit, pd.Series | None]:
    """Fit one trait, whose cells are indexed by line and environment. Return its values by line too."""
    if (records := _telling_records(cells)) is None:
        return TrialFit(None, None, None, len(pd.unique(cells.index.codes[1]))), None
    ratio, residual, values = fit_unrelated(records)
    heritability = float(np.mean(ratio / (ratio + 1 / np.bincount(records.entries))))
    lines = cells.index.levels[0][np.bincount(cells.index.codes[0], minlength=cells.index.levshape[0]) > 0]
    return TrialFit(ratio * residual, residual, heritability, len(records.levels)), pd.Series(values, lines)


def repeatabilities(trials: Trials | None, names: Sequence[str]) -> pd.Series:
    if trials is None:
        return pd.Series(np.nan, names)
    lines = pd.factorize(trials.plots.index)[0]
    found = [repeatability(trials.plots[name].to_numpy(), lines, trials.codes) for name in names]
    return pd.Series(found, names)
