"""Which of the selected lines to cross with which."""

from pages.crosses_parts.layout import crossing_page
from pages.widgets import proofs
from pages.widgets.no_data import require_data
from pages.widgets.study import checked_problem, study_of

dataset = require_data()
proofs.make_way_for("plan proof")
crossing_page(dataset, study_of(dataset, checked_problem(dataset)))
