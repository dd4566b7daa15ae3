"""A selection and crossing rules brought together: names resolved, and the arrays of a `Mating`."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.crossing.mating import Mating
from qpmsi_core.errors import InputError
from qpmsi_core.notes import counted, listing, quoted
from qpmsi_core.problem import Problem, group_labels, line_finder
from qpmsi_core.selection import Selection, floor_row, penalty_of
from qpmsi_core.settings import CrossingRules, Pair, name_hint

MOST_PARENTS, MOST_CROSSES = 600, 3_000


def crosses_and_uses(rules: CrossingRules, parents: int) -> tuple[int, int, int]:
    """N, and the least and most uses, with the defaults worked out."""
    count = rules.crosses or min(parents, parents * (parents - 1) // 2)
    least = 2 * count // parents if rules.min_uses is None else rules.min_uses
    return count, least, rules.max_uses or -(-2 * count // parents)


def every_line(problem: Problem) -> list[str]:
    """The IDs in either file."""
    pool = problem.candidates.pool
    return [*pool.lines, *pool.unmatched["line"]]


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
        self._find = line_finder(every_line(selection.problem))
        self._positions = {line: position for position, line in enumerate(self.lines)}

    @cached_property
    def relationships(self) -> Floats:
        return self.selection.relationships()

    def position(self, name: str) -> int:
        """-1 for a line that is not selected."""
        return self._positions.get(self._find(name) or "", -1)

    def positions(self, pairs: Iterable[Pair]) -> Ints:
        """(pairs, 2)"""
        return np.array([[self.position(name) for name in pair] for pair in pairs], np.int64).reshape(-1, 2)

    def marked(self, names: Iterable[str]) -> Bools:
        return np.isin(np.arange(len(self.lines)), [self.position(name) for name in names])

    def labels(self, column: str, option: str = "cross_between") -> list[str]:
        labels = group_labels(self.selection.problem.candidates, column, option)
        return [labels[member] for member in self.selection.ranked]

    def check(self, rules: CrossingRules) -> list[str]:
        """Refuse rules that cannot be meant as they stand. Return warnings about those that do less."""
        count, least, most = crosses_and_uses(rules, len(self.lines))
        if count > MOST_CROSSES:
            raise InputError(f"A plan takes up to {MOST_CROSSES:,} crosses. Ask for fewer.", option="crosses")
        self._check_names(rules)
        warnings = [
            text for option in ("cross_between", "cross_within") for text in self._blanks(rules, option)
        ]
        if unknown := dict.fromkeys(
            name for pair in rules.avoid_cross for name in pair if not self._find(name)
        ):
            warnings.append(f"Among the crosses to avoid, but not in the data: {listing(unknown)}.")
        if least < most and 2 * count in (least * len(self.lines), most * len(self.lines)):
            warnings.append(
                f"{counted_crosses(count)} leave every parent exactly "
                f"{counted(2 * count // len(self.lines), 'use')}. "
                "For unequal uses, set the least below that and the most above it."
            )
        return warnings

    def _check_names(self, rules: CrossingRules) -> None:
        musts = [name for pair in rules.must_cross for name in pair]
        for option, names in (
            ("female_only", rules.female_only),
            ("male_only", rules.male_only),
            ("must_cross", musts),
        ):
            for name in names:
                if not self._find(name):
                    hint = name_hint(name, self.lines, "selected lines")
                    raise InputError(f"There is no line {name!r}.{hint}", option=option)
        if both := set(map(self._find, rules.female_only)) & set(map(self._find, rules.male_only)):
            message = (
                f"Both female only and male only: {listing(sorted(map(str, both)))}. Take each off one list."
            )
            raise InputError(message, option="male_only")
        for first, second in rules.must_cross:
            if self._find(first) == self._find(second):
                message = (
                    f"A line cannot be crossed with itself. Take {quoted(first)} off the crosses to make."
                )
                raise InputError(message, option="must_cross")

    def _blanks(self, rules: CrossingRules, option: str) -> list[str]:
        column = getattr(rules, option)
        count = 0 if column is None else self.labels(column, option).count("")
        return [f"The {counted(count, 'parent')} with no {column} can be crossed with any other."] * (
            count > 0
        )

    def mating(self, rules: CrossingRules, *, with_floors: bool = True) -> Mating:
        """With no objective for the uses yet; see `valued`."""
        size = len(self.lines)
        count, least, most = crosses_and_uses(rules, size)
        forced, apart = self._matrix(rules.must_cross), self._kept_apart(rules)
        allowed = self._allowed(rules, forced, apart)
        lowest = np.maximum(least, forced.sum(axis=1))
        highest = np.minimum(min(most, count), allowed.sum(axis=1))
        # Lines that cannot be crossed with each other are in at most N crosses together.
        tight = [members.astype(np.float64) for members in apart if highest[members].sum() > count]
        rows = [(np.negative(members), -float(count)) for members in tight]
        rows += self._floors(count) if with_floors else []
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
            cost=self.relationships,
        )

    def valued(self, mating: Mating, k: float) -> Mating:
        """The selection's objective at x = s n / 2N, which is that selection itself at equal uses."""
        problem, members = self.selection.problem, self.selection.ranked
        settings = problem.settings.at_k(k).replace(measure=measure_of(self.selection))
        penalty, scale = penalty_of(replace(problem, settings=settings)), problem.size / (2 * mating.count)
        return replace(
            mating,
            gain=scale * (problem.index[members] - k * penalty.linear[members]),
            curvature=k * scale**2 * penalty.relationship.block(members),
        )

    def _floors(self, count: int) -> list[tuple[Floats, float]]:
        problem = self.selection.problem
        rows = (floor_row(problem, trait) for trait in problem.min_gains)
        return [(y[self.selection.ranked], floor * 2 * count / problem.size) for y, floor in rows]

    def _matrix(self, pairs: Iterable[Pair]) -> Bools:
        positions = self.positions(pairs)
        first, second = positions[(positions >= 0).all(axis=1)].T
        matrix = np.zeros((len(self.lines),) * 2, np.bool_)
        matrix[first, second] = matrix[second, first] = True
        return matrix

    def _kept_apart(self, rules: CrossingRules) -> list[Bools]:
        """Sets of parents, no two of which may be crossed."""
        labels = np.array(self.labels(rules.cross_between) if rules.cross_between else [], object)
        groups = [labels == label for label in sorted(set(labels) - {""})]
        return [self.marked(rules.female_only), self.marked(rules.male_only), *groups]

    def _allowed(self, rules: CrossingRules, forced: Bools, apart: list[Bools]) -> Bools:
        barred = self._matrix(rules.avoid_cross) | np.eye(len(self.lines), dtype=np.bool_)
        for members in apart:
            barred[np.ix_(members, members)] = True
        if rules.cross_within:
            labels = np.array(self.labels(rules.cross_within, "cross_within"), object)
            barred |= (labels[:, None] != labels) & np.outer(labels != "", labels != "")
        if not rules.allow_identical:
            sets = self.selection.problem.candidates.identical_sets[self.selection.ranked]
            barred |= (sets[:, None] == sets) & (sets >= 0) & ~forced
        return ~barred


def measure_of(selection: Selection) -> str:
    return "diversity" if selection.settings.weighs_diversity else "relatedness"


def counted_crosses(count: int) -> str:
    return "1 cross" if count == 1 else f"{count:,} crosses"


def pair_text(pair: Pair) -> str:
    return " \N{MULTIPLICATION SIGN} ".join(pair)
