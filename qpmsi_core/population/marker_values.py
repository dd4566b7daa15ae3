"""The part of the candidates' trial values that the markers predict, for judging a selection made on those.

It is the mixed model with one record a line, so a line's value has no part that is its own alone.
"""

from dataclasses import dataclass

import numpy as np

from qpmsi_core.arrays import Bools, Floats
from qpmsi_core.errors import InputError
from qpmsi_core.population.lines import Candidates
from qpmsi_core.population.predictor import fit_traits
from qpmsi_core.population.training import as_covariance, model_of, possible_families
from qpmsi_core.population.variances import is_sampled


@dataclass(frozen=True, eq=False)
class MarkerValues:
    deviations: Floats  # (n, t) predictions less their mean, in the traits' units
    beat_chance: Bools  # (t,)


def marker_values(candidates: Candidates) -> MarkerValues | None:
    """Return the predictions, or None if there is too little to learn from. The population keeps them."""
    if not candidates.pool.has_relationships:
        return None
    return candidates.pool.fitted.once((candidates.lines, candidates.traits), lambda: _fit(candidates))


def _fit(candidates: Candidates) -> MarkerValues | None:
    pool, lines, traits = candidates.pool, list(candidates.lines), list(candidates.traits)
    observed = pool.observed.loc[lines, traits]  # with the gaps that `fill_missing` fills
    relationship = candidates.relationship
    if candidates.gene_pool is None and not is_sampled(len(lines)):  # it is too slow for many lines
        relationship = as_covariance(relationship)
    try:
        models = {each: model_of(observed[each], candidates.identical_sets, relationship) for each in traits}
    except InputError:
        return None
    families = {"": np.full(len(lines), -1), **possible_families(pool, lines, [*traits, *pool.trial_columns])}
    fits = fit_traits(models, observed, families, traits).values()
    predicted = np.column_stack([fit.predicted for fit in fits])
    return MarkerValues(
        predicted - predicted.mean(axis=0),
        np.array([fit.first_ability.overall > fit.first_ability.chance_level for fit in fits]),
    )
