"""The notes on the files: those that need a look in view, and the routine ones folded away."""

from collections.abc import Iterable

import streamlit as st

from pages.background import file_reads
from pages.data_parts.previews import traits_in_use
from pages.panels import reading_options
from pages.state import workspace
from pages.state.dataset import Dataset
from pages.widgets.text import escaped
from qpmsi_core.notes import Note, counted


def warnings(dataset: Dataset, notes: Iterable[Note]) -> None:
    _show(dataset, [note for note in notes if note.warning], "warning")


def findings(dataset: Dataset, notes: Iterable[Note]) -> None:
    plain_notes = [note for note in notes if not note.warning]
    _show(dataset, [note for note in plain_notes if not note.routine], "finding")
    if routine := [note for note in plain_notes if note.routine]:
        with st.expander(counted(len(routine), "routine note"), type="compact", key="routine-notes"):
            _show(dataset, routine, "routine")


def _show(dataset: Dataset, notes: list[Note], kind: str) -> None:
    for number, note in enumerate(dict.fromkeys(notes)):
        icon = ":orange[:material/warning:]" if note.warning else ":gray[:material/info:]"
        with st.container(horizontal=True, wrap=False, vertical_alignment="top", key=f"note-{kind}{number}"):
            st.markdown(icon, width="content")
            st.markdown(escaped(reading_options.with_labels(note.text)), width="stretch")
            if note.option == "predict":
                st.button(
                    "Use predictions",
                    key=f"predict-{kind}{number}",
                    type="tertiary",
                    on_click=dataset.use_predictions,
                    args=(True,),
                )
            elif note.option == "traits" or note.option in reading_options.OPTIONS:
                _override(dataset, note.option, note.choices, f"{kind}{number}")


def _override(dataset: Dataset, option: str, choices: tuple[str, ...], key: str) -> None:
    popover = st.popover("Change", type="tertiary", key=f"{key}-{workspace.current().files_read}")
    with popover, st.container(width=340):
        if option in ("traits", "default_traits"):
            traits_in_use(dataset, key)
        else:
            reading_options.option_control(option, file_reads.request_for(dataset), key, choices)
