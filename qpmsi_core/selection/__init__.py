"""From a population and settings to a `Selection`, a `Frontier` or a `Comparison`.

Start at `solving`. Its `answering` states the problem with `to_solver` and returns a `result`; if nothing
fits, `conflicts` says why.
"""

from qpmsi_core.selection.answering import lpmsi
from qpmsi_core.selection.cautions import diversity_lost, repeated_sets
from qpmsi_core.selection.comparison import (
    ONLY_DATA_SET,
    PAPER_KS,
    USUAL_KS,
    Comparison,
    compare,
    overlap,
    side_by_side,
)
from qpmsi_core.selection.conflicts import explain_infeasible, reachable_gains
from qpmsi_core.selection.frontiers import Frontier, frontier
from qpmsi_core.selection.metrics import (
    DIVERSITY_NAMES,
    LOWER_IS_BETTER,
    METRIC_NAMES,
    measure,
    percent_change,
    percent_text,
)
from qpmsi_core.selection.result import Selection, diversity_row
from qpmsi_core.selection.solving import checked_time_limit, prove, select, with_lines
from qpmsi_core.selection.to_solver import floor_row, linear_program, penalty_of

__all__ = [
    "DIVERSITY_NAMES",
    "LOWER_IS_BETTER",
    "METRIC_NAMES",
    "ONLY_DATA_SET",
    "PAPER_KS",
    "USUAL_KS",
    "Comparison",
    "Frontier",
    "Selection",
    "checked_time_limit",
    "compare",
    "diversity_lost",
    "diversity_row",
    "explain_infeasible",
    "floor_row",
    "frontier",
    "linear_program",
    "lpmsi",
    "measure",
    "overlap",
    "penalty_of",
    "percent_change",
    "percent_text",
    "prove",
    "reachable_gains",
    "repeated_sets",
    "select",
    "side_by_side",
    "with_lines",
]
