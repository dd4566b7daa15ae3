"""What surrounds every page."""

from pathlib import Path

import streamlit as st

from pages.frame import serve
from pages.state import workspace
from pages.state.jobs import Jobs
from pages.widgets import waiting

_HERE = Path(__file__).resolve().parent


def show(page: st.Page) -> None:
    serve.stay_off_the_network()
    st.set_page_config(
        page_title=f"{page.title} · QPMSI",
        page_icon=_HERE / "icon.svg",
        layout="wide",
        initial_sidebar_state=340,
    )
    st.logo(_HERE / "logo.svg", icon_image=_HERE / "logo.svg")
    st.html(_HERE / "style.css")
    tab = workspace.open_workspace()
    tab.awaited.clear()
    _cancel_on_disconnect(tab.jobs)
    waiting.compile_solver()
    page.run()
    waiting.end_run()


@st.cache_resource(scope="session", on_release=Jobs.cancel_unfinished, show_spinner=False)
def _cancel_on_disconnect(_jobs: Jobs) -> Jobs:
    """Streamlit releases a session's resources as soon as its tab has gone."""
    return _jobs
