"""What was promised beside what came true: in each environment left out, and in a new season."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from qpmsi_core.charts import style
from qpmsi_core.charts.style import Spec
from qpmsi_core.selection import METHOD_NAMES, Validation

_TITLES = {
    "shown": "Gain shown, in sd",
    "realised": "Gain realised, in sd",
    "diversity": "Gene diversity (D)",
}
_COLOURS = [style.LPMSI, style.QPMSI, style.HIGHLIGHT]


def validation_chart(validation: Validation) -> go.Figure:
    """The two panels of gain share one scale, so that what did not come true can be seen."""
    rows = validation.rows()
    figures = [figure for figure in _TITLES if figure in rows and rows[figure].notna().any()]
    methods = [METHOD_NAMES[method] for method in rows["method"].unique()]
    scales: Spec = {"shown": {}, "realised": {"matches": "y"}, "diversity": {"tickformat": ".0%"}}
    x_axis = style.name_axis(methods)
    parts = [(_panel(rows, each), x_axis, style.axis(_TITLES[each], **scales[each])) for each in figures]
    return style.panels(parts, len(parts), 340, showlegend=False)


def _panel(rows: pd.DataFrame, figure: str) -> list[Spec]:
    """An environment has the same place within every bar, so that its dots can be compared."""
    environments, names = pd.factorize(rows["environment"])
    places, methods = pd.factorize(rows["method"])
    offsets = np.linspace(-0.3, 0.3, len(names) + 2)[1:-1]
    digits = ".1%" if figure == "diversity" else ".3f"
    means = rows.groupby("method")[figure].mean()[methods].tolist()
    bars = style.bars(list(range(len(methods))), means, _COLOURS, opacity=0.55)
    bars["hovertemplate"] = f"Mean: %{{y:{digits}}}<extra></extra>"
    marker = {"color": "#333A42", "size": 7, "line": {"color": "white", "width": 1}}
    dots = style.dots((places + offsets[environments]).tolist(), rows[figure].tolist(), marker)
    dots |= style.hover_with(rows["environment"], f"Without %{{customdata}}: %{{y:{digits}}}")
    return [bars, dots]


def look_back_chart(look_back: pd.DataFrame) -> go.Figure:
    """The traits share a scale of standard deviations, on which further right is better."""
    scale = look_back["sd"] * np.where(look_back["goal"] == "lower", -1, 1)
    expected, observed, errors = (
        (look_back[name] / scale).to_numpy() for name in ("expected", "observed", "se")
    )
    rows, shared = list(range(len(look_back))), {"hovertemplate": "%{x:+.2f} sd<extra></extra>"}
    bars = style.bars(expected, rows, style.FAINT, name="Expected", orientation="h")
    dots = style.dots(observed, rows, {"color": style.QPMSI, "size": 10}, error_x={"array": 2 * abs(errors)})
    return style.figure(
        [bars | shared, dots | shared | {"name": "Observed, ± 2 standard errors"}],
        style.height_for_rows(len(look_back)),
        xaxis=style.axis("Advantage of the selected lines, in sd"),
        yaxis=style.name_axis(list(look_back["trait"]), downward=True),
    )
