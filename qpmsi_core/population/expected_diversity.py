"""Gene diversity as a pedigree leads one to expect it: H = 1 - the mean coancestry, selves included.

Coancestry is A / ploidy. Let G be A centred on the candidates, m the row means of A, and a their mean. Then

    s^2 (1 - D) = x'Kx + s c . x,    K = G / (ploidy H),    c = 2 (m - a) / (ploidy H),

which has the same form as with markers, in `gene_diversity`.
"""

from functools import cached_property

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.population.g_matrix import DenseRelationship, Relationship

_ROUNDING = 1e-12


class ExpectedGenePool:
    def __init__(self, additive: Floats, ploidy: int) -> None:
        """`additive` is A among the candidates. It is changed, to save memory."""
        means = additive.mean(axis=0)
        self.gene_diversity = 1 - float(means.mean()) / ploidy
        if self.gene_diversity < _ROUNDING:
            raise InputError("By this pedigree, all candidates are one inbred line. Check their parents.")
        self._deviations, self._ploidy = means - means.mean(), ploidy
        additive -= means
        additive -= self._deviations[:, None]
        additive += additive.T  # rounding has left it not quite symmetric
        additive /= 2
        self.relationship = DenseRelationship(additive, semidefinite=True)

    @property
    def nbytes(self) -> int:
        return self.relationship.nbytes if "_terms" in vars(self) else 0

    def of(self, members: Ints) -> tuple[float, None]:
        """Return H of these candidates. The alleles lost are not known."""
        above_average = self.relationship.block(members).mean() + 2 * self._deviations[members].mean()
        return self.gene_diversity - float(above_average) / self._ploidy, None

    def loss_terms(self) -> tuple[Relationship, Floats]:
        """Return K and c."""
        return self._terms

    @cached_property
    def _terms(self) -> tuple[Relationship, Floats]:
        scale = 1 / (self._ploidy * self.gene_diversity)
        return DenseRelationship(
            scale * self.relationship.matrix, semidefinite=True
        ), 2 * scale * self._deviations
