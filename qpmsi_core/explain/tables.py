"""A selection as tables, for the screen and for downloads: its lines, traits, groups and reliability."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_string_dtype

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.explain.alternatives import gap_marks
from qpmsi_core.explain.decisions import OUT, decisions
from qpmsi_core.notes import counted
from qpmsi_core.population import CARRIER, IS_A_CHECK
from qpmsi_core.problem import TESTED, Problem, group_labels, reasons_to_be_left_out, set_name
from qpmsi_core.selection import (
    METRIC_NAMES,
    Selection,
    percent_change,
    repeated_sets,
)

NO_GROUP = "(none)"
DISTINCT_KEY = "Near-identical lines count as one distinct line."
GAIN_KEYS = {  # by the name of M
    "gain shown": (
        "The gain shown is the lines' advantage in the trial that they were picked from. "
        "Part of it is luck and that trial's conditions, so less will be realised."
    ),
    "repeatable gain shown": (
        "The repeatable gain shown is what these same lines should show in a new environment like those of "
        "the trials. It allows for luck, above all in the lines that were tested least."
    ),
    "gain passed on": (
        "The gain passed on is what the markers or the pedigree predict for the lines' offspring. "
        "It allows for luck in the trial, but not for conditions that differ from the trial's."
    ),
}
GAIN_KEPT_KEY = (
    "The gain kept is a share of LPMSI's: of the gain shown in the trial, and of the gain passed on, which "
    "is predicted from relatives. An empty share is not known."
)
DIVERSITY_KEY = (
    "Gene diversity kept (D) is a share of the candidates'. Alleles lost are the markers "
    f"that no longer vary. {DISTINCT_KEY}"
)
TRIAL_KEY = (
    "Heritability is the share of the differences between line means that repeats in a new environment. "
    "Each line's value is drawn towards the mean, the more so the fewer environments it was in. "
    "Where the heritability is empty, too few lines repeat to tell it, and the values are left as they are."
)
_PREDICTION_KEY = (
    "Predictive ability is the correlation of the tested lines' values with what is predicted for each "
    "from all the others: 0 is useless, 0.5 is good, and chance can give two standard errors. {applies} "
    "A line's reliability, from 0 to 1, is how much of its genetic value is known."
)


def selected_table(selection: Selection) -> pd.DataFrame:
    """List the selected lines, the highest index first.

    Parameters:
        selection: a result of `select`.

    Returns:
        A DataFrame of ID, rank, index, the traits in use, mean relatedness to the others, and your other
        columns. Near-identical sets, predictions and BLUPs add columns at the end, and lines with gaps one
        beside the ID. A trait file alone gives no relatedness.
    """
    to_others = None
    if selection.problem.has_relationships:
        relationships = selection.relationships()
        to_others = _mean(relationships.sum(axis=1) - relationships.diagonal(), len(relationships) - 1)
    sets = repeated_sets(selection.problem, selection.ranked)
    return _line_table(selection, selection.ranked, {}, to_others, sets)


def candidate_table(selection: Selection, *, every_line: bool = False) -> pd.DataFrame:
    """List every candidate, the highest index first.

    Parameters:
        selection: a result of `select`.
        every_line: add the lines that are no candidates at the end, as the downloads do.

    Returns:
        A DataFrame like `selected_table`, which also says whether each line is selected, forced or culled.
        It ends with the `decision`, which is "selected", "reserve" or "out", and the `reason` for it.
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
    table = _line_table(selection, order, marks, to_selected, problem.candidates.identical_sets[order])
    for name, words in zip(("decision", "reason"), decisions(selection), strict=True):
        table[own_heading(problem, name)] = np.array(words, dtype=object)[order]
    return _with_other_lines(problem, table) if every_line else table


