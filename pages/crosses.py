"""Which of the selected lines to cross with which."""

import streamlit as st

from pages.background import proofs
from pages.background.answers import checked_problem, study_of
from pages.crosses_parts.hybrids import hybrids_view
from pages.crosses_parts.layout import crossing_page
from pages.panels.goal import require_goal
from pages.panels.no_data import has_relationships, require_data
from pages.widgets.links import manual_link
from pages.widgets.views import open_view

dataset = require_goal(require_data())


def plan_view() -> None:
    if has_relationships(dataset.population, "A crossing plan"):
        proofs.make_way_for("plan proof")
        crossing_page(dataset, study_of(dataset, checked_problem(dataset)))


if dataset.population.hybrids:
    views = {
        "Best hybrids": lambda: hybrids_view(dataset, checked_problem(dataset)),
        "Crosses for the next cycle": plan_view,
    }
    open_view(views, "crosses-view")
else:
    plan_view()
with st.container(key="corner"):
    manual_link("Help", "hybrids.md" if dataset.population.hybrids else "crosses.md")
