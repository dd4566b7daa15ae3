"""Genomic predictions (GBLUP) of the traits, and how far they can be trusted.

A `Predictor` takes the `Training` data and makes one `Fit` for each trait. `mixed_model` has the algebra.
"""

import threading
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.notes import counted, quoted
from qpmsi_core.population.g_matrix import DenseRelationship, Relationship, centred
from qpmsi_core.population.genotypes import spans
from qpmsi_core.population.mixed_model import (
    MOST_GAPS,
    Basis,
    Equations,
    Ratios,
    at_genetic_ratio,
    estimate_ratios,
)
from qpmsi_core.population.trait_variation import lack_of_variation

_STANDARD_ERRORS = 2.3  # noise seldom passes this
_NEARLY_ALL = 0.99

FEWEST_TESTED, MOST_TESTED = 5, 8_000  # the decomposition takes minutes and 2 GiB at the upper limit
MOST_IN_DOUBLE_PRECISION = 2_000  # tested lines
_NOTABLE_DEVIANCE = 10  # a chance of about 1 in 1,000
_NOTABLE_SHARE = 0.05
_MOST_CACHED = 8

Result = TypeVar("Result")
Progress = Callable[[str, float | None], None]


@dataclass(frozen=True, eq=False)
class Training:
    """The data that a fit learns from. The arrays cover all lines with markers.

    They are slow to make, so a `Predictor` asks for them only if it lacks a fit.
    """

    relationship: Relationship
    values: Mapping[str, Floats]  # by trait
    identical_sets: Ints  # -1 for none
    families: Ints  # -1 for none; all -1 without a family effect
    other_groups: Mapping[str, Ints]  # columns that could serve as families

    def distinct_values(self, trait: str) -> Floats:
        values = self.values[trait]
        return np.where(are_copies(values, self.identical_sets), np.nan, values)


def are_copies(values: Floats, identical_sets: Ints) -> Bools:
    """Mark each line that repeats both the markers and the value of an earlier line.

    Such a line was entered twice. Fitted twice, it would seem to prove that the trait has no error.
    """
    repeats = pd.DataFrame({"set": identical_sets, "value": values}).duplicated().to_numpy()
    return repeats & (identical_sets >= 0) & ~np.isnan(values)


def as_covariance(matrix: Floats, *, is_indefinite: bool) -> DenseRelationship:
    """Return a supplied G centred on its lines, and with any negative eigenvalues set to 0.

    A constant in G belongs to the mean, and would count as known genetic value in the reliabilities.
    """
    matrix = centred(matrix)
    if is_indefinite:
        eigenvalues, vectors = np.linalg.eigh(matrix)
        roots = vectors * np.sqrt(np.maximum(eigenvalues, 0))
        matrix = roots @ roots.T
    return DenseRelationship(matrix)


@dataclass(frozen=True, eq=False)
class Fit:
    """The predictions of one trait, and how far they can be trusted.

    The arrays cover all lines with markers, and are in the trait's units.
    """

    genetic_variance: float  # Vu
    family_variance: float | None
    residual_variance: float
    marker_share: float  # of the variance among the tested lines
    residual_share: float
    observed: Floats = field(repr=False)  # NaN for a line without a value
    predicted: Floats = field(repr=False)
    reliability: Floats = field(repr=False)
    cross_validated: Floats = field(repr=False)  # predicted without the line's own value; NaN if not fitted
    without_own_family: Floats | None = field(repr=False)  # the same without its whole family
    missed_groups: Mapping[str, float]  # column -> the share of variance that it would explain as a family

    @property
    def tested(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.observed)))

    @property
    def explains_nothing(self) -> bool:
        return not self.genetic_variance and not self.family_variance

    @property
    def explains_everything(self) -> bool:
        """Whether the residual variance is at or near its lower limit of 0, which no real trial has."""
        return self.residual_share < 1 - _NEARLY_ALL

    @property
    def predictive_ability(self) -> float:
        """The correlation of observed with cross-validated values. It holds for relatives of tested lines."""
        return 0.0 if self.explains_nothing else self._correlation_with(self.cross_validated)

    @property
    def ability_new_families(self) -> float | None:
        """The predictive ability for a family with no tested line. It is None without a family effect."""
        if self.without_own_family is None:
            return None
        return self._correlation_with(self.without_own_family) if self.genetic_variance else 0.0

    @property
    def standard_error(self) -> float:
        """The standard error of a predictive ability near 0.

        It is sqrt(2 / n), because each pair of the n lines counts twice in the ability.
        """
        return float(np.sqrt(2 / np.count_nonzero(~np.isnan(self.cross_validated))))

    @property
    def chance_level(self) -> float:
        """The highest ability that noise is likely to show."""
        return _STANDARD_ERRORS * self.standard_error

    def _correlation_with(self, predicted: Floats) -> float:
        known = ~np.isnan(predicted)
        if lack_of_variation(predicted) or lack_of_variation(self.observed[known]):
            return 0.0
        return float(np.corrcoef(self.observed[known], predicted[known])[0, 1])


