"""What the names of the alleles say about whether two files count the same one."""

import numpy as np

from qpmsi_core.arrays import Bools, Ints
from qpmsi_core.read.tables.allele_letters import Alleles

_COMPLEMENT = str.maketrans("ACGT", "TGCA")
_other_strand = np.frompyfunc(lambda allele: allele.translate(_COMPLEMENT), 1, 1)


def compare_names(old: Alleles, new: Alleles) -> tuple[Bools, Ints]:
    """Return the markers at which both files name alleles, and the signs of `_compare` for those.

    The files may have read opposite strands.
    """
    is_named = (old != "").any(axis=1) & (new != "").any(axis=1)
    signs = _compare(old, new) * is_named
    retried = is_named & (signs == 0)
    signs[retried] = _compare(old[retried], _other_strand(new[retried]))
    if np.count_nonzero(signs[retried]) > 0.01 * is_named.sum():
        both = np.hstack([old, new])  # A/T and C/G look alike on both strands
        signs[np.isin(both, ["A", "T", ""]).all(axis=1) | np.isin(both, ["C", "G", ""]).all(axis=1)] = 0
    are_comparable = are_bases(old) == are_bases(new) and np.sum(signs[retried] == 0) <= is_named.sum() / 2
    return is_named, signs * are_comparable


def are_bases(alleles: Alleles) -> bool:
    """Return whether the alleles are nucleotides. Codes such as A and B may mean other ones in each file."""
    named = [allele for allele in alleles[:: 1 + len(alleles) // 1000].ravel() if allele]
    return "B" not in named and 2 * sum(not allele.strip("ACGT") for allele in named) > len(named)


def _compare(old: Alleles, new: Alleles) -> Ints:
    """Return 1 where both count the same allele, -1 where they do not, and 0 where the names cannot tell."""
    same, opposite = ((old != "") & (old == each) for each in (new, new[:, ::-1]))
    has_both = (old != "").all(axis=1) | (new != "").all(axis=1)
    # Otherwise each file names one allele, as for a constant marker, so these are the marker's two.
    at_one_end = (old[:, 0] == "") == (new[:, 0] == "")
    cases = [same[:, 0], opposite.any(axis=1), same[:, 1], has_both, at_one_end]  # the first decides
    return np.select(cases, [1, -1, 1, 0, -1], 1)
