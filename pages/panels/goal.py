"""The step that asks what the breeder is selecting for, and the control for one trait's part in that."""

from typing import Any

import pandas as pd
import streamlit as st

from pages.background import file_reads
from pages.panels import reading_options
from pages.state import addresses
from pages.state.dataset import Dataset
from pages.widgets import controls
from pages.widgets.links import manual_link
from pages.widgets.text import escaped
from pages.widgets.views import row
from qpmsi_core.explain import figure
from qpmsi_core.read import outcome
from qpmsi_core.settings import Role

REPEATABILITY_KEY = "Repeatability is the share of the differences between plots that is due to the lines."
_ROLES: dict[str, Role | None] = {"Higher": "higher", "Lower": "lower", "Hold": "hold", "Not used": None}
_SHOWN_AT_FIRST = 10


def role_control(dataset: Dataset, trait: str, key: str, **look: Any) -> None:
    label = next(label for label, role in _ROLES.items() if role == dataset.role_of(trait))
    name, look = escaped(f"Goal for {trait}"), {"label_visibility": "collapsed", "wrap": False, **look}
    controls.segments(
        name, f"{key}-role", label, lambda new: dataset.set_role(trait, _ROLES[new]), _ROLES, **look
    )


def require_goal(dataset: Dataset) -> Dataset:
    """Without a goal, the page asks for one and ends here."""
    if dataset.asks_goal:
        goal_step(dataset)
        st.stop()
    return dataset


def goal_step(dataset: Dataset) -> None:
    with st.container(border=True, gap="xsmall", key="goal"):
        with row():
            st.subheader("What are you selecting for?", anchor=False, width="stretch")
            manual_link("Help", "field-book.md#3-state-the-goal")
            st.button("All higher, as in the paper", on_click=dataset.maximize_all)
            forward: dict[str, Any] = {"icon": ":material/arrow_forward:", "icon_position": "right"}
            if st.button("Select lines", type="primary", disabled=not dataset.has_goal, **forward):
                dataset.asks_goal = False
                st.switch_page(addresses.SELECT_PAGE)
        st.caption("Set at least one trait to **Higher** or **Lower**. **Hold** keeps its mean where it is.")
        _lines(dataset)
        _traits(dataset, _listed(dataset))


def _lines(dataset: Dataset) -> None:
    """Say what was read. With no second file to settle it, the column of the lines can be changed."""
    preview = dataset.population.preview
    with row():
        st.markdown(f"Read: {escaped(outcome(dataset.population))}.", width="content")
        if preview and not preview.is_id_matched:
            st.markdown("The lines are named in", width="content")
            controls.one_of(
                "The column that names the lines",
                "goal-lines",
                preview.id_column,
                lambda name: reading_options.read_with(file_reads.request_for(dataset), id_column=name),
                preview.trait_rows,
                label_visibility="collapsed",
                width=220,
            )


def _listed(dataset: Dataset) -> pd.DataFrame:
    """Return the traits to draw: the likeliest or those searched for, and all that are in the goal."""
    traits = dataset.population.possible_traits
    first = min(_SHOWN_AT_FIRST, int(traits["measured"].sum()) or len(traits))
    if first == len(traits):
        return traits
    with row():
        text = st.text_input(
            "Search the columns",
            placeholder="Search the columns",
            icon=":material/search:",
            label_visibility="collapsed",
            key="goal-search",
            live=True,
            width=300,
        )
        shows_all = st.toggle(f"Show all {len(traits):,} columns of numbers", key="goal-all")
    names = traits["trait"].str.casefold()
    found = traits[[all(word in name for word in text.casefold().split()) for name in names]]
    if found.empty:
        st.caption("No column has that in its name.")
    shown = found if shows_all else found.head(_SHOWN_AT_FIRST if text else first)
    return traits[traits.index.isin(shown.index) | traits["trait"].isin(dataset.traits)]


def _traits(dataset: Dataset, traits: pd.DataFrame) -> None:
    for number, about in traits.to_dict("index").items():
        facts = [
            f"{figure(about['lowest'], 3)} to {figure(about['highest'], 3)}",
            f"{about['lines']:,} lines",
        ]
        facts += [f"repeatability {about['repeatability']:.2f}"] * pd.notna(about["repeatability"])
        with row(key=f"goal-row{number}"):
            role_control(dataset, about["trait"], f"goal{number}")
            st.markdown(f"**{escaped(about['trait'].strip())}** &ensp; :small[{' · '.join(facts)}]")
    if traits["repeatability"].notna().any():
        st.caption(REPEATABILITY_KEY)
