"""The tabs under the result: the lines, why they were chosen, and how they are related.

The first tab also saves the selection as a named scenario.
"""

import streamlit as st

from pages.background import outcomes
from pages.select_parts.by_hand import editable_lines, my_list_view
from pages.select_parts.diversity import diversity_view
from pages.select_parts.other_lines import other_lines_view
from pages.select_parts.predictions import prediction_view
from pages.select_parts.seasons import LOOK_BACK, look_back_view
from pages.state import workspace
from pages.state.dataset import Dataset, Forcing
from pages.state.workspace import LONGEST_NAME, MOST_SCENARIOS, Answer, Scenario
from pages.widgets.controls import attempt
from pages.widgets.views import chart, open_view, row, section, table
from qpmsi_core import charts, explain
from qpmsi_core.errors import InputError
from qpmsi_core.explain import sections
from qpmsi_core.problem import grouped_columns
from qpmsi_core.project import unused_name
from qpmsi_core.selection import MY_LIST, Frontier, Selection

_SCENARIO_NAME_KEY = "scenario-name"


def details(dataset: Dataset, answer: Answer, frontier: Frontier | None, *, current: bool) -> None:
    selection = answer.selection
    views = {
        "Selected lines": lambda: _lines(dataset, selection, current),
        "Traits": lambda: _traits(selection),
        "Other lines": lambda: other_lines_view(dataset, selection, frontier),
        "Diversity": lambda: diversity_view(dataset, answer, frontier),
        "Genes and families" if selection.settings.genes else "Families": lambda: _groups(dataset, selection),
    }
    if not selection.problem.has_relationships:
        del views["Diversity"]
    if selection.problem.own_list:
        views[MY_LIST] = lambda: my_list_view(dataset, selection)
    if (look_back := dataset.population.look_back) is not None:
        views[LOOK_BACK] = lambda: look_back_view(look_back)
    open_view(views, "result-view")


def _lines(dataset: Dataset, selection: Selection, current: bool) -> None:
    actions: dict[str, Forcing] = {"Keep": "include", "Drop": "exclude"}
    rows = sections.selected(selection, wait=False).shown
    editable_lines(dataset, selection, rows, selection.lines, "selected", actions)
    _scenario_form(dataset, selection, disabled=not current)


def _traits(selection: Selection) -> None:
    section(sections.traits(selection))
    for each in (*sections.other_traits(selection), *sections.culling_levels(selection)):
        section(each)
    if selection.settings.predict:
        prediction_view(selection)
    else:
        for each in sections.reliability(selection):
            section(each)
    constraints = outcomes.ready(
        "detail",
        ("constraints", selection.status, selection.settings, *selection.lines),
        lambda job: sections.constraints(selection, job.stop),
        "Trying the selection without each constraint…",
    )
    if constraints is not None:
        section(constraints)


def _groups(dataset: Dataset, selection: Selection) -> None:
    for genes in sections.genes(selection):
        section(genes)
    # An earlier answer is shown until the new one is ready, and may lack a column.
    now, then = ((each.predict, each.genes) for each in (dataset.settings, selection.settings))
    columns = dataset.grouping_columns if now == then else []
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


def _scenario_form(dataset: Dataset, selection: Selection, *, disabled: bool) -> None:
    with st.form("scenario", border=False), row():
        st.text_input(
            "Name of the scenario",
            placeholder="Name for this selection (optional)",
            max_chars=LONGEST_NAME,
            key=_SCENARIO_NAME_KEY,
            label_visibility="collapsed",
            width=300,
        )
        st.form_submit_button(
            "Save as a scenario",
            icon=":material/bookmark_add:",
            disabled=disabled,
            on_click=attempt,
            args=(_save_scenario, dataset, selection),
            help="Saved scenarios stand side by side on the Compare page.",
        )


def _save_scenario(dataset: Dataset, selection: Selection) -> None:
    saved = workspace.current().scenarios
    if len(saved) >= MOST_SCENARIOS:
        raise InputError(f"One tab holds up to {MOST_SCENARIOS} scenarios. Remove one on the Compare page.")
    name = unused_name(st.session_state[_SCENARIO_NAME_KEY].strip() or selection.method, saved)
    saved[name] = Scenario(dataset.name, dataset.files, selection, selection.saved())
    st.session_state[_SCENARIO_NAME_KEY] = ""
    workspace.current().notices.append(f"Saved the scenario “{name}”.")
