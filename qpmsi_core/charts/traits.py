"""The traits: how they are distributed, how they are correlated, and what a selection gains in each."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from qpmsi_core.charts import style
from qpmsi_core.explain import trait_table
from qpmsi_core.population import Population, far_out
from qpmsi_core.selection import Selection

_MOST_LABELLED_TRAITS = 10
_MOST_OUTLIERS = 200
_MOST_BINS = 40
_CHECK_MARK = {"symbol": "diamond", "size": 9, "color": "white", "line": {"color": "black", "width": 1.5}}
_LABEL_GAP = "\N{NO-BREAK SPACE}" * 2  # clears the mark of the checks
_LONGEST_NAME = 17  # the chart of gains stands in a narrow column


def trait_gain_chart(selection: Selection) -> go.Figure:
    """Draw the gain in each trait against its floor and the checks. Bars are in sd, and labels in units."""
    table = trait_table(selection)
    gains, floors = table["gain_R"].to_numpy() / 100, table["floor_R"].to_numpy() / 100
    rows = list(range(len(table)))
    hover = style.hover([_gain_description(row) for _, row in table.iterrows()])
    colour = style.method_colour(selection.method)
    colours = [style.NEUTRAL if better == "hold" else colour for better in table["better"]]
    checks = table.reindex(columns=["checks_mean"])["checks_mean"].to_numpy()  # NaN without checks
    checks = selection.problem.signs * (checks - selection.problem.means) / selection.problem.sds
    traces = [
        style.bars(gains, rows, colours, orientation="h", name="Gain", **hover),
        style.dots(floors, rows, style.TICK, name="Floor", **hover),
    ]
    if selection.problem.checks.lines:
        traces.append(style.dots(checks, rows, _CHECK_MARK, name="Checks", **hover))
    # Labels have a trace of their own so that they stay right of a negative bar, and of the checks' mark.
    texts = [_LABEL_GAP + _signed(change) for change in table["change"]]
    labels = style.dots(np.fmax(np.maximum(gains, 0), checks), rows, {}, text=texts, **hover)
    traces.append(labels | {"mode": "text", "textposition": "middle right", "cliponaxis": False})
    low, high = min(0, np.nanmin([*gains, *floors, *checks])), max(0.1, np.nanmax([*gains, *checks]))
    ends = [low - 0.04 * (high - low), high + 0.45 * (high - low)]
    height = style.height_for_rows(len(table))
    x_axis = style.axis("Gain, in sd", range=ends)
    y_axis = style.name_axis(list(table["trait"]), downward=True)
    y_axis["ticktext"] = style.labels(list(table["trait"]), _LONGEST_NAME)
    return style.figure(traces, height, xaxis=x_axis, yaxis=y_axis, bargap=0.35, showlegend=False)


def _gain_description(row: pd.Series) -> str:
    means = {"Selected": row["selected_mean"], "Candidates": row["candidates_mean"], "Floor": row["floor"]}
    means["Checks"] = row.get("checks_mean", np.nan)
    figures = [f"{name}: {mean:.5g}" for name, mean in means.items() if not np.isnan(mean)]
    wish = "held" if row["better"] == "hold" else f"{row['better']} is better"
    return "<br>".join([f"<b>{style.literal(row['trait'])}</b> ({wish})", *figures])


def _signed(change: float) -> str:
    return f"{change:+,.0f}" if abs(change) >= 100 else f"{change:+.3g}"


def correlation_chart(r: pd.DataFrame, p: pd.DataFrame) -> go.Figure:
    """Pearson correlations between traits, each pair once, starred by p-value."""
    names = [str(name) for name in r.columns]
    below_diagonal = np.tri(len(names), k=-1, dtype=bool)
    # The first row and the last column of a lower triangle are empty.
    shown = np.where(below_diagonal, r.to_numpy(float), np.nan)[1:, :-1]
    p_values = p.to_numpy(float)[1:, :-1]
    rows, columns = names[1:], names[:-1]
    described = [
        [
            f"{style.literal(row)}<br>{style.literal(column)}<br>r = {value:.2f}, p = {chance:.2g}"
            for column, value, chance in zip(columns, values, chances, strict=True)
        ]
        for row, values, chances in zip(rows, shown, p_values, strict=True)
    ]
    cells = style.cells(shown, "r", zmin=-1, zmax=1, xgap=1, ygap=1, hoverongaps=False)
    cells |= style.hover(described)
    x_axis, y_axis = style.name_axis(columns), style.name_axis(rows, downward=True)
    if len(names) <= _MOST_LABELLED_TRAITS:
        texts = [list(map(_starred, *pair)) for pair in zip(shown, p_values, strict=True)]
        cells |= {"text": texts, "texttemplate": "%{text}", "textfont": {"color": "#1A1A1A"}}
        key = "* p &lt; 0.05    ** p &lt; 0.01    *** p &lt; 0.001"
    else:  # the names would overlap along the bottom
        numbers = [str(number) for number in range(1, len(names) + 1)]
        y_axis["ticktext"] = list(map("{} ({})".format, y_axis["ticktext"], numbers[1:]))
        x_axis |= {"ticktext": numbers[:-1], "tickfont": {"size": 9}}
        key = f"Traits by number; 1 is {style.label(names[0])}"
    x_axis["title"] = {"text": key, "font": {"size": 11}}
    return style.figure([cells], max(320, 120 + 18 * len(names)), xaxis=x_axis, yaxis=y_axis)


def _starred(r: float, p: float) -> str:
    return "" if np.isnan(r) else f"{r:.2f}" + "*" * sum(p < level for level in (0.05, 0.01, 0.001))


def histogram_chart(population: Population, trait: str) -> go.Figure:
    """The distribution of a trait, with its outliers marked by name."""
    values = population.values[trait].dropna()
    # Binned here, so that the page receives a few dozen numbers however many lines there are.
    counts, edges = np.histogram(values, bins=int(np.clip(np.sqrt(len(values)), 5, _MOST_BINS)))
    flagged = far_out(values)
    flagged = flagged[(flagged - values.median()).abs().nlargest(_MOST_OUTLIERS).index]
    bars = style.bars((edges[:-1] + edges[1:]) / 2, counts, style.NEUTRAL, showlegend=False)
    bars |= style.hover_with(
        map("from {:.4g} to {:.4g}".format, edges, edges[1:]), "%{y} lines %{customdata}"
    )
    marker = {"color": style.WARNING, "symbol": "triangle-up", "size": 13}
    marks = style.dots(flagged.tolist(), [0] * len(flagged), marker, showlegend=True, cliponaxis=False)
    marks |= {"name": "Outlier: check the value"} | style.hover_with(flagged.index, "%{customdata}: %{x}")
    x_axis = style.axis(style.label(trait, 60), zeroline=False, showgrid=False, ticklabelstandoff=6)
    y_axis = style.axis("Lines", rangemode="nonnegative")
    return style.figure([bars, marks], 320, xaxis=x_axis, yaxis=y_axis, bargap=0.05)
