"""The Select page's main area: the answer with its cautions, costs and gains, or why there is none."""

from functools import partial

import streamlit as st

from pages.background import file_reads, outcomes
from pages.background.answers import (
    Study,
    against_free_choice,
    knows_gain_passed_on,
    previous_answer,
    study_of,
)
from pages.background.outcomes import Outcome
from pages.panels import reading_options
from pages.panels.selection_files import selection_downloads
from pages.select_parts import details, figures, seasons
from pages.select_parts.choices import choice_buttons
from pages.select_parts.goal_line import goal_line
from pages.select_parts.predictions import fit_progress
from pages.select_parts.proof import proof_status
from pages.select_parts.trade_off import trade_off_controls
from pages.state import workspace
from pages.state.dataset import Dataset
from pages.state.workspace import Answer
from pages.widgets import controls
from pages.widgets.remedies import offer_remedies
from pages.widgets.text import escaped
from pages.widgets.views import row
from qpmsi_core import explain
from qpmsi_core.errors import InfeasibleError, InputError, QpmsiError
from qpmsi_core.notes import Note
from qpmsi_core.problem import Problem
from qpmsi_core.selection import Selection
from qpmsi_core.settings import Settings


@st.fragment
def result(dataset: Dataset, in_sidebar: Settings, problem: Outcome[Problem]) -> None:
    """Draw the result as a fragment, so that moving k leaves the sidebar alone."""
    if dataset.settings.at_k(0) != in_sidebar or dataset is not workspace.current().dataset:
        st.rerun()
    _lay_out(dataset, study_of(dataset, problem))
    outcomes.end_run()


def _lay_out(dataset: Dataset, study: Study) -> None:
    """Draw the parts of the result. Each always has the same place, so that the k slider never moves."""
    shown = study.answer or (None if study.error else previous_answer())
    is_fitted = shown is not None and knows_gain_passed_on(shown.selection)
    is_stale = study.answer is None
    with st.container(key="result", gap="xsmall"):
        with st.container(key="goal-line"):
            seasons.news(dataset, study.answer.selection if study.answer else None)
            goal_line(dataset, shown.selection if shown else None, disabled=is_stale)
        with st.container(key="headline"):
            _headline(study, shown, is_fitted)
        with row(key="cautions", wrap=False):
            if shown:
                _cautions(dataset, shown.selection, disabled=is_stale)
            else:
                st.markdown("&nbsp;")  # Streamlit would close up an empty row
        if dataset.population.has_relationships:
            choice_buttons(dataset, shown, with_predicted=is_fitted)
            trade_off_controls(dataset, shown, study.frontier.result)
        else:
            st.caption(explain.WHAT_MARKERS_ADD)
        with st.container(key="figures"):
            if study.error:
                _explain_failure(dataset, study.error)
            elif shown:
                _figures(dataset, shown, study, is_fitted)
        with row(key="proof", wrap=False):
            with st.container():
                _status(dataset, study)
            if shown:
                selection_downloads(dataset, shown, study.frontier.result, disabled=is_stale)
        with st.container(key="details"):
            if shown:
                details.details(dataset, shown, study.frontier.result, current=not is_stale)


def _headline(study: Study, shown: Answer | None, is_fitted: bool) -> None:
    if shown is None:
        st.markdown(
            "No lines are selected with these settings." if study.error else "Your result is on its way."
        )
        return
    selection = shown.selection
    in_full = explain.summary(selection) if is_fitted else explain.headline(selection, with_predicted=False)
    st.markdown(escaped(explain.short_headline(selection)), help=escaped(in_full))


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
    elif isinstance(error, InputError) and error.option in ("include", "exclude"):
        st.button("Clear that list of lines", on_click=dataset.force, args=(error.option, ()))
    if dataset.before_edits:
        controls.action("Undo the edit", dataset.undo, icon=":material/undo:")


def _figures(dataset: Dataset, answer: Answer, study: Study, is_fitted: bool) -> None:
    if not dataset.population.has_relationships:
        figures.gain_alone(answer.selection)
        return
    gains, comparison, frontier = st.container(key="stacks-figures").columns([26, 40, 34])
    with gains:
        figures.gains(answer.selection)
    with comparison:
        figures.comparison(answer.selection, with_predicted=is_fitted)
    with frontier:
        figures.frontier_panel(dataset, answer, study.frontier)


def _cautions(dataset: Dataset, selection: Selection, *, disabled: bool) -> None:
    # The three choices stand for the warnings about k, and the goal's line for those about other traits.
    notes = selection.notes([against_free_choice(selection)])
    found = [note for note in notes if note.option not in ("k", "hold")]
    show = partial(_caution, dataset, disabled=disabled)
    if found:
        show(found[0], "caution-first")
    else:
        st.markdown(":green[:material/check:] No cautions.")
    if others := found[1:]:
        with st.popover(f"{len(others)} more", type="tertiary", key="more-cautions"):
            for number, caution in enumerate(others):
                show(caution, f"caution-{number}")


def _caution(dataset: Dataset, caution: Note, key: str, *, disabled: bool) -> None:
    with row(gap="xsmall", wrap=False, key=f"row-{key}"):
        st.markdown(
            f":orange[:material/warning:] {escaped(explain.with_labels(caution.text))}",
            width="content",
            wrap=True,
        )
        if remedy := caution.remedy:
            label = remedy.description.removesuffix(".")
            st.button(label, key=key, disabled=disabled, on_click=dataset.change, kwargs=remedy.changes)
