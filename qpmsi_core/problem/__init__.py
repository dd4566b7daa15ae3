"""`Settings` checked against a `Population`: names become arrays, and a `Problem` comes out.

Start at `checked_problem`. The several ways to state a wish end here: after `floors` and `groups`, there is
one floor for each trait and one set of limits for each column. `requirements` lists them all by name.
"""

from qpmsi_core.problem.checked_problem import Problem, build_problem, candidates_for
from qpmsi_core.problem.floors import Floor
from qpmsi_core.problem.groups import (
    TESTED,
    Groups,
    Quota,
    group_labels,
    grouped_columns,
    identical_groups,
    quotas_of,
    set_name,
    tested_column,
)
from qpmsi_core.problem.line_names import LineFinder, line_finder
from qpmsi_core.problem.requirements import FLOOR, Requirement, requirements_of, without
from qpmsi_core.problem.solved import Solved
