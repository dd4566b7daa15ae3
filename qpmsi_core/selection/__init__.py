"""From a population and settings to a `Selection`, a `Frontier` or a `Comparison`.

Start at `solving`. It states the problem with `to_solver` and returns a `result`; if nothing fits,
`conflicts` says why.
"""

from qpmsi_core.selection.comparison import (
    ONLY_DATA_SET,
    PAPER_KS,
    Comparison,
    compare,
    overlap,
    side_by_side,
)
from qpmsi_core.selection.conflicts import explain_infeasible, reachable_gains
from qpmsi_core.selection.frontiers import Frontier, frontier
from qpmsi_core.selection.metrics import HIGHER_IS_BETTER, METRIC_NAMES, percent_change
from qpmsi_core.selection.result import Selection
from qpmsi_core.selection.solving import checked_time_limit, lpmsi, prove, select
from qpmsi_core.selection.to_solver import floor_row, linear_program

__all__ = [
    "HIGHER_IS_BETTER",
    "METRIC_NAMES",
    "ONLY_DATA_SET",
    "PAPER_KS",
    "Comparison",
    "Frontier",
    "Selection",
    "checked_time_limit",
    "compare",
    "explain_infeasible",
    "floor_row",
    "frontier",
    "linear_program",
    "lpmsi",
    "overlap",
    "percent_change",
    "prove",
    "reachable_gains",
    "select",
    "side_by_side",
]
