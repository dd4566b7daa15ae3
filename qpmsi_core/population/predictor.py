"""Genomic predictions of the traits. `fit_traits` makes a `Fit` of each.

`mixed_model` has the model. The predictions come first, and how far they can be trusted only when asked for.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.kept import Kept
from qpmsi_core.population.accuracy import Ability, Inverse, reliabilities_of_parents
from qpmsi_core.population.line_values import line_values
from qpmsi_core.population.mixed_model import Equations, Model
from qpmsi_core.population.records import incidence
from qpmsi_core.population.variances import Variances, samples_for

_NEARLY_NOTHING = 0.01
_NOTABLE_DEVIANCE = 10  # a chance of about 1 in 1,000
_NOTABLE_SHARE = 0.05

Progress = Callable[[str, float | None], None]


@dataclass(frozen=True, eq=False)
class Trust:
    """The predictive abilities and reliabilities of traits fitted together. They are slow to find."""

    models: Mapping[str, Model]
    variances: Mapping[str, Variances]
    observed: Mapping[str, Floats]
    _found: Kept = field(default_factory=Kept)

    @property
    def is_found(self) -> bool:
        return "all" in self._found

    def find(self, progress: Progress = lambda *_: None) -> dict[str, tuple[Ability, Floats]]:
        return self._found.once("all", lambda: self._of_all(progress))

    def _of_all(self, progress: Progress) -> dict[str, tuple[Ability, Floats]]:
        relationship, found = next(iter(self.models.values())).relationship, {}
        lines = np.unique(np.concatenate([model.lines_of(model.tested) for model in self.models.values()]))
        kinship = relationship.between(lines, np.arange(relationship.size))
        for done, trait in enumerate(self.models):
            progress(f"Checking the predictions of {trait}", done / len(self.models))
            found[trait] = self._of(trait, lines, kinship)
        return found

    def _of(self, trait: str, lines: Ints, kinship: Floats) -> tuple[Ability, Floats]:
        model, ratios = self.models[trait], self.variances[trait].ratios
        if model.observed is not None:
            return self.variances[trait].first_ability, reliabilities_of_parents(
                model, ratios, lines, kinship
            )
        system = model.system(model.tested, model.kinship(model.tested, lines, kinship.take(lines, axis=1)))
        inverse = Inverse(model, model.tested, Equations(system, ratios))
        return inverse.ability(self.observed[trait]), inverse.reliabilities(ratios, lines, kinship)


@dataclass(frozen=True, eq=False)
class Fit(Variances):
    """The predictions of one trait. The arrays cover all lines with markers, and are in the trait's units."""

    trait: str
    family_column: str | None
    observed: Floats = field(repr=False)  # NaN for a line without a value
    predicted: Floats = field(repr=False)
    trust: Trust = field(repr=False)

    @property
    def tested(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.observed)))

    @property
    def explains_nothing(self) -> bool:
        """Whether relatives say nothing about a line. Its own records still may."""
        return not self.genetic_variance and not self.family_variance

    @property
    def explains_everything(self) -> bool:
        """Whether the residual variance is at or near its lower limit of 0, which no real trial has."""
        return self.residual_share < _NEARLY_NOTHING

    @property
    def ability(self) -> Ability:
        return self.trust.find()[self.trait][0]

    @property
    def reliability(self) -> Floats:
        return self.trust.find()[self.trait][1]

    @property
    def predictive_ability(self) -> float:
        return self.ability.overall

    @property
    def ability_new_families(self) -> float | None:
        return self.ability.in_new_families


def fit_traits(
    models: Mapping[str, Model],
    observed: pd.DataFrame,
    families: Mapping[str, Ints],
    goal: Sequence[str],
    progress: Progress = lambda *_: None,
) -> dict[str, Fit]:
    """Fit each trait, with one of the columns in `families`. Each has the lines' groups, or -1 for none.

    The first is taken, unless others clearly help. Then it is the one that explains most of the `goal`.
    """
    values = {trait: observed[trait].to_numpy(np.float64) for trait in models}
    groups = {column: incidence(codes) for column, codes in families.items()}
    found: dict[str, dict[str, Variances]] = {column: {} for column in families}
    for done, (trait, sample) in enumerate(samples_for(models)):
        progress(f"Estimating the variances of {trait}", done / len(models))
        for column in families:
            found[column][trait] = sample.variances(
                replace(models[trait], families=groups[column]), values[trait]
            )
    first = found[next(iter(families))]
    column = max(families, key=lambda name: sum(_worth(found[name][trait], first[trait]) for trait in goal))
    models = {trait: replace(model, families=groups[column]) for trait, model in models.items()}
    trust = Trust(models, found[column], values)
    progress("Predicting the lines", None)
    predicted = line_values(list(models.values()), [found[column][trait].ratios for trait in models])
    return {
        trait: Fit(trait, column or None, values[trait], each, trust, **vars(found[column][trait]))
        for trait, each in zip(models, predicted, strict=True)
    }


def _worth(with_family: Variances, without: Variances) -> float:
    """Return the families' share of the variance between lines' means, if they clearly help."""
    is_clear = without.deviance - with_family.deviance > _NOTABLE_DEVIANCE
    return with_family.family_share if is_clear and with_family.family_share > _NOTABLE_SHARE else 0
