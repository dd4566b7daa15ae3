"""The lines under the headline: how to read its shares, and each warning with a button for its remedy."""

import streamlit as st

from pages.background.prices import Prices
from pages.state.dataset import Dataset
from pages.widgets.text import escaped
from qpmsi_core.explain import price_statement
from qpmsi_core.selection import Caution, Selection


def cautions(dataset: Dataset, selection: Selection, prices: Prices, *, disabled: bool) -> None:
    if prices.is_pending:
        st.markdown(":gray[Working out how much of the predicted gain is kept…]")
    elif prices.are_known and (statement := price_statement(selection)):
        st.markdown(escaped(statement))
    for name, caution in [("advice", prices.advice), *enumerate(selection.cautions)]:
        if caution is not None:
            _caution(dataset, caution, f"caution-{name}", disabled=disabled)


def _caution(dataset: Dataset, caution: Caution, key: str, *, disabled: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        st.markdown(f":orange[:material/warning:] {escaped(caution.text)}", width="content")
        if remedy := caution.remedy:
            label = remedy.description.removesuffix(".")
            st.button(label, key=key, disabled=disabled, on_click=dataset.change, kwargs=remedy.changes)
