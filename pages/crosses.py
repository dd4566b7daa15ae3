"""Which of the selected lines to cross with which."""

import streamlit as st

from pages.background import proofs
from pages.background.answers import checked_problem, study_of
from pages.crosses_parts.layout import crossing_page
from pages.panels.goal import require_goal
from pages.panels.no_data import has_relationships, require_data
from pages.widgets.manual_link import manual_link

dataset = require_goal(require_data())
if has_relationships(dataset.population, "A crossing plan"):
    proofs.make_way_for("plan proof")
    crossing_page(dataset, study_of(dataset, checked_problem(dataset)))
with st.container(key="corner"):
    manual_link("Help", "crosses.md")
