"""Widgets that show a value held in the workspace."""

from collections.abc import Callable, Iterable
from typing import Any

import streamlit as st

from pages.state import jobs, workspace
from qpmsi_core.errors import InputError
from qpmsi_core.read import Upload

Save = Callable[[Any], None]


def linked(name: str, value: Any, save: Save, *, clearable: bool = False) -> dict[str, Any]:
    """The `key` and `on_change` of a widget that shows `value` and passes the user's changes to `save`.

    When something else has changed the value, the widget gets a new key. Assigning to the old key would
    not be safe: a poll already on its way from the browser would carry the old value back as a change.
    Streamlit lets the user empty a widget only if its default is None: give a `clearable` one that default.
    """
    shown = workspace.current().shown
    version, _ = shown.get(name, (0, value))
    if st.session_state.get(f"{name}--{version}", value) != value:
        version += 1
    shown[name] = version, value
    key = f"{name}--{version}"
    if clearable and key not in st.session_state:
        st.session_state[key] = value

    def changed() -> None:
        # A late poll also reports widgets that have just been taken off the page, as if they had changed.
        latest_version, latest = shown[name]
        new = widget_value(key, latest)
        if version == latest_version and new != latest:
            shown[name] = version, new
            jobs.Redraws.note_move()
            attempt(save, new)

    return {"key": key, "on_change": changed}


def tick(label: str, name: str, value: bool, save: Save, **look: Any) -> None:
    st.checkbox(label, value, **look, **linked(name, value, save))


def number(label: str, name: str, value: float | None, save: Save, least: float | None, **look: Any) -> None:
    st.number_input(label, least, value=value, **look, **linked(name, value, save))


def limit(label: str, name: str, value: float | None, save: Save, least: float, **look: Any) -> None:
    """A number that can be left empty."""
    look = {"placeholder": "No limit"} | look
    st.number_input(label, least, value=None, **look, **linked(name, value, save, clearable=True))


def one_of(label: str, name: str, value: Any, save: Save, options: Iterable[Any], **look: Any) -> None:
    """Here and below, the value is always among the options, since a settings file may bring any."""
    listed = list(dict.fromkeys([*options, value]))
    st.selectbox(label, listed, listed.index(value), **look, **linked(name, value, save))


def one_or_none(label: str, name: str, value: Any, save: Save, options: Iterable[Any], **look: Any) -> None:
    listed = list(dict.fromkeys(filter(None, [*options, value])))
    st.selectbox(label, listed, None, **look, **linked(name, value, save, clearable=True))


def several(
    label: str, name: str, value: Iterable[Any], save: Save, options: Iterable[Any], **look: Any
) -> None:
    chosen, look = list(value), {"placeholder": "Type or pick lines", "select_all": False, **look}
    st.multiselect(
        label, list(dict.fromkeys([*options, *chosen])), chosen, **look, **linked(name, chosen, save)
    )


def segments(label: str, name: str, value: Any, save: Save, options: Iterable[Any], **look: Any) -> None:
    st.segmented_control(
        label, list(options), default=value, required=True, **look, **linked(name, value, save)
    )


def action(label: str, act: Callable[..., None], *arguments: Any, **look: Any) -> None:
    """A button whose action may refuse the input."""
    st.button(label, on_click=attempt, args=(act, *arguments), **look)


def linked_value(name: str) -> Any:
    """Return what a linked widget holds now, or None if it is not on the page."""
    version, _ = workspace.current().shown.get(name, (0, None))
    return st.session_state.get(f"{name}--{version}")


def widget_value(key: str, default: Any = None) -> Any:
    """Read a widget in a callback. With `st.session_state[key]`, a second click could interrupt the first."""
    return st.session_state.to_dict().get(key, default)


def uploads_in(key: str) -> tuple[Upload, ...]:
    """Read an upload box in a callback. Files that were released from memory are left out."""
    value = widget_value(key)
    files = value if isinstance(value, list) else [value]
    return tuple(Upload(file.name, file.getvalue()) for file in files if hasattr(file, "getvalue"))


def attempt(action: Callable[..., None], *arguments: Any) -> None:
    """Run a callback. If it refuses the input, say why; the controls then show what they did before."""
    try:
        action(*arguments)
    except InputError as error:
        workspace.current().notices.append(str(error))
