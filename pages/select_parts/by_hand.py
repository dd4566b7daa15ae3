"""The breeder's own say: lines that are ticked to keep, drop or bring in, and the tab on their own list."""

from collections.abc import Mapping, Sequence
from functools import partial

import pandas as pd
import streamlit as st

from pages.background import outcomes
from pages.background.answers import steps_from_my_list
from pages.state import jobs
from pages.state.dataset import Dataset, Forcing
from pages.widgets.controls import attempt, linked
from pages.widgets.text import escaped, show_warning
from pages.widgets.views import section, table_with_ticks
from qpmsi_core import explain
from qpmsi_core.selection import Selection

_ICONS = {"include": ":material/push_pin:", "exclude": ":material/block:"}


def editable_lines(
    dataset: Dataset,
    selection: Selection,
    rows: pd.DataFrame,
    lines: Sequence[str],
    key: str,
    actions: Mapping[str, Forcing],
) -> None:
    """Draw a table of lines, with a button for each action on the ticked ones."""
    picked, save = [line for line in dataset.ticked if line in lines], partial(setattr, dataset, "ticked")
    table_with_ticks(rows, key, lines, picked, save)
    is_current = selection.settings == dataset.settings
    with st.container(horizontal=True, vertical_alignment="center", key=f"edits-{key}"):
        # The keyboard cannot always reach a table's ticks, so the names can be typed here too.
        st.multiselect(
            "Lines to edit",
            lines,
            picked,
            placeholder="Tick rows, or type lines",
            label_visibility="collapsed",
            select_all=False,
            width=260,
            **linked(f"picked-{key}", picked, save),
        )
        for label, setting in actions.items():
            st.button(
                label,
                key=f"{key}-{setting}",
                icon=_ICONS[setting],
                disabled=not (picked and is_current),
                on_click=attempt,
                args=(_edit, dataset, setting, picked, selection),
            )
        if dataset.before_edits:
            st.button("Undo", icon=":material/undo:", on_click=attempt, args=(dataset.undo,))
        if selection.edited_from and selection.status != "optimal":
            st.button("Select all afresh", icon=":material/refresh:", on_click=dataset.select_afresh)
        if statement := explain.edit_statement(selection):
            st.markdown(escaped(statement))


def _edit(dataset: Dataset, setting: Forcing, lines: Sequence[str], selection: Selection) -> None:
    jobs.Redraws.note_move()
    dataset.force(setting, [*getattr(dataset.settings, setting), *lines], staying=selection.lines)


def my_list_view(dataset: Dataset, selection: Selection) -> None:
    own = selection.my_list
    assert own is not None
    st.markdown(f"**{escaped(explain.list_headline(selection, own))}**")
    most = dataset.settings.max_changes
    st.number_input(
        "Change at most this many lines of my list",
        0,
        value=None,
        step=1,
        placeholder="any number",
        width=300,
        **linked("max-changes", most, lambda new: dataset.change(max_changes=new), clearable=True),
    )
    steps = steps_from_my_list(selection)
    if steps.result:
        section(explain.steps_section(own, steps.result))
    elif steps.error:
        show_warning(steps.error)
    else:
        outcomes.show_waiting("Improving your list, step by step…")
    figures, *others = explain.list_sections(selection)
    left, right = st.columns(2, gap="large")
    with left:
        section(figures)
    with right:
        for other in others:
            section(other)
