"""The frontier of gain against a measure, from LPMSI to the least related or the most diverse selection."""

import itertools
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
from qpmsi_core.selection.result import Selection, diversity_row, gain_kept_row, summary_row
from qpmsi_core.selection.suggestion import SUGGESTION_RULES, far_end, merit_and_penalty, point_at, suggested
from qpmsi_core.settings import SettingKeywords, Settings, lists_fields, merged

_TRIES_FOR_EACH_POINT = 3


@dataclass(frozen=True, eq=False)
class Frontier:
    """The best selection at each of many k, as `frontier` returns them. It can be indexed and looped over.

    Attributes:
        points: the selections by rising k. The first is LPMSI.
        suggested, suggestion_rule: the point that is suggested, and how it was chosen, in words.
    """

    points: tuple[Selection, ...]
    suggestion_rule: str = SUGGESTION_RULES["relatedness"]
    suggested_k: float | None = None

    def __iter__(self) -> Iterator[Selection]:
        return iter(self.points)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, position: int) -> Selection:
        return self.points[position]

    @property
    def suggested(self) -> Selection:
        known = (point for point in self.points if point.k == self.suggested_k)
        return next(known, None) or suggested(self.points[0].problem)

    def nearest(self, selection: Selection) -> Selection:
        """The point closest to a selection, with gain and the measure each scaled to their range."""
        gain, penalty = _normalised([*self.points, selection])
        return self.points[int(np.argmin(np.hypot(gain[:-1] - gain[-1], penalty[:-1] - penalty[-1])))]

    def table(self) -> pd.DataFrame:
        """Return a row for each point: k, the metrics, the proof, the diversity and the gain kept."""
        suggestion = self.suggested
        rows = [
            summary_row(point)
            | {"suggested": point is suggestion}
            | diversity_row(point)
            | gain_kept_row(point)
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
    suggestion = suggested(baseline.problem, stop)
    solved = [baseline, suggestion, *([far_end(baseline, stop)] if points > 2 or suggestion.k == 0 else [])]
    tried = set(map(_k_of, solved))
    while True:
        kept = _with_point(_unbeaten(solved), suggestion)
        if progress is not None:
            progress(min(len(kept), points), points)
        k = next((k for k in _next_ks(kept) if k not in tried), None)
        is_done = len(kept) >= points or len(tried) >= _TRIES_FOR_EACH_POINT * points
        if k is None or is_done or (stop and stop.is_set()):
            return Frontier(tuple(kept), SUGGESTION_RULES[baseline.settings.measure], suggestion.k)
        tried.add(k)
        solved.append(point_at(baseline, k, stop))


def _with_point(points: list[Selection], new: Selection) -> list[Selection]:
    """Return the points with this one among them, in place of any that would break their order."""
    k, penalty = _k_of(new), merit_and_penalty(new)[1]
    if k == 0:
        return points
    before = [point for point in points[1:] if _k_of(point) < k and merit_and_penalty(point)[1] > penalty]
    after = [point for point in points if _k_of(point) > k and merit_and_penalty(point)[1] < penalty]
    return [points[0], *before, new, *after]


def _k_of(point: Selection) -> float:
    return point.problem.trade_off.value


def _unbeaten(solved: list[Selection]) -> list[Selection]:
    """LPMSI, then each point that is the best of all at its own k and less related than the one before."""
    merit, relatedness = np.array([merit_and_penalty(point) for point in solved]).T
    kept = [solved[0]]
    for at, point in sorted(enumerate(solved), key=lambda pair: _k_of(pair[1]))[1:]:
        objectives = merit - _k_of(point) * relatedness
        is_new = relatedness[at] < merit_and_penalty(kept[-1])[1] - 1e-12 * np.abs(relatedness).max()
        if is_new and objectives[at] >= objectives.max() - point.program.tolerance:
            kept.append(point)
    return kept


def _normalised(points: Sequence[Selection]) -> tuple[np.ndarray, np.ndarray]:
    """M and the penalty, each scaled to run from 0 to 1 over these points."""
    values = np.array([merit_and_penalty(point) for point in points])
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
        lost, removed = np.subtract(merit_and_penalty(left), merit_and_penalty(right))
        low, slope, high = _k_of(left), lost / removed, _k_of(right)
        if low < slope < high:
            gaps.append((removed**2 * (slope - low) * (high - slope) / (high - low), low, slope, high))
    # Round numbers suit a slider; finer ones are tried only when those are used up.
    for digits, (_, low, slope, high) in itertools.product((2, 3, 6), sorted(gaps, reverse=True)):
        if low < (k := float(f"{slope:.{digits}g}")) < high:
            yield k
