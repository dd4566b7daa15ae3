"""The breeder's own say: lines that are ticked to keep, drop or bring in, and the tab on their own list."""

from collections.abc import Mapping, Sequence
from functools import partial

import pandas as pd
import streamlit as st

from pages.background import outcomes
from pages.background.answers import steps_from_my_list
from pages.state import jobs
from pages.state.dataset import Dataset, Forcing
from pages.widgets import controls
from pages.widgets.text import escaped, show_warning
from pages.widgets.views import row, section, table_with_ticks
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
    with row(key=f"edits-{key}"):
        # The keyboard cannot always reach a table's ticks, so the names can be typed here too.
        controls.several(
            "Lines to edit",
            f"picked-{key}",
            picked,
            save,
            lines,
            placeholder="Tick rows, or type lines",
            label_visibility="collapsed",
            width=260,
        )
        for label, setting in actions.items():
            controls.action(
                label,
                _edit,
                dataset,
                setting,
                picked,
                selection,
                key=f"{key}-{setting}",
                icon=_ICONS[setting],
                disabled=not (picked and is_current),
            )
        if dataset.before_edits:
            controls.action("Undo", dataset.undo, icon=":material/undo:")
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
    controls.limit(
        "Change at most this many lines of my list",
        "max-changes",
        most,
        lambda new: dataset.change(max_changes=new),
        0,
        step=1,
        placeholder="any number",
        width=300,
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
