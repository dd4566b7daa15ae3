"""From a population and settings to a `Selection`, a `Frontier` or a `Comparison`.

Start at `best_selection`. It gets a `quick_selection`, which states the problem with `to_solver`, and then
proves that `result`. If nothing fits, `conflicts` says why. `gain_kept` gives its price, `suggestion` a safe
k, `advice` a warning, and `validation` a check on the trials.
"""

from qpmsi_core.selection.advice import advice_for, cost_warning
from qpmsi_core.selection.best_selection import (
    Engine,
    checked_time_limit,
    prove,
    restore,
    select,
    solve,
    with_lines,
)
from qpmsi_core.selection.cautions import Caution, diversity_lost, repeated_sets
from qpmsi_core.selection.comparison import (
    ONLY_DATA_SET,
    USUAL_KS,
    Comparison,
    compare,
    overlap,
    side_by_side,
)
from qpmsi_core.selection.conflicts import explain_infeasible, reachable_gains
from qpmsi_core.selection.frontiers import Frontier, frontier, trace_frontier
from qpmsi_core.selection.gain_kept import GAIN_KEPT_NAMES, GainKept, predicted_gain, share_of
from qpmsi_core.selection.metrics import (
    DIVERSITY_NAMES,
    LOWER_IS_BETTER,
    METRIC_NAMES,
    Diversity,
    Metrics,
    measure,
    percent_change,
    percent_text,
)
from qpmsi_core.selection.outlying_lines import lifted_by_outliers
from qpmsi_core.selection.quick_selection import lpmsi
from qpmsi_core.selection.remedies import SettingsTrials
from qpmsi_core.selection.result import Selection, diversity_row, gain_kept_row
from qpmsi_core.selection.suggestion import suggested
from qpmsi_core.selection.to_solver import floor_row, linear_program, penalty_of
from qpmsi_core.selection.validation import CLEAR, METHOD_NAMES, Validation, checked_trials, validate
