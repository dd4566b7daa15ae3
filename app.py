"""The dashboard's entry: `streamlit run app.py`."""

from pathlib import Path

import streamlit as st

from pages.frame.layout import show
from pages.state import addresses

# No icons: the browser would fetch a page's icon from the internet, to use it for the tab.
page = st.navigation(
    [
        st.Page(addresses.DATA_PAGE, title="Data", default=True),
        st.Page(addresses.SELECT_PAGE, title="Select"),
        st.Page(addresses.CROSSES_PAGE, title="Crosses"),
        st.Page(addresses.COMPARE_PAGE, title="Compare"),
        st.Page(addresses.MANUAL_PAGE, title="Manual"),
    ],
    position="top",
)
st.html(Path(__file__).parent / "pages" / "manual_parts" / "style.css")
show(page)
