"""The part of the candidates' trial values that the markers predict, for judging a selection made on those.

It is the GBLUP of `prediction`, without reliabilities. For many lines, the variances come from a sample of
them, and the equations of all lines are solved by conjugate gradients.
"""

from dataclasses import dataclass, replace

import numpy as np

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.population.lines import Candidates
from qpmsi_core.population.predicted import possible_families
from qpmsi_core.population.prediction.fit import Fit, offered_family
from qpmsi_core.population.prediction.iterative import genetic_values, main_axes
from qpmsi_core.population.prediction.predictor import Predictor
from qpmsi_core.population.prediction.training import Training, are_copies, as_covariance

MOST_FITTED_EXACTLY = 2_000
_SAMPLE_SIZE = 1_500


@dataclass(frozen=True, eq=False)
class MarkerValues:
    deviations: Floats  # (n, t) predictions less their mean, in the traits' units
    beat_chance: Bools  # (t,)


def marker_values(candidates: Candidates) -> MarkerValues | None:
    """Return the predictions, or None if there is too little to learn from. The population keeps them."""
    if not candidates.pool.has_relationships:
        return None
    return candidates.pool.predictor.cached((candidates.lines, candidates.traits), lambda: _fit(candidates))


def _fit(candidates: Candidates) -> MarkerValues | None:
    pool, lines, traits = candidates.pool, list(candidates.lines), list(candidates.traits)
    observed = pool.observed.loc[lines, traits].to_numpy(
        np.float64
    )  # with the gaps that `fill_missing` fills
    groups = possible_families(pool.columns.loc[lines].drop(columns=list({*pool.default_traits, *traits})))
    rows = np.arange(len(lines))
    if len(rows) > MOST_FITTED_EXACTLY:
        rows = np.sort(np.random.default_rng(0).choice(rows, _SAMPLE_SIZE, replace=False))
    sample = Training(
        as_covariance(
            candidates.relationship.block(rows), is_indefinite=candidates.relationship.is_indefinite
        ),
        dict(zip(traits, observed[rows].T, strict=True)),
        candidates.identical_sets[rows],
        np.full(len(rows), -1),
        {column: codes[rows] for column, codes in groups.items()},
    )
    predictor = Predictor()
    try:
        fits, family = _fits_with_offered_family(predictor, sample)
    except InputError:
        return None
    if len(rows) == len(lines):
        predicted = np.column_stack([fit.predicted for fit in fits])
    else:
        families: Ints = groups[family] if family else np.full(len(lines), -1)
        assert predictor.basis is not None
        axes = main_axes(candidates.relationship, rows, predictor.basis)
        copies = np.column_stack([are_copies(values, candidates.identical_sets) for values in observed.T])
        distinct = np.where(copies, np.nan, observed)
        predicted = genetic_values(candidates.relationship, axes, distinct, families, fits)
    return MarkerValues(
        predicted - predicted.mean(axis=0),
        np.array([fit.predictive_ability > fit.chance_level for fit in fits]),
    )


def _fits_with_offered_family(predictor: Predictor, training: Training) -> tuple[list[Fit], str | None]:
    traits = list(training.values)
    fits = predictor.fits(traits, None, lambda _: training, lambda *_: None)
    if family := offered_family(fits.values()):
        with_family = replace(training, families=training.other_groups[family], other_groups={})
        fits = predictor.fits(traits, family, lambda _: with_family, lambda *_: None)
    return list(fits.values()), family
