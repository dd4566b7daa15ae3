"""Limits on the lines from each family, pool or near-identical set."""

from collections.abc import Callable, Collection, Container, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.errors import InputError, Remedy
from qpmsi_core.notes import Note, Notes, caution, counted, joined, listing, quoted
from qpmsi_core.population import CARRIER, NO_CARRIER, Candidates, Population
from qpmsi_core.problem.requirement import (
    Attempts,
    Easing,
    Requirement,
    Standing,
    UseRow,
    last_that_fits,
)
from qpmsi_core.settings import OTHER_GROUPS, CrossingRules, Settings, as_limit, by_group, name_hint
from qpmsi_core.solver import Program, add_group_rows

TESTED = "tested"
_AS_IN_TABLES = {"yes": "tested", "no": "untested"}


@dataclass(frozen=True)
class Quota:
    """The minimum or the maximum for the groups of one column, as a setting states it."""

    option: str  # that setting
    column: str | None  # None for the near-identical sets
    numbers: Mapping[str, int]  # by group, with OTHER_GROUPS for the rest
    is_minimum: bool = False
    is_by_column: bool = False  # the setting holds a limit for each of several columns

    @property
    def word(self) -> str:
        return "minimum" if self.is_minimum else "maximum"

    def groups_text(self, names: Collection[str]) -> str:
        """Return words such as: each Family; Maturity 'late'."""
        kind = self.column or "set of near-identical lines"
        return f"each {kind}" if OTHER_GROUPS in names else f"{kind} {listing(names)}"

    def changed(self, settings: Settings, numbers: Mapping[str, int]) -> Settings:
        """Return the settings with other numbers for this quota. With none, it is dropped."""
        if self.is_by_column and self.column is not None:
            return settings.with_entry(self.option, self.column, as_limit(numbers))
        return settings.replace(**{self.option: as_limit(numbers)})


def quotas_on(settings: Settings, column: str, *, by_column: bool) -> tuple[Quota, Quota]:
    """Return a column's minimum and maximum, which may be empty. Without `by_column`, those of `group_by`."""
    options = ("at_least", "at_most") if by_column else ("min_per_group", "max_per_group")

    def quota(option: str, is_minimum: bool) -> Quota:
        stated = getattr(settings, option).get(column) if by_column else getattr(settings, option)
        return Quota(option, column, by_group(stated), is_minimum, by_column)

    return quota(options[0], True), quota(options[1], False)


def grouped_columns(settings: Settings) -> list[str]:
    """Return the columns whose groups the settings speak of."""
    return list(dict.fromkeys(filter(None, [settings.group_by, *settings.at_least, *settings.at_most])))


