"""Download buttons, which also work when the click comes during a redraw."""

import time
from collections import OrderedDict
from collections.abc import Callable
from pathlib import PurePath
from typing import Any

import pandas as pd
import streamlit as st
from streamlit import runtime

from pages.state import sessions
from pages.state.connection import page_id
from qpmsi_core import exports

_REMEMBERED_IDS = 2000
_TRIES, _PAUSE_SECONDS = 50, 0.1


def file_button(label: str, content: bytes | Callable[[], bytes | str], name: str, **options: Any) -> None:
    st.download_button(
        label,
        content,
        name,
        "application/octet-stream",  # the browser saves it as it is, under this name
        key=f"download-{name}",
        on_click="ignore",
        icon=":material/download:",
        **options,
    )


def csv_button(label: str, make: Callable[[], pd.DataFrame], stem: str, **options: Any) -> None:
    file_button(label, lambda: exports.csv_bytes(make()), f"{stem}.csv", **options)


def accept_late_clicks() -> None:
    """Let a download that is made on the click survive a redraw. This uses Streamlit's internals."""
    manager: Any = runtime.get_instance().media_file_mgr if runtime.exists() else None
    if hasattr(manager, "execute_deferred") and "execute_deferred" not in vars(manager):
        forwarding = Forwarding(manager)
        manager.add_deferred, manager.execute_deferred = forwarding.add, forwarding.execute


class Forwarding:
    """Passes a late click on to the same button of the same tab. It keeps only IDs, never data.

    Streamlit's deferred download alone would lose that click, since the button gets a new ID at every redraw.
    """

    def __init__(self, manager: Any) -> None:
        self._manager, self._add, self._make = manager, manager.add_deferred, manager.execute_deferred
        self._buttons: OrderedDict[str, object] = OrderedDict()  # by ID, the latest last

    def add(self, *arguments: Any, **options: Any) -> str:
        file_id = self._add(*arguments, **options)
        self._buttons[file_id] = page_id(), options.get("file_name")
        if len(self._buttons) > _REMEMBERED_IDS:
            self._buttons.popitem(last=False)
        return file_id

    def execute(self, file_id: str) -> str:
        """Make the file for a click. If the ID is old, wait for the button's new ID and use that."""
        button, valid = self._buttons.get(file_id), self._manager._deferred_callables
        for _ in range(_TRIES if button else 0):
            if file_id in valid:
                break
            time.sleep(_PAUSE_SECONDS)
            file_id = {its: each for each, its in list(self._buttons.items())}.get(button, file_id)
        session = valid.get(file_id, {}).get("session_id")
        url = self._make(file_id)
        sessions.hold_download(self._manager, session, PurePath(url).stem)
        return url
