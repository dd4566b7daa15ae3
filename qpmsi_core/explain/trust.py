"""How far the values behind a selection can be trusted: those from several trials, and the predictions."""

import pandas as pd

from qpmsi_core.notes import counted
from qpmsi_core.selection import Selection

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
