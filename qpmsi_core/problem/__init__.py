"""`Settings` checked against a `Population`: names become arrays, and a `Problem` comes out.

Start at `resolving`. `requirements` lists a problem's constraints, so that each can be named and dropped.
"""

from qpmsi_core.problem.groups import Groups, group_labels
from qpmsi_core.problem.requirements import Requirement, floor_text, requirements_of, with_gains, without
from qpmsi_core.problem.resolving import Problem, build_problem

__all__ = [
    "Groups",
    "Problem",
    "Requirement",
    "build_problem",
    "floor_text",
    "group_labels",
    "requirements_of",
    "with_gains",
    "without",
]
