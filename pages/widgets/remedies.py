"""A button for each way out of a conflict or a question."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from pages.widgets.controls import attempt
from pages.widgets.text import escaped
from qpmsi_core.errors import InfeasibleError, Remedy


def offer_remedies(error: InfeasibleError, change: Callable[..., None]) -> None:
    if unmentioned := [conflict for conflict in error.conflicts if conflict not in str(error)]:
        st.markdown("**In conflict**\n" + "".join(f"\n- {escaped(conflict)}" for conflict in unmentioned))
    if error.remedies:
        st.markdown("**One click resolves it**")
    remedy_buttons(error.remedies, change, "remedy")


def remedy_buttons(remedies: Sequence[Remedy], change: Callable[..., None], key: str) -> None:
    """Draw a button for each remedy. The first is the likeliest, so it stands out."""
    for number, remedy in enumerate(remedies):
        st.button(
            escaped(remedy.description),
            key=f"{key}-{number}",
            type="primary" if number == 0 else "secondary",
            wrap=True,
            on_click=attempt,
            args=(partial(change, **remedy.changes),),
        )
