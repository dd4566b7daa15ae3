"""Download buttons."""

from collections.abc import Callable
from pathlib import PurePath
from typing import Any

import pandas as pd
import streamlit as st

from qpmsi_core import exports

_MEDIA_TYPES = {
    ".csv": "text/csv",
    ".html": "text/html",
    ".json": "application/json",
    ".qpmsi": "application/octet-stream",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def file_button(label: str, content: bytes | Callable[[], bytes | str], name: str, **options: Any) -> None:
    st.download_button(
        label,
        content,
        name,
        _MEDIA_TYPES[PurePath(name).suffix],
        key=f"download-{name}",
        on_click="ignore",
        icon=":material/download:",
        **options,
    )


def csv_button(label: str, make: Callable[[], pd.DataFrame], stem: str, **options: Any) -> None:
    file_button(label, lambda: exports.csv_bytes(make()), f"{stem}.csv", **options)
