"""Gene diversity: how much the lines of a set differ from each other.

With p the mean frequency at each of m markers, H is the mean of 2p(1 - p). D is a selection's H over the
candidates'. Let the selection's p be the candidates' plus Z'x / s, for centred frequencies Z. Then

    s^2 (1 - D) = x'Kx + s c . x,    K = 2 Z Z' / (m H),    c = 2 Z (2p - 1) / (m H),

so the loss of gene diversity is a penalty of the same kind as the paper's.
"""

from functools import cached_property

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.kept import Kept
from qpmsi_core.population.g_from_markers import UsedMarkers
from qpmsi_core.population.g_matrix import DenseRelationship, FactoredRelationship, Relationship
from qpmsi_core.population.genotypes import as_floats, differing_shares, spans

_ROUNDING = 1e-12


class GenePool:
    """Measures gene diversity from the candidates' markers. It is safe to share between threads."""

    def __init__(self, markers: UsedMarkers, relationship: Relationship) -> None:
        self.gene_diversity = _gene_diversity(markers.frequency)
        self._markers, self.relationship = markers, relationship
        self._kept = Kept()

    @property
    def nbytes(self) -> int:
        return self.loss_terms()[0].nbytes if "terms" in self._kept else 0

    def of(self, members: Ints) -> tuple[float, int]:
        """Return H of these candidates, and the number of markers whose calls do not vary among them."""
        markers, lost = self._markers, 0
        frequency, rows = np.empty(len(markers.columns)), markers.rows[members]
        for span in spans(len(frequency), len(members)):
            calls = as_floats(markers.genotypes.dosages[np.ix_(rows, markers.columns[span])])
            filled = np.where(np.isnan(calls), markers.mean[span], calls)
            frequency[span] = markers.genotypes.frequency(filled.mean(axis=0))
            lost += int(np.count_nonzero(~(np.fmax.reduce(calls) > np.fmin.reduce(calls))))
        return _gene_diversity(frequency), lost

    def differing(self, members: Ints, pairs: Ints) -> Floats:
        """For each pair among the members, the share of the markers called in both at which they differ."""
        markers, genotypes = self._markers, self._markers.genotypes
        dosages = genotypes.dosages[np.ix_(markers.rows[members], markers.columns)]
        return differing_shares(dosages, pairs, genotypes.half_a_dose)

    def loss_terms(self) -> tuple[Relationship, Floats]:
        """Return K and c, the terms of the loss of gene diversity. K is slow, so it is made on first use."""
        return self._kept.once("terms", self._build_terms)

    def _build_terms(self) -> tuple[Relationship, Floats]:
        markers, count = self._markers, len(self._markers.columns)
        root = np.sqrt(2 / (count * self.gene_diversity))
        scales, lean = np.full(count, root / markers.genotypes.width), root * (2 * markers.frequency - 1)
        if isinstance(self.relationship, FactoredRelationship):
            factor, ratios = self.relationship.factor, scales / markers.scales
            return FactoredRelationship(factor, ratios**2), factor @ (ratios * lean)
        parts = (markers.centred(span, scales) @ lean[span] for span in spans(count, len(markers.rows)))
        return markers.cross_product(scales), sum(parts, np.zeros(len(markers.rows)))


def _gene_diversity(frequency: Floats) -> float:
    return float(np.mean(2 * frequency * (1 - frequency)))


class ExpectedGenePool:
    """Gives the gene diversity expected from a pedigree: H = 1 - the mean coancestry, selves included.

    Coancestry is A / ploidy. Let G be A centred on the candidates, m the row means of A, and a their mean.
    Then the loss has the same form as with markers:

        s^2 (1 - D) = x'Kx + s c . x,    K = G / (ploidy H),    c = 2 (m - a) / (ploidy H).
    """

    def __init__(self, additive: Floats, ploidy: int) -> None:
        """Start from `additive`, the matrix A of the candidates. It is overwritten, to save memory."""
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
        """Return K and c, the terms of the loss of gene diversity."""
        return self._terms

    @cached_property
    def _terms(self) -> tuple[Relationship, Floats]:
        scale = 1 / (self._ploidy * self.gene_diversity)
        pairs = DenseRelationship(scale * self.relationship.matrix, semidefinite=True)
        return pairs, 2 * scale * self._deviations
