"""Keeps the owner's tabs on disk as they change. A thread of its own does that, so that no page waits."""

import logging
import threading
import time
from dataclasses import replace
from pathlib import Path

import platformdirs
import streamlit as st

from pages.state import kept_work, sessions
from pages.state.kept_work import KeptWork
from pages.state.tab_store import Store, StoredTab, store
from pages.state.workspace import Workspace, project_of
from qpmsi_core.errors import InputError
from qpmsi_core.settings import SavedSettings

UNCONFIRMED = "unconfirmed"  # the `data_name` of a kept data set whose reading must be asked about again
_LOOK_SECONDS = 1
_RETRY_SECONDS = 10
_writing = threading.Lock()


def folder() -> Path:
    return platformdirs.user_data_path("QPMSI-recent-work", appauthor=False)


@st.cache_resource(show_spinner=False)
def start() -> None:
    def watch() -> None:
        while True:
            time.sleep(_LOOK_SECONDS if keep_changes(store()) else _RETRY_SECONDS)

    threading.Thread(target=watch, name="qpmsi-autosave", daemon=True).start()


def keep_changes(tabs: Store) -> bool:
    """Write each of the owner's tabs that was used since it was last kept. Return whether that worked."""
    with _writing:
        for stored in tabs.of_owner():
            tab, used, error = stored.workspace, stored.workspace.last_used, ""
            if used == stored.kept_at:
                continue
            try:
                _keep(tabs, tab)
                stored.kept_at = used
            except InputError as failure:
                error = str(failure)
            except Exception:  # the thread must live on, or work would go unkept and no one would know
                logging.getLogger(__name__).exception("Keeping the work failed")
                error = "This is a fault of QPMSI. Its window has the details to report."
            kept_work.tidy(folder(), _in_use(tabs))
            if error != stored.keeping_error:
                stored.keeping_error = error
                sessions.redraw(stored.session)
        return not any(each.keeping_error for each in tabs.of_owner())


def _keep(tabs: Store, tab: Workspace) -> None:
    """The tab's earlier state is deleted only when the new one is whole, and no other tab still has it."""
    with tabs.lock:  # work that expires meanwhile must not look as if the user had removed it
        now = tab.copy()
    kept = _write(now) if now.datasets or now.scenarios else None
    tab.kept = kept if tab.has_work else None
    if now.kept and now.kept not in (kept, *_in_use(tabs)):
        kept_work.delete(now.kept.path)


def _in_use(tabs: Store) -> list[KeptWork | None]:
    return [each.workspace.kept for each in tabs.of_owner()]


def _write(tab: Workspace) -> KeptWork:
    project = project_of(tab)
    data_sets = tuple(
        replace(work, data_name=UNCONFIRMED, saved=SavedSettings()) if dataset.questions else work
        for work, dataset in zip(project.data_sets, tab.datasets.values(), strict=True)
    )
    checksums = {id(source.origin): source.sha256 for each in tab.populations for source in each.sources}
    return kept_work.keep(folder(), replace(project, data_sets=data_sets), checksums)


def forget(tabs: Store, asking: StoredTab) -> None:
    """Delete all work that this tab could open, in memory and on disk."""
    with _writing:  # a write that is under way ends first
        tabs.forget(asking)
        if asking.is_owner:
            kept_work.delete(*folder().glob("*"))
            if any(folder().glob("*")):
                raise InputError(f"Some files in {folder()} could not be deleted. Delete them yourself.")
