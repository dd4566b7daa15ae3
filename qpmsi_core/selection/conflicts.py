"""When nothing fits: which requirements conflict, and what is reachable instead."""

import math
import threading
from dataclasses import dataclass

from qpmsi_core.errors import InfeasibleError, Remedy
from qpmsi_core.notes import counted
from qpmsi_core.population import Population
from qpmsi_core.problem import (
    Problem,
    build_problem,
    with_gains,
)
from qpmsi_core.selection.remedies import Trials, highest_gain
from qpmsi_core.selection.to_solver import linear_program
from qpmsi_core.settings import Settings
from qpmsi_core.solver import least_penalised, solve_quickly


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
                and (gain := highest_gain(population, others, trait, stop)) is not None
            ):
                reachable[trait] = gain
                break
    return reachable


def explain_infeasible(
    problem: Problem, *, proven: bool, stop: threading.Event | None = None
) -> InfeasibleError:
    """The error for a problem to which no selection was found."""
    trials = Trials(problem, stop)
    if problem.settings.has_target and trials.fits(problem.settings) and (cap := _cap_of(problem)):
        return _unreachable(cap, proven)
    conflict = trials.smallest_conflict(problem.settings)
    remedies = tuple(_with_reachable_cap(problem, remedy) for remedy in trials.remedies(conflict))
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


@dataclass(frozen=True)
class _Cap:
    """A limit on MR or on D, beside the best that was found under the other requirements."""

    option: str
    description: str
    reachable: float
    is_met: bool
    change: str  # to `reachable`, in words


def _cap_of(problem: Problem) -> _Cap | None:
    settings = problem.settings
    if settings.max_relatedness is None and settings.min_diversity is None:
        return None
    least_penalty = -solve_quickly(least_penalised(linear_program(problem))).objective
    if (limit := settings.max_relatedness) is not None:
        lowest = _rounded_up(least_penalty / problem.pair_count)
        target = f"mean relatedness (MR) at most {limit:g}"
        return _Cap(
            "max_relatedness", target, lowest, lowest <= limit, f"raise the limit on MR to {lowest:g}"
        )
    assert settings.min_diversity is not None
    highest = max(0, math.floor(1000 * (1 - least_penalty / problem.size**2) + 1e-10)) / 10
    target = f"gene diversity (D) of at least {settings.min_diversity:g}%"
    is_met = highest >= settings.min_diversity
    return _Cap("min_diversity", target, highest, is_met, f"lower the limit on D to {highest:g}%")


def _rounded_up(value: float) -> float:
    """To three digits."""
    step = 10.0 ** (math.floor(math.log10(abs(value) or 1e-3)) - 2)
    return float(f"{math.ceil(value / step) * step:.4g}")


def _with_reachable_cap(problem: Problem, remedy: Remedy) -> Remedy:
    """The remedy, which also eases a limit on MR or D that would still be out of reach."""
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
