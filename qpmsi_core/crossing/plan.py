"""A crossing plan, with the evidence of how good it is."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.crossing.mating import Mating
from qpmsi_core.crossing.parents import Parents
from qpmsi_core.crossing.search import SearchResult
from qpmsi_core.errors import SelectionRemedy
from qpmsi_core.explain import marks_of
from qpmsi_core.notes import Note, caution, counted
from qpmsi_core.population import GenePool
from qpmsi_core.selection import Selection, measure, records
from qpmsi_core.settings import CrossingRules, Pair, SavedSettings, pair_text

Status = Literal["optimal", "feasible"]
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class CrossingPlan:
    """Who is crossed with whom, as `crosses` returns it.

    Attributes:
        crosses, uses: (female, male) for each cross, and the number of crosses of each line.
        metrics: M, V, MV and D with each line counted once a use; the mean relatedness of a cross, and
            that of random mates.
        status, uses_status, pairs_status: "optimal" only when proven. The first needs both of the others.
        selection, rules, warnings: what it was planned from, and anything that needs a look.
        selection_remedies: a `SelectionRemedy`, if the plan is poor because a sex or a pool has few lines.
        k: the k that weighed the uses. None if a target stood in its place and no k was needed.
    """

    parents: Parents
    rules: CrossingRules
    k: float | None
    mating: Mating
    found: SearchResult
    pairs: Ints  # (N, 2) the female and the male, among the parents; the highest mean index first
    notes: tuple[Note, ...] = ()  # a remedy among them changes the rules
    selection_remedies: tuple[SelectionRemedy, ...] = ()
    asked: CrossingRules | None = None  # the user's rules, where `rules` had to be eased

    def __repr__(self) -> str:
        return f"<CrossingPlan of {counted(len(self.pairs), 'cross')}: {self.status}>"

    @property
    def selection(self) -> Selection:
        return self.parents.selection

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(map(str, self.notes))

    @property
    def crosses(self) -> list[Pair]:
        """(female, male) for each cross, the highest mean index first."""
        lines = self.parents.lines
        return [(lines[female], lines[male]) for female, male in self.pairs.tolist()]

    @property
    def uses(self) -> dict[str, int]:
        return dict(zip(self.parents.lines, self.mating.uses_of(self.pairs).tolist(), strict=True))

    @property
    def uses_status(self) -> Status:
        return _status(self.found.bound - self.found.value, self.mating.tolerance)

    @property
    def pairs_status(self) -> Status:
        """Whether the pairs are proven best for these uses."""
        return _status(self.mating.cost_of(self.pairs) - self.found.cost_bound, self.mating.cost_tolerance)

    @property
    def status(self) -> Status:
        return "optimal" if self.uses_status == self.pairs_status == "optimal" else "feasible"

    @cached_property
    def metrics(self) -> dict[str, float | None]:
        problem, each_use = self.selection.problem, self.pairs.ravel()
        members, pool = self.selection.ranked[each_use], problem.candidates.gene_pool
        among = self.parents.relationships[np.ix_(each_use, each_use)]
        figures = measure(problem.index[members], among, problem.weighted_traits)
        return {
            **{name: figures[name] for name in ("M", "V", "MV")},
            "D": pool.of(members)[0] / pool.gene_diversity if pool else None,
            "cross_relatedness": self.mating.cost_of(self.pairs) / len(self.pairs),
            "random_relatedness": self.random_relatedness,
        }

    @property
    def random_relatedness(self) -> float:
        """The mean G of two different parents, each drawn as often as it is used. At equal uses it is MR."""
        uses = self.mating.uses_of(self.pairs)
        weights = np.outer(uses, uses) - np.diag(uses**2)
        return float(np.average(self.parents.relationships, weights=weights))

    @cached_property
    def figures(self) -> dict[str, Floats]:
        """For each cross: the parents' mean index, their G, and the share of markers at which they differ."""
        problem, members = self.selection.problem, self.selection.ranked[self.pairs]
        figures = {
            "mean_index": problem.index[members].mean(axis=1),
            "relatedness": self.parents.relationships[self.pairs[:, 0], self.pairs[:, 1]],
        }
        if isinstance(pool := problem.candidates.gene_pool, GenePool):
            figures["markers_differing"] = pool.differing(self.selection.ranked, self.pairs)
        return figures

    @property
    def trait_means(self) -> dict[str, Floats]:
        """For each cross, the mean of the parents' values, or of their predictions."""
        problem = self.selection.problem
        means = problem.candidates.values[self.selection.ranked[self.pairs]].mean(axis=1)
        return dict(zip(problem.traits, means.T, strict=True))

    def of_parents(self) -> dict[str, np.ndarray]:
        """Return the traits, genes and groups that the list of crosses has for both parents, each (s,)."""
        rules, required = self.rules, (column for column, _ in self.parents.required_groups(self.rules))
        named = filter(
            None, [rules.cross_between, rules.cross_within, *self.selection.settings.genes, *required]
        )
        groups = {column: np.array(self.parents.labels(column), object) for column in named}
        return groups | {trait: self.parents.values(trait) for trait in rules.max_apart}

    def table(self) -> pd.DataFrame:
        """Return a row for each cross: its number, parents, figures and trait means, and `of_parents`."""
        sides = dict(zip(("female", "male"), self.pairs.T, strict=True))
        columns: dict[str, Any] = {"cross": np.arange(1, len(self.pairs) + 1)}
        for sex, parents in sides.items():
            columns[sex] = [self.parents.lines[parent] for parent in parents]
            columns |= marks_of(self.selection.problem, self.selection.ranked[parents], f"{sex}_marks")
        columns |= self.figures
        suffix = "_predicted" if self.selection.settings.predict else ""
        for trait, means in self.trait_means.items():
            columns[_unused(trait + suffix, columns)] = means
        for name, values in self.of_parents().items():
            for sex, parents in sides.items():
                columns[_unused(f"{sex}_{name}", columns)] = values[parents]
        return pd.DataFrame(columns)

    def saved(self) -> SavedSettings:
        return replace(self.selection.saved(), crossing=self.asked or self.rules, crosses=tuple(self.crosses))

    def as_dict(self) -> dict[str, Any]:
        """Return the plan as plain JSON values."""
        figures, means = (records(pd.DataFrame(each)) for each in (self.figures, self.trait_means))
        return {
            "lines": self.parents.lines,
            "crosses": [
                {"parent1": female, "parent2": male, **own, "traits": traits}
                for (female, male), own, traits in zip(self.crosses, figures, means, strict=True)
            ],
            "uses": self.uses,
            "metrics": self.metrics,
            "status": self.status,
            "uses_status": self.uses_status,
            "pairs_status": self.pairs_status,
            "k": self.k,
            "warnings": [*self.warnings, *self.selection.warnings],
            "selection_remedies": [remedy.as_dict() for remedy in self.selection_remedies],
            "selection": self.selection.as_dict(),
        }


