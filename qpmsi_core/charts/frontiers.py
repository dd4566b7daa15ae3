"""Gain against relatedness or gene diversity, along the frontier."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import plotly.graph_objects as go

from qpmsi_core.charts import style
from qpmsi_core.charts.style import Spec
from qpmsi_core.errors import InputError
from qpmsi_core.selection import DIVERSITY_NAMES, MY_LIST, Frontier, MyList, Selection

_CURVE_NAMES = {"relatedness": "By relatedness", "diversity": "By gene diversity"}


def frontier_chart(
    frontier: Frontier | None,
    current: Selection | None,
    baseline: Selection,
    *,
    other: Frontier | None = None,
) -> go.Figure:
    """Draw M against V, or against D where that is the measure.

    Parameters:
        frontier, current, baseline: the curve, a selection to mark, and LPMSI. The first two may be None.
        other: the frontier of the other measure. Both are then drawn against D.

    Returns:
        A Plotly figure. A point's `customdata` is its k and measure.

    Raises:
        InputError: `other` is given, but the data have no markers; or there is only a trait file.
    """
    baseline.problem.population.require_relationships("A frontier")
    if other is not None and baseline.diversity.kept is None:
        raise InputError("A chart of both measures needs markers, not a supplied G. Leave out `other`.")
    against_d = other is not None or any(
        each.settings.weighs_diversity for each in (current or baseline, baseline)
    )

    # Without a frontier the predictions may not be fitted yet, and the chart must not wait for them.
    marks = partial(_points, against_d=against_d, with_prices=frontier is not None)
    traces = []
    for curve, colour, dash in ((frontier, style.NEUTRAL, "solid"), (other, style.WARNING, "dot")):
        if curve is not None:
            name = "Frontier" if other is None else _CURVE_NAMES[curve[0].settings.measure_in_use]
            traces.append(marks(name, curve.points, color=colour, size=7) | _joined(colour, dash))
    traces.append(marks("LPMSI", [baseline], color=style.LPMSI, size=13, symbol="square"))
    if frontier is not None:
        ring: Spec = {"color": style.HIGHLIGHT, "size": 21, "symbol": "circle-open", "line": {"width": 2.5}}
        traces.append(marks("Suggested", [frontier.suggested], **ring))
    if current is not None:
        colour = style.method_colour(current.method)
        traces.append(marks("This selection", [current], color=colour, size=15, symbol="diamond"))
    if own := (current or baseline).my_list:
        traces.append(marks(MY_LIST, [own], color=style.OWN, size=15, symbol="star"))
    across = style.axis("Relatedness (V), lower is better", zeroline=False)
    if against_d:
        across = style.axis("Gene diversity (D), higher is better", zeroline=False, tickformat=".1~%")
    up = style.axis(f"{baseline.problem.gain_name.capitalize()} (M)", zeroline=False)
    return style.figure(traces, 330, xaxis=across, yaxis=up)


def unfinished_frontier_chart(points: Sequence[Selection], current: Selection) -> go.Figure:
    """Draw the points that have been found so far, with the current selection."""
    figure = frontier_chart(None, current, current.baseline)
    marks = _points("Frontier so far", points, current.settings.weighs_diversity, color=style.NEUTRAL, size=7)
    figure.add_trace(marks | _joined(style.NEUTRAL, "dot"))
    figure.data = (figure.data[-1], *figure.data[:-1])  # beneath the other marks
    return figure


def _joined(colour: str, dash: str) -> Spec:
    return {"mode": "lines+markers", "line": {"color": colour, "width": 1.5, "dash": dash}}


def _points(
    name: str, sets: Sequence[Selection | MyList], against_d: bool, with_prices: bool = False, **marker: Any
) -> Spec:
    return style.dots(
        [each.diversity.kept if against_d else each.metrics.V for each in sets],
        [each.metrics.M for each in sets],
        marker,
        name=name,
        customdata=[
            [None] * 2 if isinstance(each, MyList) else [each.k, each.settings.measure] for each in sets
        ],
        unselected={"marker": {"opacity": 1}},  # a click picks a point; it should not dim the others
        **style.hover(["<br>".join(_described(each, with_prices)) for each in sets]),
    )


def _described(lines: Selection | MyList, with_prices: bool) -> Iterator[str]:
    yield f"<b>{style.literal(MY_LIST if isinstance(lines, MyList) else lines.method)}</b>"
    yield from (f"{key} = {value:.4g}" for key, value in lines.metrics.items() if value is not None)
    for key, value in lines.diversity.figures().items():
        if value is not None:
            yield f"{DIVERSITY_NAMES[key]}: {value:{'.1%' if key == 'D' else ','}}"
    if with_prices and isinstance(lines, Selection):
        trial, predicted = lines.gain_kept.trial, lines.gain_kept.predicted
        yield from [] if trial is None else [f"Kept of the gain shown: {trial:.0%}"]
        yield f"Kept of the gain passed on: {'not known' if predicted is None else f'{predicted:.0%}'}"
