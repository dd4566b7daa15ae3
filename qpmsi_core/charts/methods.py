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
    across = 1 if len(names) > _MOST_BARS_IN_HALF else 2
    traces, titles, axes, rows = [], [], {}, -(-len(headings) // across)
    for panel, (metric, name) in enumerate(headings.items()):
        title = f"<b>{name}</b>, {'lower' if metric in LOWER_IS_BETTER else 'higher'} is better"
        suffix = str(panel + 1) if panel else ""
        x, y = f"x{suffix}", f"y{suffix}"
        bars = (
            _bars_by_data(table, metric, legend=panel == 0) if grouped else [_bars_by_method(table, metric)]
        )
        traces += [trace | {"xaxis": x, "yaxis": y} for trace in bars]
        left, top = 0.54 * (panel % across), 1 - (panel // across + 0.12) / rows
        axes[f"xaxis{suffix}"] = style.name_axis(
            names, domain=[left, left + 0.46 if across > 1 else 1], anchor=y
        )
        axes[f"yaxis{suffix}"] = style.axis(
            domain=[top - 0.64 / rows if rows > 1 else 0, top], anchor=x, tickformat=".0%" * (metric == "D")
        )
        if not grouped:
            axes[f"xaxis{suffix}"]["ticktext"] = list(map(_in_short_rows, names))
        place = {
            "xref": f"{x} domain",
            "yref": f"{y} domain",
            "x": 0,
            "y": 1,
            "yanchor": "bottom",
            "yshift": 6,
        }
        titles.append({"text": title, "showarrow": False, **place})
    return style.figure(
        traces,
        (300 if across > 1 else 220) * rows,
        annotations=titles,
        showlegend=grouped,
        barmode="group",
        bargroupgap=0.08,
        **axes,
    )


def _in_short_rows(method: str) -> str:
    return "<br>".join(
        map(style.literal, textwrap.wrap(method.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"), 10))
    )


def _bars_by_method(table: pd.DataFrame, metric: str) -> Spec:
    digits = ",.0f" if table[metric].abs().max() >= 1000 else ".3~r"
    return _bars(table, metric, range(len(table))) | {
        "marker": {"color": [style.method_colour(method) for method in table["method"]]},
        "texttemplate": f"%{{y:{'.1%' if metric == 'D' else digits}}}",
        "textposition": "outside",
        "cliponaxis": False,
    }


def _bars_by_data(table: pd.DataFrame, metric: str, *, legend: bool) -> list[Spec]:
    places = {name: place for place, name in enumerate(table["data"].unique())}
    traces = []
    for number, (method, rows) in enumerate(table.groupby("method", sort=False)):
        shape = _PATTERNS[max(number - 1, 0) % len(_PATTERNS)]
        pattern = {"shape": shape, "fillmode": "overlay", "fgcolor": "white", "fgopacity": 0.8, "size": 6}
        traces.append(
            _bars(rows, metric, [places[name] for name in rows["data"]])
            | {
                "name": style.label(str(method)),
                "legendgroup": str(number),
                "showlegend": legend,
                "marker": {"color": style.method_colour(str(method)), "pattern": pattern},
            }
        )
    return traces


def _bars(rows: pd.DataFrame, metric: str, places: Sequence[int]) -> Spec:
    digits = ".1%" if metric == "D" else ".4~g"
    return {
        "type": "bar",
        "x": list(places),
        "y": rows[metric].astype(float).tolist(),
        "customdata": style.literals(rows["method"]),
        "hovertemplate": f"%{{customdata}}<br>{metric} = %{{y:{digits}}}<extra></extra>",
    }
