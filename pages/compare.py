"""LPMSI against QPMSI at several k, a check on the trials, and saved scenarios side by side."""

import streamlit as st

from pages.compare_parts import methods, scenarios, trials
from pages.panels.goal import require_goal
from pages.panels.no_data import require_data
from pages.widgets.links import manual_link
from pages.widgets.views import open_view

dataset = require_goal(require_data())
views = {
    "Methods": lambda: methods.compare_methods(dataset),
    "Check on your trials": lambda: trials.check_on_trials(dataset),
    "Saved scenarios": scenarios.compare_scenarios,
}
open_view(views, "compare-view")
with st.container(key="corner"):
    manual_link("Help", "dashboard.md#compare")