def _status(gap: float, tolerance: float) -> Status:
    """Return "optimal" if the gap is closed. A gap below 0 shows a fault, so it is no proof."""
    return "optimal" if abs(gap) <= 2 * tolerance else "feasible"


def _unused(name: str, taken: dict[str, Any]) -> str:
    return _unused(f"{name}_", taken) if name in taken else name


def shortfalls(plan: CrossingPlan) -> Iterator[Note]:
    """Yield a warning wherever the plan differs from what was asked of it, or of the selection."""
    demanded, made = plan.parents.positions(plan.rules.must_cross).tolist(), plan.pairs.tolist()
    is_male_only = plan.parents.sexes(plan.rules)[1][plan.selection.ranked]
    for first, second in (pair for pair in demanded if pair not in made and pair[::-1] not in demanded):
        male, female = plan.parents.lines[first], plan.parents.lines[second]
        cause = f"{male} is male only" if is_male_only[first] else f"{female} is female only"
        yield caution(
            f"The cross {pair_text((male, female))} is made as {pair_text((female, male))}, because {cause}."
        )
    if missed := _missed_target(plan):
        yield caution(f"{missed} Its parents are not used equally. Equal uses would meet the target.")
    selection, uses = plan.selection, plan.mating.uses_of(plan.pairs)
    yield from filter(
        None, (each.plan_warning(selection.ranked, uses) for each in selection.problem.requirements)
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
