"""Linear requirements A x >= b: trait floors and group limits."""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from qpmsi_core.arrays import Floats, Ints

_ROUNDING = 1e-11  # of a sum, as a share of the sizes of its terms


class Rows(NamedTuple):
    """A x >= b, stored line by line to save space, because each line is in only one of many groups.

    Line i has the coefficient `values[i, w]` in row `ids[i, w]`. A row uses the same slot w for all lines.
    """

    ids: Ints  # (n, W)
    values: Floats  # (n, W)
    floors: Floats  # (R,) b


def no_rows(count: int) -> Rows:
    return Rows(np.zeros((count, 0), np.int64), np.zeros((count, 0)), np.zeros(0))


def add_row(rows: Rows, values: Floats, floor: float) -> Rows:
    """Also require values . x >= floor."""
    return add_group_rows(rows, np.zeros(len(values), np.int64), values, np.array([floor]))


def add_group_rows(rows: Rows, groups: Ints, values: Floats, floors: Floats) -> Rows:
    """Also require, for each group g, that the values of its selected lines add up to floors[g] or more."""
    return Rows(
        np.ascontiguousarray(np.column_stack([rows.ids, groups + len(rows.floors)])),
        np.ascontiguousarray(np.column_stack([rows.values, values])),
        np.concatenate([rows.floors, floors]),
    )


def row_sums(rows: Rows, values: Floats) -> Floats:
    """Add up values (n, W) by the row that each belongs to."""
    return np.bincount(rows.ids.ravel(), values.ravel(), len(rows.floors)).astype(np.float64)


def slack(rows: Rows, x: Floats) -> Floats:
    """A x - b."""
    return row_sums(rows, rows.values * x[:, None]) - rows.floors


def priced(rows: Rows, prices: Floats) -> Floats:
    """A' prices."""
    return (rows.values * prices[rows.ids]).sum(axis=1)


def restrict_rows(rows: Rows, free: Ints, chosen: Floats) -> Rows:
    """The requirements on the `free` lines, once the lines marked 1 in `chosen` are in."""
    return Rows(rows.ids[free], rows.values[free], -slack(rows, chosen))


def as_matrix(rows: Rows) -> scipy.sparse.csr_array:
    """A, of shape (R, n)."""
    count, width = rows.ids.shape
    positions = rows.ids.ravel(), np.repeat(np.arange(count), width)
    return scipy.sparse.csr_array((rows.values.ravel(), positions), shape=(len(rows.floors), count))


def group_slots(rows: Rows) -> Ints:
    """The slots whose row differs between lines."""
    return np.flatnonzero((rows.ids != rows.ids[:1]).any(axis=0))


def shared_slots(rows: Rows) -> Ints:
    """The slots that hold one row for all lines."""
    return np.setdiff1d(np.arange(rows.ids.shape[1]), group_slots(rows))


def is_out_of_reach(rows: Rows, size: int) -> bool:
    """Whether a row for all lines has a floor that even its `size` highest values miss."""
    slots = shared_slots(rows)
    highest = -np.sort(-rows.values[:, slots], axis=0)[:size]  # (size, slots)
    rounding = _ROUNDING * np.abs(highest).sum(axis=0)
    return bool((highest.sum(axis=0) + rounding < rows.floors[rows.ids[0, slots]]).any())


def group_rings(rows: Rows, size: int) -> Ints:
    """For each partition and line, the next line of its group, with the last pointing to the first.

    A line points to itself if no selection of this size can break its group's limits.
    """
    least_sums = np.maximum(row_sums(rows, np.minimum(rows.values, 0)), -size)
    can_bind, rings = least_sums < rows.floors, []
    for groups in rows.ids.T[group_slots(rows)]:
        following, order = np.arange(len(groups)), np.argsort(groups, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
            if can_bind[groups[members[0]]]:
                following[members] = np.roll(members, -1)
        rings.append(following)
    return np.array(rings, np.int64).reshape(-1, len(rows.ids))
