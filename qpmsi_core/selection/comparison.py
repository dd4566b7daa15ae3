"""Methods side by side, on one data set or several, and saved scenarios against each other."""

import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Unpack

import pandas as pd

from qpmsi_core.errors import InfeasibleError, InputError
from qpmsi_core.population import Population
from qpmsi_core.problem import build_problem
from qpmsi_core.selection.best_selection import solve
from qpmsi_core.selection.figures import (
    DIVERSITY_NAMES,
    GAIN_KEPT_NAMES,
    HIGHER_IS_BETTER,
    METRIC_NAMES,
    percent_change,
)
from qpmsi_core.selection.own_list import MY_LIST
from qpmsi_core.selection.result import Selection, figures_of
from qpmsi_core.settings import SettingKeywords, Settings, checked_number, lists_fields, merged

# Selections differ far more in D than in V, so the useful k are smaller.
USUAL_KS = {"relatedness": (0.5, 1.0, 1.5), "diversity": (0.03, 0.1, 0.3)}
ONLY_DATA_SET = "data"


@dataclass(frozen=True, eq=False)
class Comparison:
    """Methods side by side, as `compare` returns them.

    Attributes:
        selections: each `Selection`, by (data set, method).
    """

    selections: Mapping[tuple[str, str], Selection]

    def table(self) -> pd.DataFrame:
        """A row for each data set and method. Your own list, if there is one, counts as a method."""
        rows = [{"data": data} | figures_of(each) for (data, _), each in self.selections.items()]
        for data, selection in {data: each for (data, _), each in self.selections.items()}.items():
            if own := selection.my_list:
                figures = {**own.metrics, **own.diversity.figures()}
                known = {name: value for name, value in figures.items() if value is not None}
                rows.append({"data": data, "method": MY_LIST, "status": "", **known})
        return pd.DataFrame(rows)

    @property
    def gain_name(self) -> str:
        names = {selection.problem.gain_name for selection in self.selections.values()}
        return names.pop() if len(names) == 1 else "mean gain"

    def means(self) -> pd.DataFrame:
        """Each method's plain means across the data sets; empty where a metric is undefined in any."""
        table = self.table()
        is_own = table["method"] == MY_LIST
        if is_own.sum() < table["data"].nunique():
            table = table[~is_own]
        figures = ["k", *METRIC_NAMES, *DIVERSITY_NAMES, *GAIN_KEPT_NAMES]
        return table.groupby("method", sort=False)[figures].agg(pd.Series.mean, skipna=False).reset_index()

    def efficiency(self) -> pd.DataFrame:
        """How far each method is behind the best on each metric.

        `relative_efficiency` is in percent, as in the paper. It is empty where a value is 0 or negative,
        which makes the ratio meaningless; `difference` is always given.
        """
        rows = []
        for data, methods in self.table().groupby("data", sort=False):
            for metric, higher_is_better in HIGHER_IS_BETTER.items():
                values = methods.set_index("method")[metric].dropna()
                for method, value in values.items():
                    best = values.idxmax() if higher_is_better else values.idxmin()
                    low, high = sorted([value, values.loc[best]])
                    rows.append((data, metric, method, value, best, percent_change(high, low), high - low))
        columns = ["data", "metric", "method", "value", "best", "relative_efficiency", "difference"]
        return pd.DataFrame(rows, columns=columns).astype({"relative_efficiency": float})


@lists_fields(Settings)
def compare(
    population: Population | Mapping[str, Population],
    settings: Settings | Mapping[str, Settings] | None = None,
    *,
    ks: Iterable[float] | None = None,
    time_limit: float = 0,
    stop: threading.Event | None = None,
    **choices: Unpack[SettingKeywords],
) -> Comparison:
    """Select with LPMSI and with QPMSI at several k, on one data set or on several.

    Parameters:
        population: the data, or a dictionary of data sets by name.
        settings, **choices: as for `select`. With several data sets, `settings` and `size` may be by name.
        ks: the values of k. Default: 0.5, 1 and 1.5 as in the paper; for gene diversity 0.03, 0.1 and 0.3.
        time_limit, stop: seconds for each proof, and an event that ends the work early.

    Returns:
        A `Comparison`.

    Raises:
        InputError, InfeasibleError: as for `select`.

    Example:
        >>> list(compare(example_population(), maximize="Yield_t_ha", size=10, ks=[1]).table()["method"])
        ['LPMSI', 'QPMSI k = 1']
    """
    populations = population if isinstance(population, Mapping) else {ONLY_DATA_SET: population}
    if not populations:
        raise InputError("There is nothing to compare. Give at least one population.")
    given_ks = None if ks is None else [checked_number("k", k, least=0) for k in ks]
    selections = {}
    for name, lines in populations.items():
        try:
            own_size = {"size": _for_data_set(choices["size"], name)} if "size" in choices else {}
            own = merged(_for_data_set(settings, name), {**choices, **own_size})
            problem = build_problem(lines, own.at_k(0))
            lines.require_relationships("A comparison of methods")
            for k in sorted({0.0, *(USUAL_KS[own.measure_in_use] if given_ks is None else given_ks)}):
                selection = solve(problem.at_k(k), time_limit=time_limit, stop=stop)
                selections[name, selection.method] = selection
        except (InputError, InfeasibleError) as error:
            if len(populations) > 1:
                error.args = (f"{name}: {error}",)
            raise
    return Comparison(selections)


def _for_data_set(value: Any, name: str) -> Any:
    if not isinstance(value, Mapping):
        return value
    if name not in value:
        raise InputError(f"Sizes or settings are given for {', '.join(value)}, but not for {name}. Add it.")
    return value[name]


def side_by_side(scenarios: Mapping[str, Selection]) -> pd.DataFrame:
    """Set several selections side by side.

    Parameters:
        scenarios: the selections, by name.

    Returns:
        A DataFrame with a row for each: its metrics, and the mean of each trait that it uses.
    """
    if not (selections := scenarios.values()):
        return pd.DataFrame()
    names = pd.DataFrame({"scenario": list(scenarios), "lines": [each.problem.size for each in selections]})
    means = pd.DataFrame(dict(zip(each.problem.traits, each.means, strict=True)) for each in selections)
    figures = pd.DataFrame(map(figures_of, selections))
    table = pd.concat(
        [names, figures.loc[:, :"status"], means.add_prefix("mean "), figures[[*DIVERSITY_NAMES]]], axis=1
    )
    if any(each.settings.predict for each in selections):
        table["gain is"] = [each.problem.gain_name for each in selections]
    if not any(each.problem.has_relationships for each in selections):
        return table.drop(columns=["k", "V", "MV", "MR", *DIVERSITY_NAMES])
    return table.join(figures[[*GAIN_KEPT_NAMES]])


def overlap(scenarios: Mapping[str, Selection]) -> pd.DataFrame:
    """Count the lines that each pair of selections shares.

    Parameters:
        scenarios: the selections, by name.

    Returns:
        A square DataFrame with a row and a column for each.
    """
    lines = {name: set(selection.lines) for name, selection in scenarios.items()}
    shared = [[len(first & second) for second in lines.values()] for first in lines.values()]
    return pd.DataFrame(shared, index=list(lines), columns=list(lines))
