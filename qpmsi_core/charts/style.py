"""The look that all charts share, and the one way that users' text enters them."""

import html
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import plotly.graph_objects as go

from qpmsi_core.selection import MY_LIST

Spec = dict[str, Any]  # a trace, an axis or a layout, as Plotly takes it

# Okabe and Ito's colour-blind-safe colours, and greys that show on white and on black.
QPMSI = "#0072B2"
LPMSI = "#D55E00"
HIGHLIGHT = "#009E73"
WARNING = "#E69F00"
NEUTRAL = "#808890"
FAINT = "rgba(128,136,144,0.45)"
OWN = "#CC79A7"
GRID = "rgba(128,136,144,0.2)"
CLEAR = "rgba(0,0,0,0)"
DIVERGING = [[0, "#56B4E9"], [0.5, "#F4F4F4"], [1, "#E69F00"]]

TICK = {"symbol": "line-ns", "size": 16, "line": {"color": WARNING, "width": 3}}  # a limit across a bar
TOOL_COLOURS = {"bgcolor": CLEAR, "color": FAINT, "activecolor": NEUTRAL}

_LONGEST_LABEL = 26
# Plotly reads a pair of $ as LaTeX and %{ as a template.
_ENTITIES = str.maketrans({"$": "&#36;", "%": "&#37;"})
_AXIS = {"automargin": True, "gridcolor": GRID, "zerolinecolor": FAINT}
_TEMPLATE = go.layout.Template(layout={"font": {"size": 12}})


def method_colour(method: str) -> str:
    return LPMSI if method.startswith("LPMSI") else OWN if method == MY_LIST else QPMSI


def literal(text: object) -> str:
    """Text that Plotly shows as typed, never as a tag, a link or a formula."""
    return html.escape(str(text), quote=False).translate(_ENTITIES)


def literals(texts: Iterable[object]) -> list[str]:
    return [literal(text) for text in texts]


def label(text: str, longest: int = _LONGEST_LABEL) -> str:
    """Literal text of a bounded length. The middle goes, because long names often differ only at the end."""
    if len(text) > longest:
        tail = longest // 3
        text = f"{text[: longest - tail - 1]}…{text[-tail:]}"
    return literal(text)


def labels(names: Sequence[str], longest: int = _LONGEST_LABEL) -> list[str]:
    """As `label`, but names that would be cut to the same text show the place where they differ."""
    alike = defaultdict(list)
    for name in names:
        alike[label(name, longest)].append(name)
    shown = {}
    for short, group in alike.items():
        shared, head = _shared_length(min(group), max(group)), longest // 3
        for name in group:
            differing = f"{name[:head]}…{name[shared : shared + longest - head - 2]}…"
            shown[name] = literal(differing) if len(group) > 1 and len(name) > longest else short
    return [shown[name] for name in names]


def _shared_length(first: str, last: str) -> int:
    return next((at for at, letter in enumerate(first) if letter != last[at]), len(first))


def axis(title: str = "", **settings: Any) -> Spec:
    return {**_AXIS, "title": {"text": title, "standoff": 8}, **settings}


def name_axis(names: Sequence[str], *, downward: bool = False, **settings: Any) -> Spec:
    """An axis with a name at 0, 1, 2, ... Plotly's own categories would read 007 as a number."""
    ends = [-0.5, len(names) - 0.5]
    return axis(
        tickvals=list(range(len(names))),
        ticktext=labels(names),
        range=ends[::-1] if downward else ends,
        showgrid=False,
        zeroline=False,
        ticks="",
        ticklabelstandoff=4,
        **settings,
    )


def dots(x: Any, y: Any, marker: Spec, **trace: Any) -> Spec:
    return {"type": "scatter", "mode": "markers", "x": x, "y": y, "marker": marker, **trace}


def bars(x: Any, y: Any, colour: Any, **trace: Any) -> Spec:
    return {"type": "bar", "x": x, "y": y, "marker": {"color": colour}, **trace}


def cells(z: Any, title: str, colours: Any = DIVERGING, **trace: Any) -> Spec:
    return {"type": "heatmap", "z": z, "colorscale": colours, "colorbar": colour_bar(title), **trace}


def colour_bar(title: str) -> Spec:
    return {"title": {"text": title, "side": "right"}, "thickness": 10, "outlinewidth": 0}


def hover(texts: Any) -> Spec:
    return {"hovertext": texts, "hoverinfo": "text"}


def hover_with(names: Iterable[object], template: str) -> Spec:
    """Show a template under the mouse. In it, %{customdata} is a point's name."""
    return {"customdata": literals(names), "hovertemplate": f"{template}<extra></extra>"}


def height_for_rows(count: int) -> int:
    return max(230, 80 + 24 * count)


def figure(traces: list[Spec], height: int, **layout: Any) -> go.Figure:
    shared = {
        "template": _TEMPLATE,
        "height": height,
        "margin": {"l": 8, "r": 12, "t": 28, "b": 8},
        "paper_bgcolor": CLEAR,
        "plot_bgcolor": CLEAR,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "hovermode": "closest",
    }
    return go.Figure(traces, shared | layout)


def panels(
    parts: Sequence[tuple[list[Spec], Spec, Spec]], across: int, row_height: int, **layout: Any
) -> go.Figure:
    """Lay out the parts in a grid. Each has its traces, its x axis and its y axis."""
    traces, rows = [], -(-len(parts) // across)
    for number, (own, x_axis, y_axis) in enumerate(parts, 1):
        traces += [trace | {"xaxis": f"x{number}", "yaxis": f"y{number}"} for trace in own]
        layout |= {f"xaxis{number}": x_axis, f"yaxis{number}": y_axis}
    grid = {"rows": rows, "columns": across, "pattern": "independent", "xgap": 0.2, "ygap": 0.34}
    return figure(traces, row_height * rows, grid=grid, **layout)
