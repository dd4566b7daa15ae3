"""The suggested k of a measure, found by a few solves, and advice for a selection that is far beyond it."""

import math
import threading
from collections.abc import Callable
from functools import partial

from qpmsi_core.errors import Remedy
from qpmsi_core.notes import Note, caution, significant
from qpmsi_core.problem import Problem
from qpmsi_core.selection.figures import percent_text
from qpmsi_core.selection.result import Selection
from qpmsi_core.selection.to_solver import penalty_of, solve_with_penalty
from qpmsi_core.settings import SUGGESTED

SAFE_SHARE = 0.95
_RULE = f"The suggested k is the largest, up to the knee of the curve, that keeps {SAFE_SHARE:.0%} of LPMSI's"
SUGGESTION_RULES = {
    "relatedness": f"{_RULE} gain passed on; or of its gain shown, if too little can be predicted.",
    "diversity": f"{_RULE} gain (M). If only LPMSI does, it is the first k that gives other lines.",
}
# At this multiple of the k that balances merit and the penalty, merit only breaks ties.
_FAR_END = 1e4
# With many lines the far end is the slowest solve, and only its rough place is needed.
_FEW_LINES, _ROUGH_EFFORT = 1_000, 0.05
_STEP_DOWN, _MOST_STEPS_DOWN = 4, 12
_PRECISION = 1.12  # the search ends when a safe k and an unsafe one are this close, as a ratio
_LEAST_SHARE = 0.8
_MUCH_MORE = 0.2  # a loss is much larger than its target at twice the target, or this far above it
_CLEARLY_MORE_GAIN, _AS_DIVERSE = 0.03, 0.98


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
    problem = baseline.problem.at_k(k)
    point = Selection(problem, *solve_with_penalty(problem, (), stop, effort), solver=baseline.solver)
    return baseline if point.solution.members is None else point.beside(baseline)


def merit_and_penalty(point: Selection) -> tuple[float, float]:
    """Return the total index, and the penalty that k weighs."""
    size, kept = point.problem.size, point.diversity.kept if point.settings.weighs_diversity else None
    mean_penalty = point.metrics.V if kept is None else 1 - kept
    assert mean_penalty is not None
    return point.metrics.M * size * point.problem.weighted_traits, mean_penalty * size**2


def at_suggested_k(baseline: Selection, stop: threading.Event | None) -> Selection:
    """Search for the selection at the suggested k of the baseline's measure."""
    knee = knee_k(baseline, far_end(baseline, stop))
    if knee is None:
        return baseline
    safe, unsafe = _last_safe(knee, lambda k: point_at(baseline, k, stop), stop)
    if safe is not None and not safe.is_top:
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


_rounded_down = partial(significant, digits=2, way=math.floor)  # two digits suit a slider


def cost_warning(selection: Selection) -> Note | None:
    """Warn of a large loss of predicted gain, unless about that much was set as the target."""
    kept, trade_off = selection.gain_kept.predicted, selection.problem.trade_off
    accepted = trade_off.value / 100 if trade_off.way == "max_gain_loss" else 0
    if kept is None or kept >= _LEAST_SHARE or 1 - kept <= accepted + min(accepted, _MUCH_MORE):
        return None
    return caution(f"Only {_share(kept)} of the gain passed on is kept.", option="k")


def with_better_setting(warning: Note, selection: Selection, other: Selection) -> Note:
    """Add the recommended selection, `other`, to that warning as its remedy, if it does better."""
    if not _keeps_more(other, selection):
        return warning
    name = "Gene diversity" if other.settings.weighs_diversity else "Relatedness"
    share, diversities = _share(other.gain_kept.predicted), _diversities(other, selection)
    changes: dict[str, str | None] = {"measure": other.settings.measure, "k": SUGGESTED}
    if selection.problem.trade_off.is_target:
        changes[selection.problem.trade_off.way] = None
    is_better = _is_diverse_enough(other, selection)
    but = "" if is_better else "but "
    return caution(
        f"{warning.text} {name} at the suggested k keeps {share}, {but}{diversities}.",
        Remedy("Use the recommended setting.", changes) if is_better else None,
        option="k",
    )


def _keeps_more(other: Selection, ours: Selection) -> bool:
    more_gain = (other.gain_kept.predicted or 0) - (ours.gain_kept.predicted or 0)
    return more_gain >= _CLEARLY_MORE_GAIN and other.problem.trade_off != ours.problem.trade_off


def _is_diverse_enough(other: Selection, ours: Selection) -> bool:
    """Return whether `other` meets the limit that was set, or else has about our gene diversity."""
    trade_off = ours.problem.trade_off
    if trade_off.way == "max_relatedness":
        return (other.metrics.MR or 0) <= trade_off.value
    if trade_off.way == "min_diversity":
        return 100 * (other.diversity.kept or 0) >= trade_off.value
    if other.problem.trade_off.measure == trade_off.measure:
        return True  # both are on one frontier, where more gain always costs some diversity
    return (other.diversity.kept or 0) >= _AS_DIVERSE * (ours.diversity.kept or 0)


def _diversities(other: Selection, ours: Selection) -> str:
    if other.diversity.kept is None or ours.problem.trade_off.way == "max_relatedness":
        return f"with a mean relatedness of {other.metrics.MR or 0:.3g}, not {ours.metrics.MR or 0:.3g}"
    then, now = (f"{each.diversity.kept:.1%}" for each in (other, ours))
    return "with the same gene diversity" if then == now else f"with a gene diversity of {then}, not {now}"


def _share(share: float | None) -> str:
    return percent_text(100 * (share or 0))
