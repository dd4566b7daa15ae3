"""A few calls beside their dosages, so that the user can check how they were read."""

import numpy as np
import pandas as pd

from qpmsi_core.population import CORNER_SIZE, PREVIEW_SIZE, as_floats
from qpmsi_core.read.markers.calls import MarkerData


def marker_preview(data: MarkerData) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Return the dosages of a few lines at markers that vary, and their calls if the file spells them out."""
    calls = np.array(data.corner, object).T
    height, width = calls.shape if calls.size else (CORNER_SIZE, CORNER_SIZE)
    dosages = pd.DataFrame(as_floats(data.genotypes.dosages[:height, :width]))
    columns = np.sort(np.argsort(-dosages.var().fillna(0).to_numpy(), kind="stable")[:PREVIEW_SIZE])
    rows = np.sort(np.argsort(dosages[columns].duplicated().to_numpy(), kind="stable")[:PREVIEW_SIZE])
    lines = [data.lines[row] if data.lines else str(row + 1) for row in rows]
    markers = [data.about["name"][column] or str(column + 1) for column in columns]
    shown = pd.DataFrame(dosages.to_numpy()[np.ix_(rows, columns)], lines, markers)
    return shown, pd.DataFrame(calls[np.ix_(rows, columns)], lines, markers) if calls.size else None
