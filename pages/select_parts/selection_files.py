"""The files of a selection. Each is made from the very objects that the page was drawn from."""

from typing import Any

import streamlit as st

from pages.state.workspace import Answer
from pages.widgets.downloads import csv_button, file_button
from qpmsi_core import explain, exports
from qpmsi_core.selection import Frontier
from qpmsi_core.settings import dump_settings


def selection_downloads(answer: Answer, frontier: Frontier | None, *, disabled: bool) -> None:
    def settings_file() -> bytes:
        selection = answer.selection
        return dump_settings(selection.settings, selection.problem.population.options, selection.lines)

    # Made now, as it is small: a file made on the click can fail if the page is drawn again at that moment.
    lines = exports.csv_bytes(explain.selected_table(answer.selection))
    file_button("Selected lines (CSV)", lines, "selected_lines.csv", type="primary", disabled=disabled)
    listed: dict[str, Any] = {"type": "tertiary", "disabled": disabled}
    with st.popover("More downloads", disabled=disabled, key="more-downloads"), st.container(gap=None):
        file_button(
            "Excel workbook",
            lambda: exports.workbook_bytes(answer.selection, answer.baseline, frontier),
            "selection.xlsx",
            **listed,
        )
        file_button(
            "Report to print or share (HTML)",
            lambda: exports.report_html(answer.selection, answer.baseline, frontier),
            "selection_report.html",
            **listed,
        )
        csv_button(
            "All candidates (CSV)", lambda: explain.candidate_table(answer.selection), "candidates", **listed
        )
        if frontier is not None:
            csv_button("Frontier (CSV)", frontier.table, "frontier", **listed)
        file_button("Settings file, to repeat this selection", settings_file, "qpmsi_settings.json", **listed)
