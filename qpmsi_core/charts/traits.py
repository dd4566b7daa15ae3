"""The traits: how they are distributed, how they are correlated, and what a selection gains in each."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from qpmsi_core.charts import style
from qpmsi_core.charts.style import Spec
from qpmsi_core.explain import trait_table
from qpmsi_core.population import Population, outliers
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
    rows: Spec = {
        "y": list(range(len(table))),
        "hovertext": [_gain_description(row) for _, row in table.iterrows()],
        "hoverinfo": "text",
    }
    colour = style.method_colour(selection.method)
    colours = [style.NEUTRAL if better == "hold" else colour for better in table["better"]]
    bars = rows | {
        "type": "bar",
        "orientation": "h",
        "name": "Gain",
        "x": gains,
        "marker": {"color": colours},
    }
    marks = rows | {"type": "scatter", "mode": "markers", "name": "Floor", "x": floors, "marker": style.TICK}
    # Labels have a trace of their own so that they stay right of a negative bar too, clear of the names.
    labels = rows | {
        "type": "scatter",
        "mode": "text",
        "x": np.maximum(gains, 0),
        "text": [_LABEL_GAP + _signed(change) for change in table["change"]],
        "textposition": "middle right",
        "cliponaxis": False,
    }
    traces, checks = [bars, marks, labels], _gains_of_checks(selection, table)
    if selection.problem.checks.lines:
        traces.insert(2, marks | {"name": "Checks", "x": checks, "marker": _CHECK_MARK})
        # A label stands right of the checks' mark too.
        labels["x"] = np.fmax(labels["x"], checks)
    low, high = min(0, np.nanmin([*gains, *floors, *checks])), max(0.1, np.nanmax([*gains, *checks]))
    ends = [low - 0.04 * (high - low), high + 0.45 * (high - low)]
    height = style.height_for_rows(len(table))
    x_axis = style.axis("Gain, in sd", range=ends)
    y_axis = style.name_axis(list(table["trait"]), downward=True)
    y_axis["ticktext"] = style.labels(list(table["trait"]), _LONGEST_NAME)
    return style.figure(traces, height, xaxis=x_axis, yaxis=y_axis, bargap=0.35, showlegend=False)


def _gains_of_checks(selection: Selection, table: pd.DataFrame) -> np.ndarray:
    """Return the checks' mean in each trait, as a gain in sd. It is NaN without checks."""
    problem, means = selection.problem, table.reindex(columns=["checks_mean"])["checks_mean"].to_numpy()
    return problem.signs * (means - problem.means) / problem.sds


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
    cells: Spec = {
        "type": "heatmap",
        "z": shown,
        "zmin": -1,
        "zmax": 1,
        "colorscale": style.DIVERGING,
        "colorbar": {"title": {"text": "r"}, "thickness": 10, "outlinewidth": 0},
        "xgap": 1,
        "ygap": 1,
        "hovertext": [
            [
                f"{style.literal(row)}<br>{style.literal(column)}<br>r = {value:.2f}, p = {chance:.2g}"
                for column, value, chance in zip(columns, values, chances, strict=True)
            ]
            for row, values, chances in zip(rows, shown, p_values, strict=True)
        ],
        "hoverinfo": "text",
        "hoverongaps": False,
    }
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
    flagged = outliers(population, trait)
    flagged = flagged[(flagged - values.median()).abs().nlargest(_MOST_OUTLIERS).index]
    bars = {
        "type": "bar",
        "x": (edges[:-1] + edges[1:]) / 2,
        "y": counts,
        "marker": {"color": style.NEUTRAL},
        "customdata": np.column_stack([edges[:-1], edges[1:]]),
        "hovertemplate": "%{y} lines from %{customdata[0]:.4~g} to %{customdata[1]:.4~g}<extra></extra>",
        "showlegend": False,
    }
    marks = {
        "type": "scatter",
        "mode": "markers",
        "name": "Outlier: check the value",
        "showlegend": True,
        "x": flagged.tolist(),
        "y": [0] * len(flagged),
        "marker": {"color": style.WARNING, "symbol": "triangle-up", "size": 13},
        "customdata": style.literals(flagged.index),
        "hovertemplate": "%{customdata}: %{x}<extra></extra>",
        "cliponaxis": False,
    }
    x_axis = style.axis(style.label(trait, 60), zeroline=False, showgrid=False, ticklabelstandoff=6)
    y_axis = style.axis("Lines", rangemode="nonnegative")
    return style.figure([bars, marks], 320, xaxis=x_axis, yaxis=y_axis, bargap=0.05)
