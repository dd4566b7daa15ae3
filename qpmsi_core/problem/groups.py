"""Families, pools or near-identical sets, and how many lines each may give."""

from collections.abc import Container, Mapping
from dataclasses import dataclass

import numpy as np

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.population import Candidates
from qpmsi_core.settings import OTHER_GROUPS, GroupLimit, Settings, name_hint

TESTED = "tested"
_AS_IN_TABLES = {"yes": "tested", "no": "untested"}


@dataclass(frozen=True, eq=False)
class Groups:
    """One partition of the candidates."""

    column: str | None  # None for the near-identical sets
    names: tuple[str, ...]
    codes: Ints  # (n,) each candidate's position in `names`, or -1 for no group
    least: Floats  # (groups,) 0 for no limit
    most: Floats  # (groups,) inf for no limit

    @property
    def are_limited(self) -> bool:
        return bool(self.least.any() or np.isfinite(self.most).any())

    def counts(self, members: Ints) -> Ints:
        """How many of these candidates are in each group."""
        codes = self.codes[members]
        return np.bincount(codes[codes >= 0], minlength=len(self.names))

    def surplus(self, lines: Bools) -> int:
        """How many of these candidates are beyond their groups' maxima."""
        return int(np.maximum(self.counts(np.flatnonzero(lines)) - self.most, 0).sum())


def group_labels(candidates: Candidates, column: str, option: str = "group_by") -> list[str]:
    """Each candidate's cell in a column of the trait file; or, with predictions, whether it is tested."""
    columns = candidates.pool.columns
    if candidates.prediction and column == tested_column(columns):
        return ["tested" if tested else "untested" for tested in candidates.prediction.tested]
    if column not in columns:
        known = tuple(columns)
        hint = " It comes with predictions." if column == TESTED else name_hint(column, known, "columns")
        raise InputError(
            f"The trait file has no column {column!r} to group by.{hint}", option=option, choices=known
        )
    return [label.strip() for label in columns.loc[list(candidates.lines), column]]


def tested_column(taken: Container[str]) -> str:
    return f"qpmsi_{TESTED}" if TESTED in taken else TESTED


def partitions_for(candidates: Candidates, settings: Settings) -> tuple[Groups, ...]:
    """Every partition that has limits."""
    found = []
    if settings.group_by is not None:
        limits = {"min_per_group": settings.min_per_group, "max_per_group": settings.max_per_group}
        found.append(_by_column(candidates, settings.group_by, "group_by", limits))
    for column in {**settings.at_least, **settings.at_most}:
        limits = {"at_least": settings.at_least.get(column), "at_most": settings.at_most.get(column)}
        option = "at_least" if column in settings.at_least else "at_most"
        found.append(_by_column(candidates, column, option, limits))
    if settings.max_identical is not None:
        found.append(identical_groups(candidates, settings.max_identical))
    return tuple(groups for groups in found if groups.are_limited)


def identical_groups(candidates: Candidates, most: int) -> Groups:
    """The near-identical sets, each with this maximum."""
    count = int(candidates.identical_sets.max()) + 1
    names = tuple(map(set_name, range(count)))
    return Groups(None, names, candidates.identical_sets, np.zeros(count), np.full(count, float(most)))


def set_name(number: int) -> str:
    """What a near-identical set is called."""
    return f"set {number + 1}" if number >= 0 else ""


def _by_column(candidates: Candidates, column: str, option: str, limits: dict[str, GroupLimit]) -> Groups:
    """`limits` has the minimum and then the maximum, each under the name of its setting."""
    labels = group_labels(candidates, column, option)
    names = tuple(sorted(set(labels) - {""}))
    if not names:
        raise InputError(f"The column {column!r} is empty. Group by another.", option=option)
    codes = {name: code for code, name in enumerate(names)}
    minimum, maximum = limits.items()
    least, most = _limits(*minimum, names, 0.0), _limits(*maximum, names, np.inf)
    return Groups(column, names, np.array([codes.get(label, -1) for label in labels]), least, most)


def _limits(option: str, limit: GroupLimit, names: tuple[str, ...], unlimited: float) -> Floats:
    if not isinstance(limit, Mapping):
        return np.full(len(names), unlimited if limit is None else float(limit))
    if set(names) <= set(_AS_IN_TABLES.values()):
        limit = {_AS_IN_TABLES.get(name, name): number for name, number in limit.items()}
    for name in limit.keys() - {OTHER_GROUPS, *names}:
        message = f"{option} names the group {name!r}, which has no candidates."
        raise InputError(message + name_hint(name, names, "groups"), option=option)
    return np.array([limit.get(name, limit.get(OTHER_GROUPS, unlimited)) for name in names], np.float64)
