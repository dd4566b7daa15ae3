"""Trying variations of the requirements, to find those in conflict and the least change that fits."""

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from qpmsi_core.errors import Remedy
from qpmsi_core.notes import counted
from qpmsi_core.population import Population
from qpmsi_core.problem import (
    MINIMA,
    Problem,
    Requirement,
    build_problem,
    floor_text,
    groups_text,
    limit_word,
    requirements_of,
    with_gains,
    without,
)
from qpmsi_core.selection.to_solver import FLOOR_TOLERANCE, linear_program
from qpmsi_core.settings import Settings, as_limit, by_group
from qpmsi_core.solver import Deadline, Solution, solve_quickly

# Many trials are made, and each needs only to find some selection.
_TRIAL_EFFORT = 0.08
# With many floors on the edge of what is possible, trials are slow. Past this, the account is left coarser.
_SECONDS_TO_EXPLAIN = 8
_MOST_SINGLE_REMEDIES = 6


def highest_gain(
    population: Population, settings: Settings, trait: str, stop: threading.Event | None
) -> float | None:
    problem = build_problem(population, with_gains(settings, {trait: None}))
    y = problem.standardised[:, problem.traits.index(trait)].copy()
    best = solve_quickly(replace(linear_program(problem), merit=y), stop=stop)
    return None if best.members is None else 100 * best.objective / problem.size


