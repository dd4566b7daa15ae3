"""Where a plan's uses undo what was asked of the selection."""

from collections.abc import Iterator

import numpy as np

from qpmsi_core.crossing.plan import CrossingPlan
from qpmsi_core.notes import listing

_ROUNDING = 1e-9


def shortfalls(plan: CrossingPlan) -> Iterator[str]:
    if missed := _missed_target(plan):
        yield f"{missed} Its parents are not used equally. Equal uses would meet the target."
    problem, uses = plan.selection.problem, plan.uses
    forced = (problem.lines[at] for at in np.flatnonzero(problem.included))
    if unused := [line for line in forced if not uses[line]]:
        yield (
            f"Forced into the selection, but in no cross: {listing(unused)}. "
            "Give every parent at least 1 use, or name a cross that must be made."
        )


def _missed_target(plan: CrossingPlan) -> str:
    selection = plan.selection
    way, target = selection.problem.trade_off.way, selection.problem.trade_off.value
    kept, related = plan.metrics["D"], plan.random_relatedness
    if way == "min_diversity" and kept is not None and kept < target / 100 - _ROUNDING:
        shown = _apart(100 * kept, target)
        return f"The plan keeps {shown}% of the gene diversity, below the selection's target of {target:g}%."
    if way == "max_relatedness" and related > target + _ROUNDING:
        return (
            "Weighted by their uses, the plan's parents have a mean relatedness of "
            f"{_apart(related, target)}, above the selection's target of {target:g}."
        )
    total_index = selection.problem.size * plan.figures["mean_index"].mean()
    if selection.gain_target and total_index < selection.gain_target.least_index - plan.mating.tolerance:
        return f"The plan gives up more of LPMSI's gain than the selection's target of {target:g}%."
    return ""


def _apart(value: float, target: float) -> str:
    """Round the value, but never onto the target or beyond it."""
    texts = (f"{value:.{digits}g}" for digits in range(3, 18))
    return next(text for text in texts if (float(text) - target) * (value - target) > 0)
