"""The selected lines as parents: the crossing rules checked against them, and stated as a `Mating`."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.crossing.mating import Mating
from qpmsi_core.errors import InputError
from qpmsi_core.explain import trait_values
from qpmsi_core.notes import Note, caution, column_and_group, counted, listing, quoted
from qpmsi_core.population import POOL, Candidates, Population
from qpmsi_core.problem import UseRow, group_labels, line_finder
from qpmsi_core.selection import Selection, penalty_of
from qpmsi_core.settings import NONE, CrossingRules, Pair, name_hint

MOST_PARENTS, MOST_CROSSES = 600, 3_000
FEMALE_WORDS = {"f", "fem", "female", "females", "\N{FEMALE SIGN}", "mother", "maternal", "dam", "seed"}
FEMALE_WORDS |= {"hembra", "femenino", "femea", "feminino", "femelle", "mere", "weiblich", "mutter"}
MALE_WORDS = {"m", "male", "males", "\N{MALE SIGN}", "father", "paternal", "sire", "pollen", "pollinator"}
MALE_WORDS |= {"macho", "masculino", "pere", "mannlich", "vater"}
_FEMALE = FEMALE_WORDS | {"w", "pistillate", "gynoecious", "malesterile", "cms"}
_MALE = MALE_WORDS | {"staminate", "androecious", "restorer"}
_EITHER = {"", "both", "either", "any", "na", "unknown", "hermaphrodite", "monoecious", "bisexual"}
_EITHER |= {"fm", "mf", "femalemale", "malefemale"}
_NOT_NEEDED = re.compile(r"only|parent|line\b|\b(?:and|or)\b|[^\w\N{FEMALE SIGN}\N{MALE SIGN}]|_")


def crosses_and_uses(rules: CrossingRules, parents: int) -> tuple[int, int, int]:
    """Return N, and the least and most uses, with the defaults worked out."""
    count = rules.crosses or min(parents, parents * (parents - 1) // 2)
    least = 2 * count // parents if rules.min_uses is None else rules.min_uses
    return count, least, rules.max_uses or -(-2 * count // parents)


class Parents:
    """The s selected lines, the highest index first, and what rules mean for them."""

    def __init__(self, selection: Selection) -> None:
        self.selection, self.lines = selection, selection.lines
        if not 2 <= len(self.lines) <= MOST_PARENTS:
            raise InputError(
                f"A crossing plan takes from 2 to {MOST_PARENTS} parents, and the selection has "
                f"{len(self.lines):,}. Change the number of lines to select.",
                option="size",
            )
        self._find = line_finder(selection.problem.population.every_line)
        self._positions = {line: position for position, line in enumerate(self.lines)}

    @cached_property
    def relationships(self) -> Floats:
        return self.selection.relationships()

    def position(self, name: str) -> int:
        """Return a line's place among the parents, or -1 if it is not selected."""
        return self._positions.get(self._find(name) or "", -1)

    def positions(self, pairs: Iterable[Pair]) -> Ints:
        """Return the positions of each pair's two lines, with shape (pairs, 2)."""
        return np.array([[self.position(name) for name in pair] for pair in pairs], np.int64).reshape(-1, 2)

    def sexes(self, rules: CrossingRules) -> tuple[Bools, Bools]:
        """Return which of all the candidates are female only, and which are male only."""
        candidates = self.selection.problem.candidates
        listed = ({*map(self._find, names)} for names in (rules.female_only, rules.male_only))
        female, male = (np.array([line in lines for line in candidates.lines]) for lines in listed)
        if not rules.sex_column:
            return female, male
        female_by_column, male_by_column = sexes_in(candidates, rules.sex_column)
        clashes = {"female_only": female & male_by_column, "male_only": male & female_by_column}
        for option, both in clashes.items():
            if lines := [candidates.lines[at] for at in np.flatnonzero(both)]:
                raise InputError(
                    f"Listed as {option.replace('_', ' ')}, but of the other sex in the column "
                    f"{quoted(rules.sex_column)}: {listing(lines)}. Correct the list or the column.",
                    option=option,
                )
        return female | female_by_column, male | male_by_column

    def labels(self, column: str, option: str = "cross_between") -> list[str]:
        """Return each parent's group in a column."""
        return list(self.all_labels(column, option)[self.selection.ranked])

    def crossed_within(self, rules: CrossingRules) -> str | None:
        """Return the column whose groups stay apart. The next cycle of a hybrid programme keeps its pools."""
        pool = self.selection.problem.candidates.pool
        if rules.cross_within:
            return None if rules.cross_within == NONE and NONE not in pool.columns else rules.cross_within
        has_pools = pool.hybrids and pool.hybrids.parentage.has_two_pools
        return POOL if has_pools and rules.cross_between != POOL else None

    def all_labels(self, column: str, option: str = "cross_between") -> np.ndarray:
        """Return the group of every candidate, selected or not."""
        return np.array(group_labels(self.selection.problem.candidates, column, option), object)

    def values(self, trait: str) -> Floats:
        """Return each parent's value as the table of lines has it; else its prediction; else NaN."""
        problem, pool = self.selection.problem, self.selection.problem.candidates.pool
        if (own := inbreds_values(pool, trait)) is not None:
            return own.reindex(self.lines).to_numpy()
        values = self._values[trait].to_numpy()
        if not np.isnan(values).any():
            return values
        return np.where(np.isnan(values), problem.candidates.values_of(trait)[self.selection.ranked], values)

    @cached_property
    def _values(self) -> pd.DataFrame:
        return trait_values(self.selection.problem, self.lines)

    def distances(self, trait: str) -> Floats:
        """Return how far each two parents differ, (s, s). Rounding errors are gone, so 7.3 - 0.3 is 7."""
        values = self.values(trait)
        return np.abs(values[:, None] - values).round(9)

    def required_groups(self, rules: CrossingRules) -> list[tuple[str, str]]:
        """Return the column and the group of each rule that gives every cross a parent of one group."""
        candidates = self.selection.problem.candidates
        found = [
            column_and_group(text, [*candidates.pool.columns, *candidates.genes]) for text in rules.cross_with
        ]
        for column, group in found:
            groups = sorted(set(self.all_labels(column, "cross_with")) - {""})
            if group not in groups:
                cause = (
                    f"No candidate has {quoted(group)} in {quoted(column)}."
                    if group
                    else "Give COLUMN:GROUP."
                )
                raise InputError(cause + name_hint(group, groups, "groups"), option="cross_with")
        return found

    def check(self, rules: CrossingRules) -> Iterator[Note]:
        """Refuse rules that are mistakes. Yield warnings about rules that do less than they seem to."""
        count, least, most = crosses_and_uses(rules, len(self.lines))
        if count > MOST_CROSSES:
            raise InputError(f"A plan takes up to {MOST_CROSSES:,} crosses. Ask for fewer.", option="crosses")
        self._check_names(rules)
        columns = {"cross_between": rules.cross_between, "cross_within": self.crossed_within(rules)}
        for option, column in columns.items():
            if column and (blanks := self.labels(column, option).count("")):
                yield caution(
                    f"The {counted(blanks, 'parent')} with no {column} can be crossed with any other."
                )
        for trait in rules.max_apart:
            if unknown := list(compress(self.lines, np.isnan(self.values(trait)))):
                yield caution(f"With no value for {trait}, {listing(unknown)} can be crossed with any other.")
        avoided = dict.fromkeys(name for pair in rules.avoid_cross for name in pair)
        if unknown := [name for name in avoided if not self._find(name)]:
            yield caution(f"Among the crosses to avoid, but not in the data: {listing(unknown)}.")
        if least < most and (each := 2 * count / len(self.lines)) in (least, most):
            yield caution(
                f"With {counted(count, 'cross')}, "
                f"every parent must have exactly {counted(int(each), 'use')}. "
                "For unequal uses, set the least below that and the most above it."
            )

    def _check_names(self, rules: CrossingRules) -> None:
        musts = [name for pair in rules.must_cross for name in pair]
        named = {"female_only": rules.female_only, "male_only": rules.male_only, "must_cross": musts}
        for option, names in named.items():
            for name in names:
                if not self._find(name):
                    hint = name_hint(name, self.lines, "selected lines")
                    raise InputError(f"There is no line {name!r}.{hint}", option=option)
        if both := set(map(self._find, rules.female_only)) & set(map(self._find, rules.male_only)):
            shown = listing(sorted(map(str, both)))
            message = f"Both female only and male only: {shown}. Take each off one list."
            raise InputError(message, option="male_only")
        for first, second in rules.must_cross:
            if self._find(first) == self._find(second):
                message = (
                    f"A line cannot be crossed with itself. Take {quoted(first)} off the crosses to make."
                )
                raise InputError(message, option="must_cross")


