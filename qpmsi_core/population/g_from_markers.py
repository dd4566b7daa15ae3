"""From marker dosages to the genomic relationship matrix G."""

import numpy as np

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.population.g_matrix import DenseRelationship, FactoredRelationship, Relationship
from qpmsi_core.population.genotypes import Dosages, Genotypes, gaps, spans
from qpmsi_core.settings import LoadOptions

MAX_DENSE_LINES = 6_000  # above this, G takes over 275 MiB and forming it costs more time than it saves
_CACHED_CELLS = 2**17  # blocks that stay in the processor's cache through several passes
_PRODUCT_CELLS = 2**25
_ROUNDING = 1e-12


def summarise(dosages: Dosages, rows: Ints) -> tuple[Floats, Floats, Floats]:
    """Return each marker's share of gaps, its mean, and its sample variance with the mean in the gaps."""
    called, total, squares = np.zeros((3, dosages.shape[1]))
    blocks = list(spans(len(rows), dosages.shape[1], _CACHED_CELLS))
    for span in blocks:
        block = dosages[rows[span]]
        absent = gaps(block)
        called += len(block) - absent.sum(axis=0)
        total += np.where(absent, 0, block).sum(axis=0, dtype=np.float64)
    mean = total / np.maximum(called, 1)
    for span in blocks:
        deviations = _deviations(dosages[rows[span]], mean)
        squares += np.einsum("ij,ij->j", deviations, deviations)
    return 1 - called / len(rows), mean, squares / max(1, len(rows) - 1)


class UsedMarkers:
    """The p markers that pass the filters among n lines. A marker's mean stands in for a missing call.

    G = W W', where W is the centred dosages Z with each column times its entry of `scales`:

    standardised   1 / (its sample sd * sqrt(p))
    vanraden       1 / sqrt(ploidy * sum f (1 - f)), for allele frequencies f (VanRaden 2008, method 1)
    """

    def __init__(self, genotypes: Genotypes, rows: Ints, options: LoadOptions) -> None:
        missing, mean, variance = summarise(genotypes.dosages, rows)
        frequency = genotypes.frequency(mean)
        is_rare = np.minimum(frequency, 1 - frequency) < options.min_maf - _ROUNDING
        reasons = {
            "too many missing": missing > min(options.max_marker_missing + _ROUNDING, 1 - _ROUNDING),
            "constant": variance <= (_ROUNDING * mean) ** 2,
            "rare allele": is_rare & (options.min_maf > 0),
        }
        self.genotypes, self.rows = genotypes, rows
        self.columns, self.counts = _filter_markers(reasons)
        self.mean, self.frequency = mean[self.columns], frequency[self.columns]
        self.scales: Floats = 1 / np.sqrt(variance[self.columns] * len(self.columns))
        if options.g_method == "vanraden":
            heterozygosity = genotypes.ploidy * np.sum(self.frequency * (1 - self.frequency))
            self.scales[:] = genotypes.ploidy / genotypes.width / np.sqrt(heterozygosity)

    def relationship(self) -> Relationship:
        if len(self.rows) > MAX_DENSE_LINES:
            return FactoredRelationship(self.centred(slice(None), self.scales))
        return self.cross_product(self.scales)

    def centred(self, span: slice, scale: Floats) -> Floats:
        """Return the centred dosages Z of some markers, each column times its `scale`. Missing is 0."""
        columns = self.columns[span]
        factor = np.empty((len(self.rows), len(columns)))
        window, within = self.genotypes.dosages[:, columns[0] : columns[-1] + 1], columns - columns[0]
        for lines in spans(len(self.rows), window.shape[1], _CACHED_CELLS):
            block = window[self.rows[lines]].take(within, axis=1)
            np.multiply(_deviations(block, self.mean[span]), scale[span], out=factor[lines])
        return factor

    def cross_product(self, scale: Floats) -> DenseRelationship:
        """W W', where W is Z with each column times its entry of `scale`."""
        parts = (self.centred(span, scale) for span in spans(len(scale), len(self.rows), _PRODUCT_CELLS))
        products = (part @ part.T for part in parts)
        matrix = next(products)
        for product in products:
            matrix += product
        return DenseRelationship(matrix, semidefinite=True)


def _filter_markers(reasons: dict[str, Bools]) -> tuple[Ints, dict[str, int]]:
    """Return the markers to use, and their counts. A dropped marker counts under the first failed filter."""
    kept, dropped = np.ones_like(reasons["constant"]), {}
    for reason, fails in reasons.items():
        dropped[reason] = int(np.sum(kept & fails))
        kept &= ~fails
    if not kept.any():
        causes = ", ".join(f"{reason}: {count:,}" for reason, count in dropped.items() if count)
        raise InputError(
            f"No marker is left to measure relatedness among the candidates ({causes}). "
            "Check the marker file, or relax the options max_marker_missing and min_maf.",
            option="min_maf" if dropped["rare allele"] else "max_marker_missing",
        )
    return np.flatnonzero(kept), {"read": len(kept), "used": int(kept.sum()), **dropped}


def _deviations(block: Dosages, mean: Floats) -> Floats:
    deviations = block - mean
    np.putmask(deviations, gaps(block), 0.0)
    return deviations
