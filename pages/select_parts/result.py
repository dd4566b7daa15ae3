"""The Select page's main area: the answer, what it costs and gains, or why there is none."""

import math

import streamlit as st

from pages.select_parts import details, trade_off
from pages.select_parts.proof import proof_status
from pages.select_parts.selection_files import selection_downloads
from pages.select_parts.study import Study, previous_answer, study_of
from pages.state.workspace import Answer, Dataset
from pages.widgets import reading, reading_options, waiting
from pages.widgets.text import figure, plain
from pages.widgets.views import chart
from pages.widgets.waiting import Outcome
from qpmsi_core import charts, explain
from qpmsi_core.errors import InfeasibleError, QpmsiError
from qpmsi_core.problem import Problem
from qpmsi_core.selection import HIGHER_IS_BETTER
from qpmsi_core.settings import Settings

_GAIN_CHART_PIXELS = 235
_METRICS = {
    "M": ("Mean gain", "How far the selected lines beat the candidates' average, in standard deviations."),
    "V": ("Relatedness", "The variance of the mean: the average of G over the selected lines."),
    "MV": ("Gain for the risk", "M divided by the square root of V."),
    "MR": (
        "Mean relatedness",
        "The mean of G over pairs of lines. Below 0 is less related than a random pair.",
    ),
}


@st.fragment
def result(dataset: Dataset, requirements: Settings, problem: Outcome[Problem]) -> None:
    """A fragment, so that moving k does not draw the sidebar again. A change to the `requirements` must."""
    if dataset.requirements != requirements:
        st.rerun()
    _lay_out(dataset, study_of(dataset, problem))
    waiting.end_run()


def _lay_out(dataset: Dataset, study: Study) -> None:
    """Every state fills the same places, so that the k slider stays where it is under the user's hand."""
    shown = study.answer or (None if study.error else previous_answer())
    with st.container(key="result", gap="xsmall"):
        with st.container(key="headline"):
            st.markdown(plain(_headline(study, shown)))
        with st.container(key="proof", horizontal=True, vertical_alignment="center", wrap=False):
            with st.container():
                _status(dataset, study)
            if shown:
                selection_downloads(shown, study.frontier.result, disabled=study.answer is None)
        trade_off.controls(dataset, shown, study.frontier.result)
        with st.container(key="figures"):
            if study.error:
                _explain_failure(dataset, study.error)
            elif shown:
                _figures(dataset, shown, study)
        with st.container(key="details"):
            if shown:
                details.details(dataset, shown, study.frontier.result, current=study.answer is not None)


def _headline(study: Study, shown: Answer | None) -> str:
    if shown:
        return explain.headline(shown.selection, shown.baseline)
    return "No lines are selected with these settings." if study.error else "Your result is on its way."


def _status(dataset: Dataset, study: Study) -> None:
    if study.answer:
        proof_status(dataset, study.answer)
    elif study.error is None:
        with st.container(key="searching"):
            st.markdown(f":blue[:material/hourglass_top:] {plain(study.waiting_for)}")


def _explain_failure(dataset: Dataset, error: QpmsiError) -> None:
    reading_options.show_with_remedy(error, reading.again(dataset))
    if not isinstance(error, InfeasibleError):
        return
    if unmentioned := [conflict for conflict in error.conflicts if conflict not in str(error)]:
        st.markdown("**In conflict**\n" + "".join(f"\n- {plain(conflict)}" for conflict in unmentioned))
    if error.remedies:
        st.markdown("**One click resolves it**")
    for number, remedy in enumerate(error.remedies):
        st.button(
            plain(remedy.description),
            key=f"remedy-{number}",
            type="primary" if number == 0 else "secondary",
            wrap=True,
            on_click=dataset.change,
            kwargs=remedy.changes,
        )


def _figures(dataset: Dataset, answer: Answer, study: Study) -> None:
    left, right = st.columns([11, 9], gap="medium")
    with left:
        trade_off.frontier_panel(dataset, answer, study.frontier)
    with right:
        _metrics(answer)
        gains = charts.trait_gain_chart(answer.selection)
        scrolls = gains.layout.height > _GAIN_CHART_PIXELS + 30
        with st.container(height=_GAIN_CHART_PIXELS if scrolls else "content", border=scrolls):
            chart(gains, "gains", "The gain in each trait against its floor", tools=False)


def _metrics(answer: Answer) -> None:
    rows = explain.metric_table(answer.selection, answer.baseline).to_dict("records")
    for place, row in zip([*st.columns(2), *st.columns(2)], rows, strict=True):
        symbol = row["metric"]
        name, meaning = _METRICS[symbol]
        place.metric(
            f"{name} ({symbol})",
            figure(row["value"], digits=3),
            _change(row["change"], row["change_percent"]),
            delta_color="off" if not row["change"] else "normal" if HIGHER_IS_BETTER[symbol] else "inverse",
            delta_arrow="auto" if row["change"] else "off",
            delta_description="from LPMSI",
            help=f"{meaning} LPMSI, the selection for gain alone, has {figure(row['LPMSI'], digits=3)}.",
        )


def _change(difference: float, percent: float) -> str | None:
    if not math.isnan(percent):
        return f"{percent:+.1f}%"
    return None if math.isnan(difference) else f"{difference:+.3g}"
