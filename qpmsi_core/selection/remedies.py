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
    FLOOR,
    Floor,
    Problem,
    Quota,
    Requirement,
    build_problem,
    requirements_of,
    without,
)
from qpmsi_core.selection.to_solver import FLOOR_TOLERANCE, linear_program
from qpmsi_core.settings import Settings, with_floors
from qpmsi_core.solver import Deadline, Solution, solve_quickly

# Many trials are made, and each needs only to find some selection.
_TRIAL_EFFORT = 0.08
# With many floors that are barely possible, trials are slow. After this long, the explanation is less exact.
_SECONDS_TO_EXPLAIN = 8
_MOST_SINGLE_REMEDIES = 6


def highest_gain(
    population: Population, settings: Settings, trait: str, stop: threading.Event | None
) -> float | None:
    problem = build_problem(population, with_floors(settings, FLOOR, {trait: None}))
    y = problem.standardised[:, problem.traits.index(trait)].copy()
    best = solve_quickly(replace(linear_program(problem), merit=y), stop=stop)
    return None if best.members is None else 100 * best.objective / problem.size


class SettingsTrials:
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
        """Drop each requirement in turn. It stays dropped if the rest is still proven impossible."""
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
        found = list(self._common_floor()) if FLOOR in options else []
        for requirement in conflict[:_MOST_SINGLE_REMEDIES]:
            if self.deadline.remaining or not found:
                found += self._ease(requirement)
        if FLOOR not in options:
            found += self._other_size()
        found = found or list(self._drop_several(conflict))
        return [
            remedy for at, remedy in enumerate(found) if remedy.changes not in [r.changes for r in found[:at]]
        ]

    def _remedy(self, description: str, settings: Settings) -> Remedy:
        changed = [name for name in vars(settings) if getattr(settings, name) != getattr(self.settings, name)]
        return Remedy(description, {name: getattr(settings, name) for name in changed})

    def _common_floor(self) -> Iterator[Remedy]:
        """Find the largest whole R that works, and lower every higher floor to it."""
        gains = {trait: floor.gain for trait, floor in self.problem.floors.items()}

        def lowered(level: int) -> Settings:
            return with_floors(
                self.settings, FLOOR, {trait: level for trait, gain in gains.items() if gain > level}
            )

        y = self.problem.standardised
        highest = math.ceil(min(max(gains.values()), 100 * y.max()))
        level = _last_that_fits(math.floor(100 * y.min()), highest, lambda level: self.fits(lowered(level)))
        if level is not None and len(traits := [trait for trait, gain in gains.items() if gain > level]) > 1:
            found = "" if self.solve(lowered(level + 1)).bound == -math.inf else " found"
            names = ", ".join(traits) if len(traits) <= 5 else f"{len(traits)} traits"
            text = f"Lower the floors of {names} to R = {level}, the largest common floor{found}."
            yield self._remedy(text, lowered(level))

    def _ease(self, requirement: Requirement) -> Iterator[Remedy]:
        """Relax one requirement as little as will do, if that alone is enough."""
        option, trait = requirement.option, requirement.trait
        if not self.fits(dropped := without(self.settings, [requirement])):
            return
        if option == FLOOR:
            if (gain := highest_gain(self.problem.population, self.settings, trait, self.stop)) is not None:
                level = math.floor(gain + 50 * FLOOR_TOLERANCE)
                text = f"Lower the floor on {trait} ({Floor(self.problem.scales[trait], level)})."
                yield self._remedy(text, with_floors(self.settings, FLOOR, {trait: level}))
        elif requirement.quota:
            yield from self._ease_quota(requirement.quota)
        elif trait:
            yield from self._ease_culling(requirement)
        else:
            yield self._remedy(f"Do without {requirement.description}.", dropped)

    def _ease_culling(self, requirement: Requirement) -> Iterator[Remedy]:
        option, trait = requirement.option, requirement.trait
        values = self.problem.candidates.values_of(trait)
        values = np.unique(values[~np.isnan(values)])
        levels = (values if option == "cull_below" else values[::-1]).tolist()

        def at(position: int) -> Settings:
            return requirement.changed(self.settings, levels[position])

        sign = 1 if option == "cull_below" else -1
        looser = sum(sign * level < sign * getattr(self.settings, option)[trait] for level in levels)
        if (position := _last_that_fits(0, looser - 1, lambda position: self.fits(at(position)))) is not None:
            yield self._remedy(f"Move the culling level of {trait} to {levels[position]:.15g}.", at(position))

    def _ease_quota(self, quota: Quota) -> Iterator[Remedy]:
        """Find the strictest number that works, and move the quota's stricter numbers to it."""
        sign, loosest = (1, 0) if quota.is_minimum else (-1, -self.problem.size)

        def beyond(level: int) -> dict[str, int]:
            return {name: sign * level for name, limit in quota.numbers.items() if sign * limit > level}

        def at(level: int) -> Settings:
            return quota.changed(self.settings, {**quota.numbers, **beyond(level)})

        strictest = max(sign * limit for limit in quota.numbers.values())
        if (level := _last_that_fits(loosest, strictest - 1, lambda level: self.fits(at(level)))) is not None:
            groups = quota.groups_text(beyond(level))
            text = f"Set the {quota.word} for {groups} to {counted(sign * level, 'line')}."
            yield self._remedy(text, at(level))

    def _other_size(self) -> Iterator[Remedy]:
        """Offer the nearest size that the forced lines, the culling and the group limits leave room for."""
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
        """Where there are several separate conflicts, drop one requirement of each."""
        settings, dropped = self.settings, []
        while conflict:
            dropped.append(conflict[0].description)
            settings = without(settings, conflict[:1])
            if self.fits(settings):
                yield self._remedy(f"Do without {' and without '.join(dropped)}.", settings)
                return
            conflict = self.smallest_conflict(settings)


def _last_that_fits(low: int, high: int, fits: Callable[[int], bool]) -> int | None:
    """Return the largest number from `low` to `high` that fits. All smaller ones must fit too."""
    if high < low or not fits(low):
        return None
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if fits(middle) else (low, middle - 1)
    return low
