"""Ties a connection to its kept work: by a secret in a cookie, and the tab's name in the address."""

import asyncio
import gc
import json
import os
import re
import secrets
from contextlib import suppress
from pathlib import Path

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from pages.state import workspace
from pages.state.tab_store import StoredTab, store
from pages.state.workspace import Workspace
from qpmsi_core.bundle import PROJECT_VARIABLE

_KEY = "stored"
_COOKIE = re.compile(r"(?P<browser>[\w-]{43})(?P<had_work>\.work)?", re.ASCII)
_COOKIE_SECONDS = 60 * 24 * 3600  # long enough to tell someone, weeks later, that their work has expired
_RECONNECT_SECONDS = 60
# replaceState, as st.query_params would add a step to the browser's history on every page.
_SCRIPT = """<script>(({cookie, tab}) => {
document.cookie = cookie + (location.protocol === "https:" ? "; Secure" : "");
const address = new URL(location);
address.searchParams.set("tab", tab);
history.replaceState(history.state, "", address);
})(%s)</script>"""


def open_workspace() -> Workspace:
    """Return this tab's workspace, found again or new. Call this first in every run."""
    stored: StoredTab | None = st.session_state.get(_KEY)
    if stored is None or not store().reconnect(stored):
        stored = st.session_state[_KEY] = _connect(stored)
        st.session_state[workspace.KEY] = stored.workspace
    _until_disconnected(id(stored), stored)
    return stored.workspace


def _cookie_name() -> str:
    return f"qpmsi_{st.get_option('server.port')}"  # cookies do not tell ports apart


def _connect(before: StoredTab | None) -> StoredTab:
    cookie = _COOKIE.fullmatch(str(st.context.cookies.get(_cookie_name())))
    browser = before.browser if before else cookie["browser"] if cookie else secrets.token_urlsafe(32)
    stored, earlier = store().open(browser, before.tab if before else st.query_params.get("tab"))
    tab = stored.workspace
    if earlier and earlier.is_connected:
        tab.notices.append(
            "This tab has a copy of your other tab's work. Changes in one leave the other as it is."
        )
    elif earlier is None and (project := os.environ.get(PROJECT_VARIABLE)):
        tab.opening = Path(project)
    elif earlier is None:
        tab.work_was_lost = bool(cookie and cookie["had_work"])
    return stored


def mark_browser(page: str) -> None:
    """Set the cookie and the tab's name. `page` is in the script so that it runs again on every page."""
    stored: StoredTab = st.session_state[_KEY]
    value = stored.browser + ".work" * store().has_work(stored.browser)
    cookie = f"{_cookie_name()}={value}; Path=/; Max-Age={_COOKIE_SECONDS}; SameSite=Strict"
    with st.container(key="unseen"):
        st.html(
            _SCRIPT % json.dumps({"cookie": cookie, "tab": stored.tab, "page": page}),
            unsafe_allow_javascript=True,
        )


def forget_browser() -> None:
    store().forget(st.session_state[_KEY].browser)
    release_uploads()
    gc.collect()


def release_uploads() -> None:
    """Free the uploaded files, which Streamlit would keep for as long as the tab is open."""
    if runtime.exists():
        runtime.get_instance().uploaded_file_mgr.remove_session_files(session_id())


def session_id() -> str:
    context = get_script_run_ctx()
    return context.session_id if context else ""


def _disconnected(held: tuple[StoredTab, str]) -> None:
    """Mark the tab as gone, and later close its Streamlit session, which would keep data in memory."""
    stored, session = held
    store().disconnect(stored)

    def close() -> None:
        if not runtime.get_instance().is_active_session(session):
            runtime.get_instance().close_session(session)

    with suppress(RuntimeError):  # without a server, there is no event loop
        asyncio.get_running_loop().call_later(_RECONNECT_SECONDS, close)


@st.cache_resource(scope="session", on_release=_disconnected, show_spinner=False)
def _until_disconnected(identity: int, _stored: StoredTab) -> tuple[StoredTab, str]:
    """Hold the tab as a resource of the session. Streamlit releases that when the connection ends."""
    return _stored, session_id()
