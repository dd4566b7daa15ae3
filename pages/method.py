"""The method, for someone who has not read the paper."""

from pathlib import Path

import streamlit as st

from pages.state import workspace
from qpmsi_core.version import __version__

workspace.current()
with st.container(key="narrow"):
    st.markdown(Path(__file__).with_suffix(".md").read_text(encoding="utf-8"))
    st.caption(f"QPMSI {__version__}")
