"""The check lines, and the offer of those that the file suggests."""

import streamlit as st

from pages.state.dataset import Dataset
from pages.widgets.controls import linked
from pages.widgets.text import escaped
from qpmsi_core.notes import counted, listing


def offer_checks(dataset: Dataset) -> None:
    likely = dataset.population.likely_checks
    if likely and not dataset.settings.check_lines:
        st.button(
            f"Use the file's {counted(len(likely), 'check')}",
            icon=":material/flag:",
            help=escaped(f"These look like check varieties: {listing(likely, 12)}."),
            on_click=dataset.set_checks,
            args=(likely,),
        )


def check_controls(dataset: Dataset) -> None:
    chosen, population = list(dataset.settings.check_lines), dataset.population
    st.multiselect(
        "Varieties to compare with",
        list(dict.fromkeys([*population.likely_checks, *population.every_line, *chosen])),
        chosen,
        placeholder="Type or pick lines",
        select_all=False,
        **linked("check-lines", chosen, dataset.set_checks),
    )
    st.caption(
        "They are never selected, and need no markers. Under *More* on a trait's card, "
        "a level can then be check, check+2 or 105%, from their mean."
    )
