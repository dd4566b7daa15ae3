"""Ties a page in the browser to its kept work.

A page runs again whenever its connection returns (`connection.js`) or its work is deleted (`sessions`).
Every run begins with `open_workspace`, which finds the work of an open page by its hidden mark, and that
of a newly loaded page by a secret in a cookie and the tab's name in the address.
"""

import gc
import json
import os
import re
import secrets
from pathlib import Path

import streamlit as st
from streamlit import runtime

from pages.state import sessions, workspace
from pages.state.sessions import ReturningPage
from pages.state.tab_store import StoredTab, store
from pages.state.workspace import Workspace
from qpmsi_core.bundle import PROJECT_VARIABLE

_KEY = "stored"
_UNCHECKED_KEY = "controls are unchecked"
_COOKIE = re.compile(r"(?P<browser>[\w-]{43})(?P<had_work>\.work)?", re.ASCII)
_COOKIE_SECONDS = 60 * 24 * 3600  # long enough to tell someone, weeks later, that their work has expired
_SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")


def open_workspace() -> Workspace:
    """Return this tab's workspace, found again or new. Call this first in every run."""
    returning = sessions.returning_page()
    state = st.session_state
    if _KEY not in state:
        state[_UNCHECKED_KEY] = returning is not None
        state[_KEY] = _resume(returning) if returning else _open_new_page()
    stored: StoredTab = state[_KEY]
    state[workspace.KEY] = stored.workspace
    store().connect(stored, sessions.current_id())
    _until_disconnected(stored)
    return stored.workspace


def _cookie_name() -> str:
    return f"qpmsi_{st.get_option('server.port')}"  # cookies do not tell ports apart


def _read_cookie() -> tuple[str, bool]:
    """Return the browser's secret and whether it had work. At a first visit, make a new secret."""
    cookie = _COOKIE.fullmatch(str(st.context.cookies.get(_cookie_name())))
    return (cookie["browser"], bool(cookie["had_work"])) if cookie else (secrets.token_urlsafe(32), False)


def _open_new_page() -> StoredTab:
    browser, had_work = _read_cookie()
    store().note_closed(str(st.context.cookies.get(f"{_cookie_name()}_closed")).split("."))
    stored, earlier = store().open(browser, st.query_params.get("tab"))
    tab = stored.workspace
    if earlier and earlier.is_connected:
        tab.notices.append(
            "This tab has a copy of your other tab's work. Changes in one leave the other as it is."
        )
    elif earlier is None and (project := os.environ.get(PROJECT_VARIABLE)):
        tab.opening = Path(project)
    elif earlier is None and had_work:
        tab.loss = "expired"
    return stored


def _resume(returning: ReturningPage) -> StoredTab:
    """Find the work of a page whose connection has returned. It never gets the work of another tab."""
    stored = store().find(returning.page)
    if stored is None:
        empty = Workspace(loss="expired" if returning.had_work else None)
        stored = StoredTab(_read_cookie()[0], empty, page=returning.page)
    tab = stored.workspace
    if returning.filled_upload_boxes and not (tab.reading or tab.opening or tab.loss):
        tab.notices.append("The connection was lost before your files were read. Please add them again.")
    if any(box.endswith(f"-{tab.files_read}") for box in returning.filled_upload_boxes):
        tab.files_read += 1  # a new number empties the upload boxes
    return stored


def check_controls() -> None:
    """Run a resumed page once more, to put back any control whose change was lost with the connection.

    A new session can compare a control with the workspace only after it has drawn that control.
    """
    if st.session_state.pop(_UNCHECKED_KEY, False):
        st.rerun()


def mark_browser(title: str) -> None:
    """Set the cookie and the tab's ID, by which the work is found again.

    `title` makes the script differ from page to page, so that the browser runs it on each.
    """
    stored: StoredTab = st.session_state[_KEY]
    arguments = {
        "cookieName": _cookie_name(),
        "browser": stored.browser + ".work" * store().has_work(stored.browser),
        "seconds": _COOKIE_SECONDS,
        "tab": stored.tab,
        "page": stored.page,
        "title": title,
    }
    with st.container(key="unseen"):
        st.html(f"<script>({_SCRIPT})({json.dumps(arguments)})</script>", unsafe_allow_javascript=True)
        sessions.draw_page_mark(
            stored.page, had_work=stored.workspace.has_work or bool(stored.workspace.loss)
        )


def page_id() -> str:
    """The ID of this page, which stays the same from one session to the next. It never interrupts a run."""
    stored: StoredTab | None = st.session_state.to_dict().get(_KEY)
    return stored.page if stored else ""


def forget_browser() -> None:
    stored: StoredTab = st.session_state[_KEY]
    store().forget(stored.browser)
    stored.workspace.loss = None  # only the other tabs need to be told
    gc.collect()


def release_uploads() -> None:
    """Free the uploaded files, which Streamlit would keep for as long as the tab is open."""
    if runtime.exists():
        runtime.get_instance().uploaded_file_mgr.remove_session_files(sessions.current_id())


def _disconnected(held: tuple[StoredTab, str]) -> None:
    stored, session = held
    store().disconnect(stored, session)
    sessions.close_unless_reconnected(session)


@st.cache_resource(scope="session", on_release=_disconnected, show_spinner=False)
def _until_disconnected(_stored: StoredTab) -> tuple[StoredTab, str]:
    """Have `_disconnected` called when the connection ends. Streamlit then releases this resource."""
    return _stored, sessions.current_id()
