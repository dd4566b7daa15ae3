"""One trait's records, and their means by entry, which are all that the mixed model needs.

An entry is what was grown: a line or a hybrid. A record is its value in one environment.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qpmsi_core.arrays import Floats, Ints

Matrix = Any  # a NumPy array, or a sparse one of SciPy


def incidence(codes: Ints, count: int | None = None) -> Matrix:
    """Return a sparse table with a row for each code, and a 1 in that column. The row of -1 is empty."""
    from scipy.sparse import csr_array  # slow to import

    rows = np.flatnonzero(codes >= 0)
    columns = int(codes.max(initial=-1)) + 1 if count is None else count
    return csr_array((np.ones(len(rows)), (rows, codes[rows])), (len(codes), columns))


def cross_counts(rows: Ints, columns: Ints) -> Matrix:
    """Return how often each pair of codes comes. The table is sparse if most pairs never do."""
    from scipy.sparse import csr_array

    height, width = int(rows.max()) + 1, int(columns.max()) + 1
    if height * width > 10 * len(rows):
        return csr_array((np.ones(len(rows)), (rows, columns)), (height, width))
    return np.bincount(rows * width + columns, minlength=height * width).reshape(height, width).astype(float)


def without_gaps(codes: Ints) -> Ints:
    """Number the codes that are in use from 0, in their order."""
    return (np.cumsum(np.bincount(codes) > 0) - 1)[codes]


def diagonal(values: Floats) -> Matrix:
    from scipy.sparse import csr_array

    return csr_array((values, np.arange(len(values)), np.arange(len(values) + 1)), (len(values),) * 2)


def dense(matrix: Matrix) -> Floats:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


@dataclass(frozen=True, eq=False)
class Means:
    """The means of m entries, and what the records say beyond them."""

    y: Floats  # (m,)
    counts: Ints  # (m,) of records
    environments: Matrix  # X, (m, p): the share of each entry's records in each environment
    within: Floats  # (p + 1, p + 1): the products of [environments, y] about each entry's mean
    freedom: int  # the records, less the fixed effects
    level: float  # the mean of the environments' plain means, in the trait's units


@dataclass(frozen=True, eq=False)
class Records:
    """Values about the mean of their environment, in standard deviations. So units cost no precision."""

    entries: Ints  # (N,)
    environments: Ints  # (N,)
    y: Floats  # (N,)
    levels: Floats  # the mean of each environment
    sd: float

    @classmethod
    def of(cls, entries: Ints, environments: Ints, values: Floats) -> "Records":
        environments = without_gaps(environments)
        levels = np.bincount(environments, values) / np.bincount(environments)
        deviations = values - levels[environments]
        sd = float(deviations.std()) or 1.0
        return cls(entries, environments, deviations / sd, levels, sd)

    def linked_groups(self) -> Ints:
        """Give each record a number. Environments that are linked by shared entries have the same one."""
        from scipy.sparse.csgraph import connected_components

        shared = cross_counts(self.entries, self.environments)
        return connected_components(shared.T @ shared, directed=False)[1][self.environments]

    def padded(self, entries: Ints) -> "Records":
        """Give each of these entries one record, alone in its environment. A fit learns nothing from it."""
        zeros = np.zeros(len(entries))
        unused = max(self.entries.max(), entries.max(initial=0)) + 1
        return replace(
            self,
            entries=np.append(self.entries + unused * np.isin(self.entries, entries), entries),
            environments=np.append(self.environments, len(self.levels) + np.arange(len(entries))),
            y=np.append(self.y, zeros),
            levels=np.append(self.levels, zeros),
        )

    def means(self, chosen: Ints) -> Means:
        """Return the means of some entries. The others still help to tell the environments and the error."""
        from scipy.sparse import csr_array, hstack

        groups = self.linked_groups()
        used = np.isin(groups, groups[np.isin(self.entries, chosen)])
        entries, rows = np.unique(self.entries[used], return_inverse=True)
        environments, columns = np.unique(self.environments[used], return_inverse=True)
        table = hstack([incidence(columns), csr_array(self.y[used, None])], format="csr")
        counts, at = np.bincount(rows), np.searchsorted(entries, chosen)
        totals = (incidence(rows).T @ table).tocsr()
        means = diagonal(1 / counts) @ totals
        return Means(
            y=dense(means[:, [-1]])[at, 0],
            counts=counts[at],
            environments=means[at][:, :-1],
            within=dense(table.T @ table - totals.T @ means),
            freedom=len(rows) - len(environments) - (len(entries) - len(chosen)),
            level=float(self.levels[environments].mean()),
        )
