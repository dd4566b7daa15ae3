"""One floor for each trait, however it was stated: as a gain, in the trait's units, or at a check."""

from dataclasses import dataclass

import pandas as pd

from qpmsi_core.errors import InputError
from qpmsi_core.population import Candidates
from qpmsi_core.problem.line_names import line_finder
from qpmsi_core.settings import Settings, name_hint


@dataclass(frozen=True)
class Scale:
    """Converts between a trait's mean and its gain R, in percent of a standard deviation."""

    mean: float
    step: float  # one standard deviation, negative where lower is better

    def mean_at(self, gain: float) -> float:
        return self.mean + self.step * gain / 100

    def gain_at(self, mean: float) -> float:
        return 100 * (mean - self.mean) / self.step


@dataclass(frozen=True)
class Floor:
    scale: Scale
    gain: float  # R
    check: str | None = None  # the line whose value it is

    @property
    def mean(self) -> float:
        return self.scale.mean_at(self.gain)

    @property
    def side(self) -> str:
        return "at least" if self.scale.step > 0 else "at most"

    def __str__(self) -> str:
        whose = f", that of {self.check}" if self.check else ""
        return f"R = {self.gain:.4g}: a mean of {self.side} {self.mean:.5g}{whose}"


def floor_of(
    trait: str, scale: Scale, candidates: Candidates, settings: Settings, warnings: list[str]
) -> Floor | None:
    """Return the strictest of the floors that were stated for a trait. With none stated, R is 0."""
    stated = []
    if (gain := settings.min_gain.get(trait)) is not None:
        stated.append(Floor(scale, gain))
    if trait in settings.floors:
        stated.append(Floor(scale, scale.gain_at(settings.floors[trait])))
    if (check := settings.checks.get(trait)) is not None:
        stated.append(Floor(scale, scale.gain_at(_check_value(candidates, trait, check, warnings)), check))
    if not stated:
        return None if trait in settings.min_gain else Floor(scale, 0.0)
    strictest = max(stated, key=lambda floor: floor.gain)
    if len(stated) > 1:
        warnings.append(f"{trait} has {len(stated)} floors, and the strictest applies ({strictest}).")
    return strictest


def _check_value(candidates: Candidates, trait: str, name: str, warnings: list[str]) -> float:
    """Return the check's value. With predictions it is predicted too, as they are shrunk towards the mean."""
    values, prediction = candidates.pool.trait_values(trait), candidates.prediction
    if prediction:
        values = pd.Series(prediction.fits[trait].predicted, prediction.lines).combine_first(values)
    line = line_finder(values.index)(name)
    if line is None:
        hint = name_hint(name, values.index, "lines with one")
        raise InputError(f"The check {name!r} has no value for {trait}.{hint}", option="checks")
    if prediction and line not in prediction.lines:
        warnings.append(
            f"The check {line!r} has no {candidates.pool.predictors}, "
            f"so predictions of {trait} are held to its trial value."
        )
    return float(values[line])
