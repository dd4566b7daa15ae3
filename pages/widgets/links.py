"""Links to the other pages, and to a section of the manual."""

from urllib.parse import urlencode

import streamlit as st

from pages.state import addresses

_ICON = ":material/help:"


def manual_link(label: str, place: str, *, new_tab: bool = False) -> None:
    """Link to a place such as "crosses.md#add-your-rules". Write it out, so that a test can check it.

    Use `new_tab` beside an upload box, which loses its files when the page is left.
    """
    if new_tab:
        st.link_button(label, f"manual?{urlencode({'at': place})}", type="tertiary", icon=_ICON)
    else:
        st.page_link(addresses.MANUAL_PAGE, label=label, icon=_ICON, query_params={"at": place})


def link_to_data(label: str = "Go to Data") -> None:
    st.page_link(addresses.DATA_PAGE, label=label, icon=":material/upload:")


def link_to_select(label: str) -> None:
    st.page_link(addresses.SELECT_PAGE, label=label, icon=":material/tune:")
