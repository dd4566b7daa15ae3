"""A trial in other units, or scored on another scale. Its spread would outweigh the other trials."""

import math
from collections.abc import Collection

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.errors import AmbiguousInputError
from qpmsi_core.notes import joined, listing, quoted
from qpmsi_core.read.tables.cells import Column
from qpmsi_core.read.tables.rows import Table

# Real environments mostly differ up to three times in spread. A failed crop can be far narrower, and a narrow
# trial outweighs no other.
_WIDER, _WIDER_ALONE, _NARROWER = 5, 8, 7
_FEWEST_VALUES = 5


def on_one_scale(table: Table, plots: pd.DataFrame, trials: Column, in_use: Collection[str]) -> pd.DataFrame:
    """Return the values, with each odd trial at the others' mean and spread. `trials` has each row's."""
    codes, order = trials.codes, np.argsort(trials.codes, kind="stable")
    odd = {
        name: found for name in plots if (found := _odd_trials(plots[name].to_numpy()[order], codes[order]))
    }
    chosen = table.settings.options.other_scales
    cases = {name: f"{quoted(name)} in {listing(trials.levels[found])}" for name, found in odd.items()}
    if not chosen and (asked := [name for name in odd if not in_use or name in in_use]):
        values, is_odd = plots[asked[0]], np.isin(codes, odd[asked[0]])
        ranges = [f"{each.min():g} to {each.max():g}" for each in (values[is_odd], values[~is_odd])]
        raise AmbiguousInputError.about(
            "other_scales",
            f"{table.name} seems to have other units or another scale for "
            f"{joined([cases[name] for name in asked], 5)}. There, {quoted(asked[0])} goes from {ranges[0]}, "
            f"and elsewhere from {ranges[1]}.",
            {"rescale": "Put those values on the others' scale", "keep": "Keep the values as they are"},
        )
    if chosen != "rescale" or not odd:
        return plots
    plots = plots.copy()
    for name, found in odd.items():
        is_odd, by_trial = np.isin(codes, found), plots[name].groupby(codes)
        deviations = plots[name] - by_trial.transform("mean").to_numpy()
        scaled = deviations * deviations[~is_odd].std() / by_trial.transform("std").to_numpy()
        plots[name] = np.where(is_odd, plots[name][~is_odd].mean() + scaled, plots[name])
    table.notes.say(f"Put on the scale of the other trials: {joined([*cases.values()], 10)}.", "other_scales")
    return plots


def _odd_trials(values: Floats, codes: Ints) -> list[int]:
    """Return the codes of the trials that stand out. The rows are sorted by trial."""
    values, counts = values[~np.isnan(values)], np.bincount(codes[~np.isnan(values)])
    found = {}
    for code, each in enumerate(map(np.sort, np.split(values, np.cumsum(counts)))):
        # Where a disease hardly came, most plots have the lowest score. That spread is small on any scale.
        if len(each) >= _FEWEST_VALUES and (median := np.median(each)) > each[0]:
            cut = math.ceil((len(each) - 1) / 20)  # one typing error is no other scale
            if each[cut] < each[~cut]:
                found[code] = len(each), median, each[0], each.clip(each[cut], each[~cut]).std(ddof=1)
    if len(found) < 2:
        return []
    trials = pd.DataFrame(found.values(), list(found), ["count", "median", "min", "spread"])
    ordered = trials.sort_values("spread")
    usual = ordered[2 * ordered["count"].cumsum() >= ordered["count"].sum()].iloc[0]
    spread, level = (trials[name] / usual[name] for name in ("spread", "median"))
    if (trials["min"] < 0).any():  # deviations have no level, so only a wide gap is a sign
        is_far = (spread >= _WIDER_ALONE) | (spread <= 1 / _NARROWER)
        return list(trials.index[is_far & (trials["count"] >= 2 * _FEWEST_VALUES)])
    # Other units move the level of the values about as much as their spread.
    is_wider = (spread >= _WIDER) & (level >= 3)
    is_narrower = (spread <= 1 / _NARROWER) & (level <= 3 * spread)
    return list(trials.index[is_wider | is_narrower])
