"""The lines under the headline: how to read its shares, and each warning with a button for its remedy."""

import streamlit as st

from pages.background.prices import Prices
from pages.state.dataset import Dataset
from pages.widgets.text import escaped
from qpmsi_core.explain import price_statement
from qpmsi_core.selection import Selection


def cautions(dataset: Dataset, selection: Selection, prices: Prices, *, disabled: bool) -> None:
    if prices.is_pending:
        st.markdown(":gray[Working out how much of the predicted gain is kept…]")
    elif prices.are_known and (statement := price_statement(selection)):
        st.markdown(escaped(statement))
    offered = []
    for number, caution in enumerate(filter(None, [prices.advice, *selection.cautions])):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
            st.markdown(f":orange[:material/warning:] {escaped(caution.text)}", width="content")
            # Two warnings can have the same way out, and it then needs only one button.
            if (remedy := caution.remedy) and (
                after := selection.settings.replace(**remedy.changes)
            ) not in offered:
                offered.append(after)
                st.button(
                    remedy.description.removesuffix("."),
                    key=f"caution-{number}",
                    disabled=disabled,
                    on_click=dataset.change,
                    kwargs=remedy.changes,
                )
    if not selection.cautions:
        known = "" if selection.diversity.kept is None else ", and they keep at least LPMSI's gene diversity"
        st.markdown(f":green[:material/check:] No two of these lines were found to be near-identical{known}.")
