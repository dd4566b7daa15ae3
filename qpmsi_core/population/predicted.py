"""The candidates when predictions are used in place of the trait values."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.notes import Notes, counted, listing, quoted
from qpmsi_core.population.lines import Candidates, Population, Prediction, gap_notes
from qpmsi_core.population.predictor import Fit, Progress, fit_traits
from qpmsi_core.population.training import (
    as_covariance,
    first_entered,
    group_codes,
    model_of,
    possible_families,
)
from qpmsi_core.settings import NONE, Settings, name_hint

MOST_TESTED = 8_000  # the reliabilities take minutes and 3 GiB at this limit
_MOST_FAMILIES = 1_000


def predicted_candidates(
    population: Population, settings: Settings, barred: Mapping[str, str], progress: Progress | None = None
) -> Candidates:
    """Predict every line that has markers. The `barred` help to train the model, but are no candidates."""
    population.require_relationships("Prediction", "predict")
    pool = population.with_untested()
    traits = pool.checked_traits(settings.traits)
    # To fit these with the goal's traits is quicker than when they are first asked for.
    others = [trait for trait in settings.culled_traits if trait in pool.values]
    reasons = pool.lacking_markers(complete_only=settings.complete_only)
    usable = np.setdiff1d(np.arange(len(pool.lines)), list(reasons))
    fits = _fits(pool, usable, traits, others, settings.family_column, progress or _no_progress)
    family = fits[traits[0]].family_column
    tested = np.any([~np.isnan(fits[trait].observed) for trait in traits], axis=0)
    wanted = {"all": np.ones_like(tested), "tested": tested, "untested": ~tested}[settings.candidates]
    barred_rows = pool.rows_of(barred)
    wanted = wanted & ~np.isin(usable, list(barred_rows))
    if wanted.sum() < 2:
        message = (
            f"Fewer than two lines have {pool.predictors} and no trait value. Choose among all lines, "
            f"or add the {pool.predictors} of the untested ones."
        )
        raise InputError(message, option="candidates", choices=("all", "tested"))
    notes = [
        *gap_notes({pool.lines[row]: why for row, why in (reasons | barred_rows).items()}, len(pool.lines)),
        *_notes(pool, usable[wanted], family, tested, tested[wanted]),
        *_copy_notes(pool, usable, fits),
    ]
    reasons |= dict.fromkeys(usable[~wanted].tolist(), f"only {settings.candidates} lines are candidates")
    reasons |= barred_rows
    is_new = np.zeros_like(tested)
    if family:
        families = group_codes(pool.columns[family])[usable]
        is_new = ~tested & ~np.isin(families, families[tested & (families >= 0)])
    prediction = Prediction(
        fits,
        pd.Index(pool.lines)[usable],
        np.flatnonzero(wanted),
        tested[wanted],
        is_new[wanted],
        partial(_fit_of, pool, usable, fits),
    )
    values = np.column_stack([fits[trait].predicted[wanted] for trait in traits])
    return pool.candidates_at(usable[wanted], traits, values, reasons, notes, prediction)


def _no_progress(text: str, fraction: float | None) -> None:
    pass


def _fit_of(pool: Population, usable: Ints, fits: dict[str, Fit], trait: str) -> Fit:
    family = next(iter(fits.values())).family_column or NONE
    return fits.get(trait) or _fits(pool, usable, (trait,), [], family, _no_progress)[trait]


def _fits(
    pool: Population,
    usable: Ints,
    goal: tuple[str, ...],
    others: list[str],
    family: str | None,
    progress: Progress,
) -> dict[str, Fit]:
    """Return the fits of the goal's traits and of some others. The population keeps them."""
    if len(usable) < 2:
        raise InputError(
            "Fewer than two lines have enough marker calls. Check the marker file.", option="max_line_missing"
        )
    traits = pool.checked_traits([*goal, *others])
    observed = pool.observed.iloc[usable][list(traits)]
    if (counts := observed.count()).max() > MOST_TESTED:
        raise InputError(
            f"{quoted(str(counts.idxmax()))} has values for {counts.max():,} lines with known relationships, "
            f"and predictions take up to {MOST_TESTED:,} tested lines. "
            "Keep the trials that matter most, or select without predictions.",
            option="predict",
        )
    progress("Computing the relationships", None)
    built = pool.relatedness.among(usable)
    relationship = built.relationship
    if built.gene_pool is None:
        relationship = pool.fitted.once(usable.tobytes(), lambda: as_covariance(built.relationship))

    def fit() -> dict[str, Fit]:
        sets = pool.relatedness.identical_sets[usable]
        trials = None if pool.options.line_means == "least-squares" else pool.trials
        models = {
            trait: model_of(observed[trait], sets, relationship, trials, pool.hybrids) for trait in traits
        }
        fits = fit_traits(models, observed, _family_choices(pool, observed, family), goal, progress)
        for name, each in fits.items():
            if pool.hybrids:
                moved = pool.hybrids.on_our_scale(name, pd.Series(each.predicted, observed.index))
                fits[name] = replace(each, predicted=moved.to_numpy())
        return fits

    return pool.fitted.once((usable.tobytes(), goal, traits, family), fit)


