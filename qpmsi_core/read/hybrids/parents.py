"""From the rows of hybrids to their parents: pools, testers, inbreds, and the columns that describe them."""

from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from qpmsi_core.notes import Notes, counted, listing, quoted
from qpmsi_core.population import POOL, HybridTrial, Parentage, Seasons
from qpmsi_core.read.hybrids.naming import Crossed
from qpmsi_core.read.tables.column_names import why_not_a_trait
from qpmsi_core.read.tables.number_columns import numeric_columns
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.read.traits.reading import TraitData
from qpmsi_core.read.traits.repeated_rows import as_trials
from qpmsi_core.read.traits.roles import Reading
from qpmsi_core.spellings import folded

_FEWEST_CANDIDATES = 5  # a smaller pool is testers
_MOSTLY = 0.9
_ONE_POOL = "parents"


def parentage_of(traits: TraitTable, entries: str, crossed: Crossed) -> Parentage:
    """Sort the parents into pools. The rows of inbreds and of untested parents leave the table."""
    rows = pd.DataFrame(
        {"female": crossed.females[:], "male": crossed.males[:]}, pd.Index(traits.cells(entries))
    )
    pairs = rows[crossed.is_hybrid].groupby(level=0, sort=False).first()
    sides, pools = _pools(pairs, crossed.columns)
    sizes = pools.value_counts()
    testers = pools.index[pools == sizes.idxmin()] if sizes.min() < _FEWEST_CANDIDATES <= sizes.max() else ()

    lone, spelled = traits.copy(), {folded(parent): parent for parent in pools.index}
    lone.keep(~crossed.is_hybrid)
    names = pd.Index([spelled.get(folded(name), name) for name in lone.columns.pop(entries)], dtype=object)
    numeric = numeric_columns(lone.table, {name: lone.columns[name] for name in lone.measured()}, lone.rows)
    values = pd.DataFrame({name: each for name, (each, _) in numeric.items()}, names).groupby(level=0).mean()
    untested = {*values.index[values.count(axis=1) == 0]} - {""}
    # An untested parent has its pool by the column that it stands in, or by the pool's name in another cell.
    by_name = {folded(side): side for side in sides}
    for name, pair, *cells in zip(
        names, rows[~crossed.is_hybrid].to_numpy(), *lone.columns.values(), strict=True
    ):
        given = [*compress(sides, pair), *filter(None, map(by_name.get, map(folded, cells)))]
        if given and name in untested and name not in pools:
            pools[name] = given[0]

    is_kept = crossed.is_hybrid.copy()
    is_kept[~crossed.is_hybrid] = ~names.isin(pools.index)
    traits.keep(is_kept)
    inbreds = values[values.index.isin(pools.index)].dropna(how="all")
    parentage = Parentage(pairs, pools.sort_index(), sides, tuple(testers), inbreds)
    _describe(traits.table.notes, parentage, [*names.difference([*pools.index, ""])])
    return parentage


def _pools(pairs: pd.DataFrame, columns: tuple[str, ...]) -> tuple[tuple[str, str], pd.Series]:
    """A parent is in the pool of its usual side. If many hybrids then lie within a pool, it is a diallel."""
    sides = (columns[0], columns[1]) if len(columns) == 2 else ("female", "male")
    counts = pd.DataFrame(
        {side: names.value_counts() for side, (_, names) in zip(sides, pairs.items(), strict=True)}
    )
    pools = counts.fillna(0).idxmax(axis=1).astype(object)
    if np.mean(pools[pairs["female"]].to_numpy() != pools[pairs["male"]].to_numpy()) < _MOSTLY:
        return (_ONE_POOL, _ONE_POOL), pd.Series(_ONE_POOL, pools.index, object)
    return sides, pools


def _describe(notes: Notes, parentage: Parentage, checks: list[str]) -> None:
    pools = parentage.pools.value_counts()
    where = " and ".join(f"{count:,} in {quoted(pool)}" for pool, count in pools.items())
    notes.say(
        f"{counted(len(parentage.pairs), 'hybrid')} of {counted(pools.sum(), 'parent')}, "
        f"{where if len(pools) > 1 else 'which form one pool'}. A parent's value is the mean to expect of "
        "its hybrids: the trial's mean plus its general combining ability.",
        "parents",
    )
    if parentage.testers:
        notes.say(f"Testers correct the values, and are no candidates: {listing(parentage.testers)}.")
    if count := len(parentage.inbreds):
        notes.say(f"The rows of {counted(count, 'inbred parent')} are kept apart from the hybrids.")
    if checks:
        notes.say(f"Without two parents, these help to correct the environments: {listing(checks)}.")


def trial_of(reading: Reading, parentage: Parentage, by_entry: TraitData) -> HybridTrial:
    trials = by_entry.trials or as_trials(reading)
    # Counters and labels would be fitted in vain.
    labels = [name for name in trials.plots if name in reading.traits.not_traits or why_not_a_trait(name)]
    unused = [name for name in labels if name not in by_entry.measured]
    return HybridTrial(parentage, replace(trials, plots=trials.plots.drop(columns=unused)))


def of_parents(by_entry: TraitData, trial: HybridTrial, lines: tuple[str, ...]) -> TraitData:
    """Return the same for these parents. They get their values later, from the model."""
    parentage, described = trial.parentage, {}
    for name, cells in by_entry.columns.drop(columns=list(trial.trials.plots), errors="ignore").items():
        sides = (cells.reindex(side.index).groupby(side) for _, side in parentage.pairs.items())
        # A column such as Family describes one side: it is the same in all hybrids of such a parent.
        own = [
            each.first()
            for each in sides
            if (each.nunique() <= 1).mean() >= _MOSTLY and each.first().nunique() < _MOSTLY * each.ngroups
        ]
        if own and name not in by_entry.trial_columns:
            described[name] = pd.concat(own).groupby(level=0).first()
    columns = pd.DataFrame(
        {POOL: parentage.pools} | {name: each for name, each in described.items() if name != POOL},
        dtype=object,
    )
    return replace(
        by_entry,
        columns=columns.reindex(lines).fillna(""),
        has_plots=True,
        trial_columns=(*by_entry.trial_columns, POOL),
        seasons=_seasons(by_entry.seasons, parentage),
    )


def _seasons(seasons: Seasons, parentage: Parentage) -> Seasons:
    """A parent was tested wherever one of its hybrids was."""
    places, sides = seasons.places, parentage.pairs.reindex(seasons.places.index).fillna("")
    both = pd.concat([places.set_axis(pd.Index(names)) for _, names in sides.items()])
    return replace(seasons, places=both, order=np.tile(seasons.order, 2))
