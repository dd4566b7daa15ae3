"""The order in which uses and pairs are solved."""

import threading
from dataclasses import dataclass, replace

import numpy as np

from qpmsi_core.arrays import Ints
from qpmsi_core.crossing.mating import Mating
from qpmsi_core.crossing.pairs import best_pairs
from qpmsi_core.crossing.uses import PairableUses, UsesSearch
from qpmsi_core.solver import Deadline

_SECONDS_FOR_A_STEP = 30  # for a step that every plan needs; it is hardly ever reached


@dataclass(frozen=True, eq=False)
class SearchResult:
    pairs: Ints | None = None  # (N, 2)
    value: float = -np.inf  # of their uses
    bound: float = np.inf  # on the value of any plan; -inf if there is none
    cost_bound: float = -np.inf  # on the cost of any pairing of these uses

    @property
    def is_impossible(self) -> bool:
        return self.bound == -np.inf


def search(
    mating: Mating, seconds: float, stop: threading.Event | None, patience: float = _SECONDS_FOR_A_STEP
) -> SearchResult:
    """Find the best plan. `seconds` are for proving the uses. The other steps get `patience` each."""
    if not mating.adds_up:
        return SearchResult(bound=-np.inf)
    best = _BestPlan(mating, Deadline(seconds, stop), patience)
    if (uses := mating.only_uses) is not None:
        best.offer(uses, mating.value(uses))
        return SearchResult(bound=-np.inf) if best.was_refuted else best.found
    unpaired = UsesSearch(mating, stop)
    if best.offer(unpaired.uses, unpaired.bound):
        unpaired.prove(best.proof.remaining)
        if best.offer(unpaired.uses, unpaired.bound):
            return best.found
    elif best.proof.remaining:
        unpaired.prove(best.proof.remaining / 2)
        best.offer(unpaired.uses, unpaired.bound)
    if unpaired.uses is not None:
        _search_pairable(best, unpaired.uses)
    return best.found


def with_pairs(
    mating: Mating, found: SearchResult, pairs: Ints, stop: threading.Event | None
) -> SearchResult:
    """Return the result for exactly these pairs, which must fit, with the bounds that apply to them."""
    uses = mating.uses_of(pairs)
    if found.pairs is None or (mating.uses_of(found.pairs) != uses).any():
        found = replace(found, cost_bound=best_pairs(mating, uses, Deadline(_SECONDS_FOR_A_STEP, stop)).bound)
    return replace(found, pairs=pairs, value=mating.value(uses))


class _BestPlan:
    """Every plan is checked here against the mating itself, whichever step found its uses."""

    def __init__(self, mating: Mating, proof: Deadline, patience: float) -> None:
        self.mating, self.proof, self.found = mating, proof, SearchResult()
        self.was_refuted = False  # the uses last offered are proven to have no plan
        self._patience = patience

    @property
    def is_proven(self) -> bool:
        return self.found.bound <= self.found.value + self.mating.tolerance

    def step(self) -> Deadline:
        return Deadline(self._patience, self.proof.stop)

    def offer(self, uses: Ints | None, bound: float) -> bool:
        """Take the bound, and the uses if they are better. Return False if better uses cannot be paired."""
        mating, self.found = self.mating, replace(self.found, bound=min(self.found.bound, bound))
        if uses is None or mating.value(uses) <= self.found.value + mating.tolerance:
            return True
        pairing = best_pairs(mating, uses, self.step()) if mating.admits(uses) else None
        self.was_refuted = pairing is None or pairing.bound == np.inf
        if pairing is None or pairing.pairs is None or not mating.fits(pairing.pairs):
            return False
        self.found = SearchResult(pairing.pairs, mating.value(uses), self.found.bound, pairing.bound)
        return True


def _search_pairable(best: _BestPlan, centre: Ints) -> None:
    for with_crosses in (False, True):
        model = PairableUses(best.mating, centre, with_crosses=with_crosses)
        if not best.is_proven and best.found.pairs is None:
            best.offer(*model.nearest(best.step()))
        if best.found.pairs is None:
            continue
        share = Deadline(best.proof.remaining * (1 if with_crosses else 0.7), best.proof.stop)
        if best.is_proven or not share.remaining or best.offer(*model.best(best.found.value, share)):
            return
