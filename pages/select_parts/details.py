"""The tabs under the result: the lines, why they were chosen, and how they are related."""

import streamlit as st

from pages.background import outcomes
from pages.select_parts.diversity import diversity_view
from pages.select_parts.other_lines import other_lines_view
from pages.select_parts.predictions import prediction_view
from pages.select_parts.scenario_form import save_form
from pages.state.dataset import Dataset
from pages.state.workspace import Answer
from pages.widgets.views import chart, open_view, table
from qpmsi_core import charts, explain
from qpmsi_core.explain import sections
from qpmsi_core.problem import grouped_columns
from qpmsi_core.selection import Frontier, Selection


def details(dataset: Dataset, answer: Answer, frontier: Frontier | None, *, current: bool) -> None:
    selection = answer.selection
    views = {
        "Selected lines": lambda: _lines(dataset, selection, current),
        "Traits": lambda: _traits(selection),
        "Other lines": lambda: other_lines_view(dataset, selection, frontier),
        "Diversity": lambda: diversity_view(dataset, answer, frontier),
        "Families": lambda: _groups(dataset, selection),
    }
    if not selection.problem.has_relationships:
        del views["Diversity"]
    open_view(views, "result-view")


def _lines(dataset: Dataset, selection: Selection, current: bool) -> None:
    table(explain.line_list(selection), "selected")
    save_form(dataset, selection, disabled=not current)


def _traits(selection: Selection) -> None:
    st.markdown("**Each trait, in its own units**")
    table(sections.traits(selection).shown, "traits")
    if len(trials := explain.trial_table(selection)):
        st.markdown(f"**The trials.** {explain.TRIAL_KEY}")
        table(trials, "trials")
    if selection.settings.predict:
        prediction_view(selection)
    st.markdown(f"**Constraints.** {explain.BINDING_KEY}")
    constraints = outcomes.ready(
        "detail",
        ("constraints", selection.status, selection.settings, *selection.lines),
        lambda job: explain.constraints_in_words(selection, stop=job.stop),
        "Trying the selection without each constraint…",
    )
    if constraints is not None:
        table(sections.shown_constraints(constraints), "constraints")


def _groups(dataset: Dataset, selection: Selection) -> None:
    columns = dataset.grouping_columns if selection.settings.predict == dataset.settings.predict else []
    if not columns:
        st.caption(
            "Add a column such as Family to the trait file, and this shows how each group is represented."
        )
        return
    first = next((columns.index(name) for name in grouped_columns(selection.settings) if name in columns), 0)
    column = st.selectbox("Group the lines by", columns, first, width=360)
    picture, numbers = st.columns([3, 2], gap="large")
    with picture:
        chart(charts.group_chart(selection, column), "groups", "Selected lines in each group")
    with numbers:
        table(explain.group_table(selection, column), "group-counts")
