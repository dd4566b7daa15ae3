"""The lines beside a selection: its reserves, the cost of forcing one in, and who is related to whom."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.errors import InfeasibleError
from qpmsi_core.notes import quoted
from qpmsi_core.problem import Problem, build_problem
from qpmsi_core.selection import (
    Selection,
    came_and_went,
    checked_time_limit,
    explain_infeasible,
    lifted_by_outliers,
    linear_program,
    prove,
    solve_program,
)
from qpmsi_core.solver import best_swaps, solve_quickly, swap_gains

_SECONDS_FOR_A_QUICK_PROOF = 2


@dataclass(frozen=True)
class Inclusion:
    """The best selection found that holds one more line, as `cost_of_including` returns it.

    Attributes:
        selection, came_in, went_out: that selection, and the lines that changed.
        cost, proven: the fall in the objective. Unless it is proven, this is the most that it can be.
    """

    selection: Selection
    cost: float
    came_in: list[str]
    went_out: list[str]
    proven: bool = True


def changes(selection: Selection, baseline: Selection) -> tuple[list[str], list[str]]:
    """Compare the lines of two selections.

    Parameters:
        selection, baseline: the two, such as `selection` and `selection.baseline`.

    Returns:
        The IDs that came in, and the IDs that went out.
    """
    return came_and_went(selection.lines, baseline.lines)


def cost_of_including(
    selection: Selection, line: str, *, time_limit: float = 0, stop: threading.Event | None = None
) -> Inclusion:
    """Select again with one line forced in, to see what that costs.

    Parameters:
        selection, line: a result of `select`, and the ID of a candidate.
        time_limit, stop: seconds for the proof, which always gets two, and an event that ends it early.

    Returns:
        An `Inclusion`.

    Raises:
        InputError: the line is not a candidate.
        InfeasibleError: no selection can hold the line.
    """
    position, settings = selection.problem.position(line), selection.settings
    if position in selection.members:
        return Inclusion(selection, 0.0, [], [])
    lines = selection.problem.lines
    others_out = [lines[other] for other in np.flatnonzero(selection.problem.excluded) if other != position]
    settings = settings.replace(include=(*settings.include, lines[position]), exclude=others_out)
    problem = build_problem(selection.problem.population, settings)
    # The program is kept, so that a target relative to LPMSI stays where it was and objectives compare.
    program = replace(
        selection.program, forced=problem.included, allowed=selection.program.allowed | problem.included
    )
    leaving = swap_gains(program, selection.members, np.array([position]))[:, 0].argmax()
    swapped = np.sort(np.append(np.delete(selection.members, leaving), position))
    program, solution = solve_program(program, [swapped], stop)
    if solution.members is None:
        if selection.gain_target and solve_quickly(linear_program(problem)).members is not None:
            target = f"giving up at most {settings.max_gain_loss:g}% of LPMSI's gain"
            opening = "No selection holds" if solution.proven else "No selection was found that holds"
            message = f"{opening} {quoted(line)} while {target}. Allow a larger loss."
            raise InfeasibleError(message, conflicts=(target,), proven=solution.proven)
        raise explain_infeasible(problem, proven=solution.proven, stop=stop)
    forced = prove(
        replace(selection, problem=problem, program=program, solution=solution),
        time_limit=max(checked_time_limit(time_limit), _SECONDS_FOR_A_QUICK_PROOF),
        stop=stop,
    )
    return Inclusion(
        forced, selection.objective - forced.objective, *changes(forced, selection), forced.solution.proven
    )


def marks_of(problem: Problem, positions: Ints, heading: str = "marks") -> dict[str, list[str]]:
    """Return the column that stands beside these candidates' names; none if there is nothing to say."""
    candidates, outliers = problem.candidates, lifted_by_outliers(problem, positions)

    def marks(line: int) -> Iterator[str]:
        if candidates.prediction and not candidates.prediction.tested[line]:
            yield "untested"
        if candidates.gaps[line]:
            yield candidates.gaps[line]
        if problem.included[line]:
            yield "kept by hand"
        if outlier := outliers.get(problem.lines[line]):
            yield f"outlying {outlier[0]} of {outlier[1]:.4g}"

    column = [", ".join(marks(line)) for line in positions.tolist()]
    return {heading: column} if any(column) else {}


def reserves(selection: Selection, count: int = 10) -> pd.DataFrame:
    """List the lines next in turn, by the cost of swapping each for the selected line that it replaces best.

    Parameters:
        selection, count: a result of `select`, and the number of reserves.

    Returns:
        A DataFrame. Lines with no swap that keeps every requirement come last, with an empty cost.
    """
    problem = selection.problem
    entering, leaving, gains = best_swaps(selection.program, selection.members, count)
    possible = np.isfinite(gains)
    return pd.DataFrame(
        {
            "reserve": np.arange(1, len(entering) + 1),
            "line": [problem.lines[position] for position in entering],
            **marks_of(problem, entering),
            "index": problem.index[entering],
            "replaces": np.where(possible, [problem.lines[position] for position in leaving], ""),
            "cost": np.where(possible, -gains / selection.objective_unit, np.nan),
        }
    )


def closest_selected(selection: Selection, line: str, count: int = 5) -> pd.DataFrame:
    """List the selected lines that are most related to one line.

    Parameters:
        selection, line, count: a result of `select`, the ID of any candidate, and the number of rows.

    Returns:
        A DataFrame of `line`, `relatedness` and `index`.

    Raises:
        InputError: the line is not a candidate, or there is only a trait file.
    """
    problem = selection.problem
    problem.population.require_relationships("A list of relatives")
    position = problem.position(line)
    others = selection.members[selection.members != position]
    relatedness = problem.candidates.relationship.block(np.append(others, position))[-1, :-1]
    order = np.argsort(-relatedness, kind="stable")[:count]
    names = [problem.lines[other] for other in others[order]]
    return pd.DataFrame(
        {"line": names, "relatedness": relatedness[order], "index": problem.index[others[order]]}
    )


def clustered_relationships(selection: Selection) -> pd.DataFrame:
    """Return G among the selected lines, ordered so that relatives are neighbours."""
    relationships, lines = selection.relationships(), selection.lines
    order = _cluster_order(relationships)
    names = [lines[position] for position in order]
    return pd.DataFrame(relationships[np.ix_(order, order)], index=names, columns=names)


def _cluster_order(relationships: Floats) -> Ints:
    """Order the lines by average linkage on the distance sqrt(G_ii + G_jj - 2 G_ij)."""
    from scipy.cluster.hierarchy import leaves_list, linkage  # slow to import

    if len(relationships) < 3:
        return np.arange(len(relationships))
    diagonal = relationships.diagonal()
    squared = (diagonal[:, None] + diagonal - 2 * relationships)[np.triu_indices(len(diagonal), 1)]
    return leaves_list(linkage(np.sqrt(np.maximum(squared, 0)), "average"))
