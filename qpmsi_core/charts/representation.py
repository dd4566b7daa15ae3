"""Who is in a selection: which lines hold their place along the frontier, and which groups have a share."""

import pandas as pd
import plotly.graph_objects as go

from qpmsi_core.charts import style
from qpmsi_core.charts.style import Spec
from qpmsi_core.explain import group_table
from qpmsi_core.selection import Frontier, Selection

_MOST_NAMED_LINES = 45
_MOST_GROUPS = 50


def frequency_chart(frontier: Frontier, selection: Selection) -> go.Figure:
    """How often each line is chosen along the frontier, for the lines chosen there or in this selection."""
    frequency = frontier.frequency()
    lines = frequency.index[frequency > 0].union(pd.Index(selection.lines), sort=False)
    shares = frequency.reindex(lines, fill_value=0.0).sort_values(ascending=False, kind="stable")
    is_selected = shares.index.isin(selection.lines)
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": chosen.nonzero()[0],
            "y": shares[chosen].to_numpy(),
            "marker": {"color": colour, "line": {"width": 0}},
            "customdata": style.literals(shares.index[chosen]),
            "hovertemplate": "%{customdata}: %{y:.0%}<extra></extra>",
        }
        for name, chosen, colour in (
            ("In this selection", is_selected, style.method_colour(selection.method)),
            ("Not in it", ~is_selected, style.FAINT),
        )
    ]
    if len(shares) <= _MOST_NAMED_LINES:
        x_axis = style.name_axis(list(shares.index), tickangle=-90, tickfont={"size": 10})
    else:
        x_axis = style.axis(f"{len(shares):,} lines, most often chosen first", showticklabels=False)
    x_axis |= {"showgrid": False, "zeroline": False}
    y_axis = style.axis("Share of frontier points", tickformat=".0%", range=[0, 1.02])
    gap = 0.15 if len(shares) < 150 else 0
    return style.figure(traces, 360, xaxis=x_axis, yaxis=y_axis, barmode="overlay", bargap=gap)


def group_chart(selection: Selection, column: str) -> go.Figure:
    """The number of selected lines in each group, against what a draw at random would give."""
    table = group_table(selection, column)
    expected = table["candidates"] * len(selection.lines) / table["candidates"].sum()
    shown = table.head(_MOST_GROUPS)
    names = list(shown["group"])
    common: Spec = {
        "y": list(range(len(shown))),
        "hovertext": [
            f"{style.literal(name)}: {selected} of {candidates} candidates selected"
            for name, selected, candidates in zip(names, shown["selected"], shown["candidates"], strict=True)
        ],
        "hoverinfo": "text",
    }
    bars = common | {
        "type": "bar",
        "orientation": "h",
        "name": "Selected",
        "x": shown["selected"].tolist(),
        "marker": {"color": style.method_colour(selection.method)},
    }
    marks = common | {
        "type": "scatter",
        "mode": "markers",
        "name": "In proportion to the group's size",
        "x": expected.head(_MOST_GROUPS).tolist(),
        "marker": style.TICK,
    }
    title = "Lines" if len(shown) == len(table) else f"Lines ({len(shown)} of {len(table):,} groups drawn)"
    height = style.height_for_rows(len(shown))
    x_axis, y_axis = style.axis(title, rangemode="tozero"), style.name_axis(names, downward=True)
    return style.figure([bars, marks], height, xaxis=x_axis, yaxis=y_axis, bargap=0.35)
