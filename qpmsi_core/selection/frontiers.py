"""The frontier of gain against a measure, from LPMSI to the least related or the most diverse selection."""

import itertools
import math
import threading
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Unpack

import numpy as np
import pandas as pd

from qpmsi_core.errors import InputError
from qpmsi_core.population import Population
from qpmsi_core.problem import Problem, build_problem
from qpmsi_core.selection.quick_selection import lpmsi
from qpmsi_core.selection.result import Selection, diversity_row, summary_row
from qpmsi_core.selection.to_solver import penalty_of, solve_with_penalty
from qpmsi_core.settings import SettingKeywords, Settings, lists_fields, merged

SUGGESTION_RULE = (
    "The suggested point is the knee of the curve: of the whole range from LPMSI to the least related "
    "selection, it is where the share of relatedness (V) removed most exceeds the share of gain (M) given up."
)
# Rare alleles keep D rising far along the curve, so its knee can cost a quarter of the gain.
_MOST_LOSS_FOR_DIVERSITY = 0.05
_DIVERSITY_RULE = (
    "The suggested point is the most diverse one, up to the knee of the curve, that keeps "
    f"{1 - _MOST_LOSS_FOR_DIVERSITY:.0%} of LPMSI's gain (M). If only LPMSI does, it is the next point."
)
# At this multiple of the k that balances merit and relatedness, merit only breaks ties.
_FAR_END = 1e4
_TRIES_FOR_EACH_POINT = 3


@dataclass(frozen=True, eq=False)
class Frontier:
    """The best selection at each of many k, as `frontier` returns them. It can be indexed and looped over.

    Attributes:
        points: the selections by rising k. The first is LPMSI.
        suggested, suggestion_rule: the point that is suggested, and how it was chosen, in words.
    """

    points: tuple[Selection, ...]
    suggestion_rule: str = SUGGESTION_RULE

    def __iter__(self) -> Iterator[Selection]:
        return iter(self.points)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, position: int) -> Selection:
        return self.points[position]

    @property
    def suggested(self) -> Selection:
        gain, penalty = _normalised(self.points)
        knee = int(np.argmax(gain - penalty))
        if not self.points[0].settings.weighs_diversity:
            return self.points[knee]
        gains = np.array([point.metrics.M for point in self.points])
        affordable = np.flatnonzero(gains[0] - gains <= _MOST_LOSS_FOR_DIVERSITY * abs(gains[0])).max()
        return self.points[min(max(1, min(knee, affordable)), len(self.points) - 1)]

    def nearest(self, selection: Selection) -> Selection:
        """The point closest to a selection, with gain and the measure each scaled to their range."""
        gain, penalty = _normalised([*self.points, selection])
        return self.points[int(np.argmin(np.hypot(gain[:-1] - gain[-1], penalty[:-1] - penalty[-1])))]

    def table(self) -> pd.DataFrame:
        """A row for each point: k, the metrics, the objective, its bound and status, and the diversity."""
        suggested = self.suggested
        rows = [
            summary_row(point) | {"suggested": point is suggested} | diversity_row(point)
            for point in self.points
        ]
        return pd.DataFrame(rows)

    def frequency(self) -> pd.Series:
        """For each line that is ever chosen, the share of points that choose it; the most often first."""
        counts = Counter(line for point in self.points for line in point.lines)
        return pd.Series(dict(counts.most_common()), name="share of points") / len(self.points)


@lists_fields(Settings)
def frontier(
    population: Population,
    settings: Settings | None = None,
    *,
    points: int = 25,
    progress: Callable[[int, int], None] | None = None,
    stop: threading.Event | None = None,
    **choices: Unpack[SettingKeywords],
) -> Frontier:
    """Trace the trade-off between gain and the measure, over the whole range of k.

    Parameters:
        population, settings, **choices: as for `select`. k and targets are ignored.
        points: the most selections to find. They are placed where the curve bends.
        progress: called with the number of points so far, and the number wanted.
        stop: set it, from any thread, to get the points so far.

    Returns:
        A `Frontier`. Each point is what `select` gives for its k with `time_limit=0`.

    Raises:
        InputError, InfeasibleError: as for `select`.

    Example:
        >>> curve = frontier(example_population(), size=10, points=5)
        >>> len(curve), curve[0].method
        (5, 'LPMSI')
    """
    return trace_frontier(
        build_problem(population, merged(settings, choices).at_k(0)), points, progress, stop
    )


