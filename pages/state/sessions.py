"""Streamlit's sessions, and how a page that is still open makes itself known to a new one.

A session holds a page's uploads and downloads, and ends soon after its connection.

After a long drop or a restart, Streamlit starts a new session, and the page sends it the state of each
widget. So the page's ID is in the key of a hidden widget. A reload or another tab never has that widget.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

_RETURNING_KEY = "returning page"
_WIDGET_ID = re.compile(r".*-page-(?P<page>[0-9a-f]{32})(?P<had_work>-work)?")


def current_id() -> str:
    context = get_script_run_ctx(suppress_warning=True)
    return context.session_id if context else ""


def seconds_to_reconnect() -> float:
    """Return how long a session is kept after its connection ends."""
    # This must be below Streamlit's own limit, after which the session can no longer be closed.
    return st.get_option("server.disconnectedSessionTTL") / 2


def close_unless_reconnected(session: str) -> None:
    """Close a session after a while, since Streamlit would keep its data in memory."""

    def close() -> None:
        if not runtime.get_instance().is_active_session(session):
            runtime.get_instance().close_session(session)

    _on_server_thread(close, seconds_to_reconnect())


def withdraw_work(session: str) -> None:
    """Delete a session's uploads and downloads, and have its page drawn again. Any thread may call this."""
    if not runtime.exists():
        return
    server = runtime.get_instance()
    server.uploaded_file_mgr.remove_session_files(session)
    server.media_file_mgr.clear_session_refs(session)
    for _ in range(2):  # the first call only marks a download
        server.media_file_mgr.remove_orphaned_files()

    def redraw() -> None:
        if connected := server.get_app_session(session):
            connected.request_rerun(connected._client_state)
        else:
            server.close_session(session)

    if session != current_id():
        _on_server_thread(redraw)


def _on_server_thread(action: Callable[[], None], seconds: float = 0) -> None:
    with suppress(RuntimeError, AttributeError):  # there is no server, or it has stopped
        loop = runtime.get_instance()._get_async_objs().eventloop
        loop.call_soon_threadsafe(loop.call_later, seconds, action)


@dataclass(frozen=True)
class ReturningPage:
    page: str
    had_work: bool
    filled_upload_boxes: tuple[str, ...]  # widget IDs; the files themselves went with the old session


def draw_page_mark(page: str, *, had_work: bool) -> None:
    st.checkbox("QPMSI", key=f"page-{page}" + "-work" * had_work)


def returning_page() -> ReturningPage | None:
    """Return what the page sent at the start of this session, or None if the page is newly loaded."""
    if _RETURNING_KEY not in st.session_state:
        st.session_state[_RETURNING_KEY] = _read_widgets()
    return st.session_state[_RETURNING_KEY]


def _read_widgets() -> ReturningPage | None:
    context = get_script_run_ctx()
    widgets = context.session_state.get_widget_states() if context else []
    marks = [mark for each in widgets if (mark := _WIDGET_ID.fullmatch(each.id))]
    boxes = tuple(each.id for each in widgets if each.file_uploader_state_value.uploaded_file_info)
    return ReturningPage(marks[-1]["page"], any(mark["had_work"] for mark in marks), boxes) if marks else None
