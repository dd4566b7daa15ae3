"""A few calls beside their dosages, so that the user can check how they were read."""

import numpy as np
import pandas as pd

from qpmsi_core.population import CORNER_SIZE, PREVIEW_SIZE, as_floats
from qpmsi_core.read.markers.calls import MarkerData


def marker_preview(data: MarkerData) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Return the dosages of a few lines at markers that vary, and their calls if the file spells them out."""
    corner = data.corner if data.corner and data.corner[0] else []
    height, width = (len(corner), len(corner[0])) if corner else (CORNER_SIZE, CORNER_SIZE)
    dosages = pd.DataFrame(as_floats(data.genotypes.dosages[:height, :width]))
    columns = np.sort(np.argsort(-dosages.var().fillna(0).to_numpy(), kind="stable")[:PREVIEW_SIZE])
    is_repeat = dosages[columns].duplicated().to_numpy()
    rows = np.sort(np.argsort(is_repeat, kind="stable")[:PREVIEW_SIZE])
    lines = [data.lines[row] if data.lines else str(row + 1) for row in rows]
    markers = [data.markers[column] if data.markers else str(column + 1) for column in columns]
    shown = pd.DataFrame(dosages.to_numpy()[np.ix_(rows, columns)], lines, markers)
    if not corner:
        return shown, None
    return shown, pd.DataFrame([[corner[row][column] for column in columns] for row in rows], lines, markers)
