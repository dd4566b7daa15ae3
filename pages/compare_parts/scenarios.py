"""The scenarios saved on the Select page, side by side."""

from collections.abc import Iterable
from dataclasses import replace

import streamlit as st

from pages.background import file_reads, outcomes, proofs
from pages.panels import projects
from pages.state import workspace
from pages.state.dataset import Dataset
from pages.state.workspace import ReadRequest, Scenario
from pages.widgets import controls
from pages.widgets.downloads import csv_button
from pages.widgets.links import link_to_select
from pages.widgets.views import results_table, table
from qpmsi_core.project import unused_name
from qpmsi_core.selection import overlap, side_by_side
from qpmsi_core.settings import CrossingRules


def compare_scenarios() -> None:
    saved = workspace.current().scenarios
    if len(saved) < 2:
        st.info(
            "Save two or more selections as scenarios, under the list of lines on the Select page. "
            "They then stand side by side here, with the lines that they share."
        )
        link_to_select("Go to Select")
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
        _open_button(saved[name], saved.values())
        st.button("Remove", on_click=_remove, args=(name,))
        projects.save_button()


def _open_button(scenario: Scenario, saved: Iterable[Scenario]) -> None:
    """Ask first, if it would replace settings that no scenario holds."""
    label, dataset = "Open on the Select page", _dataset_of(scenario)
    held = [each.selection.settings for each in saved if each.files is scenario.files]
    if dataset is None or dataset.settings in held:
        controls.action(label, _open, scenario)
        return
    with st.popover(label):
        st.markdown("Your settings on the Select page are in no scenario. This would replace them.")
        link_to_select("Go back and save them")
        controls.action("Replace them", _open, scenario)


def _dataset_of(scenario: Scenario) -> Dataset | None:
    return next(
        (each for each in workspace.current().datasets.values() if each.files is scenario.files), None
    )


def _remove(name: str) -> None:
    workspace.current().scenarios.pop(name, None)


def _open(scenario: Scenario) -> None:
    same = _dataset_of(scenario)
    name = same.name if same else unused_name(scenario.data_name, workspace.current().datasets)
    saved = replace(scenario.selection.saved(), crossing=same.crossing if same else CrossingRules())
    file_reads.request(
        ReadRequest(name, scenario.files, saved, pins_lines=True, brings_settings=True, open_result=True)
    )
