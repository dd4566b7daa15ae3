"""The Select page's main area: the answer, what it costs and gains, or why there is none."""

import streamlit as st

from pages.background import file_reads, outcomes
from pages.background.answers import Study, previous_answer, study_of
from pages.background.outcomes import Outcome
from pages.background.prices import Prices, prices_of
from pages.panels import reading_options
from pages.panels.selection_files import selection_downloads
from pages.select_parts import details, figures, trade_off
from pages.select_parts.cautions import cautions
from pages.select_parts.frontiers import frontier_panel
from pages.select_parts.predictions import fit_progress
from pages.select_parts.proof import proof_status
from pages.state import workspace
from pages.state.dataset import Dataset
from pages.state.workspace import Answer
from pages.widgets.remedies import offer_remedies
from pages.widgets.text import escaped
from qpmsi_core import explain
from qpmsi_core.errors import InfeasibleError, QpmsiError
from qpmsi_core.problem import Problem
from qpmsi_core.settings import Settings


@st.fragment
def result(dataset: Dataset, in_sidebar: Settings, problem: Outcome[Problem]) -> None:
    """Draw the result as a fragment, so that moving k leaves the sidebar alone."""
    if dataset.settings.at_k(0) != in_sidebar or dataset is not workspace.current().dataset:
        st.rerun()
    _lay_out(dataset, study_of(dataset, problem))
    outcomes.end_run()


def _lay_out(dataset: Dataset, study: Study) -> None:
    """Every state fills the same places, so that the k slider stays where it is under the user's hand."""
    shown = study.answer or (None if study.error else previous_answer())
    prices = prices_of(shown.selection) if shown else Prices()
    is_stale = study.answer is None
    with st.container(key="result", gap="xsmall"):
        with st.container(key="headline"):
            _headline(study, shown, prices)
        with st.container(key="cautions", horizontal=True, vertical_alignment="center", wrap=False):
            if shown:
                cautions(dataset, shown.selection, prices, disabled=is_stale)
            else:
                st.markdown("&nbsp;")  # Streamlit would close up an empty row
        if dataset.population.has_relationships:
            trade_off.controls(dataset, shown, study.frontier.result)
        else:
            st.caption(explain.WHAT_MARKERS_ADD)
        with st.container(key="figures"):
            if study.error:
                _explain_failure(dataset, study.error)
            elif shown:
                _figures(dataset, shown, study, prices)
        with st.container(key="proof", horizontal=True, vertical_alignment="center", wrap=False):
            with st.container():
                _status(dataset, study)
            if shown:
                selection_downloads(dataset, shown, study.frontier.result, disabled=is_stale)
        with st.container(key="details"):
            if shown:
                details.details(dataset, shown, study.frontier.result, current=not is_stale)


def _headline(study: Study, shown: Answer | None, prices: Prices) -> None:
    if shown is None:
        st.markdown(
            "No lines are selected with these settings." if study.error else "Your result is on its way."
        )
        return
    selection = shown.selection
    in_full = (
        explain.summary(selection) if prices.are_known else explain.headline(selection, with_predicted=False)
    )
    st.markdown(
        escaped(explain.short_headline(selection, with_predicted=prices.are_known)), help=escaped(in_full)
    )


def _status(dataset: Dataset, study: Study) -> None:
    if study.answer:
        proof_status(dataset, study.answer)
    elif study.error is None:
        with st.container(key="searching"):
            if dataset.settings.predict and (fit := workspace.current().jobs.get("fit")) and not fit.done:
                fit_progress()
                return
            st.markdown(f":blue[:material/hourglass_top:] {escaped(study.waiting_for)}")


def _explain_failure(dataset: Dataset, error: QpmsiError) -> None:
    reading_options.show_with_remedy(error, file_reads.request_for(dataset))
    if isinstance(error, InfeasibleError):
        offer_remedies(error, dataset.change)


def _figures(dataset: Dataset, answer: Answer, study: Study, prices: Prices) -> None:
    if not dataset.population.has_relationships:
        figures.gain_alone(answer.selection)
        return
    gains, comparison, frontier = st.container(key="stacks-figures").columns([26, 40, 34])
    with gains:
        figures.gains(answer.selection)
    with comparison:
        figures.comparison(answer.selection, prices)
    with frontier:
        frontier_panel(dataset, answer, study.frontier)
