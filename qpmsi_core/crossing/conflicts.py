"""Why no plan fits: the rules in conflict, and changes that are known to give one."""

import math
import threading
from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np

from qpmsi_core.crossing.parents import (
    MOST_CROSSES,
    Parents,
    crosses_and_uses,
    mating_for,
    use_rows,
    with_objective,
)
from qpmsi_core.crossing.search import SearchResult, search
from qpmsi_core.errors import InfeasibleError, Remedy, SelectionRemedy
from qpmsi_core.notes import counted, listing, significant
from qpmsi_core.settings import NONE, CrossingRules, pair_text
from qpmsi_core.solver import Deadline

_SECONDS_FOR_AN_ATTEMPT, _SECONDS_IN_ALL = 2, 20
_WIDENINGS = 256
_STEPS = (1, 2, 3, 4, 6, 9, 14, 20, 50, 150, 600)


@dataclass(frozen=True, eq=False)
class _Rule:
    description: str
    dropped: dict[str, Any]  # the changes that drop it; empty for one that comes from the selection
    remedy: str = ""


def check_musts_are_selected(parents: Parents, rules: CrossingRules) -> None:
    absent = [pair for pair in rules.must_cross if min(map(parents.position, pair)) < 0]
    if absent:
        lines = dict.fromkeys(name for pair in absent for name in pair if parents.position(name) < 0)
        rest = tuple(pair for pair in rules.must_cross if pair not in absent)
        raise InfeasibleError(
            f"A cross that must be made needs {listing(lines)}, not among the selected lines. "
            "Force those lines into the selection, or do without the cross.",
            conflicts=(f"the cross {listing(map(pair_text, absent))}",),
            remedies=(Remedy(f"Do without {listing(map(pair_text, absent))}.", {"must_cross": rest}),),
        )


def nearest_rules(parents: Parents, rules: CrossingRules, stop: threading.Event | None) -> Remedy | None:
    """Where the user has set no rule, return the least easing that gives a plan, and the words for it.

    Near-identical lines are never crossed unasked, and a number of crosses that the user gave is kept.
    """
    if rules.for_the_plan != CrossingRules(crosses=rules.crosses):
        return None
    attempts = RuleAttempts(parents, rules, stop)
    found = attempts.uses_that_work() or (None if rules.crosses else attempts.count_that_works())
    if found is None or not found.changes:
        return None
    size = len(parents.lines)
    count, least, most = crosses_and_uses(rules.replace(**found.changes), size)
    cause = f"{size} parents are too few"
    if parents.crossed_within(rules):
        cause = "the crosses stay within the pools"
    elif parents.selection.has_near_identical:
        cause = "near-identical lines are not crossed with each other"
    uses = f"from {least} to {most} times" if least < most else counted(most, "time")
    text = (
        f"No plan of {counted(attempts.count, 'cross')} uses the parents equally, because {cause}. "
        f"This is the nearest: {counted(count, 'cross')}, with each parent used {uses}."
    )
    return Remedy(text, found.changes)


def explain_no_plan(
    parents: Parents,
    rules: CrossingRules,
    selection_remedies: tuple[SelectionRemedy, ...],
    *,
    proven: bool,
    stop: threading.Event | None,
) -> InfeasibleError:
    attempts = RuleAttempts(parents, rules, stop)
    count, size = attempts.count, len(parents.lines)
    conflicting = attempts.conflicting() if proven else attempts.rules
    conflicts = tuple(rule.description for rule in conflicting)
    if not proven:
        message = f"No plan of {counted(count, 'cross')} was found, though one may exist. Ease a rule."
    elif conflicts:
        together = " together" if len(conflicts) > 1 else ""
        message = (
            f"No plan of {counted(count, 'cross')} among {size} parents can meet "
            f"{' and '.join(conflicts)}{together}."
        )
    else:
        message = f"{size} parents allow at most {counted(size * (size - 1) // 2, 'cross')}, not {count:,}."
    return InfeasibleError(
        message + "".join(f" What works: {remedy.description}" for remedy in selection_remedies),
        conflicts=conflicts,
        remedies=attempts.remedies(conflicting),
        proven=proven,
        selection_remedies=selection_remedies,
    )


