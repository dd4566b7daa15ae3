"""Set the requirements, slide k, and take the selected lines away."""

import streamlit as st

from pages.background import proofs
from pages.background.answers import checked_problem
from pages.panels.goal import require_goal
from pages.panels.no_data import require_data
from pages.select_parts.result import result
from pages.select_parts.sidebar.layout import sidebar
from pages.widgets.links import manual_link

dataset = require_goal(require_data())
proofs.make_way_for("proof")
problem = checked_problem(dataset)
result(dataset, dataset.settings.at_k(0), problem)
sidebar(dataset, problem.result)
with st.container(key="corner"):
    manual_link("Help", "how-it-works.md#choosing-k")
