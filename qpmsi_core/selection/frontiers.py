"""The frontier of gain against a measure, from LPMSI to the least related or the most diverse selection."""

import itertools
import threading
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Unpack

import joblib
import numpy as np
import pandas as pd

from qpmsi_core.errors import InputError
from qpmsi_core.notes import significant
from qpmsi_core.population import Population
from qpmsi_core.problem import Problem, build_problem
from qpmsi_core.selection.best_selection import lpmsi, suggested
from qpmsi_core.selection.comparison import USUAL_KS
from qpmsi_core.selection.result import Selection, figures_of
from qpmsi_core.selection.suggestion import (
    SUGGESTION_RULES,
    far_end,
    has_many_lines,
    knee_k,
    merit_and_penalty,
    point_at,
)
from qpmsi_core.selection.to_solver import penalty_of
from qpmsi_core.settings import SettingKeywords, Settings, lists_fields, merged
from qpmsi_core.solver import single_threaded

Report = Callable[[Sequence[Selection]], None]

_AT_ONCE = 4
_TRIES_FOR_EACH_POINT = 3
# With many lines, k rises in steps until this share of the penalty that can be removed is left. A higher k
# only gives away gain, and takes longest to solve.
_STEP_UP, _NEGLIGIBLE_SHARE = 3, 0.01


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
        """Return the point closest to a selection, with gain and the measure each scaled to their range."""
        gain, penalty = _normalised([*self.points, selection])
        return self.points[int(np.argmin(np.hypot(gain[:-1] - gain[-1], penalty[:-1] - penalty[-1])))]

    def table(self) -> pd.DataFrame:
        """Return a row for each point: k, the metrics, the proof, the diversity and the gain kept."""
        table = pd.DataFrame(map(figures_of, self.points))
        suggestion = self.suggested
        table.insert(list(table).index("D"), "suggested", [point is suggestion for point in self.points])
        return table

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
    """Trace the trade-off between gain and the measure.

    Parameters:
        population, settings, **choices: as for `select`. k and targets are ignored.
        points: the most selections to find. They are placed where the curve bends. With over 1,000 lines,
            the last is where a higher k would remove almost no more relatedness.
        progress: called with the number of points so far, and the number wanted.
        stop: set it, from any thread, to get the points so far.

    Returns:
        A `Frontier`. Each point is what `select` gives for its k with `time_limit=0`.

    Raises:
        InputError, InfeasibleError: as for `select`.

    Example:
        >>> curve = frontier(example_population(), maximize="Yield_t_ha", size=10, points=5)
        >>> len(curve), curve[0].method
        (5, 'LPMSI')
    """
    problem = build_problem(population, merged(settings, choices).at_k(0))
    return trace_frontier(problem, points, progress, stop)


def trace_frontier(
    problem: Problem,
    points: int = 25,
    progress: Callable[[int, int], None] | None = None,
    stop: threading.Event | None = None,
    *,
    so_far: Report | None = None,
) -> Frontier:
    """Return the frontier of a checked problem, which keeps it. `so_far` gets the points as they come."""
    problem.population.require_relationships("A frontier")
    if isinstance(points, bool) or not isinstance(points, int) or points < 2:
        raise InputError(
            f"A frontier needs a whole number of points, 2 or more, not {points!r}.", option="points"
        )
    measure = problem.settings.measure_in_use

    def report(found: Sequence[Selection]) -> None:
        if progress is not None:
            progress(len(found), points)
        if so_far is not None:
            so_far(found)

    def trace() -> Frontier:
        found, suggestion = _find_points(lpmsi(problem.at_k(0), stop=stop), points, report, stop)
        return Frontier(tuple(found), SUGGESTION_RULES[measure], suggestion.k)

    return problem.solved.once(f"frontier of {points} points by {measure}", trace, stop)


def _normalised(points: Sequence[Selection]) -> tuple[np.ndarray, np.ndarray]:
    """Return M and the penalty, each scaled to run from 0 to 1 over these points."""
    values = np.array([merit_and_penalty(point) for point in points])
    spans = np.ptp(values, axis=0)
    gain, penalty = ((values - values.min(axis=0)) / np.where(spans > 0, spans, 1)).T
    return gain, penalty


def _find_points(
    baseline: Selection, wanted: int, report: Report, stop: threading.Event | None
) -> tuple[list[Selection], Selection]:
    """Return the points by rising k, and the suggested one among them. `report` gets the points so far."""
    penalty_of(baseline.problem.at_k(1))  # the first use may form a large matrix, which needs every core
    with single_threaded(), _thread_pool() as pool:
        curve = _Curve(baseline, pool, report, stop)
        curve.begin(wanted)
        suggestion = pool.submit(_suggested, baseline, stop)
        curve.fill(wanted - 1)
        curve.suggestion = suggestion.result()
        curve.fill(wanted)
        return curve.points()[:wanted], curve.suggestion


