"""The first page: what QPMSI does, the user's files, and what was understood from them."""

import streamlit as st

from pages.data_parts import report, uploads
from pages.panels import reading_options, recent_work, storage_notices
from pages.panels.no_data import example_button
from pages.state import workspace
from pages.widgets.links import manual_link
from pages.widgets.views import load_chart_library, row

tab = workspace.current()

if tab.dataset is None:
    with st.container(key="narrow"):
        st.title("Select the best lines, and keep your diversity", anchor=False)
        st.markdown(
            "The top lines on a selection index are often close relatives. From your trait values and "
            "markers, QPMSI finds the **set** of lines with the most gain for the least relatedness, "
            "and shows what the trade-off costs."
        )
        with row():
            example_button(prominent=True)
            st.caption("A simulated wheat population. One click gives a result.")
        reading_options.finish_reading()
        recent_work.offer()
        with st.container(border=True):
            with row():
                st.header("Or use your own files, as they are", anchor=False)
                manual_link("Help", "field-book.md#1-add-the-files", new_tab=True)
            uploads.upload_form(None)
        uploads.template_downloads()
else:
    with row(wrap=False):
        report.heading(tab.dataset)
        manual_link("Help", "field-book.md#2-check-the-reading")
    reading_options.finish_reading()
    with st.expander(
        "Add a season, or load other files", icon=":material/upload:", key=f"load-{tab.files_read}"
    ):
        uploads.upload_form(tab.dataset)
        example_button(prominent=False)
        recent_work.offer()
    report.views(tab.dataset)
storage_notices.keeping_statement()
load_chart_library()
