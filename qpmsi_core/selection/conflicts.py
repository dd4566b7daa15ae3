"""When nothing fits: which requirements conflict, and what is reachable instead."""

import math
import threading
from dataclasses import dataclass

from qpmsi_core.errors import InfeasibleError, Remedy
from qpmsi_core.notes import counted, joined
from qpmsi_core.population import Population
from qpmsi_core.problem import FLOOR, Problem, build_problem
from qpmsi_core.selection.remedies import SettingsTrials, highest_gain
from qpmsi_core.selection.to_solver import linear_program
from qpmsi_core.settings import Settings, with_floors
from qpmsi_core.solver import least_penalised, solve_quickly


def reachable_gains(
    population: Population, settings: Settings, *, stop: threading.Event | None = None
) -> dict[str, float]:
    """Find how far each trait alone can be improved, under the other requirements.

    Parameters:
        population, settings: as for `select`. If the floors cannot be met, the other traits' are ignored.
        stop: set it, from any thread, to get the traits so far.

    Returns:
        The highest `min_gain` found for each trait. A trait is left out if nothing fits even so.

    Raises:
        InputError: a setting does not fit the data.
    """
    problem = build_problem(population, settings.at_k(0))
    no_floors = with_floors(problem.settings, FLOOR, dict.fromkeys(problem.traits))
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
    """Return the error for a problem to which no selection was found."""
    trials = SettingsTrials(problem, stop)
    if problem.trade_off.limits_measure and trials.fits(problem.settings) and (cap := _cap_of(problem)):
        return _unreachable(cap, proven)
    conflict = trials.smallest_conflict(problem.settings)
    remedies = tuple(_with_reachable_cap(problem, remedy) for remedy in trials.remedies(conflict))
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
        lowest = _rounded_up(least_penalty / problem.pair_count)
        target = f"mean relatedness (MR) at most {limit:g}"
        return _Cap(option, target, lowest, lowest <= limit, f"raise the limit on MR to {lowest:g}")
    highest = max(0, math.floor(1000 * (1 - least_penalty / problem.size**2) + 1e-10)) / 10
    target = f"gene diversity (D) of at least {limit:g}%"
    return _Cap(option, target, highest, highest >= limit, f"lower the limit on D to {highest:g}%")


def _rounded_up(value: float) -> float:
    """Round up to three significant digits."""
    step = 10.0 ** (math.floor(math.log10(abs(value) or 1e-3)) - 2)
    return float(f"{math.ceil(value / step) * step:.4g}")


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
