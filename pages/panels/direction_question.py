"""The question beside a trait whose name suggests that lower is better."""

import streamlit as st

from pages.state.dataset import Dataset


def ask_direction(dataset: Dataset, trait: str, key: str) -> None:
    if not dataset.is_direction_in_doubt(trait):
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key=f"question-{key}"):
        st.markdown(":orange[:material/help:] Is lower better?", width="content")
        for label, is_lower in (("Yes", True), ("No", False)):
            st.button(
                label,
                key=f"{key}-{label}",
                on_click=dataset.set_direction,
                args=(trait,),
                kwargs={"lower_is_better": is_lower},
            )
