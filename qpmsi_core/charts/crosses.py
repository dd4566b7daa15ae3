"""Who is crossed with whom, and which hybrids promise most."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from qpmsi_core.charts import style
from qpmsi_core.charts.style import Spec
from qpmsi_core.crossing import CrossingPlan, HybridList
from qpmsi_core.settings import pair_text

_MOST_NAMED, _BEST_PARENTS = 64, 20
_ROW_PIXELS, _MARGIN_PIXELS = 14, 150


def crosses_chart(plan: CrossingPlan) -> go.Figure:
    """A dot for each cross, in its female's row and its male's column. Unlike links, dots never tangle."""
    lines, by_female = plan.parents.lines, plan.pairs[np.lexsort(plan.pairs.T[::-1])]
    females, males = (list(dict.fromkeys(side.tolist())) for side in by_female.T)
    relatedness, index = plan.figures["relatedness"], plan.figures["mean_index"]
    texts = [
        f"{style.literal(pair_text(pair))}<br>mean index {mean:.3g}<br>relatedness {related:.3g}"
        for pair, mean, related in zip(plan.crosses, index, relatedness, strict=True)
    ]
    marker = {
        "size": 10 if max(len(females), len(males)) <= _MOST_NAMED else 5,
        "color": relatedness,
        "colorscale": [[0, style.QPMSI], [1, style.WARNING]],
        "colorbar": style.colour_bar("Relatedness"),
    }
    rows, columns = (
        list(map(each.index, side)) for each, side in zip((females, males), plan.pairs.T, strict=True)
    )
    dots = style.dots(columns, rows, marker, **style.hover(texts))
    height = max(260, _MARGIN_PIXELS + _ROW_PIXELS * min(len(females), _MOST_NAMED))
    x_axis = _axis("Male", [lines[male] for male in males], tickangle=-90, side="top")
    y_axis = _axis("Female", [lines[female] for female in females], downward=True)
    return style.figure([dots], height, xaxis=x_axis, yaxis=y_axis)


def hybrids_chart(found: HybridList) -> go.Figure:
    """The index of the best females with the best males. A pair that the list leaves out is empty."""
    table = found.table
    females, males = (table[side].unique()[:_BEST_PARENTS].tolist() for side in ("female", "male"))
    best = table[table["female"].isin(females) & table["male"].isin(males)]
    rows, columns = pd.Index(females).get_indexer(best["female"]), pd.Index(males).get_indexer(best["male"])
    index = np.full((len(females), len(males)), np.nan)
    index[rows, columns] = best["index"]
    cells = style.cells(index, "Index", [[0, "#F4F4F4"], [1, "#56B4E9"]], hoverongaps=False, xgap=1, ygap=1)
    cells["text"] = [style.literals(pair_text((female, male)) for male in males) for female in females]
    cells["hovertemplate"] = "%{text}<br>index %{z:.3g}<extra></extra>"
    marker = {"color": "#333A42", "size": 7}
    tested = style.dots(
        columns[best["tested"]], rows[best["tested"]], marker, name="Tested", hoverinfo="skip"
    )
    x_axis = _axis("Male", males, tickangle=-90) | {"showgrid": False}
    y_axis = _axis("Female", females, downward=True) | {"showgrid": False}
    height = _MARGIN_PIXELS + 20 * max(len(females), 6)
    return style.figure([cells, tested], height, showlegend=True, xaxis=x_axis, yaxis=y_axis)


def _axis(title: str, names: list[str], *, downward: bool = False, **settings: object) -> Spec:
    named = len(names) <= _MOST_NAMED
    axis = style.name_axis(names, downward=downward, tickfont={"size": 10}, showticklabels=named, **settings)
    return axis | {"showgrid": named, "title": {"text": title, "standoff": 20}}