@contextmanager
def _thread_pool() -> Iterator[ThreadPoolExecutor]:
    pool = ThreadPoolExecutor(min(_AT_ONCE, joblib.cpu_count()), "qpmsi-frontier")
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)  # after a stop, some solves have not begun


def _suggested(baseline: Selection, stop: threading.Event | None) -> Selection:
    if not baseline.settings.weighs_diversity:
        _ = baseline.gain_kept  # fit the markers now, while the far end is being solved
    return suggested(baseline.problem, stop)


class _Curve:
    """Finds the points, several at once, and first where the curve bends most.

    Results are used in the order in which they were asked for, and a fixed number is asked for at a time. So
    the points do not depend on the number of cores, or on which solve ends first.
    """

    def __init__(
        self, baseline: Selection, pool: ThreadPoolExecutor, report: Report, stop: threading.Event | None
    ) -> None:
        self.suggestion = self._baseline = baseline
        self._pool, self._report, self._stop = pool, report, stop
        self._has_many_lines = has_many_lines(baseline.problem)
        self._solved, self._tried = [baseline], {0.0}
        self._pending: dict[float, Future[Selection]] = {}  # by k, the oldest first

    def begin(self, wanted: int) -> None:
        """Ask for the far end. With many lines it is slow and rough, so usual values of k go before it."""
        if self._has_many_lines:
            lowest, _, highest = USUAL_KS[self._baseline.settings.measure_in_use]
            for k in (lowest, highest)[: wanted - 2]:
                self._ask_for(k)
        self._end = self._pool.submit(far_end, self._baseline, self._stop)
        if not self._has_many_lines:
            self._pending[np.inf] = self._end

    def points(self) -> list[Selection]:
        return _with_point(_unbeaten(self._solved), self.suggestion)

    def fill(self, wanted: int) -> None:
        """Solve until there are `wanted` points, or no k is left to try."""
        while True:
            points = self.points()
            self._report(points[:wanted])
            while self._has_room(wanted - len(points), wanted) and (k := self._next_k(points)):
                self._ask_for(k)
            if not self._pending or self._is_stopped():
                return
            self._solved.append(self._pending.pop(next(iter(self._pending))).result())

    def _ask_for(self, k: float) -> None:
        self._tried.add(k)
        self._pending[k] = self._pool.submit(point_at, self._baseline, k, self._stop)

    def _is_stopped(self) -> bool:
        return self._stop is not None and self._stop.is_set()

    def _has_room(self, missing: int, wanted: int) -> bool:
        has_tries = len(self._tried) < _TRIES_FOR_EACH_POINT * wanted
        return has_tries and len(self._pending) < min(_AT_ONCE, missing) and not self._is_stopped()

    def _next_k(self, points: list[Selection]) -> float | None:
        untried = (k for k in _ks_between(points, list(self._pending)) if k not in self._tried)
        return self._k_beyond(points[-1]) or next(untried, None)

    def _k_beyond(self, last: Selection) -> float | None:
        """Return the next step towards a rough far end, if one is due. It goes at least to the knee."""
        highest = max(self._tried)
        if not self._has_many_lines or highest in self._pending:
            return None
        end = self._end.result()
        most, now, least = (merit_and_penalty(point)[1] for point in (self._baseline, last, end))
        if highest >= _k_of(end) or now - least <= _NEGLIGIBLE_SHARE * abs(most - least):
            return None
        return significant(max(_STEP_UP * highest, knee_k(self._baseline, end) or 0.0), 2) or None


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
    """Return LPMSI, then each point that is the best at its own k and less related than the one before."""
    merit, relatedness = np.array([merit_and_penalty(point) for point in solved]).T
    kept = [solved[0]]
    for at, point in sorted(enumerate(solved), key=lambda pair: _k_of(pair[1]))[1:]:
        objectives = merit - _k_of(point) * relatedness
        is_new = relatedness[at] < merit_and_penalty(kept[-1])[1] - 1e-12 * np.abs(relatedness).max()
        if is_new and objectives[at] >= objectives.max() - point.program.tolerance:
            kept.append(point)
    return kept


def _ks_between(points: list[Selection], pending: list[float]) -> Iterator[float]:
    """Yield values of k to try, first between the neighbours that leave most room for the curve to bend.

    A selection between two neighbours beats both at the slope of their chord. It lies in the triangle
    of that chord and their tangents, whose slopes are their own k. Neighbours with a pending k between them
    must wait for its point.
    """
    gaps = []
    for left, right in itertools.pairwise(points):
        lost, removed = np.subtract(merit_and_penalty(left), merit_and_penalty(right))
        low, slope, high = _k_of(left), lost / removed, _k_of(right)
        if low < slope < high and not any(low < k < high for k in pending):
            gaps.append((removed**2 * (slope - low) * (high - slope) / (high - low), low, slope, high))
    # Round numbers suit a slider; finer ones are tried only when those are used up.
    for digits, (_, low, slope, high) in itertools.product((2, 3, 6), sorted(gaps, reverse=True)):
        if low < (k := significant(slope, digits)) < high:
            yield k
