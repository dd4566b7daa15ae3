"""The columns that a goal can be made of, with the likeliest first."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from qpmsi_core.population.trait_variation import lack_of_variation
from qpmsi_core.population.trials import Trials, repeatabilities

_YIELD = "yield|yld|rendi?m|ertrag"  # it only moves a column up the list


def trait_list(values: pd.DataFrame, measured: Sequence[str], trials: Trials | None) -> pd.DataFrame:
    """Return a row for each column of `values` that varies. With plots, the range is theirs."""
    names = [str(name) for name, column in values.items() if not lack_of_variation(column.to_numpy())]
    as_written = (trials.plots if trials else values)[names]
    table = pd.DataFrame(
        {
            "measured": np.isin(names, measured),
            "lowest": as_written.min(),
            "highest": as_written.max(),
            "lines": values[names].count(),
            "repeatability": repeatabilities(trials, names),
        }
    )
    fullness = (table["lines"] / len(values)).round(1)  # a few gaps must not upset the file's order
    order = np.lexsort((-fullness, ~table.index.str.contains(_YIELD, case=False), ~table["measured"]))
    return table.iloc[order].rename_axis("trait").reset_index()
