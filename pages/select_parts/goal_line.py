"""The goal in words, and beside it the traits outside the goal that the selection moves."""

import streamlit as st

from pages.state.dataset import Dataset
from pages.widgets.text import escaped
from qpmsi_core.population import goal_in_words
from qpmsi_core.selection import Selection, moved_traits

_MOST_IN_VIEW, _LONGEST_NAME = 2, 14


def goal_line(dataset: Dataset, selection: Selection | None, *, disabled: bool) -> None:
    """Each part has a fixed width, so that the page keeps still when other traits move at another k."""
    goal = escaped(goal_in_words(dataset.settings, dataset.traits))
    if {*dataset.population.measured, *dataset.settings.culled_traits} <= {*dataset.traits}:
        st.markdown(goal)
        return
    words, buttons = st.columns([2, 3], vertical_alignment="center")
    words.markdown(goal)
    if selection is None:
        return
    moved = moved_traits(selection.problem, selection.responses)
    shifts = list(enumerate(zip(moved["trait"], moved["change_sd"], strict=True)))

    def hold_button(number: int, trait: str, shift: float) -> None:
        is_cut = number < _MOST_IN_VIEW and len(trait) > _LONGEST_NAME
        name = f"{trait[: _LONGEST_NAME - 1]}…" if is_cut else trait
        st.button(
            f"{escaped(name)} {'rises' if shift > 0 else 'falls'} {abs(shift):.2f} sd. **Hold it**",
            key=f"moved-{number}",
            help=escaped(trait) if is_cut else None,
            disabled=disabled,
            on_click=dataset.set_role,
            args=(trait, "hold"),
        )

    with buttons.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        for number, shift in shifts[:_MOST_IN_VIEW]:
            hold_button(number, *shift)
        if others := shifts[_MOST_IN_VIEW:]:
            with st.popover(f"{len(others)} more", type="tertiary", key="more-moved"):
                for number, shift in others:
                    hold_button(number, *shift)
