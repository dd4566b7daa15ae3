"""A selection as tables, for the screen and for downloads: its traits, groups and reliability."""

import numpy as np
import pandas as pd

from qpmsi_core.notes import counted
from qpmsi_core.population import CARRIER
from qpmsi_core.problem import Problem, group_labels
from qpmsi_core.selection import (
    METRIC_NAMES,
    Selection,
    percent_change,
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


def trait_table(selection: Selection) -> pd.DataFrame:
    """List the gain in each trait against its floor.

    Parameters:
        selection: a result of `select`.

    Returns:
        A DataFrame with a row for each trait, in its own units and in percent of a standard deviation (R).
        Check lines add `checks_mean`, the difference `against_checks`, and `percent_of_checks`.
    """
    problem, means = selection.problem, selection.means
    gains = {trait: floor.gain for trait, floor in problem.floors.items()}
    floors = np.array([gains.get(trait, np.nan) for trait in problem.traits])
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
    rows = []
    for name, labels in selection.problem.candidates.genes.items():
        counts = map(
            np.count_nonzero, (labels == CARRIER, labels[selection.members] == CARRIER, labels == "")
        )
        rows.append((name, selection.settings.genes[name], *counts))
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
    """Return each trait's heritability and variances. It is empty without BLUPs."""
    rows = [{"trait": trait, **figures} for trait, figures in (selection.trials or {}).items()]
    return pd.DataFrame(rows).rename(columns=lambda name: name.replace("_", " ")).infer_objects()


def prediction_table(selection: Selection) -> pd.DataFrame:
    """Return the figures of each trait that is predicted."""
    prediction = selection.problem.candidates.prediction
    assert prediction is not None
    rows = [
        {
            "trait": trait,
            "tested lines": fit.tested,
            f"explained by {selection.problem.population.predictors}, %": 100 * fit.marker_share,
            "predictive ability": fit.predictive_ability,
            "ability in new families": fit.ability_new_families,
            "standard error": fit.ability.standard_error,
            "reliability of selected": fit.reliability[prediction.positions[selection.members]].mean(),
            "genetic variance": fit.genetic_variance,
            "line variance": fit.line_variance,
            "family column": fit.family_column,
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
    elif prediction and any(fit.family_column for fit in prediction.fits.values()):
        applies = "It applies to all of these candidates, since none is of a new family."
    return _PREDICTION_KEY.format(applies=applies)
