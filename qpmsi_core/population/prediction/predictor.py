"""GBLUP fits of the traits. Each is made once, and holds its predictions and their accuracy."""

import threading
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.notes import counted, quoted
from qpmsi_core.population.genotypes import spans
from qpmsi_core.population.prediction import reml
from qpmsi_core.population.prediction.basis import MOST_GAPS, Basis
from qpmsi_core.population.prediction.blup import Equations
from qpmsi_core.population.prediction.fit import Fit
from qpmsi_core.population.prediction.training import Training
from qpmsi_core.population.trait_spread import lack_of_variation

FEWEST_TESTED, MOST_TESTED = 5, 8_000  # the decomposition takes minutes and 2 GiB at the upper limit
_NOTABLE_DEVIANCE = 10  # a chance of about 1 in 1,000
_NOTABLE_SHARE = 0.05
_MOST_CACHED = 8

Result = TypeVar("Result")
Progress = Callable[[str, float | None], None]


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
                self.basis = Basis(training.relationship, rows)
            traits = [trait for trait, rows in pending.items() if self.basis.covers(rows)]
            for trait, fit in _fit_traits(self.basis, training, traits, progress).items():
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


def _fit_traits(basis: Basis, training: Training, traits: list[str], progress: Progress) -> dict[str, Fit]:
    """Fit these traits. Each is standardised first, so that its units cause no loss of precision."""
    relationship, families = training.relationship, training.families
    scaled, equations = {}, {}
    for number, trait in enumerate(traits):
        progress(f"Estimating the variances of {trait}", number / len(traits))
        values = training.distinct_values(trait)
        scaled[trait] = (values - np.nanmean(values)) / np.nanstd(values)
        data = basis.rotated(scaled[trait], families)
        equations[trait] = Equations(data, reml.estimate(data))
    results = np.empty((len(traits), 2, relationship.size))
    done = 0
    for rows, kinship in basis.kinships(relationship):
        progress("Predicting the lines", done / relationship.size)
        for result, solved in zip(results, equations.values(), strict=True):
            result[:, rows] = solved.predict(
                kinship, relationship.diagonal[rows] / basis.scale, families[rows]
            )
        done += len(rows)
    return {
        trait: _in_units(basis, training, trait, scaled[trait], equations[trait], result)
        for trait, result in zip(traits, results, strict=True)
    }


def _in_units(
    basis: Basis, training: Training, trait: str, scaled: Floats, equations: Equations, result: Floats
) -> Fit:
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
        predicted=mean + sd * result[0].round(7),
        reliability=result[1],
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
    """Return leave-one-out predictions, without the shift of the mean that leaving a line out causes."""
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
    basis: Basis, training: Training, scaled: Floats, ratios: reml.Ratios, spread: float
) -> dict[str, float]:
    """The markers take up part of a missing family effect, so smaller genetic variances are tried too."""
    shares = {}
    for column, groups in training.other_groups.items():
        data = basis.rotated(scaled, groups)
        trials = (reml.at_genetic_ratio(data, part * ratios.genetic) for part in (1, 0.5, 0.2, 0.05))
        best = min(trials, key=lambda trial: trial.deviance)
        share = best.family / (best.family + best.genetic * spread + 1)
        if ratios.deviance - best.deviance > _NOTABLE_DEVIANCE and share > _NOTABLE_SHARE:
            shares[column] = share
    return shares
