"""Lets a download that is made on the click survive a redraw.

Streamlit gives such a button a new ID at every redraw, and refuses a click that crossed with one. This passes
the click on to the same button of the same tab. Only IDs are kept here, never data.
"""

import time
from collections import OrderedDict
from typing import Any

from streamlit import runtime
from streamlit.runtime.media_file_storage import MediaFileStorageError

from pages.state.connection import page_id

_REMEMBERED_IDS = 2000
_TRIES, _PAUSE_SECONDS = 50, 0.1


def accept_late_clicks() -> None:
    manager: Any = runtime.get_instance().media_file_mgr if runtime.exists() else None
    if hasattr(manager, "execute_deferred") and "execute_deferred" not in vars(manager):
        forwarding = Forwarding(manager)
        manager.add_deferred, manager.execute_deferred = forwarding.add, forwarding.execute


class Forwarding:
    def __init__(self, manager: Any) -> None:
        self._add, self._execute = manager.add_deferred, manager.execute_deferred
        self._buttons: OrderedDict[str, tuple[object, ...]] = OrderedDict()  # by ID, the latest last

    def add(self, *arguments: Any, **options: Any) -> str:
        file_id = self._add(*arguments, **options)
        self._buttons[file_id] = page_id(), options.get("file_name")
        if len(self._buttons) > _REMEMBERED_IDS:
            self._buttons.popitem(last=False)
        return file_id

    def execute(self, file_id: str) -> str:
        """Make the file, trying the button's newer IDs too. During a redraw it may briefly have none."""
        button = self._buttons.get(file_id)
        for _ in range(_TRIES if button else 0):
            try:
                return self._execute(file_id)
            except MediaFileStorageError as error:
                if error.__cause__ is not None:  # the ID was good, and making the file failed
                    raise
            time.sleep(_PAUSE_SECONDS)
            file_id = next(
                (each for each, its in reversed(list(self._buttons.items())) if its == button), file_id
            )
        return self._execute(file_id)
