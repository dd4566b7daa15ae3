"""When nothing fits: which requirements conflict, and the least change that fits."""

import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass, replace

from qpmsi_core.arrays import Floats
from qpmsi_core.errors import InfeasibleError, Remedy
from qpmsi_core.notes import counted, joined, significant
from qpmsi_core.population import Population
from qpmsi_core.problem import Easing, Problem, Requirement, build_problem, with_gains
from qpmsi_core.selection.to_solver import linear_program
from qpmsi_core.settings import Settings
from qpmsi_core.solver import Deadline, Solution, least_penalised, solve_quickly

# Many attempts are made, and each needs only to find some selection.
_ATTEMPT_EFFORT = 0.08
# Attempts are slow with many floors that are barely possible. After this long, the explanation is less exact.
_SECONDS_TO_EXPLAIN = 8
_MOST_SINGLE_REMEDIES = 6


def reachable_gains(
    population: Population, settings: Settings, *, stop: threading.Event | None = None
) -> dict[str, float]:
    """Find how far each trait alone can be improved, under the other requirements.

    Parameters:
        population, settings: as for `select`. If the floors cannot be met, the other traits' are ignored.
        stop: set it, from any thread, to get the traits so far.

    Returns:
        The highest `min_gain` found for each trait that is not held, unless nothing fits even so.

    Raises:
        InputError: a setting does not fit the data.
    """
    problem = build_problem(population, settings.at_k(0))
    attempts, reachable = SettingsAttempts(problem, stop), {}
    no_floors = with_gains(problem.settings, dict.fromkeys(problem.traits))
    for trait, y in zip(problem.traits, problem.standardised.T, strict=True):
        for others in (
            () if trait in problem.holds else (with_gains(problem.settings, {trait: None}), no_floors)
        ):
            if not (stop and stop.is_set()) and (gain := attempts.highest_gain(others, y)) is not None:
                reachable[trait] = gain
                break
    return reachable


def explain_infeasible(
    problem: Problem, *, proven: bool, stop: threading.Event | None = None
) -> InfeasibleError:
    """Return the error for a problem to which no selection was found."""
    attempts = SettingsAttempts(problem, stop)
    if problem.trade_off.limits_measure and attempts.fits(problem.settings) and (cap := _cap_of(problem)):
        return _unreachable(cap, proven)
    conflict = attempts.smallest_conflict(problem.settings)
    remedies = tuple(_with_reachable_cap(problem, remedy) for remedy in attempts.remedies(conflict))
    descriptions = tuple(requirement.description for requirement in conflict)
    lines = counted(problem.size, "line")
    opening = (
        f"No selection of {lines} can meet" if proven else f"No selection of {lines} was found that meets"
    )
    subject = f"these together: {joined(descriptions, 8)}" if len(conflict) > 1 else "".join(descriptions)
    doubt = "" if proven else " One may exist, but only on the very edge of what is possible."
    advice = f" What works: {remedies[0].description}" if remedies else ""
    message = f"{opening} {subject or 'the requirements'}.{doubt}{advice}"
    return InfeasibleError(message, conflicts=descriptions, remedies=remedies, proven=proven)


@dataclass(frozen=True)
class _Cap:
    """A limit on MR or on D, beside the best that was found under the other requirements."""

    option: str
    description: str
    reachable: float
    is_met: bool
    change: str  # to `reachable`, in words


def _cap_of(problem: Problem) -> _Cap | None:
    if not problem.trade_off.limits_measure:
        return None
    option, limit = problem.trade_off.way, problem.trade_off.value
    least_penalty = -solve_quickly(least_penalised(linear_program(problem))).objective
    if problem.trade_off.measure == "relatedness":
        lowest = significant(least_penalty / problem.pair_count, 3, math.ceil)
        target = f"mean relatedness (MR) at most {limit:g}"
        return _Cap(option, target, lowest, lowest <= limit, f"raise the limit on MR to {lowest:g}")
    highest = max(0, math.floor(1000 * (1 - least_penalty / problem.size**2) + 1e-10)) / 10
    target = f"gene diversity (D) of at least {limit:g}%"
    return _Cap(option, target, highest, highest >= limit, f"lower the limit on D to {highest:g}%")


def _with_reachable_cap(problem: Problem, remedy: Remedy) -> Remedy:
    """Extend a remedy so that it also eases a limit on MR or D, if that would still be out of reach."""
    cap = _cap_of(build_problem(problem.population, problem.settings.replace(**remedy.changes)))
    if cap is None or cap.is_met:
        return remedy
    return Remedy(f"{remedy.description} Also {cap.change}.", remedy.changes | {cap.option: cap.reachable})


