"""What the user is told about the work that the server keeps, and the way to end that."""

import streamlit as st

from pages.state import connection, workspace
from pages.state.tab_store import store
from pages.state.workspace import Workspace


def loss_notice(tab: Workspace) -> None:
    """Say if earlier work is gone. The container is always there, so that the page does not jump."""
    if tab.has_work:
        tab.loss = None
    reasons = {
        "expired": f"Your earlier work has expired. It is kept for {store().hours:g} hours after you leave, "
        "unless QPMSI is stopped or needs the memory.",
        "forgotten": "This tab's work was deleted by **Forget my data** in another tab.",
    }
    with st.container(key="lost" if tab.loss else "unseen-loss"):
        if tab.loss:
            st.warning(
                f"{reasons[tab.loss]} To go on, drop a saved project (.qpmsi) "
                "or your files on the Data page.",
                icon=":material/history:",
            )


def keeping_statement() -> None:
    tab = workspace.current()
    if not tab.has_work:
        return
    kept = f"For this browser, your work stays in QPMSI's memory for {store().hours:g} hours after you leave."
    if not store().can_keep(tab):
        kept = ":orange[This work cannot be kept after you leave or reload the page.]"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(f"{kept} To keep it for good, use *Save project*.", width="content")
        st.button(
            "Forget my data", type="tertiary", icon=":material/delete:", on_click=connection.forget_browser
        )
