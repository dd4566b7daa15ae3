"""Gain against relatedness or gene diversity, along the frontier."""

from collections.abc import Sequence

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
    def marks(name: str, selections: Sequence[Selection], **marker: object) -> Spec:
        return _points(name, selections, against_d, marker, with_prices=frontier is not None)

    def curve(points: Frontier, colour: str, dash: str) -> Spec:
        name = "Frontier" if other is None else _CURVE_NAMES[points[0].settings.measure_in_use]
        return _curve(name, points.points, against_d, colour, dash, with_prices=frontier is not None)

    traces = [] if frontier is None else [curve(frontier, style.NEUTRAL, "solid")]
    if other is not None:
        traces.append(curve(other, style.WARNING, "dot"))
    traces.append(marks("LPMSI", [baseline], color=style.LPMSI, size=13, symbol="square"))
    if frontier is not None:
        ring = {"color": style.HIGHLIGHT, "size": 21, "symbol": "circle-open", "line": {"width": 2.5}}
        traces.append(marks("Suggested", [frontier.suggested], **ring))
    if current is not None:
        colour = style.method_colour(current.method)
        traces.append(marks("This selection", [current], color=colour, size=15, symbol="diamond"))
    if own := (current or baseline).my_list:
        traces.append(_own_point(own, against_d))
    across = style.axis("Relatedness (V), lower is better", zeroline=False)
    if against_d:
        across = style.axis("Gene diversity (D), higher is better", zeroline=False, tickformat=".1~%")
    return style.figure(
        traces,
        330,
        xaxis=across,
        yaxis=style.axis(f"{baseline.problem.gain_name.capitalize()} (M)", zeroline=False),
    )


def unfinished_frontier_chart(points: Sequence[Selection], current: Selection) -> go.Figure:
    """Draw the points that have been found so far, with the current selection."""
    figure = frontier_chart(None, current, current.baseline)
    against_d = current.settings.weighs_diversity
    figure.add_trace(_curve("Frontier so far", points, against_d, style.NEUTRAL, "dot", with_prices=False))
    figure.data = (figure.data[-1], *figure.data[:-1])  # beneath the other marks
    return figure


def _curve(
    name: str, points: Sequence[Selection], against_d: bool, colour: str, dash: str, *, with_prices: bool
) -> Spec:
    marks = _points(name, points, against_d, {"color": colour, "size": 7}, with_prices=with_prices)
    return marks | {"mode": "lines+markers", "line": {"color": colour, "width": 1.5, "dash": dash}}


def _points(
    name: str, selections: Sequence[Selection], against_d: bool, marker: Spec, *, with_prices: bool
) -> Spec:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": [each.diversity.kept if against_d else each.metrics.V for each in selections],
        "y": [each.metrics.M for each in selections],
        "customdata": [[each.k, each.settings.measure] for each in selections],
        "hovertext": [
            _description(each.method, each) + (_prices(each) if with_prices else "") for each in selections
        ],
        "hoverinfo": "text",
        "marker": marker,
        "unselected": {"marker": {"opacity": 1}},  # a click picks a point; it should not dim the others
    }


def _own_point(own: MyList, against_d: bool) -> Spec:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": MY_LIST,
        "x": [own.diversity.kept if against_d else own.metrics.V],
        "y": [own.metrics.M],
        "customdata": [[None, None]],
        "hovertext": [_description(MY_LIST, own)],
        "hoverinfo": "text",
        "marker": {"color": style.OWN, "size": 15, "symbol": "star"},
        "unselected": {"marker": {"opacity": 1}},
    }


def _description(name: str, lines: Selection | MyList) -> str:
    metrics = [f"{key} = {value:.4g}" for key, value in lines.metrics.items() if value is not None]
    diversity = [
        f"{DIVERSITY_NAMES[key]}: {value:{'.1%' if key == 'D' else ','}}"
        for key, value in lines.diversity.figures().items()
        if value is not None
    ]
    return "<br>".join([f"<b>{style.literal(name)}</b>", *metrics, *diversity])


def _prices(selection: Selection) -> str:
    trial, predicted = selection.gain_kept.trial, selection.gain_kept.predicted
    in_trial = "" if trial is None else f"<br>Kept of the gain shown: {trial:.0%}"
    passed_on = "not known" if predicted is None else f"{predicted:.0%}"
    return f"{in_trial}<br>Kept of the gain passed on: {passed_on}"
