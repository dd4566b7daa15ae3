"""The trade-off between gain and relatedness, set by k, a target, or a click on the frontier."""

from typing import Any

import streamlit as st

from pages.state import workspace
from pages.state.workspace import Answer, Dataset
from pages.widgets.controls import bound, widget_value
from pages.widgets.text import plain, show_error
from pages.widgets.views import chart
from pages.widgets.waiting import Outcome
from qpmsi_core import charts
from qpmsi_core.notes import counted
from qpmsi_core.selection import PAPER_KS, Frontier

_BY_K, _BY_RELATEDNESS, _BY_LOSS = "Penalty (k)", "Relatedness limit", "Gain to give up"
_ROUND_KS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.75, 2.0, 3.0, 5.0, 10.0, 20.0, 50.0, 100.0)
_FIRST_LOSS, _MOST_LOSS = 5.0, 50.0


def controls(dataset: Dataset, answer: Answer | None, frontier: Frontier | None) -> None:
    settings = dataset.settings
    way = _BY_K
    if settings.has_target:
        way = _BY_LOSS if settings.max_relatedness is None else _BY_RELATEDNESS
    ways = [_BY_K, _BY_LOSS, _BY_RELATEDNESS]
    with st.container(horizontal=True, gap="medium", key="trade-off", wrap=False):
        st.selectbox(
            "Set the trade-off by",
            ways,
            ways.index(way),
            width=170,
            filter_mode=None,
            **bound("way", way, lambda new: _change_way(dataset, new, answer)),
        )
        if settings.max_gain_loss is not None:
            _loss_control(dataset, settings.max_gain_loss)
        elif settings.max_relatedness is not None:
            _relatedness_control(dataset, settings.max_relatedness)
        else:
            _k_controls(dataset, frontier)


def _set_k(dataset: Dataset, k: float) -> None:
    dataset.settings = dataset.settings.at_k(k)


def _change_way(dataset: Dataset, way: str, answer: Answer | None) -> None:
    _set_k(dataset, dataset.settings.k)
    if way == _BY_LOSS:
        dataset.change(max_gain_loss=_FIRST_LOSS)
    elif way == _BY_RELATEDNESS:
        dataset.change(max_relatedness=round((answer and answer.selection.metrics.MR) or 0.0, 4))


def k_options(k: float, traced: tuple[float, ...]) -> list[float]:
    """The slider's stops: the frontier's k, whose answers are ready, or round numbers until it is traced."""
    # The browser knows a stop by its label, so stops with the same label must be one stop.
    return sorted({_k_label(stop): stop for stop in (0.0, *PAPER_KS, *(traced or _ROUND_KS), k)}.values())


def _k_label(k: float) -> str:
    return f"{k:g}"


def _k_controls(dataset: Dataset, frontier: Frontier | None) -> None:
    k = dataset.settings.k
    if frontier is not None:
        dataset.k_stops = tuple(point.k for point in frontier.points if point.k)
    stops = k_options(k, dataset.k_stops)
    st.select_slider(
        "Penalty on relatedness (k): 0 is LPMSI, for gain alone; higher gives more diversity",
        stops,
        k,
        format_func=_k_label,
        help="At 0 the lines are chosen for gain alone (LPMSI). The higher k, the more gain is given up "
        "for less related lines. A good k depends on the data: look for the bend in the frontier.",
        **bound("k-slider", k, lambda new: _set_k(dataset, new)),
    )
    st.number_input(
        "Exact k",
        0.0,
        value=k,
        step=0.1,
        format="%g",
        width=90,
        **bound("k-box", k, lambda new: _set_k(dataset, new)),
    )


def _loss_control(dataset: Dataset, loss: float) -> None:
    st.slider(
        "The least related lines that give up at most this much of LPMSI's gain (M)",
        0.0,
        max(_MOST_LOSS, loss),
        loss,
        0.5,
        format="%g%%",
        help="LPMSI is the selection for gain alone, under the same requirements.",
        **bound("loss", loss, lambda new: dataset.change(max_gain_loss=new)),
    )


def _relatedness_control(dataset: Dataset, limit: float) -> None:
    st.number_input(
        "The highest gain with a mean relatedness (MR) of at most",
        value=limit,
        step=0.005,
        format="%g",
        width=420,
        help="Near 0, the lines are as related as a random draw of the candidates; below 0, less so. "
        "Hover over the frontier to see the MR of its points.",
        **bound("relatedness", limit, lambda new: dataset.change(max_relatedness=new)),
    )


def frontier_panel(dataset: Dataset, answer: Answer, traced: Outcome[Frontier]) -> None:
    frontier = traced.result
    figure = charts.frontier_chart(frontier, answer.selection, answer.baseline)
    # Fixed margins hold the axes still from one k to the next, and spare the browser a second layout.
    figure.layout.margin.update(l=62, b=48, pad=0)
    figure.layout.xaxis.automargin = figure.layout.yaxis.automargin = False
    chart(
        figure,
        "frontier",
        "The frontier of gain against relatedness",
        on_select=lambda: _pick(dataset, widget_value("frontier")),
        selection_mode="points",
        tools=False,
    )
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, key="frontier-note"):
        if traced.error:
            show_error(traced.error)
        elif frontier is None:
            _tracing()
        elif len(frontier.points) == 1:
            st.caption("The requirements leave no room for a trade-off. Ease one, and k will have an effect.")
        else:
            k = frontier.suggested.k
            st.button(f"Use the suggested k = {k:g}", key="suggested", on_click=_set_k, args=(dataset, k))
            st.caption(
                "It is the knee of the curve. Or click any point.", help=plain(frontier.suggestion_rule)
            )


@st.fragment(run_every=1)
def _tracing() -> None:
    job = workspace.current().jobs.get("frontier")
    done, total = (job and job.progress) or (0, 1)
    state = "waiting for its turn" if job and job.queued else f"{counted(done, 'point')} so far"
    st.progress(min(done / total, 1.0), f"Tracing the frontier, the best selection at every k: {state}…")


def _pick(dataset: Dataset, event: Any) -> None:
    for point in event["selection"]["points"][:1] if event else ():
        if (k := point["customdata"][0]) is not None:
            _set_k(dataset, k)
