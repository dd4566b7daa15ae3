"""When nothing fits: which requirements conflict, and what is reachable instead."""

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from qpmsi_core.errors import InfeasibleError, Remedy
from qpmsi_core.notes import counted
from qpmsi_core.population import Population
from qpmsi_core.problem import (
    Problem,
    Requirement,
    build_problem,
    floor_text,
    requirements_of,
    with_gains,
    without,
)
from qpmsi_core.selection.to_solver import FLOOR_TOLERANCE, linear_program
from qpmsi_core.settings import Settings
from qpmsi_core.solver import Deadline, Solution, least_penalised, solve_quickly

# Many trials are made, and each needs only to find some selection.
_TRIAL_EFFORT = 0.08
# With many floors on the edge of what is possible, trials are slow. Past this, the account is left coarser.
_SECONDS_TO_EXPLAIN = 8
_MOST_SINGLE_REMEDIES = 6


def reachable_gains(
    population: Population, settings: Settings, *, stop: threading.Event | None = None
) -> dict[str, float]:
    """The highest R found for each trait under the other requirements, or under all but floors if those fail.

    A trait is left out if the requirements cannot be met even so.
    """
    problem = build_problem(population, settings.at_k(0))
    no_floors = with_gains(problem.settings, dict.fromkeys(problem.traits))
    reachable = {}
    for trait in problem.traits:
        for others in (problem.settings, no_floors):
            if (
                not (stop and stop.is_set())
                and (gain := _highest_gain(population, others, trait, stop)) is not None
            ):
                reachable[trait] = gain
                break
    return reachable


def _highest_gain(
    population: Population, settings: Settings, trait: str, stop: threading.Event | None
) -> float | None:
    problem = build_problem(population, with_gains(settings, {trait: None}))
    y = problem.standardised[:, problem.traits.index(trait)].copy()
    best = solve_quickly(replace(linear_program(problem), merit=y), stop=stop)
    return None if best.members is None else 100 * best.objective / problem.size


def explain_infeasible(
    problem: Problem, *, proven: bool, stop: threading.Event | None = None
) -> InfeasibleError:
    """The error for a problem to which no selection was found."""
    trials = _Trials(problem, stop)
    if problem.settings.max_relatedness is not None and trials.fits(problem.settings):
        return _unreachable_relatedness(problem, proven)
    conflict = trials.smallest_conflict(problem.settings)
    remedies = tuple(_with_reachable_relatedness(problem, remedy) for remedy in trials.remedies(conflict))
    descriptions = tuple(requirement.description for requirement in conflict)
    lines = counted(problem.size, "line")
    opening = (
        f"No selection of {lines} can meet" if proven else f"No selection of {lines} was found that meets"
    )
    subject = f"these together: {'; '.join(descriptions)}" if len(conflict) > 1 else "".join(descriptions)
    doubt = "" if proven else " One may exist, but only on the very edge of what is possible."
    advice = f" What works: {remedies[0].description}" if remedies else ""
    message = f"{opening} {subject or 'the requirements'}.{doubt}{advice}"
    return InfeasibleError(message, conflicts=descriptions, remedies=remedies, proven=proven)


def _lowest_relatedness(problem: Problem) -> float:
    """The lowest MR found under the other requirements, rounded up to three digits."""
    lowest = -solve_quickly(least_penalised(linear_program(problem))).objective / problem.pair_count
    step = 10.0 ** (math.floor(math.log10(abs(lowest) or 1e-3)) - 2)
    return float(f"{math.ceil(lowest / step) * step:.4g}")


def _with_reachable_relatedness(problem: Problem, remedy: Remedy) -> Remedy:
    """The remedy, which also raises a limit on MR that would still be out of reach."""
    if (limit := problem.settings.max_relatedness) is None:
        return remedy
    lowest = _lowest_relatedness(
        build_problem(problem.population, problem.settings.replace(**remedy.changes))
    )
    if lowest <= limit:
        return remedy
    text = f"{remedy.description} Also raise the limit on MR to {lowest:g}."
    return Remedy(text, remedy.changes | {"max_relatedness": lowest})


def _unreachable_relatedness(problem: Problem, proven: bool) -> InfeasibleError:
    reachable = _lowest_relatedness(problem)
    target = f"mean relatedness (MR) at most {problem.settings.max_relatedness:g}"
    opening = "No selection has" if proven else "No selection was found with"
    remedy = Remedy(
        f"Raise the limit on MR to {reachable:g}, the lowest found.", {"max_relatedness": reachable}
    )
    message = f"{opening} {target} under these requirements. What works: {remedy.description}"
    return InfeasibleError(message, conflicts=(target,), remedies=(remedy,), proven=proven)


class _Trials:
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
        option, trait = requirement.option, requirement.trait
        if not self.fits(dropped := without(self.settings, [requirement])):
            return
        if option == "min_gain":
            if (gain := _highest_gain(self.problem.population, self.settings, trait, self.stop)) is not None:
                level = math.floor(gain + 50 * FLOOR_TOLERANCE)
                text = f"Lower the floor on {floor_text(self.problem, trait, level)}."
                yield self._remedy(text, with_gains(self.settings, {trait: level}))
        elif trait:
            yield from self._ease_culling(option, trait)
        elif isinstance(getattr(self.settings, option), int):
            yield from self._ease_group_limit(option)
        else:
            yield self._remedy(f"Do without {requirement.description}.", dropped)

    def _ease_culling(self, option: str, trait: str) -> Iterator[Remedy]:
        values = np.unique(self.problem.population.values[trait].dropna())
        levels = (values if option == "cull_below" else values[::-1]).tolist()

        def at(position: int) -> Settings:
            return self.settings.replace(
                **{option: {**getattr(self.settings, option), trait: levels[position]}}
            )

        sign = 1 if option == "cull_below" else -1
        looser = sum(sign * level < sign * getattr(self.settings, option)[trait] for level in levels)
        if (position := _last_that_fits(0, looser - 1, lambda position: self.fits(at(position)))) is not None:
            yield self._remedy(f"Move the culling level of {trait} to {levels[position]:.15g}.", at(position))

    def _ease_group_limit(self, option: str) -> Iterator[Remedy]:
        sign, loosest, word = (
            (1, 0, "minimum") if option == "min_per_group" else (-1, self.problem.size, "maximum")
        )

        def at(limit: int) -> Settings:
            return self.settings.replace(**{option: sign * limit})

        limit = _last_that_fits(
            sign * loosest, sign * getattr(self.settings, option), lambda n: self.fits(at(n))
        )
        if limit is not None:
            text = f"Set the {word} for each {self.settings.group_by} to {counted(sign * limit, 'line')}."
            yield self._remedy(text, at(limit))

    def _other_size(self) -> Iterator[Remedy]:
        """The nearest size that the forced lines, the culling and the group limits leave room for."""
        problem, groups = self.problem, self.problem.groups
        allowed = ~(problem.excluded | problem.culled)
        fewest, most = int(problem.included.sum()), int(allowed.sum())
        if groups is not None:
            fewest += int(np.maximum(groups.least - groups.counts(np.flatnonzero(problem.included)), 0).sum())
            most -= int(np.maximum(groups.counts(np.flatnonzero(allowed)) - groups.most, 0).sum())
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
