"""`Settings` checked against a `Population`: names become arrays, and a `Problem` comes out.

Start at `resolving`. `requirements` lists a problem's constraints, so that each can be named and dropped.
"""

from qpmsi_core.problem.groups import TESTED, Groups, group_labels, identical_groups, set_name, tested_column
from qpmsi_core.problem.line_names import LineFinder, line_finder
from qpmsi_core.problem.requirements import (
    MINIMA,
    Requirement,
    floor_text,
    groups_text,
    limit_word,
    requirements_of,
    with_gains,
    without,
)
from qpmsi_core.problem.resolving import Problem, build_problem, candidates_for

__all__ = [
    "MINIMA",
    "TESTED",
    "Groups",
    "LineFinder",
    "Problem",
    "Requirement",
    "build_problem",
    "candidates_for",
    "floor_text",
    "group_labels",
    "groups_text",
    "identical_groups",
    "limit_word",
    "line_finder",
    "requirements_of",
    "set_name",
    "tested_column",
    "with_gains",
    "without",
]
