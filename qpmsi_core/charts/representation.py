"""Who is in a selection: which lines hold their place along the frontier, and which groups have a share."""

import pandas as pd
import plotly.graph_objects as go

from qpmsi_core.arrays import Bools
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

    def bars(name: str, chosen: Bools, colour: str) -> Spec:
        hover = style.hover_with(shares.index[chosen], "%{customdata}: %{y:.0%}")
        trace = style.bars(chosen.nonzero()[0], shares[chosen].to_numpy(), colour, name=name, **hover)
        trace["marker"]["line"] = {"width": 0}
        return trace

    ours = bars("In this selection", is_selected, style.method_colour(selection.method))
    traces = [ours, bars("Not in it", ~is_selected, style.FAINT)]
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
    names, rows = list(shown["group"]), list(range(len(shown)))
    text = "{}: {} of {} candidates selected".format
    hover = style.hover(list(map(text, style.literals(names), shown["selected"], shown["candidates"])))
    colour, in_proportion = style.method_colour(selection.method), "In proportion to the group's size"
    bars = style.bars(shown["selected"].tolist(), rows, colour, orientation="h", name="Selected", **hover)
    marks = style.dots(expected.head(_MOST_GROUPS).tolist(), rows, style.TICK, name=in_proportion, **hover)
    title = "Lines" if len(shown) == len(table) else f"Lines ({len(shown)} of {len(table):,} groups drawn)"
    height = style.height_for_rows(len(shown))
    x_axis, y_axis = style.axis(title, rangemode="tozero"), style.name_axis(names, downward=True)
    return style.figure([bars, marks], height, xaxis=x_axis, yaxis=y_axis, bargap=0.35)
