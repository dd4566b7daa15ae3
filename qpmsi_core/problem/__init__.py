"""`Settings` checked against a `Population`: names become arrays, and a `Problem` comes out.

Start at `checked_problem`. The several ways to state a wish end here, each as a `Requirement`. Its kinds are
in `floors`, `held_traits`, `single_lines`, `groups`, `pool_shares` and `own_list`.
"""

from qpmsi_core.problem.checked_problem import (
    Problem,
    build_problem,
    candidates_for,
    with_default_trade_off,
)
from qpmsi_core.problem.floors import Floor, with_gains
from qpmsi_core.problem.groups import (
    TESTED,
    LimitOnIdentical,
    Quota,
    check_gene_name,
    group_labels,
    grouped_columns,
    quotas_on,
    set_name,
    tested_column,
)
from qpmsi_core.problem.line_names import line_finder, reasons_to_be_left_out
from qpmsi_core.problem.own_list import keeping
from qpmsi_core.problem.requirement import (
    Easing,
    Requirement,
    Standing,
    UseRow,
    last_that_fits,
    with_at_most,
    without,
)
from qpmsi_core.problem.single_lines import CullingLevel
