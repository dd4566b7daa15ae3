"""The remedy that selects again, with enough lines of each sex or pool. It is tried before it is offered."""

import threading
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from qpmsi_core.arrays import Ints
from qpmsi_core.crossing.conflicts import RuleAttempts
from qpmsi_core.crossing.parents import Parents, crosses_and_uses, mating_for, mating_types, with_objective
from qpmsi_core.crossing.plan import CrossingPlan
from qpmsi_core.crossing.search import search
from qpmsi_core.errors import InfeasibleError, Remedy, SelectionRemedy
from qpmsi_core.notes import counted, listing, quoted
from qpmsi_core.problem import build_problem
from qpmsi_core.selection import SettingsAttempts, solve
from qpmsi_core.settings import CrossingRules, Settings, as_limit, by_group
from qpmsi_core.solver import Deadline

_SECONDS_IN_ALL, _SECONDS_FOR_A_PROOF, _SECONDS_FOR_A_PLAN = 20, 1, 2
_MOST_ROUNDS = 4  # sexes and pools may both be uneven, and new lines may bring a new shortage
_CLEARLY_BETTER = 0.05  # standard deviations of gain
_FEW_MATES = 1 / 3  # of the parents; each of them is then used at least twice as often as the rest
Limits = dict[str, Any]  # to add to the settings: at_least or at_most by column and group, or include


def remedies_for_no_plan(
    parents: Parents, rules: CrossingRules, stop: threading.Event | None
) -> tuple[SelectionRemedy, ...]:
    found = _Reselector(parents, rules, stop).find()
    return found[:1] if found else ()