def _rules_of(parents: Parents, rules: CrossingRules) -> Iterator[_Rule]:
    _, least, most = crosses_and_uses(rules, len(parents.lines))
    problem = parents.selection.problem
    for description, way_out in {row.rule: row.way_out for row in use_rows(parents, rules)}.items():
        yield _Rule(description, way_out.changes, way_out.description) if way_out else _Rule(description, {})
    if least:
        yield _Rule(f"the minimum of {counted(least, 'use')} for each parent", {"min_uses": 0})
    yield _Rule(f"the maximum of {counted(most, 'use')} for each parent", {"max_uses": problem.size})
    if parents.selection.has_near_identical and not rules.allow_identical:
        remedy = "Let near-identical lines be crossed."
        yield _Rule("the ban on crossing near-identical lines", {"allow_identical": True}, remedy)
    for side, other in permutations(("between", "within")):
        if column := parents.crossed_within(rules) if side == "within" else rules.cross_between:
            off = NONE if side == "within" and problem.population.hybrids else None
            remedy = f"Cross {other} the groups of {column} too."
            description = f"the rule to cross only {side} the groups of {column}"
            yield _Rule(description, {f"cross_{side}": off}, remedy)
    for sex, other in permutations(("female", "male")):
        if lines := getattr(rules, f"{sex}_only"):
            remedy = f"Let every line be a {other}."
            yield _Rule(f"the use of {listing(lines)} only as {sex}", {f"{sex}_only": ()}, remedy)
    if rules.sex_column:
        remedy = "Let every line be a female or a male."
        yield _Rule(f"the sexes in the column {rules.sex_column}", {"sex_column": None}, remedy)
    if rules.cross_with:
        groups = listing(rules.cross_with)
        yield _Rule(
            f"a parent of {groups} in each cross", {"cross_with": ()}, f"Allow crosses without {groups}."
        )
    if rules.max_apart:
        limits = " and ".join(f"{most:g} in {trait}" for trait, most in rules.max_apart.items())
        yield _Rule(f"the rule that parents differ by at most {limits}", {"max_apart": {}})
    for option, verb in (("must_cross", "make"), ("avoid_cross", "avoid")):
        if pairs := getattr(rules, option):
            remedy = f"Drop the list of crosses to {verb}."
            yield _Rule(f"the rule to {verb} {listing(map(pair_text, pairs))}", {option: ()}, remedy)


