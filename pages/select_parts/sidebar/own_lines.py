"""Lines that the breeder names: the checks, their own list, and those that are always or never selected."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from pages.state import workspace
from pages.state.dataset import Dataset, Forcing
from pages.widgets import controls
from pages.widgets.controls import attempt, uploads_in, widget_value
from pages.widgets.remedies import remedy_buttons
from pages.widgets.text import escaped
from qpmsi_core.errors import AmbiguousInputError, InputError
from qpmsi_core.notes import counted, listing
from qpmsi_core.read import Upload, read_lines
from qpmsi_core.selection import MY_LIST
from qpmsi_core.settings import LoadOptions

_PASTED, _QUESTION = "pasted-lines", "list-question"
_FORCING: dict[Forcing, str] = {"include": "Always select", "exclude": "Never select"}


def own_line_controls(dataset: Dataset) -> None:
    st.text_area("Paste lines", key=_PASTED, placeholder="One a row, or with commas between")
    key = f"list-file-{workspace.current().files_read}"
    st.file_uploader("Or take them from a file", key=key, on_change=attempt, args=(_read, dataset, key))
    if asked := st.session_state.get(_QUESTION):
        question, answer = asked
        st.info(escaped(question.question))
        remedy_buttons(question.answers, answer, _QUESTION)
    controls.action("Use as my list", _use, dataset, type="primary", width="stretch")
    with st.container(horizontal=True, wrap=False):
        for setting, label in _FORCING.items():
            controls.action(label, _force, dataset, setting, width="stretch")
    controls.several(MY_LIST, "my_list", dataset.settings.my_list, dataset.set_my_list, dataset.lines)
    for setting, label in _FORCING.items():
        chosen = getattr(dataset.settings, setting)
        controls.several(label, setting, chosen, partial(dataset.force, setting), dataset.lines)
    if dataset.before_edits:
        controls.action("Undo", dataset.undo, key="undo-edit", icon=":material/undo:")


def _read(dataset: Dataset, key: str) -> None:
    """Put the file's names into the box, so that the user sees how it was read."""
    st.session_state[_QUESTION] = None
    for upload in uploads_in(key):
        _show_in_box(_names(dataset, upload, LoadOptions()))


def _names(dataset: Dataset, source: Upload, options: LoadOptions, **changes: Any) -> list[str]:
    """Read a list, and show its names in the box. With a question about it, there are none yet."""
    st.session_state[_QUESTION], options = None, replace(options, **changes)
    try:
        names = read_lines(source, dataset.population, options)
    except AmbiguousInputError as question:
        st.session_state[_QUESTION] = question, partial(_names, dataset, source, options)
        return []
    _show_in_box(names)
    return names


def _show_in_box(names: Sequence[str]) -> None:
    st.session_state[_PASTED] = "\n".join(names)


def _pasted(dataset: Dataset) -> list[str]:
    if not (text := widget_value(_PASTED, "").strip("\r\n ")):
        raise InputError("Paste some lines into the box first, or take them from a file.")
    return _names(dataset, Upload("the box", text.encode()), LoadOptions())


def _use(dataset: Dataset) -> None:
    if names := _pasted(dataset):
        dataset.set_my_list(names)
        _show_in_box([])
        st.session_state["result-view"] = MY_LIST


def _force(dataset: Dataset, setting: Forcing) -> None:
    names, candidates = _pasted(dataset), set(dataset.lines)
    if usable := [name for name in names if name in candidates]:
        dataset.force(setting, [*getattr(dataset.settings, setting), *usable])
        _show_in_box([name for name in names if name not in candidates])
    if left := [name for name in names if name not in candidates]:
        raise InputError(
            f"{counted(len(usable), 'line')} added. No candidates, and left in the box: {listing(left)}."
        )


def offer_checks(dataset: Dataset) -> None:
    likely = dataset.population.likely_checks
    if likely and not dataset.settings.check_lines:
        st.button(
            f"Use the file's {counted(len(likely), 'check')}",
            icon=":material/flag:",
            help=escaped(f"These look like check varieties: {listing(likely, 12)}."),
            on_click=dataset.set_checks,
            args=(likely,),
        )


def check_controls(dataset: Dataset) -> None:
    chosen, population = dataset.settings.check_lines, dataset.population
    lines = [*population.likely_checks, *population.every_line]
    controls.several("Varieties to compare with", "check-lines", chosen, dataset.set_checks, lines)
    st.caption(
        "They are never selected, and need no markers. Under *More* on a trait's card, "
        "a level can then be check, check+2 or 105%, from their mean."
    )
