"""Set the requirements, slide k, and take the selected lines away."""

from pages.select_parts.result import result
from pages.select_parts.sidebar.layout import sidebar
from pages.widgets import proofs
from pages.widgets.no_data import require_data
from pages.widgets.study import checked_problem

dataset = require_data()
proofs.make_way_for("proof")
problem = checked_problem(dataset)
result(dataset, dataset.requirements, problem)
sidebar(dataset, problem.result)
