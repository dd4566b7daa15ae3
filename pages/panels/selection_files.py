"""The files of a selection. Each is made from the very objects that the page was drawn from."""

from functools import partial
from typing import Any

import streamlit as st

from pages.background.answers import reliabilities
from pages.state.dataset import Dataset
from pages.state.workspace import Answer
from pages.widgets.downloads import csv_button, file_button
from qpmsi_core import explain, exports
from qpmsi_core.selection import Frontier
from qpmsi_core.settings import settings_bytes


def selection_downloads(
    dataset: Dataset, answer: Answer, frontier: Frontier | None, *, disabled: bool
) -> None:
    def made() -> bytes:
        return exports.csv_bytes(explain.selected_table(answer.selection))

    # This small file is made now, so that a click during a redraw still gets the lines on the screen.
    # But the page must not wait for the reliabilities.
    lines: Any = made() if reliabilities(answer.selection).result else made
    file_button("Selected lines (CSV)", lines, "selected_lines.csv", type="primary", disabled=disabled)
    more_downloads(dataset, answer, frontier, disabled=disabled)


def more_downloads(dataset: Dataset, answer: Answer, frontier: Frontier | None, *, disabled: bool) -> None:
    """The workbook, the report and the settings file hold the crossing plan too, once there is one."""
    selection = answer.selection
    plan = dataset.plan_for(selection.settings, selection.lines)
    results: dict[str, Any] = {"frontier": frontier, "plan": plan, "rules": dataset.crossing}
    workbook = partial(exports.workbook_bytes, selection, **results)
    report = partial(exports.report_html, selection, **results)
    candidates = partial(explain.candidate_table, selection, every_line=True)
    settings = partial(settings_bytes, dataset.saved(selection.settings, selection.lines))
    listed: dict[str, Any] = {"type": "tertiary", "disabled": disabled}
    with st.popover("More downloads", disabled=disabled, key="more-downloads"), st.container(gap=None):
        file_button("Excel workbook", workbook, "selection.xlsx", **listed)
        file_button("Report to print or share (HTML)", report, "selection_report.html", **listed)
        csv_button("All candidates (CSV)", candidates, "candidates", **listed)
        if frontier is not None:
            csv_button("Frontier (CSV)", frontier.table, "frontier", **listed)
        file_button("Settings file, to repeat this selection", settings, "qpmsi_settings.json", **listed)
