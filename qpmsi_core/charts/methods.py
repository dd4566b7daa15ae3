"""Methods side by side, a panel for each figure."""

import textwrap
from collections.abc import Mapping, Sequence

import pandas as pd
import plotly.graph_objects as go

from qpmsi_core.charts import style
from qpmsi_core.charts.style import Spec
from qpmsi_core.selection import DIVERSITY_NAMES, LOWER_IS_BETTER, METRIC_NAMES

# QPMSI has one colour, so a legend tells its values of k apart by pattern, which also survives printing.
_PATTERNS = ("", "/", ".", "x", "-", "\\", "|", "+")
_ABOVE = {"showarrow": False, "x": 0, "y": 1, "yanchor": "bottom", "yshift": 6}
_MOST_BARS_IN_HALF = 5  # of a printed page


def comparison_chart(table: pd.DataFrame, gain_name: str = "mean gain") -> go.Figure:
    """Draw the paper's four panels: M, V, MV and MR of each method.

    Parameters:
        table: `Comparison.table()` or `Comparison.means()`.
        gain_name: what to call M.

    Returns:
        A Plotly figure.
    """
    names = METRIC_NAMES | {"M": gain_name.capitalize()}
    return _panels(table, {metric: f"{name} ({metric})" for metric, name in names.items()})


def diversity_chart(table: pd.DataFrame) -> go.Figure:
    """Draw a panel each for gene diversity, alleles lost and distinct lines, as far as they are known."""
    return _panels(table, {key: name for key, name in DIVERSITY_NAMES.items() if table[key].notna().any()})


def _panels(table: pd.DataFrame, headings: Mapping[str, str]) -> go.Figure:
    """Draw a panel for each heading: two in a row, or one if the bars need the width for their labels."""
    grouped = "data" in table and table["data"].nunique() > 1
    names = list(table["data"].unique()) if grouped else list(table["method"])
    parts, titles = [], []
    for number, (metric, name) in enumerate(headings.items(), 1):
        x_axis = style.name_axis(names) | ({} if grouped else {"ticktext": list(map(_in_short_rows, names))})
        bars = _bars_by_data(table, metric, legend=number == 1) if grouped else _bars_by_method(table, metric)
        parts.append((bars, x_axis, style.axis(tickformat=".0%" * (metric == "D"))))
        title = f"<b>{name}</b>, {'lower' if metric in LOWER_IS_BETTER else 'higher'} is better"
        axis = number if number > 1 else ""  # Plotly's first axes have no number
        titles.append({"text": title, "xref": f"x{axis} domain", "yref": f"y{axis} domain", **_ABOVE})
    across, height = (1, 220) if len(names) > _MOST_BARS_IN_HALF else (2, 300)
    figure = style.panels(parts, across, height, annotations=titles, showlegend=grouped, bargroupgap=0.08)
    return figure.update_layout(margin_t=70 if grouped else 40, legend_yref="container", legend_yanchor="top")


def _in_short_rows(method: str) -> str:
    return "<br>".join(
        map(style.literal, textwrap.wrap(method.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"), 10))
    )


def _bars_by_method(table: pd.DataFrame, metric: str) -> list[Spec]:
    digits = ".1%" if metric == "D" else ",.0f" if table[metric].abs().max() >= 1000 else ".3~r"
    labels = {"texttemplate": f"%{{y:{digits}}}", "textposition": "outside", "cliponaxis": False}
    return [_bars(table, metric, range(len(table))) | labels]


def _bars_by_data(table: pd.DataFrame, metric: str, *, legend: bool) -> list[Spec]:
    places = {name: place for place, name in enumerate(table["data"].unique())}
    traces = []
    for number, (method, rows) in enumerate(table.groupby("method", sort=False)):
        shape = _PATTERNS[max(number - 1, 0) % len(_PATTERNS)]
        pattern = {"shape": shape, "fillmode": "overlay", "fgcolor": "white", "fgopacity": 0.8, "size": 6}
        bars = _bars(rows, metric, [places[name] for name in rows["data"]])
        bars["marker"] = {"color": style.method_colour(str(method)), "pattern": pattern}
        traces.append(
            bars | {"name": style.label(str(method)), "legendgroup": str(number), "showlegend": legend}
        )
    return traces


def _bars(rows: pd.DataFrame, metric: str, places: Sequence[int]) -> Spec:
    digits, colours = ".1%" if metric == "D" else ".4~g", list(map(style.method_colour, rows["method"]))
    hover = style.hover_with(rows["method"], f"%{{customdata}}<br>{metric} = %{{y:{digits}}}")
    return style.bars(list(places), rows[metric].astype(float).tolist(), colours, **hover)
