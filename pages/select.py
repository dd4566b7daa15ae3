"""Set the requirements, slide k, and take the selected lines away."""

from pages.select_parts.result import result
from pages.select_parts.sidebar.layout import sidebar
from pages.select_parts.study import checked_problem
from pages.widgets.no_data import require_data

dataset = require_data()
problem = checked_problem(dataset)
result(dataset, dataset.requirements, problem)
sidebar(dataset, problem.result)
