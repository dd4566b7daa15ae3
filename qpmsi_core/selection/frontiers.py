"""The frontier of gain against a measure, from LPMSI to the least related or the most diverse selection."""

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
from qpmsi_core.selection.frontier_points import Report, find_points
from qpmsi_core.selection.quick_selection import lpmsi
from qpmsi_core.selection.result import Selection, diversity_row, gain_kept_row, summary_row
from qpmsi_core.selection.suggestion import SUGGESTION_RULES, merit_and_penalty, suggested
from qpmsi_core.settings import SettingKeywords, Settings, lists_fields, merged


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
    *,
    so_far: Report | None = None,
) -> Frontier:
    """Return the frontier of a checked problem, which keeps it. `so_far` gets the points as they come."""
    problem.population.require_relationships("A frontier")
    if isinstance(points, bool) or not isinstance(points, int) or points < 2:
        raise InputError(
            f"A frontier needs a whole number of points, 2 or more, not {points!r}.", option="points"
        )
    measure = problem.settings.measure

    def report(found: Sequence[Selection]) -> None:
        if progress is not None:
            progress(len(found), points)
        if so_far is not None:
            so_far(found)

    def trace() -> Frontier:
        found, suggestion = find_points(lpmsi(problem.at_k(0), stop=stop), points, report, stop)
        return Frontier(tuple(found), SUGGESTION_RULES[measure], suggestion.k)

    return problem.solved.once(f"frontier of {points} points by {measure}", trace, stop)


def _normalised(points: Sequence[Selection]) -> tuple[np.ndarray, np.ndarray]:
    """M and the penalty, each scaled to run from 0 to 1 over these points."""
    values = np.array([merit_and_penalty(point) for point in points])
    spans = np.ptp(values, axis=0)
    gain, penalty = ((values - values.min(axis=0)) / np.where(spans > 0, spans, 1)).T
    return gain, penalty
