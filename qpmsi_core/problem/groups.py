"""Families, pools or near-identical sets, and how many lines each may give."""

from collections.abc import Collection, Container, Mapping
from dataclasses import dataclass

import numpy as np

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.notes import listing
from qpmsi_core.population import Candidates
from qpmsi_core.settings import OTHER_GROUPS, GroupLimit, Settings, as_limit, by_group, name_hint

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
    """Return each candidate's cell in a column of the trait file. Predictions add the column `tested`."""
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


@dataclass(frozen=True)
class Quota:
    """The minimum or the maximum for the groups of one column, whichever setting stated it."""

    option: str  # that setting
    column: str | None  # None for the near-identical sets
    numbers: Mapping[str, int]  # by group, with OTHER_GROUPS for the rest

    @property
    def is_minimum(self) -> bool:
        return self.option in ("min_per_group", "at_least")

    @property
    def word(self) -> str:
        return "minimum" if self.is_minimum else "maximum"

    def groups_text(self, names: Collection[str]) -> str:
        """Return words such as: each Family; Maturity 'late'."""
        kind = self.column or "set of near-identical lines"
        return f"each {kind}" if OTHER_GROUPS in names else f"{kind} {listing(names)}"

    def changed(self, settings: Settings, numbers: Mapping[str, int]) -> Settings:
        """Return the settings with other numbers for this quota. With none, it is dropped."""
        limit = as_limit(numbers)
        if self.option in ("at_least", "at_most"):
            limit = {**getattr(settings, self.option), self.column: limit}
        return settings.replace(**{self.option: limit})


def grouped_columns(settings: Settings) -> list[str]:
    """Return the columns whose groups the settings speak of."""
    return list(dict.fromkeys(filter(None, [settings.group_by, *settings.at_least, *settings.at_most])))


def quotas_of(settings: Settings) -> list[Quota]:
    stated: list[tuple[str, str | None, GroupLimit]] = [
        ("min_per_group", settings.group_by, settings.min_per_group),
        *(("at_least", column, limit) for column, limit in settings.at_least.items()),
        ("max_per_group", settings.group_by, settings.max_per_group),
        *(("at_most", column, limit) for column, limit in settings.at_most.items()),
        ("max_identical", None, settings.max_identical),
    ]
    return [Quota(option, column, by_group(limit)) for option, column, limit in stated if limit is not None]


def partitions_for(candidates: Candidates, settings: Settings) -> tuple[Groups, ...]:
    """Return every partition that has limits."""
    quotas = quotas_of(settings)
    found = [
        _by_column(candidates, column, [quota for quota in quotas if quota.column == column])
        for column in grouped_columns(settings)
    ]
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


def _by_column(candidates: Candidates, column: str, quotas: list[Quota]) -> Groups:
    option = next((quota.option for quota in quotas if quota.option.startswith("at_")), "group_by")
    labels = group_labels(candidates, column, option)
    names = tuple(sorted(set(labels) - {""}))
    if not names:
        raise InputError(f"The column {column!r} is empty. Group by another.", option=option)
    least, most = np.zeros(len(names)), np.full(len(names), np.inf)
    for quota in quotas:
        if quota.is_minimum:
            least = np.fmax(least, _limits(quota, names))
        else:
            most = np.fmin(most, _limits(quota, names))
    codes = {name: code for code, name in enumerate(names)}
    return Groups(column, names, np.array([codes.get(label, -1) for label in labels]), least, most)


def _limits(quota: Quota, names: tuple[str, ...]) -> Floats:
    """Return the quota's number for each group, or NaN where it has none."""
    numbers = quota.numbers
    if set(names) <= set(_AS_IN_TABLES.values()):
        numbers = {_AS_IN_TABLES.get(name, name): number for name, number in numbers.items()}
    for name in numbers.keys() - {OTHER_GROUPS, *names}:
        message = f"{quota.option} names the group {name!r}, which has no candidates."
        raise InputError(message + name_hint(name, names, "groups"), option=quota.option)
    return np.array([numbers.get(name, numbers.get(OTHER_GROUPS, np.nan)) for name in names], np.float64)
