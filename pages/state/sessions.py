"""Streamlit's sessions. Each holds a page's uploads and downloads, and ends soon after its connection."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

_FETCH_SECONDS = 30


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


def hold_download(manager: Any, session: str, file: str) -> None:
    """Keep a file that was made on a click until the browser has fetched it. Two redraws would delete it."""
    with manager._lock:
        held = manager._files_by_session_and_coord[_holder(session)]
        held[file] = file

    def release() -> None:
        with manager._lock:
            held.pop(file, None)

    _on_server_thread(release, _FETCH_SECONDS)


def _holder(session: str) -> str:
    return f"downloads of {session}"


def withdraw_work(session: str) -> None:
    """Delete a session's uploads and downloads, and have its page drawn again. Any thread may call this."""
    if not runtime.exists():
        return
    server = runtime.get_instance()
    server.uploaded_file_mgr.remove_session_files(session)
    for holder in (session, _holder(session)):
        server.media_file_mgr.clear_session_refs(holder)
    for _ in range(2):  # the first call only marks a download
        server.media_file_mgr.remove_orphaned_files()
    redraw(session)


def redraw(session: str) -> None:
    """Have another session's page drawn again. If it is not connected, close the session."""

    def rerun() -> None:
        if connected := runtime.get_instance().get_app_session(session):
            connected.request_rerun(connected._client_state)
        else:
            runtime.get_instance().close_session(session)

    if session != current_id():
        _on_server_thread(rerun)


def _on_server_thread(action: Callable[[], None], seconds: float = 0) -> None:
    with suppress(RuntimeError, AttributeError):  # there is no server, or it has stopped
        loop = runtime.get_instance()._get_async_objs().eventloop
        loop.call_soon_threadsafe(loop.call_later, seconds, action)