def inbreds_values(pool: Population, trait: str) -> pd.Series | None:
    """Check a trait of `max_apart`. Return the values of inbred parents, if they were grown too."""
    if trait not in pool.values or trait in pool.unreadable:
        cause = pool.unreadable.get(trait) or f"There is no column {quoted(trait)} of numbers, such as days."
        raise InputError(cause + name_hint(trait, pool.values, "traits"), option="max_apart")
    return pool.hybrids.parentage.own_values(trait) if pool.hybrids else None


def mating_for(parents: Parents, rules: CrossingRules, ignored: Collection[str] = ()) -> Mating:
    """Return the rules as arrays, without the `ignored` rules of the selection, and with no objective yet."""
    size = len(parents.lines)
    count, least, most = crosses_and_uses(rules, size)
    forced = _matrix(parents, rules.must_cross)
    apart = [each.members[parents.selection.ranked] for each in mating_types(parents, rules)]
    allowed = _allowed(parents, rules, forced, apart)
    lowest = np.maximum(least, forced.sum(axis=1))
    highest = np.minimum(min(most, count), allowed.sum(axis=1))
    # Lines that cannot be crossed with each other are in at most N crosses together.
    tight = [members.astype(np.float64) for members in apart if highest[members].sum() > count]
    rows = [(np.negative(members), -float(count)) for members in tight]
    rows += [(row.values, row.least) for row in use_rows(parents, rules) if row.rule not in ignored]
    return Mating(
        count=count,
        gain=np.zeros(size),
        curvature=np.zeros((size, size)),
        least=lowest,
        most=highest,
        rows=np.array([row for row, _ in rows]).reshape(-1, size),
        floors=np.array([floor for _, floor in rows], np.float64),
        allowed=allowed,
        forced=forced,
        cost=parents.relationships,
    )


