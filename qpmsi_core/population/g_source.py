"""Where a population's G comes from, and a bounded cache of it for each set of candidates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.kept import Kept
from qpmsi_core.notes import Note, counted
from qpmsi_core.population.ancestry import UNKNOWN, Ancestry
from qpmsi_core.population.g_from_markers import UsedMarkers
from qpmsi_core.population.g_matrix import DenseRelationship, NoRelationship, Relationship, centred
from qpmsi_core.population.gene_diversity import ExpectedGenePool, GenePool
from qpmsi_core.population.genes import MarkerIndex
from qpmsi_core.population.genotypes import Genotypes, missing_rates
from qpmsi_core.population.pools import GenePools, within_pools
from qpmsi_core.settings import LoadOptions


@dataclass(frozen=True)
class BuiltRelationship:
    relationship: Relationship
    marker_counts: Mapping[str, int] | None
    notes: tuple[Note, ...]
    gene_pool: GenePool | ExpectedGenePool | GenePools | None = None

    @property
    def nbytes(self) -> int:
        return self.relationship.nbytes + (self.gene_pool.nbytes if self.gene_pool else 0)


class Relatedness:
    """Gives G from the lines' markers, supplied matrix or ancestry, if any. Threads can share it."""

    def __init__(
        self,
        data: Genotypes | Floats | Ancestry | None,
        options: LoadOptions,
        identical_sets: Ints,
        pools: Ints | None = None,
    ) -> None:
        self.data, self._pools = data, pools
        self.identical_sets = identical_sets  # near-identical lines have the same number
        none = np.zeros(len(identical_sets))
        self.missing_rates = missing_rates(data.dosages) if isinstance(data, Genotypes) else none
        self.lacks_pedigree = data.lines == UNKNOWN if isinstance(data, Ancestry) else none.astype(bool)
        self.markers = MarkerIndex(data, data.labels) if isinstance(data, Genotypes) and data.labels else None
        self._options = options
        self._built = Kept(most=8, most_bytes=512 * 2**20)

    @property
    def nbytes(self) -> int:
        held = self.data.dosages if isinstance(self.data, Genotypes) else self.data
        return (0 if held is None else held.nbytes) + self._built.nbytes

    def among(self, rows: Ints) -> BuiltRelationship:
        return self._built.once(rows.tobytes(), lambda: self._in_pools(self._build(rows), rows))

    def _in_pools(self, built: BuiltRelationship, rows: Ints) -> BuiltRelationship:
        if self.data is None or self._pools is None or np.ptp(pools := self._pools[rows]) == 0:
            return built

        gene_pools = None
        if built.gene_pool:
            parts = [self._build(rows[pools == pool]) for pool in range(pools.max() + 1)]
            used = np.array([(each.marker_counts or {}).get("used", 1) for each in (built, *parts)])
            own = [
                each.gene_pool for each in parts if isinstance(each.gene_pool, GenePool | ExpectedGenePool)
            ]
            gene_pools = GenePools(pools, own, used[1:] / used[0])
        return replace(built, relationship=within_pools(built.relationship, pools), gene_pool=gene_pools)

    def _build(self, rows: Ints) -> BuiltRelationship:
        if self.data is None:
            return BuiltRelationship(NoRelationship(len(rows)), None, ())
        if isinstance(self.data, Genotypes):
            markers = UsedMarkers(self.data, rows, self._options)
            pool = GenePool(markers, markers.relationship())
            return BuiltRelationship(pool.relationship, markers.counts, (_marker_note(markers.counts),), pool)
        if isinstance(self.data, Ancestry):
            expected = ExpectedGenePool(self.data.among(rows), self.data.ploidy)
            return BuiltRelationship(expected.relationship, None, (), expected)
        matrix = self.data if len(rows) == len(self.data) else self.data[np.ix_(rows, rows)]
        supplied = DenseRelationship(centred(matrix) if self._options.centre else matrix)
        return BuiltRelationship(
            supplied, None, (_indefinite_note(supplied),) if supplied.is_indefinite else ()
        )


def _marker_note(counts: Mapping[str, int]) -> Note:
    dropped = [f"{why}: {count:,}" for why, count in counts.items() if count and why not in ("read", "used")]
    ending = f" ({'; '.join(dropped)})." if dropped else "."
    return Note(
        f"Relatedness is measured on {counts['used']:,} of {counted(counts['read'], 'marker')}{ending}",
        routine=2 * counts["used"] > counts["read"],
    )


def _indefinite_note(supplied: Relationship) -> Note:
    return Note(
        f"The relationship matrix is indefinite (smallest eigenvalue {supplied.eigenvalue_floor:.2g}), "
        "as rounded or truncated kinships often are. The selection uses it as it is. For predictions, "
        "it is centred and its negative eigenvalues are set to 0."
    )
