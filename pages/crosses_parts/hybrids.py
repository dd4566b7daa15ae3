"""In a hybrid programme: the best pairs across the pools, as a list and as a heat map."""

import streamlit as st

from pages.background import outcomes
from pages.background.outcomes import Outcome
from pages.crosses_parts.rules import apart_controls, linked_rule
from pages.state import jobs
from pages.state.dataset import Dataset
from pages.widgets.downloads import csv_button
from pages.widgets.text import escaped, show_error
from pages.widgets.views import chart, table
from qpmsi_core import charts
from qpmsi_core.crossing import ranked_hybrids
from qpmsi_core.explain import LABELS
from qpmsi_core.problem import Problem

_SHOWN = 500


def hybrids_view(dataset: Dataset, checked: Outcome[Problem]) -> None:
    """The list needs no selection, so it is shown even where a level leaves too few parents to select."""
    rules, problem = dataset.crossing, checked.result
    untested, uses, apart = st.columns([1, 1, 2], vertical_alignment="bottom")
    untested.checkbox(LABELS["untested_only"], rules.untested_only, **linked_rule(dataset, "untested_only"))
    uses.number_input(
        LABELS["max_hybrids"],
        1,
        value=None,
        placeholder="No limit",
        **linked_rule(dataset, "max_hybrids", clearable=True),
    )
    with apart:
        apart_controls(dataset)
    listed = (
        Outcome(error=checked.error)
        if problem is None
        else outcomes.background(
            "hybrids", (problem.settings, rules), lambda _: ranked_hybrids(problem, rules), jobs.ANSWERS
        )
    )
    if listed.error:
        show_error(listed.error)
    elif (found := listed.result) is None:
        outcomes.show_waiting("Predicting the hybrids…")
    else:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.markdown(escaped(found.headline), width="stretch")
            csv_button("Hybrids (CSV)", lambda: found.table, "hybrids", type="primary")
        if len(found.table):
            section, (numbers, picture) = found.section(_SHOWN), st.columns([3, 2], gap="medium")
            with numbers:
                table(section.shown, "hybrids-table", most_rows=15)
                st.caption(escaped(section.key))
            with picture:
                chart(
                    charts.hybrids_chart(found),
                    "hybrids",
                    "The index of the best females with the best males",
                )