def poor_plan(plan: CrossingPlan, stop: threading.Event | None) -> tuple[str, SelectionRemedy] | None:
    """Return a warning and its remedy, if too few mates force uneven uses and other lines do better."""
    shortage, size, count = Shortage(plan.parents, plan.rules), len(plan.uses), len(plan.pairs)
    even_uses = -(-2 * count // size)
    if shortage.mates >= shortage.mates_wanted or shortage.mates * even_uses >= count:
        return None
    if (found := _Reselector(plan.parents, plan.rules, stop).find()) is None:
        return None
    remedy, parents = found
    mating = mating_for(parents, plan.rules.replace(**remedy.rule_changes))
    value = search(with_objective(parents, mating, plan.k or 0), 0, stop, _SECONDS_FOR_A_PLAN).value
    gain = (value - plan.found.value) / (size * plan.selection.problem.weighted_traits)
    if gain < _CLEARLY_BETTER and shortage.mates > _FEW_MATES * size:
        return None
    warning = (
        f"{size - shortage.mates} of the {size} selected lines are {shortage.largest.description}, so every "
        f"cross depends on {counted(shortage.mates, 'other line')}. {remedy.description}"
    )
    return warning, remedy


class _Reselector:
    def __init__(self, parents: Parents, rules: CrossingRules, stop: threading.Event | None) -> None:
        self._first, self._rules, self._deadline = parents, rules, Deadline(_SECONDS_IN_ALL, stop)
        self._population, self._settings = parents.selection.problem.population, parents.selection.settings
        self._attempts = SettingsAttempts(parents.selection.problem, stop)

    def find(self) -> tuple[SelectionRemedy, Parents] | None:
        parents, limits = self._first, Limits()
        for _ in range(_MOST_ROUNDS):
            if (stricter := next(self._stricter(parents, limits), None)) is None:
                break
            problem, limits = build_problem(self._population, self._with(stricter)), stricter
            try:
                parents = Parents(solve(problem, time_limit=_SECONDS_FOR_A_PROOF, stop=self._deadline.stop))
            except InfeasibleError:
                return None
        if not limits or self._lost_musts(parents):
            return None
        if (uses := RuleAttempts(parents, self._rules, self._deadline.stop).uses_that_work()) is None:
            return None
        return self._remedy(limits, uses), parents

    def _stricter(self, parents: Parents, limits: Limits) -> Iterator[Limits]:
        """Yield these limits with one more that the parents need, and that some selection meets."""
        shortage = Shortage(parents, self._rules)

        def for_mates(mates: int) -> Limits | None:
            return next(filter(self._fits, (_joined(limits, more) for more in shortage.limits(mates))), None)

        # Floors and other limits may leave room for fewer mates than are wanted.
        counts = range(shortage.mates_wanted, shortage.mates, -1)
        if counts and (best := for_mates(counts[0])):
            yield best
        fitting = counts[bisect_left(counts, True, key=lambda mates: for_mates(mates) is not None) :]
        if fitting and (best := for_mates(fitting[0])):
            yield best
        lost = {"include": lines} if (lines := self._lost_musts(parents)) else {}
        for more in (limits_within(parents, self._rules), lost):
            if more and self._fits(joined := _joined(limits, more)):
                yield joined

    def _lost_musts(self, parents: Parents) -> tuple[str, ...]:
        lost = (name for pair in self._rules.must_cross for name in pair if parents.position(name) < 0)
        return tuple(dict.fromkeys(self._first.lines[self._first.position(name)] for name in lost))

    def _with(self, limits: Limits) -> Settings:
        changes = _joined({option: getattr(self._settings, option) for option in limits}, limits)
        return self._settings.replace(**changes)

    def _fits(self, limits: Limits) -> bool:
        return bool(self._deadline.remaining) and self._attempts.fits(self._with(limits))

    def _remedy(self, limits: Limits, uses: Remedy) -> SelectionRemedy:
        settings = self._with(limits)
        description = f"Select {' and '.join(_in_words(limits))}. {uses.description}".strip()
        changes = {option: getattr(settings, option) for option in limits}
        return SelectionRemedy(description, changes, uses.changes, limits)


def _joined(limits: Limits, more: Limits) -> Limits:
    """Return both sets of limits as one. Where both have a number for a group, the stricter one holds."""
    joined = dict(limits)
    for option, added in more.items():
        if option == "include":
            joined[option] = tuple(dict.fromkeys([*limits.get(option, ()), *added]))
            continue
        joined[option], stricter = dict(limits.get(option, {})), max if option == "at_least" else min
        for column, numbers in added.items():
            old = by_group(joined[option].get(column))
            new = {group: stricter(number, old.get(group, number)) for group, number in numbers.items()}
            joined[option][column] = as_limit(old | new)
    return joined


def _in_words(limits: Limits) -> Iterator[str]:
    for option, limit in limits.items():
        if option == "include":
            yield f"the {'line' if len(limit) == 1 else 'lines'} {listing(limit)}"
            continue
        for column, numbers in limit.items():
            (first, number), *rest = sorted(numbers.items())
            parts = [f"{option.replace('_', ' ')} {counted(number, 'line')} of {column} {quoted(first)}"]
            parts += [f"{number} of {quoted(group)}" for group, number in rest]
            yield " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


class Shortage:
    """The largest mating type among the parents, and the mates that it has and could have."""

    def __init__(self, parents: Parents, rules: CrossingRules) -> None:
        problem, ranked = parents.selection.problem, parents.selection.ranked
        self._parents = parents
        self.largest = max(mating_types(parents, rules), key=lambda each: each.members[ranked].sum())
        by_index = np.argsort(-problem.index, kind="stable")
        in_turn = np.concatenate([ranked, by_index[problem.allowed[by_index] & ~np.isin(by_index, ranked)]])
        self._own, self._others = (
            in_turn[self.largest.members[in_turn] == is_own] for is_own in (True, False)
        )
        self.mates = int((~self.largest.members[ranked]).sum())
        count = crosses_and_uses(rules, problem.size)[0]
        self.mates_wanted = min(problem.size // 2, count, len(self._others))

    def limits(self, mates: int) -> Iterator[Limits]:
        """Yield ways to ask for this many mates, the plainest first."""
        problem, column = self._parents.selection.problem, self.largest.column
        if column:
            others, own = self._groups(column, self._others[:mates]), self._groups(column, self._own[:mates])
            if "" not in others:
                yield {"at_least": {column: others | (own if len(own) == 1 and "" not in own else {})}}
            if len(labels := self._groups(column, self._own)) == 1 and "" not in labels:
                yield {"at_most": {column: dict.fromkeys(labels, problem.size - mates)}}
        if not column or "" in others:
            yield {"include": tuple(problem.lines[at] for at in self._others[:mates])}

    def _groups(self, column: str, members: Ints) -> dict[str, int]:
        return dict(Counter(self._parents.all_labels(column)[members]))


def limits_within(parents: Parents, rules: CrossingRules) -> Limits:
    """Where crosses stay within groups, ask for enough lines in each group whose parents lack mates."""
    if not (column := rules.cross_within):
        return {}
    least = crosses_and_uses(rules, len(parents.lines))[1]
    counts = Counter(parents.labels(column))
    enough = least + 1 - counts.pop("", 0)
    small = {group: enough for group, count in counts.items() if count < enough}
    return {"at_least": {column: small}} if small else {}
