"""A trial in other units, or scored on another scale. Its spread would outweigh the other trials."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from qpmsi_core.errors import AmbiguousInputError
from qpmsi_core.notes import joined, listing, quoted
from qpmsi_core.read.tables.rows import Table

# Real environments mostly differ up to three times in spread. A failed crop can be far narrower, and a narrow
# trial outweighs no other.
_WIDER, _WIDER_ALONE, _NARROWER = 5, 8, 7
_FEWEST_VALUES = 5


def on_one_scale(
    table: Table, plots: pd.DataFrame, trials: Sequence[str], in_use: Collection[str]
) -> pd.DataFrame:
    """Return the values, with each odd trial at the others' mean and spread. `trials` has each row's."""
    labels = np.array(trials, object)
    odd = {name: found for name in plots if (found := _odd_trials(plots[name], labels))}
    if not odd:
        return plots
    chosen, cases = (
        table.settings.options.other_scales,
        {name: f"{quoted(name)} in {listing(found)}" for name, found in odd.items()},
    )
    if not chosen and (asked := [name for name in odd if not in_use or name in in_use]):
        values, is_odd = plots[asked[0]], np.isin(labels, odd[asked[0]])
        ranges = [f"{each.min():g} to {each.max():g}" for each in (values[is_odd], values[~is_odd])]
        raise AmbiguousInputError.about(
            "other_scales",
            f"{table.name} seems to have other units or another scale for "
            f"{joined([cases[name] for name in asked], 5)}. There, {quoted(asked[0])} goes from {ranges[0]}, "
            f"and elsewhere from {ranges[1]}.",
            {"rescale": "Put those values on the others' scale", "keep": "Keep the values as they are"},
        )
    if chosen != "rescale":
        return plots
    plots = plots.copy()
    for name, found in odd.items():
        is_odd, by_trial = np.isin(labels, found), plots[name].groupby(labels)
        deviations = plots[name] - by_trial.transform("mean").to_numpy()
        scaled = deviations * deviations[~is_odd].std() / by_trial.transform("std").to_numpy()
        plots[name] = np.where(is_odd, plots[name][~is_odd].mean() + scaled, plots[name])
    table.notes.say(f"Put on the scale of the other trials: {joined([*cases.values()], 10)}.", "other_scales")
    return plots


def _odd_trials(column: pd.Series, labels: np.ndarray) -> list[str]:
    values = pd.Series(column.to_numpy(), labels).dropna()
    by_trial = values.groupby(level=0, sort=False)
    # Clipped, since one typing error is no other scale.
    low, high = (by_trial.transform("quantile", *each) for each in ((0.05, "higher"), (0.95, "lower")))
    spreads = pd.Series(np.clip(values.to_numpy(), low, high).to_numpy(), values.index).groupby(level=0).std()
    trials = by_trial.agg(["count", "median", "min"]).assign(spread=spreads)
    # Where a disease hardly came, most plots have the lowest score. That spread is small on any scale.
    trials = trials[
        (trials["count"] >= _FEWEST_VALUES) & (trials["median"] > trials["min"]) & (trials["spread"] > 0)
    ]
    if len(trials) < 2:
        return []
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
