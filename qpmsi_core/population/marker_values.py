"""The part of the candidates' trial values that the markers predict, for judging a selection made on those.

It is the GBLUP of `predictor`, without reliabilities. For many lines, the variances come from a sample of
them, and the equations of all lines are solved by conjugate gradients, which need only products with G.

For each trait, with g = Vu / Ve, f = Vf / Ve and Z the lines' families, let K = g G + f Z Z'. Let C centre a
vector over the lines that have a value, and set it to 0 for the others. Then

    (I + C K C) a = C y,

and the genetic values are K a. Where a line has a value, that is y - a apart from the mean, and y - a is far
more exact after a few iterations. All traits are solved as one system, so that G is read once an iteration.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.population.g_matrix import Relationship
from qpmsi_core.population.lines import Candidates
from qpmsi_core.population.mixed_model import Basis
from qpmsi_core.population.predicted import possible_families
from qpmsi_core.population.predictor import (
    Fit,
    Predictor,
    Training,
    are_copies,
    as_covariance,
    offered_family,
)

MOST_FITTED_EXACTLY = 2_000
_SAMPLE_SIZE = 1_500

_TOLERANCE = 0.07  # of the residual, as a share of the size of y; a share of the gain is then right to 0.01
_MOST_ITERATIONS = 200
_RANK = 160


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
    # These values still have the gaps that `fill_missing` fills.
    observed = pool.observed.loc[lines, traits].to_numpy(np.float64)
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
        axes = _main_axes(candidates.relationship, rows, predictor.basis)
        copies = np.column_stack([are_copies(values, candidates.identical_sets) for values in observed.T])
        distinct = np.where(copies, np.nan, observed)
        predicted = _genetic_values(candidates.relationship, axes, distinct, families, fits)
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


def _main_axes(relationship: Relationship, sample: Ints, basis: Basis) -> Floats:
    """Approximate G by its largest axes (Nyström's method). Return F, (n, r), with F F' close to G.

    `basis` has the eigenvectors of G among a sample of the lines.
    """
    values, vectors = basis.scale * basis.eigenvalues[-_RANK:], basis.vectors[:, -_RANK:]
    used = values > 1e-6 * values[-1]
    weights = np.zeros((relationship.size, used.sum()))
    weights[sample[basis.tested]] = vectors[:, used] / np.sqrt(values[used])
    return relationship.product(weights)


def _genetic_values(
    relationship: Relationship, axes: Floats, observed: Floats, families: Ints, fits: Sequence[Fit]
) -> Floats:
    """Return (n, t) predictions, each apart from a constant. `observed` is (n, t), with NaN for no value."""
    from scipy.sparse.linalg import LinearOperator, cg  # slow to import

    known, sds = ~np.isnan(observed), np.nanstd(observed, axis=0)
    genetic = np.array([fit.genetic_variance / fit.residual_variance for fit in fits])
    family = np.array([(fit.family_variance or 0) / fit.residual_variance for fit in fits])
    incidence = 1.0 * (families[:, None] == np.arange(families.max() + 1))  # Z, (n, q)

    def centred(x: Floats) -> Floats:
        return known * (x - np.mean(x, axis=0, where=known))

    def covariance_times(x: Floats) -> Floats:
        # The shift makes an indefinite G semidefinite, as conjugate gradients need.
        shifted = relationship.product(x) - relationship.eigenvalue_floor * x
        return genetic * shifted + family * (incidence @ (incidence.T @ x))

    def operator(apply: Callable[[Floats], Floats]) -> LinearOperator:
        return LinearOperator(
            (known.size,) * 2, lambda flat: apply(flat.reshape(known.shape)).ravel(), dtype=float
        )

    ratios = np.repeat([genetic, family], [axes.shape[1], incidence.shape[1]], axis=0)
    rough_inverse = _low_rank_inverse(np.hstack([axes, incidence]), ratios)
    y = centred(np.nan_to_num(observed)) / sds
    system = operator(lambda x: x + centred(covariance_times(centred(x))))
    preconditioner = operator(lambda x: centred(rough_inverse(centred(x))))
    solution = cg(system, y.ravel(), rtol=_TOLERANCE, maxiter=_MOST_ITERATIONS, M=preconditioner)[0].reshape(
        y.shape
    )
    if known.all():
        return sds * (y - solution)
    products = covariance_times(solution)
    return sds * np.where(known, y - solution, products - np.mean(products, axis=0, where=known))


def _low_rank_inverse(columns: Floats, ratios: Floats) -> Callable[[Floats], Floats]:
    """Return the product of (I + B diag(d) B')^-1 with an (n, t) array, by Woodbury's identity.

    B is `columns`, (n, r), and each trait's d is a column of `ratios`, (r, t).
    """
    gram, identity = columns.T @ columns, np.eye(len(ratios))
    inner = np.array(
        [np.linalg.solve(identity + d[:, None] * gram, np.diag(d)) for d in ratios.T]
    )  # (t, r, r)
    return lambda x: x - columns @ np.einsum("tij,jt->it", inner, columns.T @ x)