class Trials:
    """Tries variations of a problem's settings. A remedy is offered only once a selection is found for it."""

    def __init__(self, problem: Problem, stop: threading.Event | None) -> None:
        self.problem, self.settings, self.stop = problem, problem.settings, stop
        self.deadline = Deadline(_SECONDS_TO_EXPLAIN, stop)

    def solve(self, settings: Settings) -> Solution:
        program = linear_program(build_problem(self.problem.population, settings))
        return solve_quickly(program, effort=_TRIAL_EFFORT, stop=self.stop)

    def fits(self, settings: Settings) -> bool:
        return self.solve(settings).members is not None

    def smallest_conflict(self, settings: Settings) -> list[Requirement]:
        """Drop each requirement in turn, for good if the rest is still proven impossible."""
        conflict = []
        for requirement in requirements_of(build_problem(self.problem.population, settings)):
            relaxed = without(settings, [requirement])
            if self.deadline.remaining and self.solve(relaxed).bound == -math.inf:
                settings = relaxed
            else:
                conflict.append(requirement)
        return conflict

    def remedies(self, conflict: list[Requirement]) -> list[Remedy]:
        options = {requirement.option for requirement in conflict}
        found = list(self._common_floor()) if "min_gain" in options else []
        for requirement in conflict[:_MOST_SINGLE_REMEDIES]:
            if self.deadline.remaining or not found:
                found += self._ease(requirement)
        if "min_gain" not in options:
            found += self._other_size()
        found = found or list(self._drop_several(conflict))
        return [
            remedy for at, remedy in enumerate(found) if remedy.changes not in [r.changes for r in found[:at]]
        ]

    def _remedy(self, description: str, settings: Settings) -> Remedy:
        changed = [name for name in vars(settings) if getattr(settings, name) != getattr(self.settings, name)]
        return Remedy(description, {name: getattr(settings, name) for name in changed})

    def _common_floor(self) -> Iterator[Remedy]:
        """The largest whole R such that the floors above it can be lowered to it."""
        gains = self.problem.min_gains

        def lowered(level: int) -> Settings:
            return with_gains(self.settings, {trait: level for trait, gain in gains.items() if gain > level})

        y = self.problem.standardised
        highest = math.ceil(min(max(gains.values()), 100 * y.max()))
        level = _last_that_fits(math.floor(100 * y.min()), highest, lambda level: self.fits(lowered(level)))
        if level is not None and len(traits := [trait for trait, gain in gains.items() if gain > level]) > 1:
            found = "" if self.solve(lowered(level + 1)).bound == -math.inf else " found"
            text = f"Lower the floors of {', '.join(traits)} to R = {level}, the largest common floor{found}."
            yield self._remedy(text, lowered(level))

    def _ease(self, requirement: Requirement) -> Iterator[Remedy]:
        """Relax one requirement as little as will do, if that alone is enough."""
        option, trait = requirement.option, requirement.name
        if not self.fits(dropped := without(self.settings, [requirement])):
            return
        if option == "min_gain":
            if (gain := highest_gain(self.problem.population, self.settings, trait, self.stop)) is not None:
                level = math.floor(gain + 50 * FLOOR_TOLERANCE)
                text = f"Lower the floor on {floor_text(self.problem, trait, level)}."
                yield self._remedy(text, with_gains(self.settings, {trait: level}))
        elif requirement.limits_groups:
            yield from self._ease_group_limit(requirement)
        elif trait:
            yield from self._ease_culling(requirement)
        else:
            yield self._remedy(f"Do without {requirement.description}.", dropped)

    def _ease_culling(self, requirement: Requirement) -> Iterator[Remedy]:
        option, trait = requirement.option, requirement.name
        values = self.problem.candidates.values_of(trait)
        values = np.unique(values[~np.isnan(values)])
        levels = (values if option == "cull_below" else values[::-1]).tolist()

        def at(position: int) -> Settings:
            return requirement.changed(self.settings, levels[position])

        sign = 1 if option == "cull_below" else -1
        looser = sum(sign * level < sign * requirement.value(self.settings) for level in levels)
        if (position := _last_that_fits(0, looser - 1, lambda position: self.fits(at(position)))) is not None:
            yield self._remedy(f"Move the culling level of {trait} to {levels[position]:.15g}.", at(position))

    def _ease_group_limit(self, requirement: Requirement) -> Iterator[Remedy]:
        """The strictest level such that the limits beyond it can be moved to it."""
        option, limits = requirement.option, by_group(requirement.value(self.settings))
        sign, loosest = (1, 0) if option in MINIMA else (-1, -self.problem.size)

        def beyond(level: int) -> dict[str, int]:
            return {name: sign * level for name, limit in limits.items() if sign * limit > level}

        def at(level: int) -> Settings:
            return requirement.changed(self.settings, as_limit(limits | beyond(level)))

        strictest = max(sign * limit for limit in limits.values())
        if (level := _last_that_fits(loosest, strictest - 1, lambda level: self.fits(at(level)))) is not None:
            groups = groups_text(self.settings, option, requirement.name, beyond(level))
            text = f"Set the {limit_word(option)} for {groups} to {counted(sign * level, 'line')}."
            yield self._remedy(text, at(level))

    def _other_size(self) -> Iterator[Remedy]:
        """The nearest size that the forced lines, the culling and the group limits leave room for."""
        problem = self.problem
        forced = np.flatnonzero(problem.included)
        lacking = [np.maximum(groups.least - groups.counts(forced), 0).sum() for groups in problem.partitions]
        surplus = [groups.surplus(problem.allowed) for groups in problem.partitions]
        fewest = len(forced) + int(max(lacking, default=0))
        most = int(problem.allowed.sum()) - max(surplus, default=0)
        size = min(max(problem.size, fewest), most)
        if (
            size > self.settings.has_target
            and size != problem.size
            and self.fits(self.settings.replace(size=size))
        ):
            yield Remedy(f"Select {counted(size, 'line')} instead.", {"size": size})

    def _drop_several(self, conflict: list[Requirement]) -> Iterator[Remedy]:
        """For separate conflicts: drop one requirement of each."""
        settings, dropped = self.settings, []
        while conflict:
            dropped.append(conflict[0].description)
            settings = without(settings, conflict[:1])
            if self.fits(settings):
                yield self._remedy(f"Do without {' and without '.join(dropped)}.", settings)
                return
            conflict = self.smallest_conflict(settings)


def _last_that_fits(low: int, high: int, fits: Callable[[int], bool]) -> int | None:
    """The largest number from `low` to `high` that fits, where all smaller ones fit too."""
    if high < low or not fits(low):
        return None
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if fits(middle) else (low, middle - 1)
    return low
