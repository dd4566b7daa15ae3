"""What a page offers when the requirements cannot be met."""

from collections.abc import Callable

import streamlit as st

from pages.widgets.text import plain
from qpmsi_core.errors import InfeasibleError


def offer_remedies(error: InfeasibleError, change: Callable[..., None]) -> None:
    if unmentioned := [conflict for conflict in error.conflicts if conflict not in str(error)]:
        st.markdown("**In conflict**\n" + "".join(f"\n- {plain(conflict)}" for conflict in unmentioned))
    if error.remedies:
        st.markdown("**One click resolves it**")
    for number, remedy in enumerate(error.remedies):
        st.button(
            plain(remedy.description),
            key=f"remedy-{number}",
            type="primary" if number == 0 else "secondary",
            wrap=True,
            on_click=change,
            kwargs=remedy.changes,
        )
