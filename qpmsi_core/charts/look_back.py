"""The advantage that an earlier selection promised in each trait, and the one that was observed."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from qpmsi_core.charts import style


def look_back_chart(look_back: pd.DataFrame) -> go.Figure:
    """The traits share a scale of standard deviations, on which further right is better."""
    scale = look_back["sd"] * np.where(look_back["goal"] == "lower", -1, 1)
    shared = {"y": list(range(len(look_back))), "hovertemplate": "%{x:+.2f} sd<extra></extra>"}
    expected = {
        "type": "bar",
        "name": "Expected",
        "orientation": "h",
        "x": (look_back["expected"] / scale).tolist(),
        "marker": {"color": style.FAINT},
    }
    observed = {
        "type": "scatter",
        "name": "Observed, ± 2 standard errors",
        "mode": "markers",
        "x": (look_back["observed"] / scale).tolist(),
        "error_x": {"array": (2 * look_back["se"] / look_back["sd"]).tolist()},
        "marker": {"color": style.QPMSI, "size": 10},
    }
    return style.figure(
        [shared | expected, shared | observed],
        style.height_for_rows(len(look_back)),
        xaxis=style.axis("Advantage of the selected lines, in sd"),
        yaxis=style.name_axis(list(look_back["trait"]), downward=True),
    )