def trace_frontier(
    problem: Problem,
    points: int = 25,
    progress: Callable[[int, int], None] | None = None,
    stop: threading.Event | None = None,
) -> Frontier:
    if isinstance(points, bool) or not isinstance(points, int) or points < 2:
        raise InputError(
            f"A frontier needs a whole number of points, 2 or more, not {points!r}.", option="points"
        )
    baseline = lpmsi(problem.at_k(0), stop=stop)
    solved, tried, kept = [baseline], {0.0}, [baseline]
    k: float | None = _far_end(baseline)
    while k is not None and len(kept) < points and len(tried) < _TRIES_FOR_EACH_POINT * points:
        if stop is not None and stop.is_set():
            break
        tried.add(k)
        solved += _solve_at(baseline, k, stop)
        kept = _unbeaten(solved)
        if progress is not None:
            progress(min(len(kept), points), points)
        k = next((k for k in _next_ks(kept) if k not in tried), None)
    return Frontier(tuple(kept), _DIVERSITY_RULE if baseline.settings.weighs_diversity else SUGGESTION_RULE)


def _solve_at(baseline: Selection, k: float, stop: threading.Event | None) -> list[Selection]:
    point = solve_with_penalty(baseline.problem.at_k(k), (), stop)
    return [] if point.solution.members is None else [point.beside(baseline)]


def _far_end(baseline: Selection) -> float:
    penalty = penalty_of(baseline.problem.at_k(1))
    balance = (float(baseline.problem.index.std()) or 1.0) / (penalty.scale or 1.0)
    return min(10.0 ** round(math.log10(_FAR_END * balance)), 1e15)


def _k_of(point: Selection) -> float:
    return point.problem.trade_off.value


def _terms(point: Selection) -> tuple[float, float]:
    """The total index and the penalty that k weighs."""
    size, kept = point.problem.size, point.diversity.kept if point.settings.weighs_diversity else None
    mean_penalty = point.metrics.V if kept is None else 1 - kept
    return point.metrics.M * size * point.problem.weighted_traits, mean_penalty * size**2


def _unbeaten(solved: list[Selection]) -> list[Selection]:
    """LPMSI, then each point that is the best of all at its own k and less related than the one before."""
    merit, relatedness = np.array([_terms(point) for point in solved]).T
    kept = [solved[0]]
    for at, point in sorted(enumerate(solved), key=lambda pair: _k_of(pair[1]))[1:]:
        objectives = merit - _k_of(point) * relatedness
        is_new = relatedness[at] < _terms(kept[-1])[1] - 1e-12 * np.abs(relatedness).max()
        if is_new and objectives[at] >= objectives.max() - point.program.tolerance:
            kept.append(point)
    return kept


def _normalised(points: Sequence[Selection]) -> tuple[np.ndarray, np.ndarray]:
    """M and the penalty, each scaled to run from 0 to 1 over these points."""
    values = np.array([_terms(point) for point in points])
    spans = np.ptp(values, axis=0)
    gain, penalty = ((values - values.min(axis=0)) / np.where(spans > 0, spans, 1)).T
    return gain, penalty


def _next_ks(points: list[Selection]) -> Iterator[float]:
    """Values of k to try, first between the neighbours that leave most room for the curve to bend.

    A selection between two neighbours beats both at the slope of their chord. It lies in the triangle
    of that chord and their tangents, whose slopes are their own k.
    """
    gaps = []
    for left, right in itertools.pairwise(points):
        lost, removed = np.subtract(_terms(left), _terms(right))
        low, slope, high = _k_of(left), lost / removed, _k_of(right)
        if low < slope < high:
            gaps.append((removed**2 * (slope - low) * (high - slope) / (high - low), low, slope, high))
    # Round numbers suit a slider; finer ones are tried only when those are used up.
    for digits, (_, low, slope, high) in itertools.product((2, 3, 6), sorted(gaps, reverse=True)):
        if low < (k := float(f"{slope:.{digits}g}")) < high:
            yield k
