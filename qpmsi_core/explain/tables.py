"""A selection as tables, for the screen and for downloads."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.problem import TESTED, Problem, group_labels, set_name
from qpmsi_core.selection import (
    METRIC_NAMES,
    Selection,
    percent_change,
    repeated_sets,
)

NO_GROUP = "(none)"
DISTINCT_KEY = "Near-identical lines count as one distinct line."
GAIN_KEYS = {  # by the name of M
    "advantage in this trial": (
        "M is the advantage in the trial that the lines were picked from. "
        "Part of it is luck and that trial's conditions, so less will be realised."
    ),
    "expected gain": (
        "M is the gain to expect in a new environment like those of the trials. "
        "It allows for luck, above all in the lines that were tested least."
    ),
    "predicted gain": (
        "M is the gain that is predicted from relatives. It allows for luck in the trial, "
        "but not for conditions that differ from the trial's."
    ),
}
GAIN_KEPT_KEY = (
    "The gain kept is a share of LPMSI's: in the trial, and as predicted from relatives. "
    "What comes true usually lies between the two. An empty share is not known."
)
DIVERSITY_KEY = (
    "Gene diversity kept (D) is a share of the candidates'. Alleles lost are the markers "
    f"that no longer vary. {DISTINCT_KEY}"
)


def selected_table(selection: Selection) -> pd.DataFrame:
    """List the selected lines, the highest index first.

    Parameters:
        selection: a result of `select`.

    Returns:
        A DataFrame of ID, rank, index, the traits in use, mean relatedness to the others, and your other
        columns. Near-identical sets, predictions and line_means="blup" add columns at the end. A trait file
        alone gives no relatedness.
    """
    to_others = None
    if selection.problem.has_relationships:
        relationships = selection.relationships()
        to_others = _mean(relationships.sum(axis=1) - relationships.diagonal(), len(relationships) - 1)
    sets = repeated_sets(selection.problem, selection.ranked)
    return _line_table(selection, selection.ranked, {}, to_others, sets)


def candidate_table(selection: Selection) -> pd.DataFrame:
    """List every candidate, the highest index first.

    Parameters:
        selection: a result of `select`.

    Returns:
        A DataFrame like `selected_table`, which also says whether each line is selected, forced or culled.
    """
    problem = selection.problem
    relationship, x = problem.candidates.relationship, selection.program.indicator(selection.members)
    order = np.argsort(-problem.index, kind="stable")
    to_selected = None
    if problem.has_relationships:
        to_selected = _mean(relationship.product(x) - x * relationship.diagonal, problem.size - x)[order]
    rule = np.select(
        [problem.included, problem.excluded, problem.culled], ["forced in", "forced out", "culled"], ""
    )
    marks = {"selected": x[order] > 0, "rule": rule[order]}
    return _line_table(selection, order, marks, to_selected, problem.candidates.identical_sets[order])


def _mean(totals: Floats, counts: Floats | int) -> Floats:
    return totals / np.where(counts > 0, counts, np.nan)


def own_heading(problem: Problem, name: str) -> str:
    """Return the heading of a column that QPMSI adds. The user's own columns keep their names."""
    population = problem.candidates.pool
    is_taken = name == population.id_column or name in population.columns or name in problem.traits
    return own_heading(problem, f"qpmsi_{name}") if is_taken else name


def _line_table(
    selection: Selection, positions: Ints, marks: dict[str, Any], relatedness: Floats | None, sets: Ints
) -> pd.DataFrame:
    problem, population = selection.problem, selection.problem.candidates.pool
    lines = [problem.lines[position] for position in positions]
    ours = partial(own_heading, problem)
    columns: dict[str, Any] = {population.id_column: lines}
    columns |= {ours(name): values for name, values in marks.items()}
    columns |= {ours("rank"): np.arange(1, len(lines) + 1), ours("index"): problem.index[positions]}
    values = (population.observed if problem.settings.predict else population.values).loc[lines]
    others = population.columns.loc[lines]
    columns |= {trait: values[trait].to_numpy() for trait in problem.traits}
    if relatedness is not None:
        columns[ours("mean_relatedness")] = relatedness
    columns |= {name: others[name].to_numpy() for name in others if name not in columns}
    if (problem.candidates.identical_sets >= 0).any():
        columns[ours("near_identical")] = list(map(set_name, sets.tolist()))
    if prediction := problem.candidates.prediction:
        rows = prediction.positions[positions]
        for trait, fit in prediction.fits.items():
            columns |= {
                ours(f"{trait}_predicted"): fit.predicted[rows],
                ours(f"{trait}_reliability"): fit.reliability[rows],
            }
        columns[ours(TESTED)] = prediction.tested[positions]
    if model := population.trial_model:
        counts = model.environments.reindex(lines, fill_value=0)[list(problem.traits)]
        columns[ours("environments")] = counts.max(axis=1).to_numpy()
    return pd.DataFrame(columns)


def trait_table(selection: Selection) -> pd.DataFrame:
    """List the gain in each trait against its floor.

    Parameters:
        selection: a result of `select`.

    Returns:
        A DataFrame with a row for each trait, in its own units and in percent of a standard deviation (R).
    """
    problem = selection.problem
    means = problem.candidates.values[selection.members].mean(axis=0)
    floors = np.array(
        [problem.floors[trait].gain if trait in problem.floors else np.nan for trait in problem.traits]
    )
    return pd.DataFrame(
        {
            "trait": problem.traits,
            "better": np.where(problem.signs > 0, "higher", "lower"),
            "weight": problem.weights,
            "candidates_mean": problem.means,
            "selected_mean": means,
            "change": means - problem.means,
            "floor": problem.means + problem.signs * problem.sds * floors / 100,
            "gain_R": 100 * problem.signs * (means - problem.means) / problem.sds,
            "floor_R": floors,
        }
    )


def metric_table(selection: Selection) -> pd.DataFrame:
    """M, V, MV and MR with their change from LPMSI; `change_percent` is empty where it would mislead."""
    names = METRIC_NAMES | {"M": selection.problem.gain_name.capitalize()}
    rows = []
    for metric, name in names.items():
        value, before = selection.metrics[metric], selection.baseline.metrics[metric]
        difference = None if value is None or before is None else value - before
        numbers = np.array([value, before, difference, percent_change(value, before)], np.float64)
        rows.append((metric, name, *numbers))
    return pd.DataFrame(rows, columns=["metric", "name", "value", "LPMSI", "change", "change_percent"])


def group_table(selection: Selection, column: str) -> pd.DataFrame:
    """How many candidates and selected lines each group of a column has, the best represented first."""
    problem = selection.problem
    labels = [label or NO_GROUP for label in group_labels(problem.candidates, column)]
    lines = pd.DataFrame(
        {"group": labels, "selected": selection.program.indicator(selection.members).astype(int)}
    )
    counts = lines.groupby("group")["selected"].agg(candidates="size", selected="sum").reset_index()
    return counts.sort_values("selected", ascending=False, kind="stable", ignore_index=True)
