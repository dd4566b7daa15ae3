"""What a selection does to every measured trait, also to those outside the goal."""

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Ints
from qpmsi_core.errors import Remedy
from qpmsi_core.notes import Note, caution, quoted
from qpmsi_core.problem import Problem
from qpmsi_core.settings import USUAL_ROOM

_NOTABLE_SHIFT = 0.25  # standard deviations
_MOST_CAUTIONS = 5


def responses_of(problem: Problem, members: Ints) -> pd.DataFrame:
    """Return a row for each trait, the goal's first. Outside it, a mean is over the lines with a value."""
    pool, lines, traits = problem.candidates.pool, list(problem.lines), list(problem.traits)
    others = [
        name
        for name in dict.fromkeys([*pool.measured, *problem.settings.culled_traits])
        if name not in traits
    ]
    in_goal = pd.DataFrame(problem.candidates.values, lines, traits)
    values = pd.concat([in_goal, pool.values.loc[lines, others]], axis=1)
    sds = np.append(problem.sds, pool.observed.loc[lines, others].std())
    selected = values.iloc[members]
    table = pd.DataFrame(
        {
            "goal": pd.Series(list(map(problem.goal.get, values)), values.columns, dtype=object),
            "selected": selected.mean(),
            "candidates": values.mean(),
            "change_sd": (selected.mean() - values.mean()) / np.where(sds > 0, sds, np.nan),
            "lines": selected.count(),
        }
    )
    return table.rename_axis("trait").reset_index()


def moved_traits(problem: Problem, responses: pd.DataFrame) -> pd.DataFrame:
    """Return the rows outside the goal that move much, the most first. Half the lines must have a value."""
    is_known = responses["goal"].isna() & (2 * responses["lines"] >= problem.size)
    moved = responses[is_known & (responses["change_sd"].abs() >= _NOTABLE_SHIFT)]
    return moved.sort_values("change_sd", key=abs, ascending=False, kind="stable")


def response_cautions(problem: Problem, responses: pd.DataFrame) -> list[Note]:
    return [
        caution(
            f"{quoted(row['trait'])} is not in the goal, but {'rises' if row['change_sd'] > 0 else 'falls'} "
            f"from {row['candidates']:.4g} to {row['selected']:.4g} ({row['change_sd']:+.2f} sd).",
            Remedy("Hold it.", {"hold": {**problem.settings.hold, row["trait"]: USUAL_ROOM}}),
            option="hold",
        )
        for row in moved_traits(problem, responses).head(_MOST_CAUTIONS).to_dict("records")
    ]
