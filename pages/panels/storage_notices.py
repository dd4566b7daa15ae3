"""What the user is told about where their work is kept, and the way to delete it."""

import gc
import os
from urllib.parse import urlsplit

import streamlit as st

from pages.state import autosave, connection
from pages.state.tab_store import store
from pages.widgets import controls
from pages.widgets.text import escaped
from pages.widgets.views import row
from qpmsi_core.bundle import OWN_HOSTS, SECRET_VARIABLE


def loss_notice() -> None:
    """Say if work is gone, or is not being kept. The container is always there, so the page does not jump."""
    stored = connection.this_tab()
    tab, notice = stored.workspace, ""
    if tab.has_work:
        tab.loss = None
    if stored.keeping_error:
        notice = (
            "**Your latest changes are not kept on disk.** You can go on working, and QPMSI keeps trying. "
            f"To be safe, use *Save project*. {escaped(stored.keeping_error)}"
        )
    elif tab.loss == "forgotten":
        notice = "This tab's work was deleted by **Forget my data** in another tab."
    elif tab.loss == "expired" and not stored.is_owner:
        notice = (
            f"Your earlier work has expired. It is kept for {store().hours:g} hours after you leave, unless "
            "QPMSI is stopped or needs the memory. To go on, drop a saved project (.qpmsi) or your files "
            "on the Data page."
        )
        if way := _way_to_disk():
            notice = f"Your earlier work is not in this tab. {way}"
    with st.container(key="lost" if notice else "unseen-loss"):
        if notice:
            st.warning(notice, icon=":material/history:")


def keeping_statement() -> None:
    stored = connection.this_tab()
    if not (stored.workspace.has_work or (stored.is_owner and any(autosave.folder().glob("*")))):
        return
    kept = f"For this browser, your work stays in QPMSI's memory for {store().hours:g} hours after you leave."
    if stored.is_owner:
        kept = "Your recent work is kept on this computer, for you alone."
    elif not store().can_keep(stored.workspace):
        kept = ":orange[This work cannot be kept after you leave or reload the page.]"
    with row():
        st.caption(f"{kept} To keep it for good, use *Save project*. {_way_to_disk()}", width="content")
        controls.action("Forget my data", _forget, type="tertiary", icon=":material/delete:")


def _way_to_disk() -> str:
    is_local = os.environ.get(SECRET_VARIABLE) and urlsplit(st.context.url or "").hostname in OWN_HOSTS
    if is_local and not connection.this_tab().is_owner:
        return "If you started QPMSI, open the whole address in its window, to find and keep your work."
    return ""


def _forget() -> None:
    autosave.forget(store(), connection.this_tab())
    gc.collect()
