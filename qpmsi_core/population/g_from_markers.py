"""From marker dosages to the genomic relationship matrix G."""

from dataclasses import dataclass

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.population.g_matrix import DenseRelationship, FactoredRelationship, Relationship
from qpmsi_core.population.genotypes import Dosages, Genotypes, gaps, spans
from qpmsi_core.settings import LoadOptions

MAX_DENSE_LINES = 6_000  # above this, G takes over 275 MiB and forming it costs more time than it saves
_CACHED_CELLS = 2**17  # blocks that stay in the processor's cache through several passes
_PRODUCT_CELLS = 2**25
_ROUNDING = 1e-12


@dataclass(frozen=True)
class MarkerSummary:
    """Statistics of each marker over some lines; all of shape (markers,)."""

    missing_rate: Floats
    mean: Floats
    variance: Floats  # with gaps filled by the mean, and the divisor n - 1


def summarise(dosages: Dosages, rows: Ints) -> MarkerSummary:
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
    return MarkerSummary(1 - called / len(rows), mean, squares / max(1, len(rows) - 1))


@dataclass(frozen=True, eq=False)
class UsedMarkers:
    """The p markers that pass the filters among n lines."""

    genotypes: Genotypes
    rows: Ints  # (n,)
    columns: Ints  # (p,)
    mean: Floats  # (p,) also used in place of a missing call
    variance: Floats  # (p,)
    counts: dict[str, int]  # how many were read, used, and dropped for each reason

    @property
    def frequency(self) -> Floats:
        return self.genotypes.frequency(self.mean)

    def centred(self, span: slice, scale: Floats) -> Floats:
        """Return the centred dosages Z of some markers, each column times its `scale`. Missing is 0."""
        return _factor(self.genotypes.dosages, self.rows, self.columns[span], self.mean[span], scale[span])

    def cross_product(self, scale: Floats) -> DenseRelationship:
        """W W', where W is Z with each column times its entry of `scale`."""
        parts = (self.centred(span, scale) for span in spans(len(scale), len(self.rows), _PRODUCT_CELLS))
        products = (part @ part.T for part in parts)
        matrix = next(products)
        for product in products:
            matrix += product
        return DenseRelationship(matrix, semidefinite=True)


def used_markers(genotypes: Genotypes, rows: Ints, options: LoadOptions) -> UsedMarkers:
    summary = summarise(genotypes.dosages, rows)
    used, counts = _filter_markers(summary, genotypes.frequency(summary.mean), options)
    return UsedMarkers(genotypes, rows, used, summary.mean[used], summary.variance[used], counts)


def marker_scales(markers: UsedMarkers, method: str) -> Floats:
    """Return the factor for each column of the centred dosages Z that gives the W of G = W W'.

    standardised   1 / (its sample sd * sqrt(p))
    vanraden       1 / sqrt(ploidy * sum f (1 - f)), for allele frequencies f (VanRaden 2008, method 1)
    """
    genotypes, frequency = markers.genotypes, markers.frequency
    if method == "vanraden":
        heterozygosity = genotypes.ploidy * np.sum(frequency * (1 - frequency))
        return np.full(len(frequency), genotypes.ploidy / genotypes.width / np.sqrt(heterozygosity))
    return 1 / np.sqrt(markers.variance * len(frequency))


def genomic_relationship(markers: UsedMarkers, scales: Floats) -> Relationship:
    if len(markers.rows) > MAX_DENSE_LINES:
        return FactoredRelationship(markers.centred(slice(None), scales))
    return markers.cross_product(scales)


def _filter_markers(
    summary: MarkerSummary, frequency: Floats, options: LoadOptions
) -> tuple[Ints, dict[str, int]]:
    """Return the markers to use, and their counts. A dropped marker counts under the first failed filter."""
    reasons = {
        "too many missing": summary.missing_rate > min(options.max_marker_missing + _ROUNDING, 1 - _ROUNDING),
        "constant": summary.variance <= (_ROUNDING * summary.mean) ** 2,
        "rare allele": (np.minimum(frequency, 1 - frequency) < options.min_maf - _ROUNDING)
        & (options.min_maf > 0),
    }
    kept = np.ones(len(frequency), dtype=bool)
    dropped = {}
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


def _factor(dosages: Dosages, rows: Ints, columns: Ints, mean: Floats, scale: Floats) -> Floats:
    """The centred and scaled dosages, of shape (rows, columns)."""
    factor = np.empty((len(rows), len(columns)))
    window, within = dosages[:, columns[0] : columns[-1] + 1], columns - columns[0]
    for span in spans(len(rows), window.shape[1], _CACHED_CELLS):
        block = window[rows[span]].take(within, axis=1)
        np.multiply(_deviations(block, mean), scale, out=factor[span])
    return factor