def offered_family(fits: Iterable[Fit]) -> str | None:
    """Return the column that would explain most as a family effect, if any would help."""
    totals: dict[str, float] = defaultdict(float)
    for fit in fits:
        for column, share in fit.missed_groups.items():
            totals[column] += share
    return max(totals, key=totals.__getitem__, default=None)


class Predictor:
    """Fits the traits of one population and caches the fits. It is safe to share between threads."""

    def __init__(self) -> None:
        self._fits: dict[tuple[str, str | None], Fit] = {}
        self.basis: Basis | None = None  # of the latest fit
        self._latest: dict[Hashable, Any] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Predictor, ()  # a lock cannot be pickled

    @property
    def nbytes(self) -> int:
        return basis.vectors.nbytes if (basis := self.basis) else 0

    def fits(
        self,
        traits: Sequence[str],
        family_column: str | None,
        training: Callable[[list[str]], Training],
        progress: Progress,
    ) -> dict[str, Fit]:
        with self._lock:
            if missing := [trait for trait in traits if (trait, family_column) not in self._fits]:
                progress("Computing the relationships", None)
                self._fit_all(training(missing), family_column, progress)
            return {trait: self._fits[trait, family_column] for trait in traits}

    def cached(self, key: Hashable, fit: Callable[[], Result]) -> Result:
        """Return the result of another kind of fit, which is made only once. The latest few are kept."""
        with self._lock:
            if key not in self._latest:
                self._latest = dict([*self._latest.items(), (key, fit())][-_MOST_CACHED:])
            return self._latest[key]

    def _fit_all(self, training: Training, family_column: str | None, progress: Progress) -> None:
        pending = {trait: _tested_rows(trait, training.distinct_values(trait)) for trait in training.values}
        while pending:
            if self.basis is None or not any(map(self.basis.covers, pending.values())):
                rows, self.basis = _shared_rows(list(pending.values())), None
                done = 1 - len(pending) / len(training.values)
                progress(f"Fitting the model to {counted(len(rows), 'tested line')}", done)
                self.basis = Basis(training.relationship, rows, is_rough=len(rows) > MOST_IN_DOUBLE_PRECISION)
            traits = [trait for trait, rows in pending.items() if self.basis.covers(rows)]
            equations = _equations(self.basis, training, traits, progress)
            if any(self.basis.is_too_rough_for(each.ratios) for each in equations.values()):
                self.basis = Basis(training.relationship, self.basis.tested)
                continue
            for trait, fit in _fit_traits(self.basis, training, equations, progress).items():
                self._fits[trait, family_column] = fit
                del pending[trait]


def _tested_rows(trait: str, values: Floats) -> Ints:
    rows = np.flatnonzero(~np.isnan(values))
    found = f"{quoted(trait)} has values for {counted(len(rows), 'line')} with known relationships"
    if len(rows) > MOST_TESTED:
        raise InputError(
            f"{found}, and predictions take up to {MOST_TESTED:,} tested lines. "
            "Keep the trials that matter most, or select without predictions.",
            option="predict",
        )
    if len(rows) < FEWEST_TESTED or lack_of_variation(values):
        message = (
            f"{found}; predictions need at least {FEWEST_TESTED}, and not all the same. Leave the trait out."
        )
        raise InputError(message, option="traits")
    return rows


def _shared_rows(row_sets: list[Ints]) -> Ints:
    """Return the first trait's tested lines, plus those of each other trait that has nearly the same."""
    shared, fewest = row_sets[0], len(row_sets[0])
    for rows in row_sets[1:]:
        if len(union := np.union1d(shared, rows)) - min(fewest, len(rows)) <= min(
            MOST_GAPS, len(union) // 20
        ):
            shared, fewest = union, min(fewest, len(rows))
    return shared


def _standardised(training: Training, trait: str) -> Floats:
    """A trait is fitted in standard deviations, so that its units cause no loss of precision."""
    values = training.distinct_values(trait)
    return (values - np.nanmean(values)) / np.nanstd(values)