@dataclass(frozen=True, eq=False)
class LimitOnGroups(Requirement):
    """Each group of one column gives at least some number of lines, or at most."""

    quota: Quota
    names: tuple[str, ...]  # of the groups
    codes: Ints  # (n,) each candidate's position in `names`, or -1 for no group
    limits: Floats  # (groups,) 0 for no minimum, and inf for no maximum
    size: int
    column_number: int = 0  # among the `grouped_columns`

    def counts(self, lines: Ints | Bools) -> Ints:
        """Return how many of these candidates are in each group."""
        codes = self.codes[lines]
        return np.bincount(codes[codes >= 0], minlength=len(self.names))

    @property
    def limited_groups(self) -> Ints:
        return np.flatnonzero((self.limits > 0) if self.quota.is_minimum else np.isfinite(self.limits))

    @property
    def description(self) -> str:
        amounts = set(self.quota.numbers.values())
        amount = f"of {counted(amounts.pop(), 'line')} " if len(amounts) == 1 else ""
        return f"the {self.quota.word} {amount}for {self.quota.groups_text(self.quota.numbers)}"

    def added_to(self, program: Program) -> Program:
        sign, loosest = (1.0, 0) if self.quota.is_minimum else (-1.0, self.size)
        # Lines without a group make up one more, which has no limit.
        codes = np.where(self.codes < 0, len(self.names), self.codes)
        limits = np.append(self.limits, loosest)
        if not self.quota.is_minimum:
            program = replace(program, allowed=program.allowed & (program.forced | (limits[codes] > 0)))
            limits = np.minimum(limits, self.size)
        if (limits == loosest).all():
            return program
        return replace(
            program, rows=add_group_rows(program.rows, codes, np.full(len(codes), sign), sign * limits)
        )

    def standings(self, members: Ints) -> list[Standing]:
        counts = self.counts(members)
        return [
            Standing(
                f"Lines of {self.quota.column} {self.names[group]}",
                "at least" if self.quota.is_minimum else "at most",
                self.limits[group],
                counts[group],
                place=(self.column_number, group),
            )
            for group in self.limited_groups
        ]

    def binds(self, standing: Standing, is_better_if_broken: Callable[[], bool | None]) -> bool | None:
        """A proof for each group would take too long, so a group binds if it is at its limit."""
        return bool(standing.attained == standing.limit)

    def dropped(self, settings: Settings) -> Settings:
        return self.quota.changed(settings, {})

    def eased(self, attempts: Attempts) -> Iterator[Easing]:
        """Find the strictest number that works, and move the stricter numbers to it."""
        quota = self.quota
        sign, loosest = (1, 0) if quota.is_minimum else (-1, -self.size)

        def beyond(level: int) -> dict[str, int]:
            return {name: sign * level for name, limit in quota.numbers.items() if sign * limit > level}

        def at(level: int) -> Settings:
            return quota.changed(attempts.settings, {**quota.numbers, **beyond(level)})

        strictest = max(sign * limit for limit in quota.numbers.values())
        level = last_that_fits(loosest, strictest - 1, lambda level: attempts.fits(at(level)))
        if level is not None:
            groups = quota.groups_text(beyond(level))
            yield Easing(f"Set the {quota.word} for {groups} to {counted(sign * level, 'line')}.", at(level))

    def possible_sizes(self, forced: Bools, allowed: Bools) -> tuple[int, int]:
        fewest, most = int(forced.sum()), int(allowed.sum())
        if self.quota.is_minimum:
            return fewest + int(np.maximum(self.limits - self.counts(forced), 0).sum()), most
        return fewest, most - int(np.maximum(self.counts(allowed) - self.limits, 0).sum())

    def _shares_of(self, total_uses: int) -> Iterator[tuple[int, int]]:
        """Yield each limited group with its limit on uses: m of s lines become m / s of the uses.

        A minimum is rounded down, but is 1 or more. A maximum is rounded up.
        """
        for group in self.limited_groups.tolist():
            share = total_uses * int(self.limits[group])
            yield group, max(1, share // self.size) if self.quota.is_minimum else -(-share // self.size)

    def use_rows(
        self, program: Program, parents: Ints, total_uses: int, rules: CrossingRules
    ) -> list[UseRow]:
        if not rules.keep_groups:
            return []
        sign, rule = 1.0 if self.quota.is_minimum else -1.0, "the groups' shares of the uses"
        way_out = Remedy("Let the groups' shares of the uses change.", {"keep_groups": False})
        return [
            UseRow(rule, sign * (self.codes[parents] == group), sign * limit, way_out)
            for group, limit in self._shares_of(total_uses)
        ]

    def plan_warning(self, parents: Ints, uses: Ints) -> Note | None:
        used, is_minimum = self.counts(np.repeat(parents, uses)), self.quota.is_minimum
        missed = [
            f"{quoted(self.names[group])} has {counted(int(used[group]), 'use')}, not {limit} or "
            + ("more" if is_minimum else "fewer")
            for group, limit in self._shares_of(int(uses.sum()))
            if (used[group] < limit if is_minimum else used[group] > limit)
        ]
        if not missed:
            return None
        text = f"The plan undoes the {self.quota.word} for {self.quota.column}: {joined(missed, 3)}."
        return caution(text, Remedy("Keep the groups' shares in the crosses.", {"keep_groups": True}))


class LimitOnIdentical(LimitOnGroups):
    """Each set of near-identical lines gives at most some number of lines. All sets share one row."""

    @classmethod
    def of(cls, candidates: Candidates, most: int, size: int) -> "LimitOnIdentical":
        sets, quota = candidates.identical_sets, Quota("max_identical", None, by_group(most))
        names = tuple(map(set_name, range(int(sets.max()) + 1)))
        return cls(quota, names, sets, np.full(len(names), float(most)), size)

    def standings(self, members: Ints) -> list[Standing]:
        most, chosen = self.quota.numbers[OTHER_GROUPS], self.counts(members).max(initial=1)
        return [Standing("Lines of one near-identical set", "at most", most, chosen, place=(np.inf,))]

    def binds(self, standing: Standing, is_better_if_broken: Callable[[], bool | None]) -> bool | None:
        can_break = not self.is_met(np.arange(len(self.codes)))
        return can_break and is_better_if_broken()

    def use_rows(
        self, program: Program, parents: Ints, total_uses: int, rules: CrossingRules
    ) -> list[UseRow]:
        return []  # a plan has its own rule for near-identical lines

    def plan_warning(self, parents: Ints, uses: Ints) -> None:
        return None


def set_name(number: int) -> str:
    """Return what a near-identical set is called."""
    return f"set {number + 1}" if number >= 0 else ""


def limits_of(candidates: Candidates, settings: Settings, size: int, notes: Notes) -> list[LimitOnGroups]:
    """Return the minima, then the maxima, and then the limit on near-identical lines."""
    found: list[LimitOnGroups] = []
    for number, column in enumerate(grouped_columns(settings)):
        quotas = [*quotas_on(settings, column, by_column=False)] if column == settings.group_by else []
        quotas = [each for each in (*quotas, *quotas_on(settings, column, by_column=True)) if each.numbers]
        option = next((quota.option for quota in quotas if quota.is_by_column), "group_by")
        names, codes = _groups_of(candidates, column, option)
        limits = [LimitOnGroups(each, names, codes, _limits(each, names), size, number) for each in quotas]
        if any(limit.limited_groups.size for limit in limits) and (ungrouped := int((codes < 0).sum())):
            notes.warn(f"No group limit applies to the {counted(ungrouped, 'line')} with no {column}.")
        found += limits
    found.sort(key=lambda limit: (not limit.quota.is_minimum, limit.quota.is_by_column))
    if settings.max_identical is not None:
        found.append(LimitOnIdentical.of(candidates, settings.max_identical, size))
    return found


def _groups_of(candidates: Candidates, column: str, option: str) -> tuple[tuple[str, ...], Ints]:
    """Return the names of a column's groups, and each candidate's position among them."""
    labels = group_labels(candidates, column, option)
    # A gene has both groups, even if no candidate is a carrier, or every one is.
    names = (NO_CARRIER, CARRIER) if column in candidates.genes else tuple(sorted(set(labels) - {""}))
    if not names:
        raise InputError(f"The column {column!r} is empty. Group by another.", option=option)
    codes = {name: code for code, name in enumerate(names)}
    return names, np.array([codes.get(label, -1) for label in labels])


def _limits(quota: Quota, names: tuple[str, ...]) -> Floats:
    """Return the quota's number for each group."""
    numbers = quota.numbers
    if set(names) <= set(_AS_IN_TABLES.values()):
        numbers = {_AS_IN_TABLES.get(name, name): number for name, number in numbers.items()}
    for name in numbers.keys() - {OTHER_GROUPS, *names}:
        message = f"{quota.option} names the group {name!r}, which has no candidates."
        raise InputError(message + name_hint(name, names, "groups"), option=quota.option)
    for_others = numbers.get(OTHER_GROUPS, 0 if quota.is_minimum else np.inf)
    return np.array([numbers.get(name, for_others) for name in names], np.float64)


def with_genes(candidates: Candidates, genes: Mapping[str, str]) -> Candidates:
    """Return the candidates with a column of carriers for each gene."""
    if not genes:
        return candidates
    pool = candidates.pool
    if (markers := pool.relatedness.markers) is None:
        message = "A gene is found by its marker's name, and these data have no named markers."
        remedy = "Give such a marker file, or put a column of yes and no in the trait file."
        raise InputError(f"{message} {remedy}", option="genes")
    for name in genes:
        check_gene_name(pool, name)
    rows = pd.Index(pool.lines).get_indexer(pd.Index(candidates.lines))
    return replace(candidates, genes={name: markers.carriers(gene)[rows] for name, gene in genes.items()})


def check_gene_name(population: Population, name: str) -> None:
    if not name.strip() or name in (*population.columns, population.id_column, TESTED):
        raise InputError(f"A gene needs a name that no column has, not {quoted(name)}.", option="genes")


def group_labels(candidates: Candidates, column: str, option: str = "group_by") -> list[str]:
    """Return each candidate's cell in a column of the trait file, in a gene's, or in the column `tested`."""
    columns = candidates.pool.columns
    if column in candidates.genes:
        return candidates.genes[column].tolist()
    if candidates.prediction and column == tested_column(columns):
        return ["tested" if tested else "untested" for tested in candidates.prediction.tested]
    if column not in columns:
        known = (*columns, *candidates.genes)
        hint = " It comes with predictions." if column == TESTED else name_hint(column, known, "columns")
        raise InputError(
            f"The trait file has no column {column!r} to group by.{hint}", option=option, choices=known
        )
    return [label.strip() for label in columns.loc[list(candidates.lines), column]]


def tested_column(taken: Container[str]) -> str:
    return f"qpmsi_{TESTED}" if TESTED in taken else TESTED
