"""Finds the markers at which a file counts the other allele than the files before it.

The alleles' names decide first, then the lines that are in both. Frequencies alone never turn a marker
round unasked, because two populations can differ.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.errors import AmbiguousInputError
from qpmsi_core.notes import Notes, counted, listing
from qpmsi_core.population import Genotypes, as_floats, spans
from qpmsi_core.read.tables.allele_letters import Alleles

_COMPLEMENT = str.maketrans("ACGT", "TGCA")
_other_strand = np.frompyfunc(lambda allele: allele.translate(_COMPLEMENT), 1, 1)
_FEWEST_LINES = 3  # to turn one marker round: two samples that were swapped would agree on it
_FEWEST_MARKERS = 10  # to judge a whole file
_NEARLY_ALL = 0.9
_CLEAR_LIKENESS = 0.3
_MANY_REVERSED = 0.2  # a share of the markers that drift and selection seldom reach
_SAFEST = f"It is safest to export all as letters, or to have {_FEWEST_LINES} or more lines in both."
_BY_FREQUENCY = "Match the alleles by frequency, and leave out markers where that is unclear"


@dataclass(frozen=True)
class Side:
    """One side's calls at the shared markers. `rows` holds the lines that the other side has too."""

    genotypes: Genotypes
    alleles: Alleles
    rows: Sequence[int]

    def shares(self, rows: Sequence[int] | slice, markers: slice) -> Floats:
        return self.genotypes.frequency(as_floats(self.genotypes.dosages[rows, markers]))

    def leaning(self) -> tuple[Floats, Bools]:
        """Return each frequency minus a half, and whether it is too far from a half to be chance."""
        blocks = (self.shares(slice(None), span) - 0.5 for span in spans(*self.genotypes.dosages.shape[::-1]))
        totals, counts = np.hstack([(np.nansum(each, 0), np.sum(~np.isnan(each), 0)) for each in blocks])
        counts = np.maximum(counts, 1)
        return totals / counts, np.abs(totals / counts) > np.minimum(0.45, 0.1 + 0.5 / np.sqrt(counts))


