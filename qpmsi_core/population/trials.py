"""A trait file with several environments, and the one value for each line that is made from it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats, Ints

# With f degrees of freedom, Ve has a relative error of sqrt(2 / f). At 20, a true heritability of 0.5 comes
# out as 0 about once in 200 trials. With three checks in three environments f is 4, and it is once in 10.
_LEAST_FREEDOM = 20


@dataclass(frozen=True, eq=False)
class Trials:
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
        """Return whether, for each of these traits, enough lines repeat to tell their merit from luck."""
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
    """Return cells - lines - environments + unlinked groups. A cell is one line in one environment."""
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
