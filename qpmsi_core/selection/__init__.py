"""From a population and settings to a `Selection`, a `Frontier` or a `Comparison`.

Start at `best_selection`. It states the problem with `to_solver`, and proves the `result`. If nothing fits,
`conflicts` says why. `figures` measures a set of lines, `cautions` finds reasons to doubt it, `suggestion`
finds a safe k, and `validation` checks the settings on the trials. `own_list` measures the breeder's
own lines, and `few_changes` stays close to them. `look_back` judges an earlier selection by a new season.
"""

from qpmsi_core.selection.best_selection import (
    Engine,
    checked_time_limit,
    cost_of_fixing,
    lpmsi,
    prove,
    recommended,
    restore,
    select,
    solve,
    suggested,
    with_lines,
)
from qpmsi_core.selection.cautions import diversity_lost, lifted_by_outliers, repeated_sets
from qpmsi_core.selection.comparison import (
    ONLY_DATA_SET,
    USUAL_KS,
    Comparison,
    compare,
    overlap,
    side_by_side,
)
from qpmsi_core.selection.conflicts import SettingsAttempts, explain_infeasible, reachable_gains
from qpmsi_core.selection.few_changes import Step, edited, improvements
from qpmsi_core.selection.figures import (
    DIVERSITY_NAMES,
    GAIN_KEPT_NAMES,
    LOWER_IS_BETTER,
    METRIC_NAMES,
    Diversity,
    GainKept,
    Metrics,
    diversity_of,
    measure,
    percent_change,
    percent_text,
    predicted_gain,
    share_of,
)
from qpmsi_core.selection.frontiers import Frontier, frontier, trace_frontier
from qpmsi_core.selection.look_back import LOOK_BACK_KEYS, with_look_back
from qpmsi_core.selection.own_list import MY_LIST, MyList, came_and_went
from qpmsi_core.selection.responses import moved_traits
from qpmsi_core.selection.result import Selection, figures_of, records
from qpmsi_core.selection.to_solver import linear_program, penalty_of, solve_program
from qpmsi_core.selection.validation import CLEAR, METHOD_NAMES, Validation, checked_trials, validate
