"""The selected lines as parents, and the crossing rules checked against them."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.crossing.sexes import sexes_in
from qpmsi_core.errors import InputError
from qpmsi_core.notes import counted, listing, quoted
from qpmsi_core.problem import Problem, group_labels, line_finder
from qpmsi_core.selection import Selection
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
        for option, both in (
            ("female_only", female & male_by_column),
            ("male_only", male & female_by_column),
        ):
            if lines := [candidates.lines[at] for at in np.flatnonzero(both)]:
                raise InputError(
                    f"Listed as {option.replace('_', ' ')}, but of the other sex in the column "
                    f"{quoted(rules.sex_column)}: {listing(lines)}. Correct the list or the column.",
                    option=option,
                )
        return female | female_by_column, male | male_by_column

    def labels(self, column: str, option: str = "cross_between") -> list[str]:
        labels = group_labels(self.selection.problem.candidates, column, option)
        return [labels[member] for member in self.selection.ranked]

    def check(self, rules: CrossingRules) -> list[str]:
        """Refuse rules that are mistakes. Return warnings about rules that do less than they seem to."""
        count, least, most = crosses_and_uses(rules, len(self.lines))
        if count > MOST_CROSSES:
            raise InputError(f"A plan takes up to {MOST_CROSSES:,} crosses. Ask for fewer.", option="crosses")
        self._check_names(rules)
        warnings = []
        for option in ("cross_between", "cross_within"):
            if (column := getattr(rules, option)) and (blanks := self.labels(column, option).count("")):
                warnings.append(
                    f"The {counted(blanks, 'parent')} with no {column} can be crossed with any other."
                )
        avoided = dict.fromkeys(name for pair in rules.avoid_cross for name in pair)
        if unknown := [name for name in avoided if not self._find(name)]:
            warnings.append(f"Among the crosses to avoid, but not in the data: {listing(unknown)}.")
        if least < most and (each := 2 * count / len(self.lines)) in (least, most):
            warnings.append(
                f"With {counted(count, 'cross')}, "
                f"every parent must have exactly {counted(int(each), 'use')}. "
                "For unequal uses, set the least below that and the most above it."
            )
        return warnings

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


def pair_text(pair: Pair) -> str:
    return " \N{MULTIPLICATION SIGN} ".join(pair)
