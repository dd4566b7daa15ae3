"""A trial of hybrids, and the values that it gives their parents.

A parent's value is the mean to expect of its hybrids with the other pool: the trial's level plus its general
combining ability. The abilities of a pool average 0. So a hybrid is female + male - level.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Ints
from qpmsi_core.population.combining_ability import fit_parents
from qpmsi_core.population.g_matrix import Relationship
from qpmsi_core.population.mixed_model import Model
from qpmsi_core.population.records import Matrix, Records, incidence
from qpmsi_core.population.trait_variation import lack_of_variation
from qpmsi_core.population.trials import TrialFit, TrialModel, Trials

POOL = "pool"
_FEWEST_REPEATS = 20  # of a parent in another record, for the variances. See `trials`


@dataclass(frozen=True, eq=False)
class Parentage:
    """Which parents each hybrid has, and their pools."""

    pairs: pd.DataFrame  # female and male, by entry. A check with unknown parents has no row
    pools: pd.Series  # each parent's, also of those that were not tested
    sides: tuple[str, str]  # the pools of the females and of the males; in a diallel, the same
    testers: tuple[str, ...]
    inbreds: pd.DataFrame  # the parents' own values, where they were grown too

    @property
    def has_two_pools(self) -> bool:
        """Whether both give candidates."""
        return self.sides[0] != self.sides[1] and not self.testers

    def codes(self, entries: pd.Index, parents: pd.Index) -> Ints:
        """Return the places of each entry's female and male among these parents, or -1, as (2, entries)."""
        return np.array(
            [parents.get_indexer(pd.Index(side)) for _, side in self.pairs.reindex(entries).items()]
        )

    def own_values(self, trait: str) -> pd.Series | None:
        """Return a trait of the inbred parents themselves, such as flowering, if most have it."""
        values = self.inbreds[trait].dropna() if trait in self.inbreds else ()
        return self.inbreds[trait] if 2 * len(values) > len(self.pools) else None


class ParentFit(NamedTuple):
    """One trait without markers. `entries` and `observed` are corrected for environments, not for luck."""

    level: float
    values: pd.Series  # by parent
    observed: pd.Series  # the mean of a parent's hybrids, less what its mates gave them
    reliabilities: pd.Series
    entries: pd.Series
    variances: TrialFit


@dataclass(frozen=True, eq=False)
class HybridTrial:
    parentage: Parentage
    trials: Trials  # by entry

    @cached_property
    def fits(self) -> Mapping[str, ParentFit]:
        return {str(trait): self.fit(str(trait)) for trait in self.trials.plots}

    @cached_property
    def tested_pairs(self) -> pd.DataFrame:
        plots, pairs = self.trials.plots, self.parentage.pairs
        return pairs[pairs.index.isin(plots.index[plots.notna().any(axis=1)])].drop_duplicates()

    @cached_property
    def other_names(self) -> list[str]:
        """The testers and the entries. They are no candidates, but can be check lines."""
        return [*self.parentage.testers, *self.trials.plots.index.unique().drop("", errors="ignore")]

    def model(self) -> TrialModel:
        """Return the values of the parents, and those of the entries, since any of them may be a check."""
        values, observed = (
            pd.DataFrame(
                {trait: pd.concat([getattr(fit, kind), fit.entries]) for trait, fit in self.fits.items()}
            )
            for kind in ("values", "observed")
        )
        return TrialModel(values, observed, {trait: fit.variances for trait, fit in self.fits.items()})

    def _records(self, trait: str) -> tuple[pd.Index, Records]:
        cells = self.trials.cells[trait].drop("", level=0, errors="ignore").dropna()
        codes, entries = pd.factorize(cells.index.get_level_values(0))
        return entries, Records.of(codes, cells.index.get_level_values(1).to_numpy(), cells.to_numpy())

    def fit(self, trait: str) -> ParentFit:
        from scipy.sparse import hstack  # slow to import

        parents, plots = self.parentage.pools.index, self.trials.plots[trait]
        if lack_of_variation(plots[plots.index.isin(self.parentage.pairs.index)].to_numpy()):
            nothing, entries_alone = pd.Series(np.nan, parents), plots.groupby(level=0).mean()
            return ParentFit(np.nan, nothing, nothing, nothing, entries_alone, TrialFit(None, None, None, 0))
        entries, records = self._records(trait)
        sides = self.parentage.codes(entries, parents)[:, records.entries]
        z, is_check = _both(sides, len(parents)), sides[0] < 0
        checks = pd.factorize(pd.Series(records.entries).where(is_check))[0]
        counts = z.sum(axis=0)
        can_tell = np.sum(np.maximum(counts - 1, 0)[~parents.isin(self.parentage.testers)]) >= _FEWEST_REPEATS
        x = hstack([incidence(records.environments), incidence(checks)], format="csr")
        found = fit_parents(x, z, records.y, self._absorbed(sides[:, ~is_check]), None if can_tell else 1)

        sd, effects = records.sd, found.fixed[: len(records.levels)]
        level = float((records.levels + sd * effects)[np.unique(records.environments[~is_check])].mean())
        adjusted, counts = records.y - effects[records.environments], np.where(counts > 0, counts, np.nan)
        observed = found.parents + z.T @ (adjusted - z @ found.parents) / counts
        values, variances = observed, TrialFit(None, None, None, len(effects))
        if can_tell:
            error, shares = found.residual_variance * sd**2, found.ratio / (found.ratio + 1 / counts)
            variances = TrialFit(found.ratio * error, error, float(np.nanmean(shares)), len(effects))
            values = np.where(np.isnan(counts), np.nan, found.parents)
        return ParentFit(
            level=level,
            values=pd.Series(level + sd * values.round(7), parents),
            observed=pd.Series(level + sd * observed.round(7), parents),
            reliabilities=pd.Series(found.reliabilities.clip(0, 1) if can_tell else np.nan, parents),
            entries=level + sd * pd.Series(adjusted).groupby(records.entries).mean().set_axis(entries),
            variances=variances,
        )

    def _absorbed(self, sides: Ints) -> np.ndarray:
        """Mark the largest pool, without those of its parents that were crossed with each other."""
        pools = self.parentage.pools
        marked = (pools == pools.mode()[0]).to_numpy(copy=True)
        marked[sides[:, marked[sides].all(axis=0)]] = False
        return marked

    def with_markers(self, trait: str, lines: pd.Index, relationship: Relationship) -> Model:
        """Return the model for the `lines` of G. What testers and other parents gave is taken off first."""
        fit, (entries, records) = self.fits[trait], self._records(trait)
        others = (fit.values - fit.level).drop(lines).fillna(0)
        given = _both(self.parentage.codes(entries, others.index), len(others)) @ others.to_numpy()
        records = replace(records, y=records.y - given[records.entries] / records.sd)
        z, each = _both(self.parentage.codes(entries, lines), len(lines)), incidence(np.arange(len(lines)))
        own = each[:, :0] if fit.variances.heritability is None else each
        observed = fit.entries.to_numpy() - given
        return Model(records, np.flatnonzero(z.sum(axis=1)), z, relationship, own, each[:, :0], observed)

    def on_our_scale(self, trait: str, predicted: pd.Series) -> pd.Series:
        """Move each pool's predictions, so that its tested parents have the same mean as without markers."""
        gaps = (self.fits[trait].values - predicted).groupby(self.parentage.pools).transform("mean")
        return predicted + gaps[predicted.index].fillna(gaps.mean())


def _both(sides: Ints, count: int) -> Matrix:
    """Return Z, with a 1 for each parent of a row."""
    return incidence(sides[0], count) + incidence(sides[1], count)
