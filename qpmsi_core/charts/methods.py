"""Gain against relatedness: along the frontier, and method by method."""

from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go

from qpmsi_core.charts import style
from qpmsi_core.charts.style import Spec
from qpmsi_core.selection import HIGHER_IS_BETTER, METRIC_NAMES, Frontier, Selection

# QPMSI has one colour, so a legend tells its values of k apart by pattern, which also survives printing.
_PATTERNS = ("", "/", ".", "x", "-", "\\", "|", "+")


def frontier_chart(frontier: Frontier | None, current: Selection | None, baseline: Selection) -> go.Figure:
    """M against V. The first item of each frontier point's `customdata` is its k."""
    traces = []
    if frontier is not None:
        curve = {"mode": "lines+markers", "line": {"color": style.NEUTRAL, "width": 1.5}}
        traces.append(_points("Frontier", frontier.points, color=style.NEUTRAL, size=7) | curve)
    traces.append(_points("LPMSI", [baseline], color=style.LPMSI, size=13, symbol="square"))
    if frontier is not None:
        ring = {"color": style.HIGHLIGHT, "size": 21, "symbol": "circle-open", "line": {"width": 2.5}}
        traces.append(_points("Suggested", [frontier.suggested], **ring))
    if current is not None:
        colour = style.method_colour(current.method)
        traces.append(_points("This selection", [current], color=colour, size=15, symbol="diamond"))
    return style.figure(
        traces,
        330,
        xaxis=style.axis("Relatedness (V), lower is better", zeroline=False),
        yaxis=style.axis("Mean gain (M), in standard deviations", zeroline=False),
    )


def _points(name: str, selections: Sequence[Selection], **marker: object) -> Spec:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": [selection.metrics.V for selection in selections],
        "y": [selection.metrics.M for selection in selections],
        "customdata": [[selection.k] for selection in selections],
        "hovertext": [_description(selection) for selection in selections],
        "hoverinfo": "text",
        "marker": marker,
        "unselected": {"marker": {"opacity": 1}},  # a click picks a point; it should not dim the others
    }


def _description(selection: Selection) -> str:
    metrics = (f"{name} = {value:.4g}" for name, value in selection.metrics.items() if value is not None)
    return "<br>".join([f"<b>{style.literal(selection.method)}</b>", *metrics])


def comparison_chart(table: pd.DataFrame) -> go.Figure:
    """The paper's four panels, from `Comparison.table()` or `Comparison.means()`."""
    grouped = "data" in table and table["data"].nunique() > 1
    names = list(table["data"].unique()) if grouped else list(table["method"])
    traces, titles, axes = [], [], {}
    for panel, (metric, name) in enumerate(METRIC_NAMES.items()):
        title = f"<b>{name} ({metric})</b>, {'higher' if HIGHER_IS_BETTER[metric] else 'lower'} is better"
        suffix = str(panel + 1) if panel else ""
        x, y = f"x{suffix}", f"y{suffix}"
        bars = (
            _bars_by_data(table, metric, legend=panel == 0) if grouped else [_bars_by_method(table, metric)]
        )
        traces += [trace | {"xaxis": x, "yaxis": y} for trace in bars]
        left, top = 0.54 * (panel % 2), 0.94 - 0.57 * (panel // 2)
        axes[f"xaxis{suffix}"] = style.name_axis(names, domain=[left, left + 0.46], anchor=y)
        axes[f"yaxis{suffix}"] = style.axis(domain=[max(top - 0.37, 0), top], anchor=x)
        if not grouped:
            axes[f"xaxis{suffix}"]["ticktext"] = [style.label(name).replace(" ", "<br>", 1) for name in names]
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
        traces, 600, annotations=titles, showlegend=grouped, barmode="group", bargroupgap=0.08, **axes
    )


def _bars_by_method(table: pd.DataFrame, metric: str) -> Spec:
    return _bars(table, metric, range(len(table))) | {
        "marker": {"color": [style.method_colour(method) for method in table["method"]]},
        "texttemplate": "%{y:.3~r}",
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
    return {
        "type": "bar",
        "x": list(places),
        "y": rows[metric].astype(float).tolist(),
        "customdata": style.literals(rows["method"]),
        "hovertemplate": f"%{{customdata}}<br>{metric} = %{{y:.4~g}}<extra></extra>",
    }
