"""The offer to continue work that was kept on disk."""

import time

import streamlit as st

from pages.state import autosave, connection, kept_work, workspace
from pages.state.kept_work import KeptWork
from pages.widgets.text import escaped
from qpmsi_core.errors import InputError
from qpmsi_core.notes import listing

_IN_VIEW = 3


def offer() -> None:
    """List the owner's recent work, apart from what this tab has."""
    try:
        recent = kept_work.recent(autosave.folder()) if connection.this_tab().is_owner else {}
    except OSError as error:
        st.warning(escaped(f"Cannot read {error.filename}: {error.strerror}. Reload the page to try again."))
        return
    rows = [(work, changed) for work, changed in recent.items() if work != workspace.current().kept]
    if not rows:
        return
    with st.container(border=True, gap="xsmall", key="recent-work"):
        st.markdown("**Continue your recent work**")
        places = [st.container(gap="xsmall")] * _IN_VIEW
        if len(rows) > _IN_VIEW:
            places += [st.expander("Older work", type="compact")] * len(rows)
        for place, (work, changed) in zip(places, rows, strict=False):
            with place.container(horizontal=True, vertical_alignment="center"):
                st.button("Continue", key=f"continue-{work.path.stem}", on_click=_open, args=(work,))
                when = time.strftime("%d %b %Y, %H:%M", time.localtime(changed))
                st.markdown(f"{_contents(work)} :gray[· {when}]")


def _contents(work: KeptWork) -> str:
    try:
        project = work.outline()
    except InputError:
        return "Work that this QPMSI cannot read"
    names = escaped(listing(each.name for each in project.data_sets or project.scenarios))
    lines = project.work().saved.lines
    return f"{names}, with {len(lines)} lines selected" if lines else names


def _open(work: KeptWork) -> None:
    tab = workspace.current()
    tab.reading, tab.opening = None, work
