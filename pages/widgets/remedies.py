"""A button for each way out of a conflict or a question."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from pages.widgets.controls import attempt
from pages.widgets.text import escaped
from qpmsi_core.errors import InfeasibleError, Remedy, SelectionRemedy

_Action = tuple[Remedy, Callable[[], None]]


def offer_remedies(
    error: InfeasibleError,
    change: Callable[..., None],
    reselect: Callable[[SelectionRemedy], None] | None = None,
) -> None:
    """Show what is in conflict, and a button for each remedy.

    `change` takes a remedy's changes. `reselect` takes a remedy that selects other lines for a plan.
    """
    if unmentioned := [conflict for conflict in error.conflicts if conflict not in str(error)]:
        st.markdown("**In conflict**\n" + "".join(f"\n- {escaped(conflict)}" for conflict in unmentioned))
    actions = [(each, partial(reselect, each)) for each in error.selection_remedies] if reselect else []
    if actions or error.remedies:
        st.markdown("**One click resolves it**")
    _buttons([*actions, *_with_actions(error.remedies, change)], "remedy")


def remedy_buttons(remedies: Sequence[Remedy], change: Callable[..., None], key: str) -> None:
    _buttons(_with_actions(remedies, change), key)


def _with_actions(remedies: Sequence[Remedy], change: Callable[..., None]) -> list[_Action]:
    return [(remedy, partial(change, **remedy.changes)) for remedy in remedies]


def _buttons(actions: Sequence[_Action], key: str) -> None:
    """Draw a button for each remedy. The first is the likeliest, so it stands out."""
    for number, (remedy, action) in enumerate(actions):
        st.button(
            escaped(remedy.description),
            key=f"{key}-{number}",
            type="primary" if number == 0 else "secondary",
            wrap=True,
            on_click=attempt,
            args=(action,),
        )
