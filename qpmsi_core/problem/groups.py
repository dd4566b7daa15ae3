"""Families or pools, and how many lines each may give."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.population import Candidates, Population
from qpmsi_core.settings import OTHER_GROUPS, GroupLimit, Settings, name_hint


@dataclass(frozen=True, eq=False)
class Groups:
    column: str
    names: tuple[str, ...]
    codes: Ints  # (n,) each candidate's position in `names`, or -1 where its cell is empty
    least: Floats  # (groups,) 0 for no limit
    most: Floats  # (groups,) inf for no limit

    @property
    def are_limited(self) -> bool:
        return bool(self.least.any() or np.isfinite(self.most).any())

    def counts(self, members: Ints) -> Ints:
        """How many of these candidates are in each group."""
        codes = self.codes[members]
        return np.bincount(codes[codes >= 0], minlength=len(self.names))


def group_labels(population: Population, candidates: Candidates, column: str) -> list[str]:
    """Each candidate's cell in a column of the trait file."""
    if column not in population.columns:
        known = tuple(population.columns.columns)
        message = f"The trait file has no column {column!r} to group by.{name_hint(column, known, 'columns')}"
        raise InputError(message, option="group_by", choices=known)
    return [label.strip() for label in population.columns.loc[list(candidates.lines), column]]


def groups_for(population: Population, candidates: Candidates, settings: Settings) -> Groups | None:
    if settings.group_by is None:
        return None
    labels = group_labels(population, candidates, settings.group_by)
    names = tuple(sorted(set(labels) - {""}))
    if not names:
        raise InputError(f"The column {settings.group_by!r} is empty. Group by another.", option="group_by")
    codes = {name: code for code, name in enumerate(names)}
    least = _limits("min_per_group", settings.min_per_group, names, 0.0)
    most = _limits("max_per_group", settings.max_per_group, names, np.inf)
    return Groups(settings.group_by, names, np.array([codes.get(label, -1) for label in labels]), least, most)


def _limits(option: str, limit: GroupLimit, names: tuple[str, ...], unlimited: float) -> Floats:
    if not isinstance(limit, Mapping):
        return np.full(len(names), unlimited if limit is None else float(limit))
    for name in limit.keys() - {OTHER_GROUPS, *names}:
        message = f"{option} names the group {name!r}, which has no candidates."
        raise InputError(message + name_hint(name, names, "groups"), option=option)
    return np.array([limit.get(name, limit.get(OTHER_GROUPS, unlimited)) for name in names], np.float64)
