"""Controls that override a guess about the files, built from the core's description of each option."""

import dataclasses
from collections.abc import Iterable
from functools import partial
from typing import Any

import streamlit as st

from pages.background import file_reads
from pages.panels import projects
from pages.state import workspace
from pages.state.workspace import ReadRequest
from pages.widgets import controls
from pages.widgets.controls import attempt, linked, uploads_in
from pages.widgets.remedies import remedy_buttons
from pages.widgets.text import escaped, show_error
from pages.widgets.views import row
from qpmsi_core.errors import AmbiguousInputError, InputError, QpmsiError
from qpmsi_core.explain import with_labels
from qpmsi_core.read import Upload
from qpmsi_core.settings import Form, LoadOptions

# On the pages, the goal has its own controls.
OPTIONS = {
    option.name: option for option in dataclasses.fields(LoadOptions) if option.name != "default_traits"
}
QUALITY_CONTROL = "Quality control"
_DETECT = "Detect"
_IF_EMPTY = {"line_means": "blup", "inbred": "Ask"}  # these two are not detected


def option_control(name: str, request: ReadRequest, place: str, choices: tuple[str, ...] = ()) -> None:
    """A change reads the files of `request` again. `place` tells apart two controls for one option."""
    option = OPTIONS[name]
    value = getattr(request.saved.load_options, name)
    kind = option.metadata["kind"]
    choices = choices or kind.choices
    label, explanation = (escaped(option.metadata[each]) for each in ("label", "help"))
    key = f"{place}-{name}"

    def save(new: Any) -> None:
        read_with(request, **{name: new})

    if kind.form is Form.SWITCH:
        controls.tick(label, key, value, save, help=explanation)
    elif kind.limits:
        (low, high), step = kind.limits, 1 if kind.form is Form.WHOLE else 0.01
        number = controls.limit if option.default is None else controls.number
        number(label, key, value, save, low, max_value=high, step=step, placeholder=_DETECT, help=explanation)
    elif kind.form is Form.LIST:
        look: dict[str, Any] = {"accept_new_options": True, "placeholder": "Type one, then Enter"}
        controls.several(label, key, value or (), save, choices, help=explanation, **look)
    elif choices:
        hint = "Choose" if place == "remedy" else _IF_EMPTY.get(name, _DETECT)
        choose = controls.one_or_none if option.default is None else controls.one_of
        choose(label, key, value, save, choices, placeholder=hint, help=explanation)
    else:
        st.text_input(
            label, value or "", placeholder=_DETECT, help=explanation, **linked(key, value or "", save)
        )


def read_with(request: ReadRequest, **changes: Any) -> None:
    pending = workspace.current().reading
    base = pending if pending and pending.files is request.files else request
    file_reads.request(file_reads.with_options(base, **changes))


def key_file_control(request: ReadRequest, place: str) -> None:
    def read_with_key(files: tuple[Upload, ...]) -> None:
        with_key = dataclasses.replace(request.files, key_file=files)
        file_reads.request(dataclasses.replace(request, files=with_key))

    def uploaded() -> None:
        if files := uploads_in(key):
            read_with_key(files)

    key = f"{place}-key-file-{workspace.current().files_read}"
    st.file_uploader(
        "Key file, if the laboratory gave the samples other IDs",
        key=key,
        help="A table with a column of line names and a column of sample IDs.",
        on_change=attempt,
        args=(uploaded,),
    )
    for file in request.files.key_file:
        controls.action(f"Do without {escaped(file.name)}", read_with_key, (), key=f"{key}-remove")


def option_grid(request: ReadRequest, groups: Iterable[str], place: str) -> None:
    for group in groups:
        st.markdown(f"**{group}**")
        group_grid(request, group, place)


def group_grid(request: ReadRequest, group: str, place: str) -> None:
    names = [name for name, option in OPTIONS.items() if option.metadata["group"] == group]
    for first in range(0, len(names), 3):
        columns = st.columns(3, vertical_alignment="bottom")
        for column, name in zip(columns, names[first : first + 3], strict=False):
            with column:
                option_control(name, request, place)


def reading_groups() -> list[str]:
    groups = dict.fromkeys(option.metadata["group"] for option in OPTIONS.values())
    return [group for group in groups if group != QUALITY_CONTROL]


def show_with_remedy(error: QpmsiError, request: ReadRequest) -> None:
    """Show the error with the control that resolves it. A question is shown as a question, with answers."""
    if isinstance(error, AmbiguousInputError):
        st.info(escaped(with_labels(error.question)), icon=":material/help:")
        remedy_buttons(error.answers, partial(read_with, request), "answer")
        return
    show_error(with_labels(str(error)))
    if isinstance(error, InputError) and error.option in OPTIONS:
        with st.container(width=420):
            option_control(error.option, request, "remedy", error.choices)
            if error.option in ("id_column", "key_columns"):
                key_file_control(request, "remedy")


def finish_reading() -> None:
    """Carry out a request to read files; if it fails, say why and offer the ways out."""
    place = st.container()
    with place:
        error = projects.finish_opening() or file_reads.finish()
    tab = workspace.current()
    if error is None:
        return
    with place.container(border=True):
        if tab.reading is None:
            show_error(error)
        else:
            show_with_remedy(error, tab.reading)
            _all_options(tab.reading)
        with row():
            st.button("Dismiss", on_click=file_reads.abandon)
            if tab.dataset:
                st.caption("The data and settings that you had before are unchanged.")


def _all_options(request: ReadRequest) -> None:
    everything = st.expander("All reading options", key="all-options", on_change="rerun", type="compact")
    if everything.open:
        with everything:
            option_grid(request, [*reading_groups(), QUALITY_CONTROL], "failed")
            key_file_control(request, "failed")
