"""Gene diversity: how much the lines of a set differ from each other.

With p the mean frequency at each of m markers, H is the mean of 2p(1 - p). D is a selection's H over the
candidates'. Let the selection's p be the candidates' plus Z'x / s, for centred frequencies Z. Then

    s^2 (1 - D) = x'Kx + s c . x,    K = 2 Z Z' / (m H),    c = 2 Z (2p - 1) / (m H),

so the loss of gene diversity is a penalty of the same kind as the paper's.
"""

import threading

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.population.g_from_markers import UsedMarkers
from qpmsi_core.population.g_matrix import FactoredRelationship, Relationship
from qpmsi_core.population.genotypes import as_floats, differing_shares, spans


class GenePool:
    """Measures gene diversity from the candidates' markers. It is safe to share between threads."""

    def __init__(self, markers: UsedMarkers, relationship: Relationship, g_scales: Floats) -> None:
        self.gene_diversity = _gene_diversity(markers.frequency)
        self._markers, self._relationship, self._g_scales = markers, relationship, g_scales
        self._terms: tuple[Relationship, Floats] | None = None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return GenePool, (self._markers, self._relationship, self._g_scales)  # a lock cannot be pickled

    @property
    def nbytes(self) -> int:
        return self._terms[0].nbytes if self._terms else 0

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
        """Return K and c. They are computed on first use, because K costs as much as G."""
        with self._lock:
            self._terms = self._terms or self._build_terms()
            return self._terms

    def _build_terms(self) -> tuple[Relationship, Floats]:
        markers, count = self._markers, len(self._markers.columns)
        root = np.sqrt(2 / (count * self.gene_diversity))
        scales, lean = np.full(count, root / markers.genotypes.width), root * (2 * markers.frequency - 1)
        if isinstance(self._relationship, FactoredRelationship):
            factor, ratios = self._relationship.factor, scales / self._g_scales
            return FactoredRelationship(factor, ratios**2), factor @ (ratios * lean)
        parts = (markers.centred(span, scales) @ lean[span] for span in spans(count, len(markers.rows)))
        return markers.cross_product(scales), sum(parts, np.zeros(len(markers.rows)))


def _gene_diversity(frequency: Floats) -> float:
    return float(np.mean(2 * frequency * (1 - frequency)))
