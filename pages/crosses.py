"""Which of the selected lines to cross with which."""

from pages.background import proofs
from pages.background.answers import checked_problem, study_of
from pages.crosses_parts.layout import crossing_page
from pages.panels.no_data import has_relationships, require_data

dataset = require_data()
if has_relationships(dataset.population, "A crossing plan"):
    proofs.make_way_for("plan proof")
    crossing_page(dataset, study_of(dataset, checked_problem(dataset)))
