"""The figures of a selection: its gain in each trait, its comparison with LPMSI, and the frontier.

The frontier's chart grows while it is traced. A click on a point takes its k.
"""

import time
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from pages.background.answers import frontier_job, points_so_far
from pages.background.outcomes import Outcome
from pages.state.dataset import Dataset
from pages.state.workspace import Answer
from pages.widgets.controls import widget_value
from pages.widgets.text import show_error
from pages.widgets.views import chart, row, table
from qpmsi_core import charts, explain
from qpmsi_core.explain import sections
from qpmsi_core.notes import counted
from qpmsi_core.selection import Frontier, Selection
from qpmsi_core.settings import TARGETS

_PANEL_PIXELS = 212
_MOST_TRAITS_IN_VIEW, _TRAIT_PIXELS, _AXIS_PIXELS = 12, 20, 52

_POLL_SECONDS = 0.5
_WORTH_A_REDRAW = 2  # times as many points as are drawn; every redraw slows the tracing


def gains(selection: Selection) -> None:
    st.markdown(
        "**Gain in each trait**",
        help="The numbers are in the traits' own units: the mean of these lines, less that of all "
        "candidates. The bars are in standard deviations (sd), and an orange mark is the trait's floor."
        + " A grey bar is a trait that is held." * bool(selection.problem.holds)
        + " A diamond is the mean of the checks." * bool(selection.problem.checks.lines),
    )
    figure = charts.trait_gain_chart(selection)
    height = max(_PANEL_PIXELS, _AXIS_PIXELS + _TRAIT_PIXELS * len(selection.problem.traits))
    most = _AXIS_PIXELS + _TRAIT_PIXELS * _MOST_TRAITS_IN_VIEW
    figure.update_layout(height=height, margin_t=4)
    with st.container(height=most if height > most else "content", border=False):
        chart(figure, "gains", "The gain in each trait against its floor", tools=False)


def gain_alone(selection: Selection) -> None:
    """Show the gains where there is no trade-off to set beside them."""
    picture, numbers = st.container(key="stacks-figures").columns([2, 3])
    with picture:
        gains(selection)
    with numbers:
        mean_gain = (
            f"{selection.problem.gain_name.capitalize()} (M): {explain.figure(selection.metrics.M, 3)} sd"
        )
        st.markdown(f"**{mean_gain}**", help=sections.gain_alone(selection).key)
        table(sections.traits_in_units(selection).shown, "means", most_rows=8, row_pixels=28)


def comparison(selection: Selection, *, with_predicted: bool) -> None:
    st.markdown("**Against the top lines (LPMSI)**", help=sections.comparison_key(selection))
    table(explain.main_figures(selection, with_predicted=with_predicted), "comparison", row_pixels=28)


def frontier_panel(dataset: Dataset, answer: Answer, traced: Outcome[Frontier]) -> None:
    frontier, so_far, selection = traced.result, points_so_far(dataset), answer.selection
    with row(wrap=False, key="frontier-note"):
        if frontier is not None:
            _heading(frontier)
        elif traced.error is None:
            _tracing(dataset, len(so_far), time.monotonic())
    if frontier is None:
        figure = charts.unfinished_frontier_chart(so_far, selection)
    else:
        figure = charts.frontier_chart(frontier, selection, selection.baseline)
    # Above the plot, the legend can cover no point.
    figure.update_layout(
        height=_PANEL_PIXELS, margin_t=22, legend={"x": 1, "xanchor": "right", "font_size": 11}
    )
    figure.layout.xaxis.title.text = figure.layout.xaxis.title.text.partition(",")[0]
    figure.data[0].showlegend = False  # the heading names the curve
    figure.update_traces(visible=False, selector={"name": "Suggested"})  # the three choices stand for it
    _clickable(dataset, figure, "frontier")
    if traced.error:
        show_error(traced.error)


def _heading(frontier: Frontier) -> None:
    if len(frontier.points) == 1:
        st.markdown(
            "**No trade-off**", help="The requirements leave no choice. Ease one, and k will have an effect."
        )
    else:
        st.markdown("**Frontier**", help="Each point is the selection at one k. Click a point to take it.")


def both_frontiers(dataset: Dataset, selection: Selection, frontier: Frontier, other: Frontier) -> None:
    _clickable(
        dataset, charts.frontier_chart(frontier, selection, selection.baseline, other=other), "measures"
    )


def _clickable(dataset: Dataset, figure: go.Figure, key: str) -> None:
    # Fixed margins hold the axes still from one k to the next, and spare the browser a second layout.
    figure.layout.margin.update(l=52, b=42, pad=0)
    figure.layout.xaxis.automargin = figure.layout.yaxis.automargin = False
    chart(
        figure,
        key,
        "The frontier of gain against relatedness or gene diversity",
        on_select=lambda: _pick(dataset, widget_value(key)),
        selection_mode="points",
        tools=False,
    )


@st.fragment(run_every=_POLL_SECONDS)
def _tracing(dataset: Dataset, drawn: int, drawn_at: float) -> None:
    job, found = frontier_job(dataset), len(points_so_far(dataset))
    is_poll = time.monotonic() > drawn_at + _POLL_SECONDS / 2  # and not the run that drew the chart
    if is_poll and found > _WORTH_A_REDRAW * max(drawn, 1):
        st.rerun()
    state = "waiting for its turn" if job and job.queued else f"{counted(found, 'point')} so far"
    st.markdown(f":blue[:material/hourglass_top:] :gray[Tracing: {state}…]")


def _pick(dataset: Dataset, event: Any) -> None:
    for point in event["selection"]["points"][:1] if event else ():
        k, measure = point["customdata"]
        if k is not None:
            dataset.change(measure=measure, k=k, **dict.fromkeys(TARGETS))
