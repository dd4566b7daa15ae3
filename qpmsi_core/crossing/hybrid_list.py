"""Every pair across the pools, tested or not, by the index that its parents predict for it."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.crossing.parents import inbreds_values
from qpmsi_core.errors import InputError
from qpmsi_core.explain.sections import Section
from qpmsi_core.notes import counted, listing
from qpmsi_core.population import IS_A_CHECK, NOT_TESTED, HybridTrial
from qpmsi_core.problem import Problem, line_finder
from qpmsi_core.selection import Selection, records
from qpmsi_core.settings import CrossingKeywords, CrossingRules, lists_fields

NO_SCA = "Specific combining ability is not predicted, so a pair may do better or worse than this: test it."
_MOST_A_POOL = 2_000
_OURS = ("female", "male", "tested", "index", "reliability")


@dataclass(frozen=True, eq=False, repr=False)
class HybridList:
    """The pairs across the pools, as `hybrids` returns them.

    Attributes:
        table: a DataFrame of `female`, `male`, `tested`, `index`, each trait and `reliability`, best first.
        pairs: how many there are before the levels and the rules.
        checks: the check lines' mean of each trait of the goal. It is empty without check lines.
    """

    table: pd.DataFrame
    pairs: int
    checks: dict[str, float]
    problem: Problem

    @property
    def headline(self) -> str:
        best = self.table["tested"].head(50)
        if best.empty:
            return f"None of the {counted(self.pairs, 'pair')} meets the levels and the rules. Ease one."
        meeting = f", and {len(self.table):,} meet the levels and the rules" * (len(self.table) < self.pairs)
        return (
            f"The parents make {counted(self.pairs, 'pair')}{meeting}. "
            f"{int((~best).sum())} of the best {len(best)} have not been tested. {NO_SCA}"
        )

    def section(self, most_rows: int) -> Section:
        key = "A hybrid's value is the trial's mean plus both parents' general combining abilities."
        if self.checks:
            levels = ", ".join(f"{mean:.4g} in {trait}" for trait, mean in self.checks.items())
            key += f" The checks, {listing(self.problem.checks.lines)}, have {levels}."
        if len(self.table) > most_rows:
            key += f" These are the best {most_rows:,}; the CSV has all."
        best = self.table.head(most_rows).astype({"female": str, "male": str})
        return Section("Best hybrids", best, key, _for_readers, naming_columns=2)

    def as_dict(self, most_rows: int) -> dict[str, Any]:
        counts = {"pairs": self.pairs, "listed": len(self.table), "checks": self.checks}
        return {"headline": self.headline, **counts, "hybrids": records(self.table.head(most_rows))}


def _for_readers(table: pd.DataFrame) -> pd.DataFrame:
    table = table.assign(tested=np.where(table["tested"], "yes", "no"))
    return table.rename(columns=lambda name: name.replace("_against_checks", ", against checks"))


@lists_fields(CrossingRules)
def hybrids(
    selection: Selection, rules: CrossingRules | None = None, **choices: Unpack[CrossingKeywords]
) -> HybridList:
    """List the hybrids of all parents, selected or not, by their predicted index.

    Parameters:
        selection: a result of `select` on a trial of hybrids. It gives the goal and its levels.
        rules, **choices: as for `crosses`. Here, max_apart, untested_only and max_hybrids count.

    Returns:
        A `HybridList`.

    Raises:
        InputError: the data were not read as hybrids, or a rule does not fit them.
    """
    return ranked_hybrids(selection.problem, (rules or CrossingRules()).replace(**choices))


def ranked_hybrids(problem: Problem, rules: CrossingRules) -> HybridList:
    if (trial := problem.population.hybrids) is None:
        message = "These data were not read as hybrids. Name their parents' columns with the option parents."
        raise InputError(message, option="parents")
    abilities = _abilities(problem, trial)
    levels = pd.Series({trait: trial.fits[trait].level for trait in abilities})
    goal, per_unit = list(problem.traits), problem.signs * problem.weights / problem.sds
    merit = abilities[goal].to_numpy() @ per_unit
    females, males = _pairs(trial, abilities.index, merit)
    count = len(females)

    def predicted(trait: str) -> Floats:
        own = abilities[trait].to_numpy()
        return levels[trait] + own[females] + own[males]

    own_values = {trait: inbreds_values(problem.population, trait) for trait in rules.max_apart}
    apart = {
        trait: (levels[trait] + abilities[trait] if own is None else own.reindex(abilities.index)).to_numpy()
        for trait, own in own_values.items()
    }
    tested = _were_tested(trial, abilities.index, females, males)
    kept = ~(tested & rules.untested_only)
    for trait, most in rules.max_apart.items():
        kept &= ~(np.abs(apart[trait][females] - apart[trait][males]).round(9) > most)
    for trait, sign, level in _levels(problem):
        margin = sign * (predicted(trait) - level)
        kept &= (margin >= 0) | (np.isnan(margin) & problem.settings.pass_gaps)
    order = np.flatnonzero(kept)[np.argsort(-(merit[females] + merit[males])[kept], kind="stable")]
    if rules.max_hybrids:
        is_free = abilities.index.isin(trial.parentage.testers)
        uses = np.where(is_free, np.inf, rules.max_hybrids)
        order = order[_within_uses(females[order], males[order], uses)]
    females, males = females[order], males[order]
    reliability = _reliabilities(problem, trial, abilities.index)
    checks = {trait: float(mean) for trait in goal if pd.notna(mean := problem.checks.values(trait).mean())}
    columns: dict[str, Any] = {
        "female": pd.Categorical.from_codes(females, abilities.index),
        "male": pd.Categorical.from_codes(males, abilities.index),
        "tested": tested[order],
        "index": (levels[goal].to_numpy() - problem.means) @ per_unit + merit[females] + merit[males],
    }
    columns |= {
        f"{trait}_trait" if trait in _OURS else trait: predicted(trait) for trait in map(str, abilities)
    }
    columns["reliability"] = (reliability[females] + reliability[males]) / 2
    columns |= {f"{trait}_against_checks": predicted(trait) - mean for trait, mean in checks.items()}
    for trait, own in apart.items():
        columns |= {f"female_{trait}": own[females], f"male_{trait}": own[males]}
    return HybridList(pd.DataFrame(columns, copy=False), count, checks, problem)


def _abilities(problem: Problem, trial: HybridTrial) -> pd.DataFrame:
    """Return a row for each parent that has a trait of the goal and is not barred. A gap in the goal is 0."""
    candidates, settings, pools = problem.candidates, problem.settings, trial.parentage.pools
    in_use = [*problem.traits, *settings.culled_traits]
    values = {trait: candidates.values_with_others(trait) for trait in in_use}
    values |= {trait: fit.values for trait, fit in trial.fits.items() if trait not in values}
    table = pd.DataFrame(
        {trait: each.reindex(pools.index) - trial.fits[trait].level for trait, each in values.items()}
    )
    barred = {line for line, why in candidates.left_out.items() if why.startswith((IS_A_CHECK, NOT_TESTED))}
    barred.update(filter(None, map(line_finder(pools.index), settings.exclude)))
    goal = list(problem.traits)
    table = table[~table.index.isin(barred)].dropna(
        subset=goal, how="any" if settings.complete_only else "all"
    )
    return table.fillna(dict.fromkeys(goal, 0))


def _pairs(trial: HybridTrial, parents: pd.Index, merit: Floats) -> tuple[Ints, Ints]:
    """Return every female with every male. Of a very large pool, only the best count."""
    ranked, (female_pool, male_pool) = np.argsort(-merit, kind="stable"), trial.parentage.sides
    pools = trial.parentage.pools[parents].to_numpy()[ranked]
    females, males = ranked[pools == female_pool], ranked[pools == male_pool]
    if len(females) * len(males) > _MOST_A_POOL**2:
        females, males = females[:_MOST_A_POOL], males[:_MOST_A_POOL]
    if female_pool == male_pool:
        first, second = np.triu_indices(len(females), 1)
        return females[first], males[second]
    return np.repeat(females, len(males)), np.tile(males, len(females))


def _were_tested(trial: HybridTrial, parents: pd.Index, females: Ints, males: Ints) -> Bools:
    sides = trial.parentage.codes(trial.tested_pairs.index, parents)
    first, second = sides[:, (sides >= 0).all(axis=0)]
    size = len(parents)
    return np.isin(females * size + males, np.append(first * size + second, second * size + first))


def _levels(problem: Problem) -> list[tuple[str, float, float]]:
    """Return each level that the user has stated: its trait, 1 for a minimum or -1, and its value."""
    levels = [
        (each.trait, 1 if each.culls_below else -1, each.level.value) for each in problem.culling_levels
    ]
    stated = [problem.floors[trait] for trait in {**problem.settings.floors, **problem.settings.checks}]
    return [*levels, *((floor.trait, np.sign(floor.scale.step), floor.mean) for floor in stated)]


def _within_uses(females: Ints, males: Ints, most: Floats) -> list[int]:
    """Go down the list, and take each pair whose parents both have a use left."""
    uses, limits, taken = Counter[int](), most.tolist(), []
    for row, pair in enumerate(zip(females.tolist(), males.tolist(), strict=True)):
        if uses[pair[0]] < limits[pair[0]] and uses[pair[1]] < limits[pair[1]]:
            uses.update(pair)
            taken.append(row)
    return taken


def _reliabilities(problem: Problem, trial: HybridTrial, parents: pd.Index) -> Floats:
    """Return each parent's mean reliability over the traits, weighted as in the variance of the index."""
    prediction, found = problem.candidates.prediction, {}
    for trait in problem.index_traits:
        found[trait] = trial.fits[trait].reliabilities
        if prediction:
            with_markers = pd.Series(prediction.fits[trait].reliability, prediction.lines)
            found[trait] = with_markers.combine_first(found[trait])
    weights = problem.weights[problem.weights > 0] ** 2
    return np.average(pd.DataFrame(found).loc[parents], axis=1, weights=weights)
