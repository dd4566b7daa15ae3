"""Observed against predicted values, a panel for each trait."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from qpmsi_core.charts import style
from qpmsi_core.charts.style import Spec
from qpmsi_core.population import Prediction
from qpmsi_core.selection import Selection

MOST_PANELS = 6
_MOST_POINTS = 1_200
_PANEL_PIXELS = 280


def prediction_chart(selection: Selection, traits: Sequence[str] = ()) -> go.Figure:
    """Each tested line is predicted without its own value, as an untested line would be."""
    prediction = selection.problem.candidates.prediction
    assert prediction is not None
    traits = (traits or selection.problem.traits)[:MOST_PANELS]
    rows, traces, axes = (len(traits) + 1) // 2, [], {}
    for panel, trait in enumerate(traits):
        suffix = str(panel + 1) if panel else ""
        x, y = f"x{suffix}", f"y{suffix}"
        traces += [
            trace | {"xaxis": x, "yaxis": y}
            for trace in _panel(prediction, trait, are_lines=selection.problem.population.hybrids is None)
        ]
        left, top = 0.56 * (panel % 2), 1 - panel // 2 / rows
        title = f"{style.label(trait)}, predicted (r = {prediction.fits[trait].predictive_ability:.2f})"
        axes[f"xaxis{suffix}"] = style.axis(title, domain=[left, left + 0.44], anchor=y, zeroline=False)
        axes[f"yaxis{suffix}"] = style.axis(
            "Observed", domain=[top - 0.76 / rows, top], anchor=x, zeroline=False
        )
    return style.figure(traces, _PANEL_PIXELS * rows, showlegend=False, **axes)


def _panel(prediction: Prediction, trait: str, *, are_lines: bool) -> list[Spec]:
    """The points, and the line on which observed equals predicted."""
    fit = prediction.fits[trait]
    tested = np.flatnonzero(~np.isnan(fit.ability.cross_validated))
    drawn = tested[:: -(-len(tested) // _MOST_POINTS)]
    predicted = (fit.predicted if fit.explains_nothing and are_lines else fit.ability.cross_validated)[drawn]
    points = {
        "type": "scatter",
        "mode": "markers",
        "x": predicted,
        "y": fit.ability.observed[drawn],
        "customdata": style.literals(prediction.lines[drawn] if are_lines else ["A hybrid"] * len(drawn)),
        "hovertemplate": "%{customdata}<br>predicted %{x:.4~g}, observed %{y:.4~g}<extra></extra>",
        "marker": {"color": style.QPMSI, "size": 5, "opacity": 0.45},
    }
    ends = [predicted.min(), predicted.max()]
    thin_grey = {"color": style.NEUTRAL, "width": 1}
    line = {"type": "scatter", "mode": "lines", "x": ends, "y": ends, "line": thin_grey, "hoverinfo": "skip"}
    return [points, line]
