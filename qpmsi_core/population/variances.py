"""Makes the search for the variances quick where the model has markers.

With many entries, the variances come from a sample of them. Where all have equally many records, a rotation
onto the eigenvectors of G makes V diagonal, and several traits can share it.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.population.accuracy import Ability, Inverse
from qpmsi_core.population.mixed_model import Model, Ratios, System
from qpmsi_core.population.records import dense, diagonal
from qpmsi_core.population.reml import estimate

_MOST_FITTED_EXACTLY, _SAMPLE_SIZE = 2_000, 1_500
_MOST_UNROTATED = 1_000  # above this, each entry is given the average error of all
_MOST_GAPS = 250  # up to this many more fixed effects are quicker than another rotation


@dataclass(frozen=True, eq=False, kw_only=True)
class Variances:
    """What a sample says about one trait, in its units."""

    genetic_variance: float  # Vu
    line_variance: float | None  # Vr; None with one record a line
    family_variance: float | None
    residual_variance: float
    marker_share: float  # of the variance between the entries' means
    family_share: float
    residual_share: float  # of the variance of one record
    first_ability: Ability  # among the sample. It is known at once
    ratios: Ratios
    deviance: float


class Sample:
    """The entries that give the variances of one or more traits, with their G."""

    def __init__(self, model: Model, entries: Ints) -> None:
        lines = model.lines_of(entries)
        self._entries, self._kinship = entries, model.kinship(entries, lines, model.relationship.block(lines))
        self._scale = float(self._kinship.diagonal().mean()) or 1.0
        self._kinship /= self._scale

    @cached_property
    def _eigen(self) -> tuple[Floats, Floats]:
        values, vectors = np.linalg.eigh(self._kinship)
        return np.maximum(values, 0), vectors.T

    def variances(self, model: Model, observed: Floats) -> Variances:
        is_used = np.isin(self._entries, _sampled(model))
        padded = replace(model, records=model.records.padded(self._entries[~is_used]))
        system, rotation = padded.system(self._entries, self._kinship), None
        errors, own = system.errors[is_used], system.own[is_used][:, is_used]
        if own.nnz <= len(errors) and (np.ptp(errors) == 0 or len(errors) > _MOST_UNROTATED):
            system, rotation = self._rotated(system, errors.mean(), own.diagonal().mean()), self._eigen[1]
        equations, weights = estimate(system), is_used / is_used.sum()
        spread = weights @ self._kinship.diagonal() - weights @ self._kinship @ weights
        genetic, line, family = equations.ratios
        lasting = float(genetic * spread + line + family)
        residual = equations.residual_variance * model.records.sd**2
        return Variances(
            genetic_variance=genetic / self._scale * residual,
            line_variance=line * residual if model.own.shape[1] else None,
            family_variance=family * residual if model.families.shape[1] else None,
            residual_variance=residual,
            marker_share=float(genetic * spread / (lasting + errors.mean())),
            family_share=float(family / (lasting + errors.mean())),
            residual_share=1 / (lasting + 1),
            first_ability=Inverse(model, self._entries, equations, rotation).ability(observed),
            ratios=Ratios(genetic / self._scale, line, family),
            deviance=equations.deviance,
        )

    def _rotated(self, system: System, error: float, own: float) -> System:
        (values, rotation), ones = self._eigen, np.ones(len(self._entries))
        y, columns = rotation @ system.y, dense(rotation @ system.columns)
        return System(system.means, y, columns, error * ones, diagonal(values), own * diagonal(ones))


def samples_for(models: Mapping[str, Model]) -> Iterator[tuple[str, Sample]]:
    """Yield each trait with its sample. Traits with nearly the same entries share one."""
    pending = {trait: _sampled(model) for trait, model in models.items()}
    while pending:
        first, shared = next(iter(pending.items()))
        traits, fewest = {first}, len(shared)
        for trait, entries in pending.items():
            union, least = np.union1d(shared, entries), min(fewest, len(entries))
            if len(union) - least <= min(_MOST_GAPS, len(union) // 10):
                traits, shared, fewest = {*traits, trait}, union, least
        sample = Sample(models[first], shared)
        for trait in sorted(traits):
            del pending[trait]
            yield trait, sample


def is_sampled(entries: int) -> bool:
    return entries > _MOST_FITTED_EXACTLY


def _sampled(model: Model) -> Ints:
    """Return the entries that give one trait's variances. All traits draw them in the same order."""
    if not is_sampled(len(model.tested)):
        return model.tested
    order = np.random.default_rng(0).permutation(model.lines.shape[0])
    return np.sort(order[np.isin(order, model.tested)][:_SAMPLE_SIZE])
