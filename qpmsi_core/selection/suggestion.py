"""The suggested k of a measure, found by a few solves and without the whole frontier."""

import math
import threading
from collections.abc import Callable

from qpmsi_core.problem import Problem
from qpmsi_core.selection.quick_selection import lpmsi
from qpmsi_core.selection.result import Selection
from qpmsi_core.selection.to_solver import penalty_of, solve_with_penalty

SAFE_SHARE = 0.95
_RULE = f"The suggested k is the largest, up to the knee of the curve, that keeps {SAFE_SHARE:.0%} of LPMSI's"
SUGGESTION_RULES = {
    "relatedness": f"{_RULE} predicted gain; or of its gain in the trial, if too little can be predicted.",
    "diversity": f"{_RULE} gain (M). If only LPMSI does, it is the first k that gives other lines.",
}
# At this multiple of the k that balances merit and the penalty, merit only breaks ties.
_FAR_END = 1e4
# With many lines the far end is the slowest solve, and only its rough place is needed.
_FEW_LINES, _ROUGH_EFFORT = 1_000, 0.05
_STEP_DOWN, _MOST_STEPS_DOWN = 4, 12
_PRECISION = 1.12  # the search ends when a safe k and an unsafe one are this close, as a ratio


def recommended(problem: Problem, stop: threading.Event | None = None) -> Selection:
    """Return the selection by gene diversity at its suggested k; with a supplied G, by relatedness."""
    if not problem.has_relationships:
        return lpmsi(problem, stop=stop)
    return suggested(problem.at_k(0, "diversity" if problem.candidates.gene_pool else "relatedness"), stop)


def suggested(problem: Problem, stop: threading.Event | None = None) -> Selection:
    """Return the selection at the suggested k of the problem's measure. It is searched for only once."""
    baseline = lpmsi(problem, stop=stop)
    return problem.solved.once(f"suggested {problem.settings.measure}", lambda: _search(baseline, stop), stop)


def has_many_lines(problem: Problem) -> bool:
    return len(problem.lines) > _FEW_LINES


def far_end(baseline: Selection, stop: threading.Event | None) -> Selection:
    """Return the least related, or the most diverse, selection. With many lines it is only a rough one."""
    problem = baseline.problem
    balance = (float(problem.index.std()) or 1.0) / (penalty_of(problem.at_k(1)).scale or 1.0)
    k = min(10.0 ** round(math.log10(_FAR_END * balance)), 1e15)
    effort = _ROUGH_EFFORT if has_many_lines(problem) else 1.0
    name = f"far end by {problem.settings.measure}"
    return problem.solved.once(name, lambda: point_at(baseline, k, stop, effort), stop)


def knee_k(baseline: Selection, end: Selection) -> float | None:
    """Return the slope of the straight line from LPMSI to the far end, or None if there is no trade-off."""
    (merit, penalty), (far_merit, far_penalty) = merit_and_penalty(baseline), merit_and_penalty(end)
    lost, removed = merit - far_merit, penalty - far_penalty
    return lost / removed if removed > 1e-12 * abs(penalty) and lost > 0 else None


def point_at(baseline: Selection, k: float, stop: threading.Event | None, effort: float = 1.0) -> Selection:
    """Return the quick selection at this k; or LPMSI, if the search was stopped before it had any lines."""
    point = solve_with_penalty(baseline.problem.at_k(k), (), stop, effort)
    return baseline if point.solution.members is None else point.beside(baseline)


def merit_and_penalty(point: Selection) -> tuple[float, float]:
    """Return the total index, and the penalty that k weighs."""
    size, kept = point.problem.size, point.diversity.kept if point.settings.weighs_diversity else None
    mean_penalty = point.metrics.V if kept is None else 1 - kept
    assert mean_penalty is not None
    return point.metrics.M * size * point.problem.weighted_traits, mean_penalty * size**2


def _search(baseline: Selection, stop: threading.Event | None) -> Selection:
    knee = knee_k(baseline, far_end(baseline, stop))
    if knee is None:
        return baseline
    safe, unsafe = _last_safe(knee, lambda k: point_at(baseline, k, stop), stop)
    if safe is not None and set(safe.lines) != set(baseline.lines):
        return safe
    return unsafe if unsafe is not None and baseline.settings.weighs_diversity else baseline


def _last_safe(
    knee: float, solve: Callable[[float], Selection], stop: threading.Event | None
) -> tuple[Selection | None, Selection | None]:
    """Return the selections just below and just above the largest safe k. Step down, and then bisect."""
    safe = unsafe = None
    low, high, k = 0.0, knee, _rounded_down(knee)
    while k > knee / _STEP_DOWN**_MOST_STEPS_DOWN and low < k <= high and not (stop and stop.is_set()):
        if _is_safe(point := solve(k)):
            safe, low = point, k
        else:
            unsafe, high = point, k
        if high < _PRECISION * low:
            break
        k = _rounded_down(math.sqrt(low * high) if low else high / _STEP_DOWN)
    return safe, unsafe


def _is_safe(point: Selection) -> bool:
    if not point.settings.weighs_diversity and (predicted := point.gain_kept.predicted) is not None:
        return predicted >= SAFE_SHARE
    best = point.baseline.metrics.M
    return best - point.metrics.M <= (1 - SAFE_SHARE) * abs(best)


def _rounded_down(k: float) -> float:
    """Round down to two significant digits, which suit a slider."""
    step = 10.0 ** (math.floor(math.log10(k)) - 1)
    return float(f"{math.floor(k / step + 1e-9) * step:.2g}")