class RuleAttempts:
    """Tries other rules on the same parents."""

    def __init__(self, parents: Parents, asked: CrossingRules, stop: threading.Event | None) -> None:
        self.rules = list(_rules_of(parents, asked))
        self.count, self._least, self._most = crosses_and_uses(asked, len(parents.lines))
        self._parents, self._asked, self._deadline = parents, asked, Deadline(_SECONDS_IN_ALL, stop)

    def _try(self, changes: dict[str, Any], ignored: Collection[str] = ()) -> SearchResult:
        if not self._deadline.remaining:
            return SearchResult()
        mating = mating_for(self._parents, self._asked.replace(**changes), ignored)
        return search(
            with_objective(self._parents, mating, 0), 0, self._deadline.stop, _SECONDS_FOR_AN_ATTEMPT
        )

    def conflicting(self) -> list[_Rule]:
        """Return the rules in conflict. Each is dropped in turn, and stays out if there is still no plan."""
        dropped: list[_Rule] = []
        for rule in self.rules:
            without = [*dropped, rule]
            if self._try(_changes(without), [each.description for each in without]).is_impossible:
                dropped = without
        return [rule for rule in self.rules if rule not in dropped]

    def remedies(self, conflicting: list[_Rule]) -> tuple[Remedy, ...]:
        singly = [[Remedy(rule.remedy, rule.dropped)] for rule in conflicting if rule.remedy]
        kinds = [self._wider_uses(), self._further_apart(), *singly, self._other_counts()]
        found = list(filter(None, map(self._first_that_works, kinds)))
        return tuple(found or filter(None, [self._first_that_works(self._fresh_starts())]))

    def uses_that_work(self) -> Remedy | None:
        """Return the least widening of the uses that gives a plan. It is empty if none is needed."""
        return self._first_that_works([Remedy("", {}), *self._wider_uses()])

    def count_that_works(self) -> Remedy | None:
        return self._first_that_works(self._other_counts())

    def _first_that_works(self, remedies: Iterable[Remedy]) -> Remedy | None:
        return next((each for each in remedies if self._try(each.changes).pairs is not None), None)

    def _wider_uses(self) -> Iterator[Remedy]:
        """Offer ever wider ranges of uses around the mean. Ranges that use every parent come first."""
        size = len(self._parents.lines)
        _, low, high = crosses_and_uses(CrossingRules(crosses=self.count), size)
        low, high = min(low, self._least), max(high, self._most)
        ranges = (
            (max(low - step, min(low, lowest)), min(high + step, size - 1))
            for lowest in (1, 0)
            for step in (0, *_STEPS)
        )
        for least, most in dict.fromkeys(ranges):
            if least <= most:
                text = f"from {least} to {most} times" if least < most else counted(most, "time")
                yield Remedy(f"Use each parent {text}.", {"min_uses": least, "max_uses": most})

    def _further_apart(self) -> Iterator[Remedy]:
        """Offer the least widening that gives a plan, with all limits widened in step."""
        limits = self._asked.max_apart
        widest = {trait: np.nan_to_num(self._parents.distances(trait)).max() for trait in limits}

        def at(step: int) -> dict[str, float]:
            return {trait: _widened(most, widest[trait], step / _WIDENINGS) for trait, most in limits.items()}

        def works(step: int) -> bool:
            return self._try({"max_apart": at(step)}).pairs is not None

        if limits and works(_WIDENINGS):
            wider = at(bisect_left(range(_WIDENINGS), True, key=works))
            words = " and ".join(f"{most:g} in {trait}" for trait, most in wider.items())
            yield Remedy(f"Let parents differ by up to {words}.", {"max_apart": wider})

    def _other_counts(self) -> Iterator[Remedy]:
        """Offer other numbers of crosses, the nearest first: a few steps away, or at a limit."""
        size, mating = len(self._parents.lines), mating_for(self._parents, self._asked)
        limits = (-(-mating.least.sum() // 2), mating.most.sum() // 2, mating.allowed.sum() // 2)
        nearby = [self.count + sign * step for step in _STEPS for sign in (-1, 1)]
        counts = {*map(int, limits), size, size // 2, *nearby}
        for count in sorted(counts, key=lambda count: (abs(count - self.count), count)):
            if 0 < count <= min(MOST_CROSSES, size * (size - 1) // 2) and count != self.count:
                yield Remedy(f"Make {counted(count, 'cross')} instead.", {"crosses": count})

    def _fresh_starts(self) -> Iterator[Remedy]:
        defaults = {name: getattr(CrossingRules(), name) for name in self._asked.in_use()}
        same_count = defaults | {"crosses": self._asked.crosses}
        with_identical = defaults | {"allow_identical": True}
        yield Remedy("Drop every rule but the number of crosses.", same_count)
        yield Remedy("Start again from the default rules.", defaults)
        yield Remedy("Start again, and let near-identical lines be crossed.", with_identical)


def _widened(limit: float, widest: float, share: float) -> float:
    """Go this share of the way to the widest distance, rounded up to two digits of that."""
    is_wider = widest > limit and share
    return significant(limit + share * (widest - limit), 2, math.ceil, of=widest) if is_wider else limit


def _changes(rules: Iterable[_Rule]) -> dict[str, Any]:
    return {name: value for rule in rules for name, value in rule.dropped.items()}
