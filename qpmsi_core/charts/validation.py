"""The gain that was shown, the gain that came true, and the diversity, with a dot for each environment."""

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
_GAP = 0.08  # between panels, as a share of the width


def validation_chart(validation: Validation) -> go.Figure:
    """The two panels of gain share one scale, so that what did not come true can be seen."""
    rows = validation.rows()
    figures = [figure for figure in _TITLES if figure in rows and rows[figure].notna().any()]
    methods = [METHOD_NAMES[method] for method in rows["method"].unique()]
    traces: list[Spec] = []
    axes: Spec = {}
    width = (1 + _GAP) / len(figures)
    for panel, figure in enumerate(figures):
        suffix = str(panel + 1) if panel else ""
        traces += [trace | {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"} for trace in _panel(rows, figure)]
        domain = [panel * width, min(1, (panel + 1) * width - _GAP)]
        axes[f"xaxis{suffix}"] = style.name_axis(methods, domain=domain, anchor=f"y{suffix}")
        scale = {"realised": {"matches": "y"}, "diversity": {"tickformat": ".0%"}}.get(figure, {})
        axes[f"yaxis{suffix}"] = style.axis(_TITLES[figure], anchor=f"x{suffix}", **scale)
    return style.figure(traces, 340, showlegend=False, **axes)


def _panel(rows: pd.DataFrame, figure: str) -> list[Spec]:
    """An environment has the same place within every bar, so that its dots can be compared."""
    environments, names = pd.factorize(rows["environment"])
    places, methods = pd.factorize(rows["method"])
    offsets = np.linspace(-0.3, 0.3, len(names) + 2)[1:-1]
    digits = ".1%" if figure == "diversity" else ".3f"
    bars = {
        "type": "bar",
        "x": list(range(len(methods))),
        "y": rows.groupby("method")[figure].mean()[methods].tolist(),
        "marker": {"color": _COLOURS, "opacity": 0.55},
        "hovertemplate": f"Mean: %{{y:{digits}}}<extra></extra>",
    }
    dots = {
        "type": "scatter",
        "mode": "markers",
        "x": (places + offsets[environments]).tolist(),
        "y": rows[figure].tolist(),
        "customdata": style.literals(rows["environment"]),
        "marker": {"color": "#333A42", "size": 7, "line": {"color": "white", "width": 1}},
        "hovertemplate": f"Without %{{customdata}}: %{{y:{digits}}}<extra></extra>",
    }
    return [bars, dots]
