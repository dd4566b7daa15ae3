"""Saving the selection on the screen as a named scenario."""

import streamlit as st

from pages.state import workspace
from pages.state.dataset import Dataset
from pages.state.workspace import LONGEST_NAME, MOST_SCENARIOS, Scenario
from pages.widgets.controls import attempt
from qpmsi_core.errors import InputError
from qpmsi_core.selection import Selection

_NAME = "scenario-name"


def save_form(dataset: Dataset, selection: Selection, *, disabled: bool) -> None:
    with st.form("scenario", border=False), st.container(horizontal=True, vertical_alignment="center"):
        st.text_input(
            "Name of the scenario",
            placeholder="Name for this selection (optional)",
            max_chars=LONGEST_NAME,
            key=_NAME,
            label_visibility="collapsed",
            width=300,
        )
        st.form_submit_button(
            "Save as a scenario",
            icon=":material/bookmark_add:",
            disabled=disabled,
            on_click=attempt,
            args=(_save, dataset, selection),
            help="Saved scenarios stand side by side on the Compare page.",
        )


def _save(dataset: Dataset, selection: Selection) -> None:
    saved = workspace.current().scenarios
    if len(saved) >= MOST_SCENARIOS:
        raise InputError(f"One tab holds up to {MOST_SCENARIOS} scenarios. Remove one on the Compare page.")
    name = workspace.unused_name(st.session_state[_NAME].strip() or selection.method, saved)
    saved[name] = Scenario(dataset.name, dataset.files, selection)
    st.session_state[_NAME] = ""
    workspace.current().notices.append(f"Saved the scenario “{name}”.")