class Orientation:
    """Decides which markers of the new side are `turned` round, and which are too `unclear` to use."""

    def __init__(self, title: str, markers: Alleles, old: Side, new: Side, notes: Notes) -> None:
        self._title, self._markers, self._notes = title, markers, notes
        is_named, signs = compare_names(old.alleles, new.alleles)
        self.turned: Bools = signs < 0
        self.unclear: Bools = is_named & (signs == 0)
        self._open = (signs == 0) | (not are_bases(new.alleles))  # names do not settle these
        (self._old, old_is_far), (self._new, new_is_far) = old.leaning(), new.leaning()
        self._telling = old_is_far & new_is_far
        # For each marker: the lines that agree minus those that are opposite, and the sum of the two.
        self._support, self._votes = np.zeros((2, len(markers)), dtype=np.int64)
        for span in spans(len(markers), len(old.rows)):
            same, opposite = votes(old.shares(old.rows, span).T, new.shares(new.rows, span).T)
            self._support[span], self._votes[span] = same - opposite, same + opposite
        # Letters and PLINK count the rarer allele of their own file, which a table of dosages need not.
        for side, leaning in ((old, self._old), (new, self._new)):
            one_sided = ~is_named & (side.alleles != "").any(axis=1)
            if one_sided.any() and np.mean(leaning[one_sided] <= 0) >= _NEARLY_ALL:
                self.unclear |= one_sided

    def decide(self, chosen: str | None) -> None:
        """`chosen` is the option counted_allele."""
        if chosen == "same":
            self.unclear[:] = False
            return
        if not self._by_lines():
            self._by_frequencies(chosen)
        if self.unclear.any():
            self._warn(f"not shared, as nothing shows which allele is counted: {self._listed(self.unclear)}")

    def _facing(self, evidence: Floats | Ints) -> Floats:
        return np.where(self.turned, -evidence, evidence).astype(np.float64)

    def _by_lines(self) -> bool:
        """Follow the lines that are in both files. Return False if they are too few, or disagree."""
        is_united = (np.abs(self._support) >= 0.6 * self._votes) & (self._votes > 0)
        voted = self._open & ~self.unclear & (self._support != 0)
        if voted.sum() >= _FEWEST_MARKERS and np.mean(self._facing(self._support)[voted] < 0) >= _NEARLY_ALL:
            self._turn(self._open & ~self.unclear, "the lines that are in both files")
        judged, against = self._votes >= _FEWEST_LINES, is_united & (self._facing(self._support) < 0)
        if judged.sum() < _FEWEST_MARKERS or is_united[judged].mean() < _NEARLY_ALL:
            all_agree = voted.sum() >= _FEWEST_MARKERS and against[voted].mean() < 0.02
            return bool(all_agree and not self.unclear.any())
        if np.sum(against & judged & self._open) > 0.02 * judged.sum():
            self.unclear |= self._open  # each marker then needs evidence of its own
        self._turn(against & (judged | self.unclear), "the lines that are in both files")
        self.unclear &= ~is_united
        return True

    def _by_frequencies(self, chosen: str | None) -> None:
        may_turn, telling = chosen == "frequency", self._open & self._telling
        against = telling & (self._facing(self._old * self._new) < 0)
        is_suspect = against.sum() >= max(4, _MANY_REVERSED * telling.sum(), 0.03 * self._open.sum())
        old, new = self._old[self._open], self._facing(self._new)[self._open]
        likeness = float(old @ new / (np.linalg.norm(old) * np.linalg.norm(new) or 1))  # their correlation
        likeness *= likeness**2 * len(old) > 9  # 0 if it may be chance
        is_reversed = likeness < -_CLEAR_LIKENESS and against.sum() >= 0.8 * telling.sum()
        if not may_turn and (is_suspect or is_reversed or self.unclear.mean() > _MANY_REVERSED):
            raise self._question()
        if may_turn and is_reversed and not self.unclear.any():
            self._turn(self._open, "the allele frequencies")
        elif may_turn:
            self.unclear = (self.unclear | (self._open & is_suspect)) & ~telling
            self._turn(against, "the allele frequencies")
        kept = self._open & ~self.unclear
        if (far := kept & self._telling & (np.abs(self._old - self._facing(self._new)) > 0.6)).any():
            self._warn(f"the frequencies differ much at {self._listed(far)}. Check the coding there")
        # If each file counts its own rarer allele, the frequencies agree whatever the alleles are.
        agree = likeness > _CLEAR_LIKENESS and (np.maximum(self._old, self._new)[kept] > 0).any()
        if kept.any() and not chosen and not agree:
            raise AmbiguousInputError.about(
                "counted_allele",
                f"Nothing shows whether {self._title} counts the same allele as the other marker files, "
                f"at {self._listed(kept)}. {_SAFEST}",
                {"assumed": "All files count the same allele", "frequency": _BY_FREQUENCY},
            )

    def _question(self) -> AmbiguousInputError:
        readings = {"frequency": _BY_FREQUENCY}
        found = "at many markers, its rare allele is their common one"
        if self.unclear.mean() > _MANY_REVERSED:
            found = "the files do not name their alleles in the same way"
        else:
            readings["same"] = "All files count the same allele, and the lines do differ that much"
        question = f"{self._title} may be coded the other way than the other marker files: {found}. {_SAFEST}"
        return AmbiguousInputError.about("counted_allele", question, readings)

    def _turn(self, markers: Bools, evidence: str) -> None:
        if markers.any():
            self.turned = self.turned ^ markers
            self._warn(f"{evidence} show the other allele at {self._listed(markers)}. The calls were recoded")

    def _listed(self, markers: Bools) -> str:
        return f"{counted(int(markers.sum()), 'marker')} ({listing(self._markers[markers])})"

    def _warn(self, text: str) -> None:
        self._notes.warn(f"{self._title}: {text}.", "counted_allele", ("same", "frequency"))


def votes(one: Floats, other: Floats) -> tuple[Ints, Ints]:
    """Count the calls of each marker that agree, and those that are opposite. Both are shares, by marker."""
    product = (one - 0.5) * (other - 0.5)
    return np.sum(product > 0.05, axis=1), np.sum(product < -0.05, axis=1)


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
