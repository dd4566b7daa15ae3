"""What a page offers when it lacks data: no files at all, or no relationships."""

import streamlit as st

from pages.background import file_reads
from pages.panels import reading_options, recent_work
from pages.state import addresses, workspace
from pages.state.dataset import Dataset
from pages.widgets import controls
from pages.widgets.links import link_to_data
from pages.widgets.views import row
from qpmsi_core.errors import InputError
from qpmsi_core.population import Population


def example_button(*, prominent: bool) -> None:
    controls.action(
        "Try the example",
        file_reads.request_example,
        type="primary" if prominent else "secondary",
        icon=":material/play_arrow:",
    )


def require_data() -> Dataset:
    """Return the data set in use. Without one, the page ends here and says how to get one."""
    reading_options.finish_reading()
    dataset = workspace.current().dataset
    if dataset is None:
        with st.container(key="narrow"):
            st.subheader("No data are loaded yet", anchor=False)
            with row():
                example_button(prominent=True)
                link_to_data("Load your own files")
            recent_work.offer()
        st.stop()
    if dataset.questions:
        with st.container(key="narrow"):
            st.subheader("First confirm how your files were read", anchor=False)
            st.page_link(addresses.DATA_PAGE, label="See the reading", icon=":material/table:")
        st.stop()
    return dataset


def has_relationships(population: Population, purpose: str) -> bool:
    """Return whether the view can be drawn. If not, say what it needs, and where to add that."""
    try:
        population.require_relationships(purpose)
    except InputError as error:
        st.info(str(error))
        link_to_data()
        return False
    return True
