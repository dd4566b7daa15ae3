"""A few calls beside their dosages, so that the user can check how they were read."""

import numpy as np
import pandas as pd

from qpmsi_core.population import CORNER_SIZE, PREVIEW_SIZE, as_floats
from qpmsi_core.read.markers.calls import MarkerData


def marker_preview(data: MarkerData) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Return dosages of the first lines at markers that vary among them, and their calls, if spelled out."""
    corner = data.corner[:PREVIEW_SIZE]
    width = len(corner[0]) if corner else CORNER_SIZE
    dosages = pd.DataFrame(as_floats(data.genotypes.dosages[:PREVIEW_SIZE, :width]))
    shown = np.sort(np.argsort(-dosages.nunique().to_numpy(), kind="stable")[:PREVIEW_SIZE])
    lines = [data.lines[row] if data.lines else str(row + 1) for row in dosages.index]
    markers = [data.markers[column] if data.markers else str(column + 1) for column in shown]
    calls = [[line[column] for column in shown] for line in corner]
    return (
        pd.DataFrame(dosages.to_numpy()[:, shown], lines, markers),
        pd.DataFrame(calls, lines[: len(calls)], markers) if corner and width else None,
    )