def _family_choices(pool: Population, observed: pd.DataFrame, name: str | None) -> dict[str, Ints]:
    if name and name != NONE:
        return {name: _families(pool.columns.loc[observed.index], name, observed)}
    offers = {} if name else possible_families(pool, observed.index, [*observed, *pool.trial_columns])
    return {"": np.full(len(observed), -1), **offers}


def _families(columns: pd.DataFrame, name: str, values: pd.DataFrame) -> Ints:
    if name not in columns:
        message = (
            f"The trait file has no column {quoted(name)} of families.{name_hint(name, columns, 'columns')}"
        )
        raise InputError(message, option="family_column", choices=tuple(columns))
    codes = group_codes(columns[name])
    sizes = np.bincount(codes[values.notna().any(axis=1).to_numpy() & (codes >= 0)], minlength=1)
    if np.count_nonzero(sizes) < 2 or sizes.max() < 2 or codes.max() >= _MOST_FAMILIES:
        raise InputError(
            f"{quoted(name)} has {counted(int(codes.max()) + 1, 'different value')}, "
            "so it cannot name families: that needs from 2 to "
            f"{_MOST_FAMILIES:,} among the tested lines, and some with several lines. Choose another column.",
            option="family_column",
        )
    return codes


def _notes(
    pool: Population, rows: Ints, family: str | None, tested: Bools, tested_candidates: Bools
) -> Notes:
    notes = Notes()
    notes.say(
        f"Predicted from {counted(int(tested.sum()), 'tested line')}; {int(np.sum(~tested)):,} are untested."
    )
    if family:
        notes.say(f"The predictions have a family effect, from the column {quoted(family)}.", "family_column")
    elif not tested_candidates.all():
        notes.warn(
            "The predictive ability holds only for close relatives of the tested lines. For lines of new "
            "crosses it can be far lower. Name a family column to see it for those.",
            "family_column",
        )
    if family and (count := int(np.sum(group_codes(pool.columns[family])[rows] < 0))):
        notes.warn(
            f"{counted(count, 'candidate')} without a {quoted(family)} get no family "
            "effect. To give an untested line its family, list it in the trait file with empty trait values."
        )
    return notes


def _copy_notes(pool: Population, usable: Ints, fits: dict[str, Fit]) -> Notes:
    notes, sets = Notes(), pool.relatedness.identical_sets[usable]
    originals = usable[np.array([first_entered(fit.observed, sets) for fit in fits.values()])]
    copies = usable[(originals != usable).all(axis=0)]
    if len(copies):
        notes.warn(
            f"{counted(len(copies), 'line')} with the same markers and values as another were left out of "
            f"the fit, as lines entered twice: {listing(pool.lines[row] for row in copies)}."
        )
    return notes
