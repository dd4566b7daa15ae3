"""Sexes and pools: sets of lines that cannot be crossed with each other, and limits that even them out."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from qpmsi_core.arrays import Bools, Ints
from qpmsi_core.crossing.parents import Parents, crosses_and_uses
from qpmsi_core.notes import quoted
from qpmsi_core.problem import group_labels
from qpmsi_core.settings import CrossingRules

Limits = dict[str, Any]  # to add to the settings: at_least or at_most by column and group, or include


@dataclass(frozen=True, eq=False)
class Side:
    description: str  # follows "are"
    column: str | None  # the column that marks its lines, if one does
    members: Bools  # (n,) among the candidates


def sides_of(parents: Parents, rules: CrossingRules) -> list[Side]:
    female, male = parents.sexes(rules)
    found = [Side("female only", rules.sex_column, female), Side("male only", rules.sex_column, male)]
    if column := rules.cross_between:
        labels = _labels(parents, column)
        pools = sorted(set(parents.labels(column)) - {""})
        found += [Side(f"of {column} {quoted(pool)}", column, labels == pool) for pool in pools]
    return found


class Shortage:
    """The largest side among the parents, and the mates that it has and could have."""

    def __init__(self, parents: Parents, rules: CrossingRules) -> None:
        problem, ranked = parents.selection.problem, parents.selection.ranked
        self._parents = parents
        self.side = max(sides_of(parents, rules), key=lambda side: side.members[ranked].sum())
        by_index = np.argsort(-problem.index, kind="stable")
        in_turn = np.concatenate([ranked, by_index[problem.allowed[by_index] & ~np.isin(by_index, ranked)]])
        self._own, self._others = (in_turn[self.side.members[in_turn] == is_own] for is_own in (True, False))
        self.mates = int((~self.side.members[ranked]).sum())
        count = crosses_and_uses(rules, problem.size)[0]
        self.mates_wanted = min(problem.size // 2, count, len(self._others))

    def limits(self, mates: int) -> Iterator[Limits]:
        """Yield ways to ask for this many mates, the plainest first."""
        problem, column = self._parents.selection.problem, self.side.column
        if column:
            others, own = self._groups(column, self._others[:mates]), self._groups(column, self._own[:mates])
            if "" not in others:
                yield {"at_least": {column: others | (own if len(own) == 1 and "" not in own else {})}}
            if len(labels := self._groups(column, self._own)) == 1 and "" not in labels:
                yield {"at_most": {column: dict.fromkeys(labels, problem.size - mates)}}
        if not column or "" in others:
            yield {"include": tuple(problem.lines[at] for at in self._others[:mates])}

    def _groups(self, column: str, members: Ints) -> dict[str, int]:
        return dict(Counter(_labels(self._parents, column)[members]))


def limits_within(parents: Parents, rules: CrossingRules) -> Limits:
    """Where crosses stay within groups, ask for enough lines in each group whose parents lack mates."""
    if not (column := rules.cross_within):
        return {}
    least = crosses_and_uses(rules, len(parents.lines))[1]
    counts = Counter(parents.labels(column))
    enough = least + 1 - counts.pop("", 0)
    small = {group: enough for group, count in counts.items() if count < enough}
    return {"at_least": {column: small}} if small else {}


def _labels(parents: Parents, column: str) -> np.ndarray:
    return np.array(group_labels(parents.selection.problem.candidates, column), object)
