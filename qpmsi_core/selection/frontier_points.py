"""Finds the points of a frontier, several at once, and first where the curve bends most.

Results are used in the order in which they were asked for, and a fixed number is asked for at a time. So the
points do not depend on the number of cores, or on which solve ends first.
"""

import itertools
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np

from qpmsi_core.selection.comparison import USUAL_KS
from qpmsi_core.selection.result import Selection
from qpmsi_core.selection.suggestion import (
    far_end,
    has_many_lines,
    knee_k,
    merit_and_penalty,
    point_at,
    suggested,
)
from qpmsi_core.selection.to_solver import penalty_of
from qpmsi_core.solver import single_threaded

Report = Callable[[Sequence[Selection]], None]

_AT_ONCE = 4
_TRIES_FOR_EACH_POINT = 3
# With many lines, k rises in steps until this share of the penalty that can be removed is left. A higher k
# only gives away gain, and takes longest to solve.
_STEP_UP, _NEGLIGIBLE_SHARE = 3, 0.01


def find_points(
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
    pool = ThreadPoolExecutor(min(_AT_ONCE, os.cpu_count() or 1), "qpmsi-frontier")
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)  # after a stop, some solves have not begun


def _suggested(baseline: Selection, stop: threading.Event | None) -> Selection:
    if not baseline.settings.weighs_diversity:
        _ = baseline.gain_kept  # fit the markers now, while the far end is being solved
    return suggested(baseline.problem, stop)


class _Curve:
    """The points so far, and the solves that are under way."""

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
            lowest, _, highest = USUAL_KS[self._baseline.settings.measure]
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
        return _rounded(max(_STEP_UP * highest, knee_k(self._baseline, end) or 0.0), 2) or None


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


def _ks_between(points: list[Selection], pending: list[float]) -> Iterator[float]:
    """Values of k to try, first between the neighbours that leave most room for the curve to bend.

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
        if low < (k := _rounded(slope, digits)) < high:
            yield k


def _rounded(k: float, digits: int) -> float:
    return float(f"{k:.{digits}g}")
