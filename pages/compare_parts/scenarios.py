"""The scenarios saved on the Select page, side by side."""

from dataclasses import replace

import streamlit as st

from pages.background import file_reads, outcomes, proofs
from pages.panels import projects
from pages.state import addresses, workspace
from pages.state.workspace import ReadRequest, Scenario
from pages.widgets.controls import attempt
from pages.widgets.downloads import csv_button
from pages.widgets.views import results_table, table
from qpmsi_core.selection import overlap, side_by_side
from qpmsi_core.settings import CrossingRules


def compare_scenarios() -> None:
    saved = workspace.current().scenarios
    if len(saved) < 2:
        st.info(
            "Save two or more selections as scenarios, under the list of lines on the Select page. "
            "They then stand side by side here, with the lines that they share."
        )
        st.page_link(addresses.SELECT_PAGE, label="Go to Select", icon=":material/tune:")
    if not saved:
        return
    selections, proving = proofs.proven(
        {name: each.selection for name, each in saved.items()}, keep_lines=True
    )
    summary = outcomes.ready(
        "scenarios",
        tuple(selections.items()),
        lambda _: side_by_side(selections),
        "Working out the gains kept…",
    )
    if summary is None:
        return
    results_table(summary, "scenarios", proving=proving)
    csv_button("Scenarios (CSV)", lambda: summary, "scenarios")
    if len(saved) > 1:
        st.markdown("**Lines in common**")
        shared = overlap(selections)
        table(shared, "overlap", index_name="scenario")
        csv_button("Lines in common (CSV)", lambda: shared, "scenario_overlap")
    _manage(saved)


def _manage(saved: dict[str, Scenario]) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox("Scenario", list(saved), width=300)
        st.button("Open on the Select page", on_click=attempt, args=(_open, saved[name]))
        st.button("Remove", on_click=_remove, args=(name,))
        projects.save_button()


def _remove(name: str) -> None:
    workspace.current().scenarios.pop(name, None)


def _open(scenario: Scenario) -> None:
    loaded = workspace.current().datasets
    same = next((name for name, dataset in loaded.items() if dataset.files is scenario.files), None)
    name = same or workspace.unused_name(scenario.data_name, loaded)
    saved = replace(scenario.selection.saved(), crossing=loaded[same].crossing if same else CrossingRules())
    file_reads.request(
        ReadRequest(name, scenario.files, saved, pins_lines=True, brings_settings=True, open_result=True)
    )
