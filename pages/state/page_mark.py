"""How a page that is still open in the browser makes itself known to a new Streamlit session.

After a long drop or a restart, Streamlit starts a new session, and the page sends it the state of each
widget. So the page's ID is in the key of a hidden widget. A reload or another tab never has that widget.
"""

import re
from dataclasses import dataclass

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

_KEY = "returning page"
_WIDGET_ID = re.compile(r".*-page-(?P<page>[0-9a-f]{32})(?P<had_work>-work)?")


@dataclass(frozen=True)
class ReturningPage:
    page: str
    had_work: bool
    filled_upload_boxes: tuple[str, ...]  # widget IDs; the files themselves went with the old session


def draw(page: str, *, had_work: bool) -> None:
    st.checkbox("QPMSI", key=f"page-{page}" + "-work" * had_work)


def returning_page() -> ReturningPage | None:
    """What the page sent at the start of this session, or None if the page is newly loaded."""
    if _KEY not in st.session_state:
        st.session_state[_KEY] = _read_widgets()
    return st.session_state[_KEY]


def _read_widgets() -> ReturningPage | None:
    context = get_script_run_ctx()
    widgets = context.session_state.get_widget_states() if context else []
    marks = [mark for each in widgets if (mark := _WIDGET_ID.fullmatch(each.id))]
    boxes = tuple(each.id for each in widgets if each.file_uploader_state_value.uploaded_file_info)
    return ReturningPage(marks[-1]["page"], any(mark["had_work"] for mark in marks), boxes) if marks else None
