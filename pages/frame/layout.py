"""What surrounds every page."""

import time
from pathlib import Path

import streamlit as st

from pages.background import outcomes
from pages.frame import serve
from pages.panels import storage_notices
from pages.state import autosave, connection
from pages.widgets.downloads import accept_late_clicks
from pages.widgets.text import show_error
from qpmsi_core.errors import InputError

_HERE = Path(__file__).resolve().parent


def show(page: st.Page) -> None:
    serve.stay_off_the_network()
    accept_late_clicks()
    st.set_page_config(
        page_title=f"{page.title} · QPMSI",
        page_icon=_HERE / "icon.svg",
        layout="wide",
        initial_sidebar_state=340,
    )
    st.logo(_HERE / "logo.svg", icon_image=_HERE / "logo.svg")
    st.html(_HERE / "style.css")
    try:
        tab = connection.open_workspace()
    except InputError as error:
        show_error(error)
        return
    if tab is None:
        return
    if connection.this_tab().is_owner:
        autosave.start()
    tab.awaited.clear()
    outcomes.compile_solver()
    storage_notices.loss_notice()
    try:
        page.run()
    finally:
        tab.last_used = time.monotonic()  # a page that stops early may have changed the work too
    connection.check_controls()
    outcomes.end_run()
