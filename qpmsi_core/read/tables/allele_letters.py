"""Calls written as alleles (A, AG, A/G, A:G, R, H, AAAG, 0/1), and their conversion to dosages."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.population import Dosages, RareCalls, compact, join, spans
from qpmsi_core.read.tables.numbers import MISSING_WORDS

Call = tuple[str, ...]  # its alleles; empty for a missing call
Alleles = NDArray[np.object_]  # (markers, 2): the allele of the lowest and the highest dosage; "" if unknown

NO_CALL_WORDS = MISSING_WORDS | {
    *("n", "nn", "nc", "x", "xx", "u", "??", "-9", "-1/-1", "-9/-9"),
    *("nocall", "no call", "no_call", "fail", "failed"),
    *("uncallable", "unused", "bad", "dupe", "over", "short", "ntc", "empty", "undetermined", "unknown"),
}
HETEROZYGOTE: Call = ("H", "H")  # of whichever two alleles the marker has
DELETION = "-"
_IUPAC = {"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC", "0": "+-"}
_UNKNOWN_ALLELES = {"N", ".", "?", ""}
_SEPARATED = re.compile(r"(?:[A-Za-z]+|\d{1,3}|[-+.?*])(?:[/:| ](?:[A-Za-z]+|\d{1,3}|[-+.?*]))+", re.ASCII)
_JOINED = re.compile(
    r"[ACGTN0-]{2,12}|[ABN-]{2,12}|[IDN]{2}|[-+]{2}|[A-Z+0]|[0-4]{2}|[XY]{2,12}"
    r"|[ABCD]{2}|[EFG]{2}|[HK][HK-]|[LM]{2}|[NP]{2}",  # JoinMap's codes for outbred parents
    re.IGNORECASE | re.ASCII,
)
_LOOSE_SEPARATOR = re.compile(r"\s+([/:|])\s*|([/:|])\s+")
_ODD_SEPARATOR = re.compile(r"^([ACGT]+|[-?N])[_,;.] ?([ACGT]+|[-?N])$")
_GAP_OR_ALLELE = {"XY": "X", "YX": "X", "YY": "X", "NP": "N"}  # beside these calls, XX or NN is a homozygote


def is_letter_call(word: str) -> bool:
    word = _tidied(word)
    if _SEPARATED.fullmatch(word):
        return all(len(part) <= 3 or re.fullmatch("[ACGTacgt]+", part) for part in re.split("[/:| ]", word))
    return bool(_JOINED.fullmatch(word))


def is_size(word: str) -> bool:
    """Return whether a word can be the length of a fragment. 99 and 999 mark missing calls."""
    return 1 < len(word) < 4 and word.isdecimal() and word[0] != "0" and word not in ("99", "999")


def is_size_pair(word: str) -> bool:
    return "/" in word and all(map(is_size, word.split("/")))


def _tidied(word: str) -> str:
    """Rewrite A / G as A/G, A_G and A,G as A:G, and "het" as H."""
    if word.lower() == "het":
        return "H"
    return _LOOSE_SEPARATOR.sub(lambda found: found[1] or found[2], _ODD_SEPARATOR.sub(r"\1:\2", word))


def is_kasp_call(word: str) -> bool:
    """KASP laboratories write A:G. They have words for a missing call, so their dash is a deletion."""
    return ":" in _tidied(word)


def guess_letter_codes(vocabulary: Collection[str]) -> str:
    singles = {word.upper() for word in vocabulary if len(word) == 1}
    parental = "B" in singles or ("H" in singles and "C" not in singles)
    return "abh" if parental and not singles & {"G", "T"} else "nucleotides"


def parse_calls(vocabulary: Sequence[str], codes: str, missing: Collection[str]) -> list[Call]:
    """The alleles of each word. `codes` is "nucleotides" or "abh"; `missing` is in lower case."""
    cased = "Aa" in vocabulary or "aA" in vocabulary
    spelled = [_tidied(word if cased else word.upper()) for word in vocabulary]
    singles = set("ACGT+" if codes == "nucleotides" else "AB") | (set("ID") if "I" in spelled else set())
    # 0 is an allele in 0/1 and 01, and a gap beside letters or fragment sizes.
    numbered = any("1" in re.split("[/:| ]", word) for word in spelled)
    numbered |= all(re.fullmatch("[01]{2}", word) for word in spelled if word.lower() not in missing)
    lettered = any(re.search(r"[ABCGT]|\d\d", word) for word in spelled if word.lower() not in missing)
    reclaimed = {_GAP_OR_ALLELE[word] for word in spelled if word in _GAP_OR_ALLELE}
    unknown = (_UNKNOWN_ALLELES | ({"0"} if lettered and not numbered else set())) - reclaimed
    missing = set(missing) - {2 * allele.lower() for allele in reclaimed}
    # Beside AT/A, as Flapjack writes an indel, AT is a homozygote and not A with T.
    whole_alleles = {
        allele for word in spelled if "/" in word for allele in word.split("/") if allele.isalpha()
    }
    if any(map(is_size_pair, spelled)):
        whole_alleles.update(filter(is_size, spelled))

    def parse(word: str) -> Call:
        if word.lower() in missing and word not in ("-", "--"):  # _valid decides these for each marker
            return ()
        if word == "H":
            return HETEROZYGOTE
        if len(word) == 1:
            known = word in singles or word == DELETION or (cased and word == "a")
            return (word,) if known else tuple(_IUPAC.get(word, "") if codes == "nucleotides" else "")
        if word in whole_alleles:
            return (word,)
        alleles = tuple(re.split("[/:| ]", word) if _SEPARATED.fullmatch(word) else word)
        return () if unknown.intersection(alleles) else alleles

    return [parse(word) for word in spelled]


def _is_any_heterozygote(call: Call) -> bool:
    """Return True for H, and for TASSEL's 0, which pairs a deletion with the marker's other allele."""
    return call is HETEROZYGOTE or call == tuple(_IUPAC["0"])


def usual_ploidy(calls: Sequence[Call], frequencies: Ints) -> int:
    """The number of alleles in most calls. A single letter is a homozygote, so it does not count."""
    tally: Counter[int] = Counter()
    for call, frequency in zip(calls, frequencies.tolist(), strict=True):
        if len(call) > 1:
            tally[len(call)] += frequency
    return tally.most_common(1)[0][0] if tally else 2


class Counted(NamedTuple):
    dosages: Dosages  # (markers, lines)
    alleles: Alleles
    rare_calls: list[RareCalls]


@dataclass(frozen=True)
class AlleleCounter:
    """Counts all alleles but a marker's commonest, so a third allele is counted with the second."""

    vocabulary: Sequence[str]
    calls: Sequence[Call]
    ploidy: int

    def dosages(
        self, codes: Ints, *, deletions: Bools | None = None, count_alt: Bools | None = None
    ) -> Counted:
        """Count the alleles, for codes of shape (markers, lines).

        `deletions` flags markers declared to have the allele "-". `count_alt` flags VCF markers whose
        dosage counts from the allele "0", common or not.
        """
        alleles, shares = self._shares()
        size = len(self.calls)
        parts, counted = [], []
        rare_calls: list[RareCalls] = [{}] * len(codes)
        for span in spans(len(codes), max(codes.shape[1], size), 2**18):
            cells = codes[span] + size * np.arange(span.stop - span.start)[:, None]
            # (markers, words)
            seen = np.bincount(cells.ravel(), minlength=len(cells) * size).reshape(-1, size)
            valid = self._valid(seen, None if deletions is None else deletions[span])
            totals = (seen * valid) @ shares  # (markers, alleles)
            base = totals.round(6).argmax(axis=1)
            if count_alt is not None:
                base[count_alt[span]] = alleles.index("0")
            others = np.where(np.arange(len(alleles)) == base[:, None], 0, totals)
            pairs = np.column_stack([base, others.argmax(axis=1)])
            counted.append(np.where(np.take_along_axis(totals, pairs, axis=1) > 0, pairs, -1))
            for at in np.flatnonzero(np.count_nonzero(totals, axis=1) > 2).tolist():
                is_rare = valid[at] & np.delete(shares, pairs[at], axis=1).any(axis=1)
                called = codes[span.start + at]
                rows = np.flatnonzero(is_rare[called]).tolist()
                rare_calls[span.start + at] = {row: self.calls[called[row]] for row in rows}
            values = self.ploidy * (1 - shares.T[base])  # (markers, words)
            values[:, self._flags(map(_is_any_heterozygote, self.calls))] = self.ploidy / 2
            parts.append(compact(np.where(valid & (seen > 0), values.round(9), np.nan)).ravel()[cells])
        names = np.array([*alleles, ""], dtype=object)[np.concatenate(counted)]
        return Counted(join(parts), names, rare_calls)

    def _shares(self) -> tuple[list[str], Floats]:
        """The alleles, and each one's share of each call: (words, alleles)."""
        spelled_out = [() if _is_any_heterozygote(call) else call for call in self.calls]
        alleles = sorted({"0", *(allele for call in spelled_out for allele in call)})
        position = {allele: column for column, allele in enumerate(alleles)}
        shares = np.zeros((len(self.calls), len(alleles)))
        for row, call in enumerate(spelled_out):
            for allele in call:
                shares[row, position[allele]] += 1 / len(call)
        return alleles, shares

    def _valid(self, seen: Ints, declared: Bools | None) -> Bools:
        """Flag the words that are calls at each marker. A dash is missing unless the marker is an indel."""
        dashed = self._flags(DELETION in call for call in self.calls)
        telling = self._flags(
            "+" in word or (is_kasp_call(word) and DELETION in call and len(set(call)) > 1)
            for word, call in zip(self.vocabulary, self.calls, strict=True)
        )
        indel = seen[:, telling].sum(axis=1) > 0
        if declared is not None:
            indel |= declared
        return self._flags(map(bool, self.calls)) & (~dashed | indel[:, None])

    @staticmethod
    def _flags(flags: Iterable[bool]) -> Bools:
        return np.fromiter(flags, dtype=bool)