def _unreachable(cap: _Cap, proven: bool) -> InfeasibleError:
    opening = "No selection has" if proven else "No selection was found with"
    best = "lowest" if cap.option == "max_relatedness" else "highest"
    remedy = Remedy(
        f"{cap.change[0].upper()}{cap.change[1:]}, the {best} found.", {cap.option: cap.reachable}
    )
    message = f"{opening} {cap.description} under these requirements. What works: {remedy.description}"
    return InfeasibleError(message, conflicts=(cap.description,), remedies=(remedy,), proven=proven)


class SettingsAttempts:
    """Tries variations of a problem's settings. A remedy is offered only once a selection is found for it."""

    def __init__(self, problem: Problem, stop: threading.Event | None) -> None:
        self.settings, self.requirements = problem.settings, problem.requirements
        self._problem, self._stop = problem, stop
        self._deadline = Deadline(_SECONDS_TO_EXPLAIN, stop)

    def _problem_with(self, settings: Settings) -> Problem:
        return build_problem(self._problem.population, settings)

    def _solve(self, settings: Settings) -> Solution:
        program = linear_program(self._problem_with(settings))
        return solve_quickly(program, effort=_ATTEMPT_EFFORT, stop=self._stop)

    def fits(self, settings: Settings) -> bool:
        return self._solve(settings).members is not None

    def is_impossible(self, settings: Settings) -> bool:
        return self._solve(settings).bound == -math.inf

    def highest_gain(self, settings: Settings, y: Floats) -> float | None:
        program = replace(linear_program(self._problem_with(settings)), merit=y.copy())
        best = solve_quickly(program, stop=self._stop)
        return None if best.members is None else 100 * best.objective / program.size

    def smallest_conflict(self, settings: Settings) -> list[Requirement]:
        """Drop each requirement in turn. It stays dropped if the rest is still proven impossible."""
        conflict = []
        for requirement in self._problem_with(settings).requirements:
            if self._deadline.remaining and self.is_impossible(relaxed := requirement.dropped(settings)):
                settings = relaxed
            else:
                conflict.append(requirement)
        return conflict

    def remedies(self, conflict: list[Requirement]) -> list[Remedy]:
        kinds = dict.fromkeys(type(requirement) for requirement in conflict)
        found = [easing for kind in kinds for easing in kind.eased_together(self)]
        for requirement in conflict[:_MOST_SINGLE_REMEDIES]:
            if (self._deadline.remaining or not found) and self.fits(requirement.dropped(self.settings)):
                found += requirement.eased(self)
        found += self._other_size(conflict)
        first_of_each: dict[Settings, Easing] = {}
        for easing in found or self._drop_several(conflict):
            first_of_each.setdefault(easing.settings, easing)
        return list(map(self._as_remedy, first_of_each.values()))

    def _as_remedy(self, easing: Easing) -> Remedy:
        before, after = vars(self.settings), vars(easing.settings)
        return Remedy(
            easing.description, {name: after[name] for name in after if after[name] != before[name]}
        )

    def _other_size(self, conflict: list[Requirement]) -> Iterator[Easing]:
        """Offer the nearest size that every requirement leaves room for."""
        problem = self._problem

        def sizes_for(requirement: Requirement) -> tuple[int, int] | None:
            return requirement.possible_sizes(problem.included, problem.allowed)

        if not any(map(sizes_for, conflict)):
            return
        fewest, most = zip(*filter(None, map(sizes_for, self.requirements)), strict=True)
        nearest, smallest = min(max(problem.size, *fewest), *most), 2 if self.settings.has_target else 1
        # The lines that are left may miss a floor together, while the best of them meet it.
        for size in range(nearest, max(smallest, *fewest) - 1, -1):
            if size != problem.size and self.fits(resized := self.settings.replace(size=size)):
                yield Easing(f"Select {counted(size, 'line')} instead.", resized)
                return
            if not self._deadline.remaining:
                return

    def _drop_several(self, conflict: list[Requirement]) -> Iterator[Easing]:
        """Where there are several separate conflicts, drop one requirement of each."""
        settings, dropped = self.settings, []
        while conflict:
            dropped.append(conflict[0].description)
            settings = conflict[0].dropped(settings)
            if self.fits(settings):
                yield Easing(f"Do without {' and without '.join(dropped)}.", settings)
                return
            conflict = self.smallest_conflict(settings)
