"""The values of all lines at known variances, by conjugate gradients, which need only products with G.

A rough model has a diagonal V, and the main axes of G as random effects. Its `Equations` are quick, with a
matrix P0. Let D be the covariance that it lacks. The residuals a = Py of the true model then satisfy

    a = P0 (y - D a),

and the lines' values are their covariances with the entries, times a. Without markers, D is 0.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qpmsi_core.arrays import Floats
from qpmsi_core.population.g_matrix import Relationship
from qpmsi_core.population.mixed_model import Equations, Model, Ratios
from qpmsi_core.population.records import dense, diagonal
from qpmsi_core.population.variances import is_sampled

# The error that is left, as a share of the size of y. Variances from a sample are far less exact than that.
_EXACT, _AFTER_A_SAMPLE = 1e-7, 1e-2
_MOST_ITERATIONS = 1_000
_AXES = 200


def line_values(models: Sequence[Model], ratios: Sequence[Ratios]) -> list[Floats]:
    """Return each trait's values in its units. The traits share a G, which is read once an iteration."""
    relationship = models[0].relationship
    axes = _main_axes(relationship) if any(each.genetic for each in ratios) else None
    searches = [_Search(model, each, axes) for model, each in zip(models, ratios, strict=True)]
    pending = searches
    for _ in range(_MOST_ITERATIONS):
        products = relationship.product(np.column_stack([each.lines.T @ each.direction for each in pending]))
        if not (pending := [each for each, gx in zip(pending, products.T, strict=True) if each.step(gx)]):
            break
    return [search.values() for search in searches]


def _main_axes(relationship: Relationship) -> Floats:
    """Return A, (n, r), with A A' close to G, from some of its columns (Nyström's method)."""
    chosen = np.random.default_rng(0).permutation(relationship.size)[:_AXES]
    columns = relationship.between(chosen, np.arange(relationship.size)).T
    values, vectors = np.linalg.eigh(columns[chosen])
    used = values > 1e-6 * values[-1] - relationship.eigenvalue_floor
    return columns @ (vectors[:, used] / np.sqrt(values[used]))


class _Search:
    """Conjugate gradients for one trait, with P0 as the preconditioner. The first step is to P0 y."""

    def __init__(self, model: Model, ratios: Ratios, axes: Floats | None) -> None:
        self._model, self._ratios, self.lines = model, ratios, model.lines[model.tested]
        system = model.system(model.tested, None)
        self._axes = np.zeros((len(system.y), 0))
        self._own, self._shift = (
            ratios.line * system.own,
            -ratios.genetic * model.relationship.eigenvalue_floor,
        )
        self._even = self._own.diagonal()  # what the rough model has in place of r and the rest of G
        if ratios.genetic and axes is not None:
            rest = max(model.relationship.diagonal.mean() - np.vdot(axes, axes) / len(axes), 0)
            self._even = self._even + ratios.genetic * rest + self._shift
            self._axes = self.lines @ (np.sqrt(ratios.genetic) * axes)
        columns = system.columns @ diagonal(
            np.where(np.arange(system.columns.shape[1]) < system.fixed, 1, np.sqrt(ratios.family))
        )
        if self._axes.size:
            columns = np.hstack([dense(columns), self._axes])
        self._rough = Equations(replace(system, columns=columns, own=diagonal(self._even)), Ratios(0, 1, 1))
        self._goal = (_AFTER_A_SAMPLE if is_sampled(len(system.y)) else _EXACT) ** 2 * self._rough.squares
        self.direction = self._rough.residuals
        self._residuals, self._lacking = np.zeros((2, len(system.y)))  # a and D a
        self._genetic = np.zeros(self.lines.shape[1])  # G Z' a
        self._left, self._image, self._size = *np.zeros((2, len(system.y))), 0.0

    def step(self, product: Floats) -> bool:
        """Move along `direction`, given G Z' times it. Return whether another step is needed."""
        x = self.direction
        lacking = self._ratios.genetic * (self.lines @ product) + self._own @ x
        lacking += (self._shift - self._even) * x - self._axes @ (x @ self._axes)
        image = self._image + lacking
        length = self._size / (x @ image) if self._size else 1.0
        self._residuals += length * x
        self._lacking += length * lacking
        self._genetic += length * product
        self._left -= length * image
        toward = self._rough.times(self._left)
        size = float(self._left @ toward)
        kept = size / self._size if self._size else 0.0
        self.direction, self._image, self._size = toward + kept * x, self._left + kept * self._image, size
        return size > self._goal

    def values(self) -> Floats:
        model, rough = self._model, self._rough
        environments = (rough.effects - rough.effects_of(self._lacking))[: rough.system.fixed]
        shared = model.shared_part(self._ratios, self.lines.T @ self._residuals)
        values = environments.mean() + self._ratios.genetic * self._genetic + shared
        # Untested sibs must tie exactly. The last digits, which vary with the computer, would rank them.
        return rough.system.means.level + model.records.sd * values.round(7)
