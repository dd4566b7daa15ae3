"""What the names of the alleles say about whether two files count the same one."""

from enum import IntEnum
from functools import cache

import numpy as np

from qpmsi_core.arrays import Bools, Ints
from qpmsi_core.read.tables.allele_letters import Alleles

_COMPLEMENT = str.maketrans("ACGT", "TGCA")


class Naming(IntEnum):
    SAME = 0
    OPPOSITE = 1
    UNNAMED = 2  # a file gives only dosages
    UNCLEAR = 3  # the names cannot be compared


def compare_names(old: Alleles, new: Alleles) -> Ints:
    """Return the `Naming` of each marker. The files may have read opposite strands."""
    pairs = list(zip(map(tuple, old.tolist()), map(tuple, new.tolist()), strict=True))
    compare = cache(_compare)
    naming = np.array([compare(*pair) for pair in pairs], dtype=np.int64)
    is_named = naming != Naming.UNNAMED
    if are_bases(old) != are_bases(new):
        return np.where(is_named, Naming.UNCLEAR, naming)
    unclear = np.flatnonzero(naming == Naming.UNCLEAR)
    for at in unclear:
        naming[at] = compare(pairs[at][0], tuple(allele.translate(_COMPLEMENT) for allele in pairs[at][1]))
    if np.sum(naming[unclear] != Naming.UNCLEAR) > 0.01 * is_named.sum():
        naming[is_named & _look_alike_on_both_strands(np.hstack([old, new]))] = Naming.UNCLEAR
    are_other_codes = np.sum(naming[unclear] == Naming.UNCLEAR) > is_named.sum() / 2
    return np.where(is_named & are_other_codes, Naming.UNCLEAR, naming)


def are_bases(alleles: Alleles) -> bool:
    """Return whether the alleles are nucleotides. Codes such as A and B may mean other ones in each file."""
    named = [allele for allele in alleles[:: 1 + len(alleles) // 1000].ravel() if allele]
    return "B" not in named and 2 * sum(not allele.strip("ACGT") for allele in named) > len(named)


def _compare(old: tuple[str, ...], new: tuple[str, ...]) -> Naming:
    if not any(old) or not any(new):
        return Naming.UNNAMED
    for mine, theirs in ((0, 0), (0, 1), (1, 0), (1, 1)):
        if old[mine] and old[mine] == new[theirs]:
            return Naming.SAME if mine == theirs else Naming.OPPOSITE
    if all(old) or all(new):
        return Naming.UNCLEAR
    # Each file names one allele, as for a constant marker, so these are the marker's two.
    return Naming.OPPOSITE if bool(old[0]) == bool(new[0]) else Naming.SAME


def _look_alike_on_both_strands(alleles: Alleles) -> Bools:
    return np.array([set(row) <= {"A", "T", ""} or set(row) <= {"C", "G", ""} for row in alleles.tolist()])
