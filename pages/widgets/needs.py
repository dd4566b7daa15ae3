"""What a page says in place of a view that a trait file alone cannot give."""

import streamlit as st

from pages.state import addresses
from qpmsi_core.errors import InputError
from qpmsi_core.population import Population


def has_relationships(population: Population, purpose: str) -> bool:
    """Return whether the view can be drawn. If not, say what it needs, and where to add that."""
    try:
        population.require_relationships(purpose)
    except InputError as error:
        st.info(str(error))
        st.page_link(addresses.DATA_PAGE, label="Go to Data", icon=":material/upload:")
        return False
    return True
