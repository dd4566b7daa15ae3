"""In a hybrid programme: the best pairs across the pools, as a list and as a heat map."""

import streamlit as st

from pages.background import outcomes
from pages.background.outcomes import Outcome
from pages.crosses_parts.rules import apart_controls, rule
from pages.state.dataset import Dataset
from pages.widgets import controls
from pages.widgets.downloads import csv_button
from pages.widgets.text import escaped, show_error
from pages.widgets.views import captioned, chart, row
from qpmsi_core import charts
from qpmsi_core.crossing import HybridList, ranked_hybrids
from qpmsi_core.problem import Problem

_SHOWN = 500


def hybrids_view(dataset: Dataset, checked: Outcome[Problem]) -> None:
    """The list needs no selection, so it is shown even where a level leaves too few parents to select."""
    rules, problem = dataset.crossing, checked.result
    untested, uses, apart = st.columns([1, 1, 2], vertical_alignment="bottom")
    with untested:
        controls.tick(*rule(dataset, "untested_only"))
    with uses:
        controls.limit(*rule(dataset, "max_hybrids"), 1)
    with apart:
        apart_controls(dataset)
    listed: Outcome[HybridList] = Outcome(error=checked.error)
    if problem is not None:
        listed = outcomes.background(
            "hybrids", (problem.settings, rules), lambda _: ranked_hybrids(problem, rules)
        )
    if listed.error:
        show_error(listed.error)
    elif (found := listed.result) is None:
        outcomes.show_waiting("Predicting the hybrids…")
    else:
        with row(wrap=False):
            st.markdown(escaped(found.headline), width="stretch")
            csv_button("Hybrids (CSV)", lambda: found.table, "hybrids", type="primary")
        if len(found.table):
            numbers, picture = st.columns([3, 2], gap="medium")
            with numbers:
                captioned(found.section(_SHOWN), "hybrids-table")
            with picture:
                chart(
                    charts.hybrids_chart(found),
                    "hybrids",
                    "The index of the best females with the best males",
                )
