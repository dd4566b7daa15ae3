"""How the selected lines are related to each other, and to a line that was left out."""

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.selection import Selection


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
    """G among the selected lines, ordered so that relatives are neighbours."""
    relationships, lines = selection.relationships(), selection.lines
    order = _cluster_order(relationships)
    names = [lines[position] for position in order]
    return pd.DataFrame(relationships[np.ix_(order, order)], index=names, columns=names)


def _cluster_order(relationships: Floats) -> Ints:
    """Average linkage on the distance sqrt(G_ii + G_jj - 2 G_ij)."""
    from scipy.cluster.hierarchy import leaves_list, linkage  # slow to import

    if len(relationships) < 3:
        return np.arange(len(relationships))
    diagonal = relationships.diagonal()
    squared = (diagonal[:, None] + diagonal - 2 * relationships)[np.triu_indices(len(diagonal), 1)]
    return leaves_list(linkage(np.sqrt(np.maximum(squared, 0)), "average"))
