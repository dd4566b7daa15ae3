"""How far the predictions of a trait can be trusted: their predictive ability, and each line's reliability.

Both come from P, at the variances that were found once. Entries that are left out together would have been
predicted with the errors e = P_mm^-1 (Py)_m.
"""

from dataclasses import dataclass, field

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.population.genotypes import spans
from qpmsi_core.population.mixed_model import Equations, Model, Ratios
from qpmsi_core.population.records import dense, incidence
from qpmsi_core.population.trait_variation import lack_of_variation

_STANDARD_ERRORS = 2.3  # noise seldom passes this
_BLOCK_CELLS, _BLOCK_ROWS = 2**23, 256
_TINY = 1e-9


@dataclass(frozen=True, eq=False)
class Ability:
    """The correlation of observed values with what is predicted without them."""

    observed: Floats = field(repr=False)  # by entry
    cross_validated: Floats = field(repr=False)  # by entry, in the trait's units; NaN if it was not fitted
    overall: float  # it holds for relatives of the tested lines
    in_new_families: float | None  # None without a family effect

    @property
    def standard_error(self) -> float:
        """The standard error of an ability near 0: sqrt(2 / n), as each pair of the n lines counts twice."""
        return float(np.sqrt(2 / (np.count_nonzero(~np.isnan(self.cross_validated)) or 1)))

    @property
    def chance_level(self) -> float:
        """The highest ability that noise is likely to show."""
        return _STANDARD_ERRORS * self.standard_error


class Inverse:
    """P among some entries, as U'U - E'E. It undoes the `rotation` of the equations, if they have one."""

    def __init__(
        self, model: Model, entries: Ints, equations: Equations, rotation: Floats | None = None
    ) -> None:
        self._model, self._entries, self._equations = model, entries, equations
        self._units = dense(equations.whitener) if rotation is None else equations.whitener @ rotation  # U
        self._explained = equations.root @ (equations.columns.T @ self._units)  # E
        self._diagonal = _squares(self._units) - _squares(self._explained)
        self._residuals = equations.whitened_residuals @ self._units  # Py
        self._means, fixed = equations.system.means, equations.system.fixed
        self._pulls = equations.root[:, :fixed].T @ self._explained  # (p, m) of each mean on the environments
        self._adjusted = self._means.y - self._means.environments @ equations.effects[:fixed]

    def ability(self, observed: Floats) -> Ability:
        """`observed` has the value of every line. The model has those of hybrids."""
        observed = observed if self._model.observed is None else self._model.observed
        means, (genetic, _, family) = self._means, self._equations.ratios
        leverage = means.counts * (means.environments**2 @ (1 / (means.counts @ means.environments)))
        known = leverage < 1 - _TINY  # an entry that is alone in its environments cannot be checked
        # Leaving a line out moves its environments away from it. Pure noise would then show r = -1.
        shift = means.y[known] * leverage[known] / (1 - leverage[known])
        alone = self._adjusted[known] - self._residuals[known] / self._diagonal[known] + shift
        predicted, mean = np.full(len(observed), np.nan), self._equations.effects[: len(self._pulls)].mean()
        predicted[self._entries[known]] = means.level + self._model.records.sd * (mean + alone)
        new = None
        if self._model.families.shape[1]:
            apart = self._without_own_family()[known]
            new = _correlation(observed[self._entries[known]], apart) if genetic else 0.0
        return Ability(
            observed, predicted, _correlation(observed, predicted) if genetic or family else 0.0, new
        )

    def _without_own_family(self) -> Floats:
        """Predict each entry from the other families, with the shift of the environments undone."""
        predicted = np.full(len(self._entries), np.nan)
        members = (self._model.lines[self._entries] @ self._model.families).tocsc()
        families = [rows for rows in np.split(members.indices, members.indptr[1:-1]) if len(rows)]
        for rows in families if len(families) > 1 else ():
            units, explained = self._units[:, rows], self._explained[:, rows]
            block = units.T @ units  # P_mm is singular if a family has an environment to itself
            block += _TINY * np.diag(block.diagonal()) - explained.T @ explained
            errors = np.linalg.solve(block, self._residuals[rows])
            shift = self._means.environments[rows] @ (self._pulls[:, rows] @ errors)
            predicted[rows] = self._adjusted[rows] - errors + shift
        return predicted

    def reliabilities(self, ratios: Ratios, lines: Ints, kinship: Floats) -> Floats:
        """Return every line's reliability. `kinship` is G between the entries' `lines` and all lines."""
        model, z = self._model, self._model.lines[self._entries]
        prior = _prior(model, ratios)
        explained = np.full(len(prior), np.nan)
        explained[z.indices] = prior[z.indices] - self._error_variances(ratios)
        others, blocks = np.flatnonzero(np.isnan(explained)), list(spans(len(self._entries), 1, _BLOCK_ROWS))
        for span in spans(len(others), len(self._entries), _BLOCK_CELLS):
            shared = model.shared_part(ratios, incidence(others[span], len(prior)).T)
            covariances = ratios.genetic * (z[:, lines] @ kinship[:, others[span]]) + z @ shared
            # U is triangular here, so half of it can be skipped.
            parts = (self._units[rows, : rows.stop] @ covariances[: rows.stop] for rows in blocks)
            explained[others[span]] = sum(map(_squares, parts)) - _squares(self._explained @ covariances)
        return _shares(explained, prior)

    def _error_variances(self, ratios: Ratios) -> Floats:
        """Return the prediction error variance of each entry's own value. It needs only the diagonal of P."""
        system, x = self._equations.system, dense(self._means.environments)
        errors = system.errors - ratios.genetic * self._model.relationship.eigenvalue_floor
        unknown = _squares(self._equations.root[:, : system.fixed] @ x.T)
        return errors * (1 - errors * self._diagonal - 2 * np.einsum("ij,ji->i", x, self._pulls)) + unknown


def reliabilities_of_parents(model: Model, ratios: Ratios, lines: Ints, kinship: Floats) -> Floats:
    """As `Inverse.reliabilities`, but with matrices no larger than G, since hybrids outnumber their parents.

    Let M be Z'PZ without the lines' effects, and K their covariance. With them, it is (I + M K)^-1 M.
    """
    plain = Equations(model.system(model.tested, None), Ratios(0, 0, 0))
    z = plain.whitener @ model.lines[model.tested][:, lines]
    fixed = plain.root @ dense(plain.columns.T @ z)
    information = dense(z.T @ z) - fixed.T @ fixed
    covariances = ratios.genetic * kinship + model.shared_part(ratios, incidence(lines, kinship.shape[1]).T).T
    information = np.linalg.solve(np.eye(len(lines)) + information @ covariances[:, lines], information)
    return _shares(np.einsum("ij,ij->j", covariances, information @ covariances), _prior(model, ratios))


def _prior(model: Model, ratios: Ratios) -> Floats:
    shared = ratios.line * model.own.sum(axis=1) + ratios.family * model.families.sum(axis=1)
    return ratios.genetic * model.relationship.diagonal + shared


def _shares(explained: Floats, prior: Floats) -> Floats:
    return np.divide(explained, prior, out=np.zeros(len(prior)), where=prior > 0).clip(0, 1)


def _squares(columns: Floats) -> Floats:
    return np.einsum("ij,ij->j", columns, columns)


def _correlation(observed: Floats, predicted: Floats) -> float:
    known = ~np.isnan(predicted)
    if lack_of_variation(predicted) or lack_of_variation(observed[known]):
        return 0.0
    return float(np.corrcoef(observed[known], predicted[known])[0, 1])
