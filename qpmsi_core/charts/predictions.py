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
    are_lines = selection.problem.population.hybrids is None
    parts = [
        _panel(prediction, trait, are_lines) for trait in (traits or selection.problem.traits)[:MOST_PANELS]
    ]
    return style.panels(parts, 2, _PANEL_PIXELS, showlegend=False)


def _panel(prediction: Prediction, trait: str, are_lines: bool) -> tuple[list[Spec], Spec, Spec]:
    """The points, and the line on which observed equals predicted."""
    fit = prediction.fits[trait]
    tested = np.flatnonzero(~np.isnan(fit.ability.cross_validated))
    drawn = tested[:: -(-len(tested) // _MOST_POINTS)]
    predicted = (fit.predicted if fit.explains_nothing and are_lines else fit.ability.cross_validated)[drawn]
    names = prediction.lines[drawn] if are_lines else ["A hybrid"] * len(drawn)
    points = style.dots(
        predicted, fit.ability.observed[drawn], {"color": style.QPMSI, "size": 5, "opacity": 0.45}
    )
    points |= style.hover_with(names, "%{customdata}<br>predicted %{x:.4~g}, observed %{y:.4~g}")
    ends = [predicted.min(), predicted.max()]
    thin_grey = {"color": style.NEUTRAL, "width": 1}
    line = {"type": "scatter", "mode": "lines", "x": ends, "y": ends, "line": thin_grey, "hoverinfo": "skip"}
    title = f"{style.label(trait)}, predicted (r = {fit.predictive_ability:.2f})"
    return [points, line], style.axis(title, zeroline=False), style.axis("Observed", zeroline=False)