def _with_other_lines(problem: Problem, table: pd.DataFrame) -> pd.DataFrame:
    """Add a row for each line that is no candidate, with the values that it has."""
    pool, ours = problem.candidates.pool, partial(own_heading, problem)
    reasons = reasons_to_be_left_out(problem.candidates) | dict.fromkeys(problem.checks.lines, IS_A_CHECK)
    if not reasons:
        return table
    lines, texts = list(reasons), [name for name in table if is_string_dtype(table[name])]
    others = pool.columns.reindex(index=lines, columns=texts).assign(
        **{trait: pool.trait_values(trait).reindex(lines) for trait in problem.traits}
    )
    others[pool.id_column], others[ours("selected")] = lines, False
    others[ours("decision")], others[ours("reason")] = OUT, list(reasons.values())
    # These types can have gaps.
    kinds = {"i": "Int64", "b": "boolean"}
    table = table.astype(
        {name: kinds[kind.kind] for name, kind in table.dtypes.items() if kind.kind in kinds}
    )
    joined = pd.concat([table, others], ignore_index=True).astype({ours("selected"): bool})
    return joined.fillna(dict.fromkeys(texts, ""))


def _mean(totals: Floats, counts: Floats | int) -> Floats:
    return totals / np.where(counts > 0, counts, np.nan)


def own_heading(problem: Problem, name: str) -> str:
    """Return the heading of a column that QPMSI adds. The user's own columns keep their names."""
    population = problem.candidates.pool
    is_taken = name == population.id_column or name in (
        *population.columns,
        *problem.traits,
        *problem.candidates.genes,
    )
    return own_heading(problem, f"qpmsi_{name}") if is_taken else name


def _line_table(
    selection: Selection, positions: Ints, marks: dict[str, Any], relatedness: Floats | None, sets: Ints
) -> pd.DataFrame:
    problem, population = selection.problem, selection.problem.candidates.pool
    lines = [problem.lines[position] for position in positions]
    ours = partial(own_heading, problem)
    columns: dict[str, Any] = {population.id_column: lines}
    columns |= {ours(name): values for name, values in (gap_marks(problem, positions) | marks).items()}
    columns |= {ours("rank"): np.arange(1, len(lines) + 1), ours("index"): problem.index[positions]}
    values = (population.observed if problem.settings.predict else population.values).loc[lines]
    others = population.columns.loc[lines]
    columns |= {trait: values[trait].to_numpy() for trait in problem.traits}
    if relatedness is not None:
        columns[ours("mean_relatedness")] = relatedness
    columns |= {name: others[name].to_numpy() for name in others if name not in columns}
    columns |= {name: labels[positions] for name, labels in problem.candidates.genes.items()}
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
        Check lines add `checks_mean`, the difference `against_checks`, and `percent_of_checks`.
    """
    problem = selection.problem
    means = problem.candidates.values[selection.members].mean(axis=0)
    floors = np.array(
        [problem.floors[trait].gain if trait in problem.floors else np.nan for trait in problem.traits]
    )
    table = pd.DataFrame(
        {
            "trait": problem.traits,
            "better": list(problem.goal.values()),
            "weight": problem.weights,
            "candidates_mean": problem.means,
            "selected_mean": means,
            "change": means - problem.means,
            "floor": problem.means + problem.signs * problem.sds * floors / 100,
            "gain_R": 100 * problem.signs * (means - problem.means) / problem.sds,
            "floor_R": floors,
        }
    )
    if not problem.checks.lines:
        return table
    checks = np.array([problem.checks.values(trait).mean() for trait in problem.traits])
    has_percent = (checks > 0) & (problem.candidates.values >= 0).all(axis=0)
    percent = 100 * means / np.where(has_percent, checks, np.nan)
    return table.assign(checks_mean=checks, against_checks=means - checks, percent_of_checks=percent)


def other_traits_table(selection: Selection) -> pd.DataFrame:
    """List the measured traits outside the goal, those that move most first."""
    rows = selection.responses[selection.responses["goal"].isna()]
    rows = rows.sort_values("change_sd", key=abs, ascending=False, kind="stable", ignore_index=True)
    return pd.DataFrame(
        {
            "trait": rows["trait"],
            "mean of candidates": rows["candidates"],
            "mean of selected": rows["selected"],
            "change": rows["selected"] - rows["candidates"],
            "change, % of sd": 100 * rows["change_sd"],
            "selected lines with a value": rows["lines"],
        }
    )


def culling_table(problem: Problem) -> pd.DataFrame:
    """Count the candidates that pass each culling level, and all of them."""
    rows = [
        (
            each.trait,
            "at least" if each.culls_below else "at most",
            each.level.value,
            each.level.relative.in_words if each.level.relative else "",
            int((~each.fails).sum()),
        )
        for each in problem.culling_levels
    ]
    rows += [("All levels", "", np.nan, "", int(problem.passing.sum()))] if len(rows) > 1 else []
    table = pd.DataFrame(rows, columns=["trait", "every line", "limit", "that is", "lines that pass"])
    return table if table["that is"].any() else table.drop(columns="that is")


def gene_table(selection: Selection) -> pd.DataFrame:
    """Count each named gene's carriers among the candidates and among the selected lines."""
    rows = [
        (
            name,
            selection.settings.genes[name],
            *(
                int(each.sum())
                for each in (labels == CARRIER, labels[selection.members] == CARRIER, labels == "")
            ),
        )
        for name, labels in selection.problem.candidates.genes.items()
    ]
    return pd.DataFrame(
        rows, columns=["gene", "marker and allele", "carriers", "selected carriers", "no call"]
    )


