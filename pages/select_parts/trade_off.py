"""The trade-off between gain and the measure, set by k or by a target."""

import streamlit as st

from pages.state.dataset import Dataset
from pages.state.workspace import Answer
from pages.widgets import controls
from pages.widgets.controls import linked
from qpmsi_core.selection import USUAL_KS, Frontier
from qpmsi_core.settings import Measure

_BY_K = "Penalty (k)"
_WAYS = {
    "Gain to give up": "max_gain_loss",
    "Diversity to keep": "min_diversity",
    "Relatedness limit": "max_relatedness",
}
_ROUND_KS = {
    "relatedness": (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.75, 2.0, 3.0, 5.0, 10.0, 20.0, 50.0, 100.0),
    "diversity": (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.2, 0.5, 1.0, 2.0),
}
_K_LABELS = {
    "relatedness": "Higher k gives less related lines",
    "diversity": "Higher k gives more gene diversity",
}
_FIRST_LOSS, _MOST_LOSS = 5.0, 50.0
_FIRST_DIVERSITY = 100.0


def trade_off_controls(dataset: Dataset, answer: Answer | None, frontier: Frontier | None) -> None:
    trade_off = dataset.settings.trade_off
    way = next((way for way, target in _WAYS.items() if target == trade_off.way), _BY_K)
    ways = [_BY_K, *(each for each in _WAYS if _WAYS[each] != "min_diversity" or dataset.has_gene_diversity)]
    with st.container(
        horizontal=True, gap="medium", vertical_alignment="bottom", key="trade-off", wrap=False
    ):
        controls.one_of(
            "Trade-off by",
            "way",
            way,
            lambda new: _change_way(dataset, new, answer),
            ways,
            width=170,
            filter_mode=None,
            label_visibility="collapsed",
        )
        if trade_off.is_target:
            _TARGET_CONTROLS[trade_off.way](dataset, trade_off.value)
        else:
            # While the suggested k is being found, the slider stays where it was.
            k = trade_off.value if trade_off.way == "k" else (answer and answer.selection.k) or 0.0
            _k_controls(dataset, k, frontier)


def _change_way(dataset: Dataset, way: str, answer: Answer | None) -> None:
    first = {
        "max_gain_loss": _FIRST_LOSS,
        "min_diversity": _FIRST_DIVERSITY,
        "max_relatedness": round((answer and answer.selection.metrics.MR) or 0.0, 4),
    }
    dataset.change(**{target: value if target == _WAYS.get(way) else None for target, value in first.items()})


def k_options(k: float, traced: tuple[float, ...], measure: Measure = "relatedness") -> list[float]:
    """The slider's stops: the frontier's k, whose answers are ready, or round numbers until it is traced."""
    # The browser knows a stop by its label, so stops with the same label must be one stop.
    stops = (0.0, *USUAL_KS[measure], *(traced or _ROUND_KS[measure]), k)
    return sorted({_k_label(stop): stop for stop in stops}.values())


def _k_label(k: float) -> str:
    return f"{k:g}"


def _k_controls(dataset: Dataset, k: float, frontier: Frontier | None) -> None:
    measure = dataset.settings.measure_in_use
    if frontier is not None:
        dataset.k_stops = tuple(point.k for point in frontier.points if point.k)
    stops = k_options(k, dataset.k_stops, measure)
    st.select_slider(
        _K_LABELS[measure],
        stops,
        k,
        format_func=_k_label,
        help="At 0 the lines are chosen for gain alone (LPMSI). The higher k, the more gain is given up "
        "for the gene pool. A good k depends on the data: look for the bend in the frontier.",
        **linked("k-slider", k, dataset.set_k),
    )
    controls.number(
        "Exact k",
        "k-box",
        k,
        dataset.set_k,
        0.0,
        step=0.01 if measure == "diversity" else 0.1,
        format="%g",
        width=90,
    )


def _loss_control(dataset: Dataset, loss: float) -> None:
    st.slider(
        f"The {'most diverse' if dataset.settings.weighs_diversity else 'least related'} lines that give up "
        "at most this much of LPMSI's gain (M)",
        0.0,
        max(_MOST_LOSS, loss),
        loss,
        0.5,
        format="%g%%",
        help="LPMSI is the selection for gain alone, under the same requirements.",
        **linked("loss", loss, lambda new: dataset.change(max_gain_loss=new)),
    )


def _relatedness_control(dataset: Dataset, limit: float) -> None:
    controls.number(
        "The highest gain with a mean relatedness (MR) of at most",
        "relatedness",
        limit,
        lambda new: dataset.change(max_relatedness=new),
        None,
        step=0.005,
        format="%g",
        width=420,
        help="Near 0, the lines are as related as a random draw of the candidates; below 0, less so. "
        "Hover over the frontier to see the MR of its points.",
    )


def _diversity_control(dataset: Dataset, least: float) -> None:
    controls.number(
        "The highest gain that keeps at least this % of the candidates' gene diversity",
        "least-diversity",
        least,
        lambda new: dataset.change(min_diversity=new),
        0.0,
        step=1.0,
        format="%g",
        help="It can be over 100, as a selection can hold more of the rare alleles than the candidates do.",
    )


_TARGET_CONTROLS = {
    "max_gain_loss": _loss_control,
    "max_relatedness": _relatedness_control,
    "min_diversity": _diversity_control,
}
