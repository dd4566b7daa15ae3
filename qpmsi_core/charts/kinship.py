"""Pictures of the relationship matrix G."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from qpmsi_core.charts import style
from qpmsi_core.charts.style import Spec
from qpmsi_core.explain import clustered_relationships
from qpmsi_core.population import Candidates, principal_components
from qpmsi_core.selection import Selection

_MOST_BACKGROUND_POINTS = 2000
_MOST_NAMED_LINES = 40
_MOST_CELLS_A_SIDE = 200


def pca_chart(candidates: Candidates, selection: Selection | None = None) -> go.Figure:
    """The candidates on the first two principal components of G, with the selected lines marked."""
    scores, shares = principal_components(candidates)
    is_selected = scores.index.isin(selection.lines if selection else [])
    others, name = scores[~is_selected], "Not selected" if selection else "Candidates"
    if len(others) > _MOST_BACKGROUND_POINTS:
        name += f" ({_MOST_BACKGROUND_POINTS:,} of {len(others):,} drawn)"
        others = _thinned(others)
    traces = [_lines(name, others, color=style.FAINT, size=6)]
    if selection:
        colour = style.method_colour(selection.method)
        outline = {"color": "white", "width": 0.7}
        traces.append(_lines("Selected", scores[is_selected], color=colour, size=9, line=outline))
    x, y = (style.axis(f"PC{number} ({share:.1%})") for number, share in enumerate(shares, 1))
    return style.figure(traces, 380, xaxis=x, yaxis=y, showlegend=True)


def _thinned(scores: pd.DataFrame) -> pd.DataFrame:
    """A fixed random sample, which always holds the farthest points: a stray sample is worth seeing."""
    distances = ((scores - scores.median()) ** 2).sum(axis=1)
    farthest = distances.nlargest(_MOST_BACKGROUND_POINTS // 100).index
    sample = scores.drop(farthest).sample(_MOST_BACKGROUND_POINTS - len(farthest), random_state=0)
    return pd.concat([sample, scores.loc[farthest]])


def _lines(name: str, scores: pd.DataFrame, **marker: object) -> Spec:
    x, y = scores[["PC1", "PC2"]].to_numpy(np.float32).T
    return style.dots(x, y, marker, name=name, **style.hover(style.literals(scores.index)))


def relationship_heatmap(selection: Selection) -> go.Figure:
    """G among the selected lines, with close relatives next to each other."""
    matrix = clustered_relationships(selection)
    step = -(-len(matrix) // _MOST_CELLS_A_SIDE)
    shown = matrix.iloc[::step, ::step]
    lines, values = list(shown.index), shown.to_numpy(np.float32)
    # The scale is set by the pairs; the diagonal would wash them out.
    pairs = values[~np.eye(len(lines), dtype=bool)] if len(lines) > 1 else values
    middle = 0.0 if pairs.min() <= 0 else float(np.median(pairs))
    reach = float(np.abs(pairs - middle).max()) or 1.0
    cells = style.cells(values, "Relationship (G)", zmin=middle - reach, zmax=middle + reach)
    cells["x"] = cells["y"] = style.literals(lines)
    cells["hovertemplate"] = "%{y}<br>%{x}<br>G = %{z:.3f}<extra></extra>"
    are_named = len(lines) <= _MOST_NAMED_LINES
    names: Spec = {"type": "category", "showticklabels": are_named, "tickfont": {"size": 10}}
    x_axis = style.name_axis(lines, tickangle=-90, **names)
    if not are_named:
        drawn = f"{len(lines):,} of the {len(matrix):,}" if step > 1 else "The"
        x_axis["title"] = {"text": f"{drawn} selected lines; relatives are side by side"}
    return style.figure([cells], 480, xaxis=x_axis, yaxis=style.name_axis(lines, downward=True, **names))
