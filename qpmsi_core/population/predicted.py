"""The candidates when predictions are used in place of the trait values."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.notes import Notes, counted, listing, quoted
from qpmsi_core.population.g_matrix import DenseRelationship
from qpmsi_core.population.lines import Candidates, Population, Prediction, gap_notes
from qpmsi_core.population.near_identical import numbered_sets
from qpmsi_core.population.predictor import Fit, Progress, Training, are_copies, as_covariance
from qpmsi_core.settings import Settings, name_hint

_MOST_FAMILIES = 1_000
_MOST_GROUPS_TRIED, _MOST_COLUMNS_TRIED = 200, 8


def predicted_candidates(
    population: Population, settings: Settings, checks: Collection[str], progress: Progress | None = None
) -> Candidates:
    """Predict every line that has markers. The checks help to train the model, but are no candidates."""
    population.require_relationships("Prediction", "predict")
    pool = population.with_untested()
    traits = pool.checked_traits(settings.traits)
    culled_on = [trait for trait in (*settings.cull_below, *settings.cull_above) if trait in pool.values]
    reasons = pool.lacking_markers()
    usable = np.setdiff1d(np.arange(len(pool.lines)), list(reasons))
    fits = pool.predictor.fits(
        pool.checked_traits([*traits, *culled_on]),
        settings.family_column,
        lambda missing: _training(pool, usable, missing, settings.family_column),
        progress or (lambda text, fraction: None),
    )
    tested = np.any([~np.isnan(fits[trait].observed) for trait in traits], axis=0)
    wanted = {"all": np.ones_like(tested), "tested": tested, "untested": ~tested}[settings.candidates]
    check_rows = pool.as_checks(checks)
    wanted = wanted & ~np.isin(usable, list(check_rows))
    if wanted.sum() < 2:
        message = (
            f"Fewer than two lines have {pool.predictors} and no trait value. Choose among all lines, "
            f"or add the {pool.predictors} of the untested ones."
        )
        raise InputError(message, option="candidates", choices=("all", "tested"))
    notes = [
        *gap_notes({pool.lines[row]: why for row, why in (reasons | check_rows).items()}, len(pool.lines)),
        *_notes(pool, usable[wanted], settings, tested, tested[wanted]),
        *_copy_notes(pool, usable, fits),
    ]
    reasons |= dict.fromkeys(usable[~wanted].tolist(), f"only {settings.candidates} lines are candidates")
    reasons |= check_rows
    is_new = np.zeros_like(tested)
    if settings.family_column:
        families = _codes(pool.columns[settings.family_column])[usable]
        is_new = ~tested & ~np.isin(families, families[tested & (families >= 0)])
    prediction = Prediction(
        fits, pd.Index(pool.lines)[usable], np.flatnonzero(wanted), tested[wanted], is_new[wanted]
    )
    values = np.column_stack([fits[trait].predicted[wanted] for trait in traits])
    return pool.candidates_at(usable[wanted], traits, values, reasons, notes, prediction)


def _training(pool: Population, usable: Ints, traits: list[str], family_column: str | None) -> Training:
    if len(usable) < 2:
        raise InputError(
            "Fewer than two lines have enough marker calls. Check the marker file.", option="max_line_missing"
        )
    columns, values = pool.columns.iloc[usable], pool.observed.iloc[usable]
    families = (
        np.full(len(usable), -1)
        if family_column is None
        else _families(columns, family_column, values[traits])
    )
    built = pool.relatedness.among(usable)
    relationship = built.relationship
    if isinstance(relationship, DenseRelationship) and built.gene_pool is None:
        relationship = as_covariance(relationship.matrix, is_indefinite=relationship.is_indefinite)
    return Training(
        relationship,
        {trait: values[trait].to_numpy(dtype=np.float64) for trait in traits},
        numbered_sets(pool.relatedness.identical_sets[usable]),
        families,
        {} if family_column else possible_families(columns.drop(columns=list(pool.default_traits))),
    )


def _codes(cells: pd.Series) -> Ints:
    return pd.factorize(cells.str.strip().replace("", None))[0]


def _families(columns: pd.DataFrame, name: str, values: pd.DataFrame) -> Ints:
    if name not in columns:
        message = (
            f"The trait file has no column {quoted(name)} of families.{name_hint(name, columns, 'columns')}"
        )
        raise InputError(message, option="family_column", choices=tuple(columns))
    codes = _codes(columns[name])
    sizes = np.bincount(codes[values.notna().any(axis=1).to_numpy() & (codes >= 0)], minlength=1)
    if np.count_nonzero(sizes) < 2 or sizes.max() < 2 or codes.max() >= _MOST_FAMILIES:
        raise InputError(
            f"{quoted(name)} has {counted(int(codes.max()) + 1, 'different value')}, "
            "so it cannot name families: that needs from 2 to "
            f"{_MOST_FAMILIES:,} among the tested lines, and some with several lines. Choose another column.",
            option="family_column",
        )
    return codes


def possible_families(columns: pd.DataFrame, most: int | None = _MOST_COLUMNS_TRIED) -> dict[str, Ints]:
    """Return each line's group, for the columns whose groups are large enough to be families."""
    coded = {str(name): _codes(cells) for name, cells in columns.items()}
    possible = [
        name
        for name, codes in coded.items()
        if 0 < codes.max() < min(_MOST_GROUPS_TRIED, np.sum(codes >= 0) / 3)
    ]
    return {name: coded[name] for name in possible[:most]}


def _notes(
    pool: Population, rows: Ints, settings: Settings, tested: Bools, tested_candidates: Bools
) -> Notes:
    notes = Notes()
    notes.say(
        f"Predicted from {counted(int(tested.sum()), 'tested line')}; {int(np.sum(~tested)):,} are untested."
    )
    if pool.trial_model:
        notes.say(
            "Predictions correct for trial error themselves, so they start from least-squares means. "
            "The option line_means has no effect on them.",
            "line_means",
        )
    if not settings.family_column and not tested_candidates.all():
        notes.warn(
            "The predictive ability holds only for close relatives of the tested lines. For lines of new "
            "crosses it can be far lower. Name a family column to see it for those.",
            "family_column",
        )
    if settings.family_column and (
        count := int(np.sum(_codes(pool.columns[settings.family_column])[rows] < 0))
    ):
        notes.warn(
            f"{counted(count, 'candidate')} without a {quoted(settings.family_column)} get no family "
            "effect. To give an untested line its family, list it in the trait file with empty trait values."
        )
    return notes


def _copy_notes(pool: Population, usable: Ints, fits: dict[str, Fit]) -> Notes:
    notes, sets = Notes(), numbered_sets(pool.relatedness.identical_sets[usable])
    copies = usable[np.all([are_copies(fit.observed, sets) for fit in fits.values()], axis=0)]
    if len(copies):
        notes.warn(
            f"{counted(len(copies), 'line')} with the same markers and values as another were left out of "
            f"the fit, as lines entered twice: {listing(pool.lines[row] for row in copies)}."
        )
    return notes