def with_objective(parents: Parents, mating: Mating, k: float) -> Mating:
    """Add the selection's objective at x = s n / 2N. At equal uses n, that x is the selection itself."""
    problem, members = parents.selection.problem, parents.selection.ranked
    scale = problem.size / (2 * mating.count)
    if not k:
        return replace(mating, gain=scale * problem.index[members])
    penalty = penalty_of(problem.at_k(k, problem.trade_off.measure))
    return replace(
        mating,
        gain=scale * (problem.index[members] - k * penalty.linear[members]),
        curvature=k * scale**2 * penalty.relationship.block(members),
    )


def use_rows(parents: Parents, rules: CrossingRules) -> list[UseRow]:
    """Return what the requirements of the selection ask of the uses."""
    selection, total = parents.selection, 2 * crosses_and_uses(rules, len(parents.lines))[0]
    return [
        row
        for each in selection.problem.requirements
        for row in each.use_rows(selection.program, selection.ranked, total, rules)
    ]


def _matrix(parents: Parents, pairs: Iterable[Pair]) -> Bools:
    positions = parents.positions(pairs)
    first, second = positions[(positions >= 0).all(axis=1)].T
    matrix = np.zeros((len(parents.lines),) * 2, np.bool_)
    matrix[first, second] = matrix[second, first] = True
    return matrix


def _allowed(parents: Parents, rules: CrossingRules, forced: Bools, apart: list[Bools]) -> Bools:
    barred = _matrix(parents, rules.avoid_cross) | np.eye(len(parents.lines), dtype=np.bool_)
    for members in apart:
        barred[np.ix_(members, members)] = True
    if column := parents.crossed_within(rules):
        labels = np.array(parents.labels(column, "cross_within"), object)
        barred |= (labels[:, None] != labels) & np.outer(labels != "", labels != "")
    for trait, most in rules.max_apart.items():
        barred |= parents.distances(trait) > most
    if not rules.allow_identical:
        sets = parents.selection.problem.candidates.identical_sets[parents.selection.ranked]
        barred |= (sets[:, None] == sets) & (sets >= 0) & ~forced
    return ~barred


@dataclass(frozen=True, eq=False)
class MatingType:
    """Lines that cannot be crossed with each other: one sex, one pool, or those that lack a gene."""

    description: str  # follows "are"
    column: str | None  # the column that marks its lines, if one does
    members: Bools  # (n,) among the candidates


def mating_types(parents: Parents, rules: CrossingRules) -> list[MatingType]:
    female, male = parents.sexes(rules)
    found = [
        MatingType("female only", rules.sex_column, female),
        MatingType("male only", rules.sex_column, male),
    ]
    if column := rules.cross_between:
        labels = parents.all_labels(column)
        pools = sorted(set(parents.labels(column)) - {""})
        found += [MatingType(f"of {column} {quoted(pool)}", column, labels == pool) for pool in pools]
    for name, group in parents.required_groups(rules):
        found.append(MatingType(f"not of {name} {quoted(group)}", name, parents.all_labels(name) != group))
    return found


def sexes_in(candidates: Candidates, column: str) -> tuple[Bools, Bools]:
    """Return which candidates are female only, and which are male only."""
    labels = group_labels(candidates, column, "sex_column")
    words = {
        label: _NOT_NEEDED.sub("", unicodedata.normalize("NFKD", label).lower()) for label in set(labels)
    }
    if unknown := sorted(label for label, word in words.items() if word not in _FEMALE | _MALE | _EITHER):
        raise InputError(
            f"The column {quoted(column)} has {listing(unknown)}, not known as a sex. Write F or female, "
            "M or male, and both or nothing for a line that can be either.",
            option="sex_column",
        )
    female, male = (np.array([words[label] in sex for label in labels]) for sex in (_FEMALE, _MALE))
    return female, male
