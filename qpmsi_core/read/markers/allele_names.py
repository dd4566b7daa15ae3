"""What the names of the alleles say about whether two files count the same one."""

from enum import IntEnum

import numpy as np

from qpmsi_core.arrays import Ints
from qpmsi_core.read.tables.allele_letters import Alleles

_COMPLEMENT = str.maketrans("ACGT", "TGCA")
_other_strand = np.frompyfunc(lambda allele: allele.translate(_COMPLEMENT), 1, 1)


class Naming(IntEnum):
    SAME = 0
    OPPOSITE = 1
    UNNAMED = 2  # a file gives only dosages
    UNCLEAR = 3  # the names cannot be compared


def compare_names(old: Alleles, new: Alleles) -> Ints:
    """Return the `Naming` of each marker. The files may have read opposite strands."""
    is_named = (old != "").any(axis=1) & (new != "").any(axis=1)
    naming = np.where(is_named, _compare(old, new), Naming.UNNAMED)
    unclear = naming == Naming.UNCLEAR
    naming[unclear] = _compare(old[unclear], _other_strand(new[unclear]))
    if np.sum(naming[unclear] != Naming.UNCLEAR) > 0.01 * is_named.sum():
        both = np.hstack([old, new])  # A/T and C/G look alike on both strands
        look_alike = np.isin(both, ["A", "T", ""]).all(axis=1) | np.isin(both, ["C", "G", ""]).all(axis=1)
        naming[is_named & look_alike] = Naming.UNCLEAR
    are_other_codes = (
        are_bases(old) != are_bases(new) or np.sum(naming[unclear] == Naming.UNCLEAR) > is_named.sum() / 2
    )
    return np.where(is_named & are_other_codes, Naming.UNCLEAR, naming)


def are_bases(alleles: Alleles) -> bool:
    """Return whether the alleles are nucleotides. Codes such as A and B may mean other ones in each file."""
    named = [allele for allele in alleles[:: 1 + len(alleles) // 1000].ravel() if allele]
    return "B" not in named and 2 * sum(not allele.strip("ACGT") for allele in named) > len(named)


def _compare(old: Alleles, new: Alleles) -> Ints:
    """The first allele that both files name decides."""
    same, opposite = ((old != "") & (old == each) for each in (new, new[:, ::-1]))
    has_both = (old != "").all(axis=1) | (new != "").all(axis=1)
    # Otherwise each file names one allele, as for a constant marker, so these are the marker's two.
    at_one_end = (old[:, 0] == "") == (new[:, 0] == "")
    cases = [same[:, 0], opposite.any(axis=1), same[:, 1], has_both, at_one_end]
    return np.select(
        cases, [Naming.SAME, Naming.OPPOSITE, Naming.SAME, Naming.UNCLEAR, Naming.OPPOSITE], Naming.SAME
    )