def metric_table(selection: Selection) -> pd.DataFrame:
    """Return M, V, MV and MR with their change from LPMSI. A percentage that would mislead is empty."""
    names = METRIC_NAMES | {"M": selection.problem.gain_name.capitalize()}
    rows = []
    for metric, name in names.items():
        value, before = selection.metrics[metric], selection.baseline.metrics[metric]
        difference = None if value is None or before is None else value - before
        numbers = np.array([value, before, difference, percent_change(value, before)], np.float64)
        rows.append((metric, name, *numbers))
    return pd.DataFrame(rows, columns=["metric", "name", "value", "LPMSI", "change", "change_percent"])


def group_table(selection: Selection, column: str) -> pd.DataFrame:
    """Count the candidates and the selected lines in each group of a column, the best represented first."""
    problem = selection.problem
    labels = [label or NO_GROUP for label in group_labels(problem.candidates, column)]
    lines = pd.DataFrame(
        {"group": labels, "selected": selection.program.indicator(selection.members).astype(int)}
    )
    counts = lines.groupby("group")["selected"].agg(candidates="size", selected="sum").reset_index()
    return counts.sort_values("selected", ascending=False, kind="stable", ignore_index=True)


def trial_table(selection: Selection) -> pd.DataFrame:
    """Return each trait's heritability and variances. It is empty unless BLUPs selected the lines."""
    if selection.settings.predict:
        return pd.DataFrame()
    rows = [{"trait": trait, **figures} for trait, figures in (selection.trials or {}).items()]
    return pd.DataFrame(rows).rename(columns=lambda name: name.replace("_", " ")).infer_objects()


def prediction_table(selection: Selection) -> pd.DataFrame:
    """Return the figures of each trait that is predicted. It is empty without predictions."""
    if (prediction := selection.problem.candidates.prediction) is None:
        return pd.DataFrame()
    rows = [
        {
            "trait": trait,
            "tested lines": fit.tested,
            f"explained by {selection.problem.population.predictors}, %": 100 * fit.marker_share,
            "predictive ability": fit.predictive_ability,
            "ability in new families": fit.ability_new_families,
            "standard error": fit.standard_error,
            "reliability of selected": fit.reliability[prediction.positions[selection.members]].mean(),
            "genetic variance": fit.genetic_variance,
            "family variance": fit.family_variance,
            "residual variance": fit.residual_variance,
        }
        for trait, fit in prediction.fits.items()
    ]
    return pd.DataFrame(rows).dropna(axis="columns", how="all")


def prediction_key(selection: Selection) -> str:
    """Explain the table, and say which ability applies to these candidates."""
    prediction = selection.problem.candidates.prediction
    applies = "It holds only for close relatives of the tested lines."
    if prediction and prediction.in_new_family.any():
        new = counted(int(prediction.in_new_family.sum()), "candidate")
        applies = f"For the {new} of no tested family, the ability in new families applies instead."
    elif selection.settings.family_column:
        applies = "It applies to all of these candidates, since none is of a new family."
    return _PREDICTION_KEY.format(applies=applies)
