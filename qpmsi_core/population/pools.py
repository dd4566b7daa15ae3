"""Relatedness and gene diversity within pools. What sets the pools apart is neither a gain nor a loss."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.population.g_matrix import DenseRelationship, FactoredRelationship, Relationship
from qpmsi_core.population.gene_diversity import ExpectedGenePool, GenePool


def within_pools(relationship: Relationship, pools: Ints) -> Relationship:
    """Return the G that centring each marker within each pool would have given."""

    def centred(rows: Floats) -> Floats:
        return rows - np.array([rows[pools == pool].mean(axis=0) for pool in range(pools.max() + 1)])[pools]

    if isinstance(relationship, FactoredRelationship):
        return FactoredRelationship(centred(relationship.factor))
    matrix = centred(centred(relationship.block(np.arange(len(pools)))).T)
    return DenseRelationship((matrix + matrix.T) / 2, semidefinite=relationship.eigenvalue_floor == 0)


class GenePools:
    """H is the mean of the pools' own, weighted by their shares w of the candidates.

    If a selection has those shares too, its loss has the usual form, with each pool's K times H_pool / (w H)
    and its c times H_pool / H. D is defined by that form, so that it is the D of the objective at any shares.
    """

    def __init__(self, pools: Ints, parts: Sequence[GenePool | ExpectedGenePool], varying: Floats) -> None:
        """`varying` has each pool's share of the markers. Its own H leaves out the constant ones."""
        self._pools, self._rows = pools, [np.flatnonzero(pools == pool) for pool in range(pools.max() + 1)]
        self._parts, self._shares = parts, np.bincount(pools) / len(pools)
        own = varying * [part.gene_diversity for part in parts]
        self.gene_diversity = float(self._shares @ own)
        self._weights = own / self.gene_diversity

    @property
    def nbytes(self) -> int:
        return sum(part.nbytes + part.relationship.nbytes for part in self._parts) + 8 * len(self._pools) ** 2

    def of(self, members: Ints) -> tuple[float, int | None]:
        """Return H of these candidates, and the number of alleles that their pools lose."""
        pairs, linear = self._terms
        loss = pairs.block(members).mean() + linear[members].mean()
        chosen = (np.flatnonzero(np.isin(rows, members)) for rows in self._rows)
        lost = [part.of(own)[1] for part, own in zip(self._parts, chosen, strict=True) if len(own)]
        return self.gene_diversity * float(1 - loss), None if None in lost else sum(filter(None, lost))

    def loss_terms(self) -> tuple[Relationship, Floats]:
        return self._terms

    @cached_property
    def _terms(self) -> tuple[Relationship, Floats]:
        pairs, linear = np.zeros((len(self._pools),) * 2), np.zeros(len(self._pools))
        for part, rows, share, weight in zip(
            self._parts, self._rows, self._shares, self._weights, strict=True
        ):
            own_pairs, own_linear = part.loss_terms()
            pairs[np.ix_(rows, rows)] = weight / share * own_pairs.block(np.arange(len(rows)))
            linear[rows] = weight * own_linear
        return DenseRelationship(pairs, semidefinite=True), linear