def _equations(
    basis: Basis, training: Training, traits: list[str], progress: Progress
) -> dict[str, Equations]:
    equations = {}
    for number, trait in enumerate(traits):
        progress(f"Estimating the variances of {trait}", number / len(traits))
        data = basis.rotated(_standardised(training, trait), training.families)
        equations[trait] = Equations(data, estimate_ratios(data))
    return equations


def _fit_traits(
    basis: Basis, training: Training, equations: Mapping[str, Equations], progress: Progress
) -> dict[str, Fit]:
    relationship, done = training.relationship, 0
    reliabilities = {trait: np.empty(relationship.size) for trait in equations}
    for rows, kinship in basis.kinships(relationship):
        progress("Predicting the lines", done / relationship.size)
        diagonal = relationship.diagonal[rows] / basis.scale
        for trait, solved in equations.items():
            reliabilities[trait][rows] = solved.reliabilities(kinship, diagonal, training.families[rows])
        done += len(rows)
    return {
        trait: _in_units(basis, training, trait, equations[trait], reliabilities[trait])
        for trait in equations
    }


def _in_units(basis: Basis, training: Training, trait: str, equations: Equations, reliability: Floats) -> Fit:
    scaled = _standardised(training, trait)
    predicted = equations.predictions(basis, training.relationship, training.families)
    values, ratios = training.distinct_values(trait), equations.ratios
    mean, sd = np.nanmean(values), np.nanstd(values)
    residual = float(equations.residual_variance * sd**2)
    has_families = training.families.max() >= 0
    spread = _variance_among(basis, scaled)
    total = ratios.genetic * spread + ratios.family + 1
    new_families = _without_own_family(basis, scaled, training.families, equations) if has_families else None
    return Fit(
        genetic_variance=ratios.genetic / basis.scale * residual,
        family_variance=ratios.family * residual if has_families else None,
        residual_variance=residual,
        marker_share=ratios.genetic * spread / total,
        residual_share=1 / total,
        observed=training.values[trait],
        # Untested sibs must tie exactly. The last digits, which vary with the computer, would rank them.
        predicted=mean + sd * predicted.round(7),
        reliability=reliability,
        cross_validated=mean + sd * _cross_validated(basis, scaled, equations),
        without_own_family=None if new_families is None else mean + sd * new_families,
        missed_groups=_missed_groups(basis, training, scaled, ratios, spread),
    )


def _variance_among(basis: Basis, scaled: Floats) -> float:
    """Return the variance among fitted lines of an effect with covariance G: mean(diag G) - mean(G)."""
    weights = ~np.isnan(scaled[basis.tested]) / np.count_nonzero(~np.isnan(scaled))
    squares = np.einsum("i,ij,ij->j", weights, basis.vectors, basis.vectors)
    return float(basis.eigenvalues @ (squares - (weights @ basis.vectors) ** 2))


def _cross_validated(basis: Basis, scaled: Floats, equations: Equations) -> Floats:
    """Predict each tested line from all the others. Leaving it out shifts the mean, and that is undone."""
    known = np.flatnonzero(~np.isnan(scaled[basis.tested]))
    errors = np.full(len(scaled), np.nan)
    for span in spans(len(known), len(basis.tested)):
        errors[basis.tested[known[span]]] = equations.left_out_errors(basis.vectors[known[span]])
    return scaled - errors + scaled / (len(known) - 1)  # with the shift, pure noise would show r = -1


def _without_own_family(basis: Basis, scaled: Floats, families: Ints, equations: Equations) -> Floats:
    """Return each line's prediction from the other families. It is NaN for a line without a family."""
    predicted, codes = np.full(len(scaled), np.nan), np.where(np.isnan(scaled), -1, families)[basis.tested]
    present = np.unique(codes[codes >= 0])
    for family in present if len(present) > 1 else ():
        rows = basis.tested[codes == family]
        predicted[rows] = scaled[rows] - equations.left_out_together(basis.vectors[codes == family])
    return predicted


def _missed_groups(
    basis: Basis, training: Training, scaled: Floats, ratios: Ratios, spread: float
) -> dict[str, float]:
    """Find the columns that would help as a family effect, each with its share of the variance.

    The markers take up part of a missing family effect, so smaller genetic variances are tried too.
    """
    shares = {}
    for column, groups in training.other_groups.items():
        data = basis.rotated(scaled, groups)
        trials = (at_genetic_ratio(data, part * ratios.genetic) for part in (1, 0.5, 0.2, 0.05))
        best = min(trials, key=lambda trial: trial.deviance)
        share = best.family / (best.family + best.genetic * spread + 1)
        if ratios.deviance - best.deviance > _NOTABLE_DEVIANCE and share > _NOTABLE_SHARE:
            shares[column] = share
    return shares
