"""The breeder's own list, measured as a selection is."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import zip_longest
from typing import Any

import numpy as np

from qpmsi_core.arrays import Floats
from qpmsi_core.problem import Problem, Standing
from qpmsi_core.selection.figures import Diversity, Metrics, diversity_of, measure, share_of

MY_LIST = "My list"


@dataclass(frozen=True, eq=False)
class MyList:
    """Your own list beside a selection.

    Attributes:
        lines: those that are candidates, the highest index first.
        not_candidates: the other names, each with the reason.
        metrics, diversity, means: its `Metrics`, its `Diversity`, and its mean in each trait.
        gain_kept: its M as a share of that of LPMSI with any number of changes. None if that is about 0.
        broken: a sentence for each requirement that it misses.
    """

    lines: list[str]
    not_candidates: dict[str, str]
    metrics: Metrics
    diversity: Diversity
    means: Floats
    gain_kept: float | None
    broken: list[str]

    def swaps(self, selected: list[str]) -> list[tuple[str | None, str | None]]:
        """Pair the lines that go out with those that come in, by rank. None fills the shorter side."""
        new, out = came_and_went(selected, self.lines)
        return list(zip_longest(out, new))

    def as_dict(self, selected: list[str]) -> dict[str, Any]:
        return {
            "lines": self.lines,
            "gain_kept": self.gain_kept,
            "broken": self.broken,
            "swaps": [{"out": out, "in": new} for out, new in self.swaps(selected)],
            "not_candidates": self.not_candidates,
            "metrics": dict(self.metrics),
            "diversity": asdict(self.diversity),
        }


def came_and_went(now: Sequence[str], before: Sequence[str]) -> tuple[list[str], list[str]]:
    shared = set(now) & set(before)
    return [line for line in now if line not in shared], [line for line in before if line not in shared]


def measured_list(problem: Problem, best_gain: float) -> MyList:
    """Measure the problem's own list. `best_gain` is the M of LPMSI."""
    assert problem.own_list is not None
    members, candidates = problem.own_list.members, problem.candidates
    relationships = candidates.relationship.block(members) if problem.has_relationships else None
    metrics = measure(problem.index[members], relationships, problem.weighted_traits)
    diversity = diversity_of(candidates, members)
    standings = [each for requirement in problem.requirements for each in requirement.standings(members)]
    standings += _targets(problem, metrics, diversity, best_gain)
    return MyList(
        lines=[problem.lines[line] for line in members[np.argsort(-problem.index[members], kind="stable")]],
        not_candidates=dict(problem.own_list.not_candidates),
        metrics=metrics,
        diversity=diversity,
        means=candidates.values[members].mean(axis=0),
        gain_kept=share_of(metrics.M, best_gain),
        broken=[
            f"{each.label}: {each.attained:.5g}, but it must be {each.side} {each.limit:.5g}"
            for each in standings
            if not each.is_met
        ],
    )


def _targets(problem: Problem, metrics: Metrics, diversity: Diversity, best_gain: float) -> list[Standing]:
    way, limit, rounding = problem.trade_off.way, problem.trade_off.value, 1e-9
    if way == "max_relatedness" and metrics.MR is not None:
        return [Standing("Mean relatedness (MR)", "at most", limit, metrics.MR, rounding)]
    if way == "min_diversity" and diversity.kept is not None:
        return [Standing("Gene diversity kept (D), %", "at least", limit, 100 * diversity.kept, rounding)]
    if way == "max_gain_loss":
        least = best_gain - abs(best_gain) * limit / 100
        return [Standing("Mean gain (M)", "at least", least, metrics.M, rounding)]
    return []
