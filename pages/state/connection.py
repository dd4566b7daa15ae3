"""Ties a page in the browser to its work.

Every run begins with `open_workspace`. The page says who it is (`connection.js`) when it has loaded, and
again whenever its connection returns.
"""

import os
import secrets
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit import runtime

from pages.state import sessions, workspace
from pages.state.tab_store import Page, StoredTab, store
from pages.state.workspace import Workspace
from qpmsi_core.bundle import PROJECT_VARIABLE, SECRET_VARIABLE

_KEY = "stored"
_UNCHECKED_KEY = "controls are unchecked"
_SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")


def open_workspace() -> Workspace | None:
    """Return this tab's workspace, found again or new; or None until the page has said who it is."""
    state, session = st.session_state, sessions.current_id()
    stored: StoredTab | None = state.get(_KEY)
    script, place = st.components.v2.component("connection", js=_SCRIPT), st.container(key="unseen")
    with place:
        message = script(key="connection", data={"session": session}, on_page_change=lambda: None).get("page")
    if st.context.url is None and stored is None:  # there is no browser to ask, as in Streamlit's AppTest
        stored = _open(Page(secrets.token_hex(), ""), has_returned=False)
    if message and message != state.get("message"):
        page = _page(message)
        stored = stored or _open(page, has_returned=message["firstSession"] != session)
        stored.is_owner |= page.is_owner
        if message["hadWork"] and not stored.workspace.has_work:
            stored.workspace.loss = stored.workspace.loss or "expired"
        state["message"] = message
    if stored is None or stored.session != session:  # a later session may have taken the tab over
        return None
    state[workspace.KEY] = stored.workspace
    with place:
        script(key="has-work", data={"hasWork": stored.workspace.has_work})
    store().connect(stored, session)
    _until_disconnected(stored)
    return stored.workspace


def _page(message: dict[str, Any]) -> Page:
    secret = os.environ.get(SECRET_VARIABLE, "").encode()
    is_owner = bool(secret) and secrets.compare_digest(secret, message["secret"].encode())
    return Page(message["browser"], message["tab"], message["earlierTab"], is_owner)


def _open(page: Page, *, has_returned: bool) -> StoredTab:
    stored, copied = store().open(page, sessions.current_id(), has_returned=has_returned)
    tab = stored.workspace
    st.session_state.update({_KEY: stored, _UNCHECKED_KEY: has_returned})
    tab.files_read += 1  # this empties the upload boxes, whose files went with the earlier session
    if copied and copied.is_connected:
        tab.notices.append(
            "This tab has a copy of your other tab's work. Changes in one leave the other as it is."
        )
    if page.is_owner and not (tab.has_work or has_returned) and (project := os.environ.get(PROJECT_VARIABLE)):
        tab.opening = Path(project)
    return stored


def check_controls() -> None:
    """Run a resumed page once more, to put back any control whose change was lost with the connection.

    A new session can compare a control with the workspace only after it has drawn that control.
    """
    if st.session_state.pop(_UNCHECKED_KEY, False):
        st.rerun()


def this_tab() -> StoredTab:
    """This tab's place in the store. It never interrupts a run."""
    return st.session_state.to_dict()[_KEY]


def page_id() -> str:
    """The ID of this tab, which stays the same from one session to the next."""
    return this_tab().tab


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
