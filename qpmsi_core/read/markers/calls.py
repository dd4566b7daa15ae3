"""Collects the calls of a marker table block by block, as numbers or as letters."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, count
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from qpmsi_core.arrays import Bools, Ints
from qpmsi_core.errors import AmbiguousInputError, InputError
from qpmsi_core.notes import counted, listing, quoted
from qpmsi_core.population import CORNER_SIZE, EXACT_CELLS, MISSING, Dosages, Genotypes, compact, join
from qpmsi_core.read import size_limits
from qpmsi_core.read.markers.call_kinds import LOGICALS, CallKind
from qpmsi_core.read.markers.coding import Tally, column_refusal, detect_coding
from qpmsi_core.read.tables import allele_letters
from qpmsi_core.read.tables.allele_letters import DELETION, AlleleCounter, Alleles
from qpmsi_core.read.tables.numbers import small_number, vocabulary_numbers
from qpmsi_core.read.tables.rows import Block, Table, words
from qpmsi_core.settings import LETTER_CODES

_ALWAYS_MISSING = (-9, -99, -999, -9999, 99, 999, 9999, 255)
_MOST_DISTINCT_CALLS = 4_000
_MOST_GAPS = 0.4  # a word in a larger share of the cells is a call, not a code for missing
_BY_CHANCE = 0.001
_HETEROZYGOUS = re.compile(r"(?i:het)|^\W*[ACGT]\W+[ACGT]\W*$")
_AXIOM_CODE = re.compile(r"#%call-code-\d+=(?P<call>[^:]+):(?P<code>-?\d+)")

About = NDArray[Any]  # a record for each marker, with the fields of `MarkerLabels`
_ABOUT = np.dtype([("name", "O"), ("bare_name", "O"), ("letters", "O", 2), ("calls", "O", 2), ("rare", "O")])


@dataclass(frozen=True)
class MarkerData:
    lines: list[str] | None  # None where the file does not name them
    genotypes: Genotypes
    about: About
    corner: Sequence[Sequence[str]] = ()  # for each of the first markers, its first calls as spelled
    ignored: tuple[str, ...] = ()  # not read: columns that the user named, and variants that fail FILTER
    batches: tuple[tuple[set[str], Bools], ...] = ()  # if joined: each one's lines, and the markers it has

    @cached_property
    def markers(self) -> list[str]:
        """Their names; empty where the file has none."""
        return self.about["name"].tolist() if self.about["name"].any() else []

    @cached_property
    def name_set(self) -> set[str]:
        """The names by which other files know the markers."""
        return set(self.about["bare_name"]) - {""}


def about_markers(names: Sequence[str], **known: Any) -> About:
    """Return the records of these markers. A field that is not `known` is empty."""
    about = np.empty(len(names), _ABOUT)
    empty = {"name": names, "bare_name": names, "letters": "", "calls": "", "rare": {}}
    for field, values in (empty | known).items():
        about[field] = values
    return about


class Calls:
    """The calls of a table in its own orientation: dosages, or else positions in `vocabulary`.

    `describe` names a column of calls, for messages. With `has_sizes`, 120 alone is a homozygote.
    With `one_a_row`, the table is a list, whose rows are neither lines nor markers.
    """

    def __init__(
        self,
        table: Table,
        blocks: Iterable[Block],
        kind: CallKind | None,
        describe: Callable[[int], str] = lambda at: f"marker {at + 1:,}",
        *,
        has_sizes: bool = False,
        one_a_row: bool = False,
    ) -> None:
        self.table, self.kind, self.lettered, self.tally = table, kind, kind == "letters", Tally()
        self._describe, self._has_sizes, self._one_a_row = describe, has_sizes, one_a_row
        self._missing = allele_letters.NO_CALL_WORDS | set(map(str.lower, table.settings.missing_codes or ()))
        self.rows: list[int] = []
        self.corner: list[list[str]] = []
        self.vocabulary: dict[str, int] = {}
        self._frequencies = Counter[str]()
        parts, labels = [], []
        self._check_size(table.least_rows, 1)
        for block in blocks:
            self.rows += block.rows
            labels += block.labels
            self.corner += block.corner(CORNER_SIZE - len(self.corner), CORNER_SIZE)
            self._check_size(len(self.rows), block.codes.shape[1])
            parts.append(self._letter_codes(block) if self.lettered else self._dosages(block))
        if not self.rows:
            raise InputError(f"{table.name} has no marker calls. Check that it is the marker file.")
        self.labels = [[row[at] for row in labels] for at in range(len(labels[0]))]  # by column
        self.matrix: Dosages = np.concatenate(parts) if self.lettered else join(parts)

    def _check_size(self, rows: int, columns: int) -> None:
        if self._one_a_row:
            size_limits.check_table_size(self.table.name, 4 * rows)
        else:
            size_limits.check_marker_size(self.table.name, *sorted((rows, columns)))

    def data(
        self,
        lines: list[str],
        markers: list[str],
        *,
        lines_in_rows: bool,
        deletions: Bools | None = None,
        **known: Any,
    ) -> MarkerData:
        """Return the dosages. `known` has what the file declares of the markers, as for `about_markers`."""
        corner = list(zip(*self.corner, strict=True)) if lines_in_rows else self.corner
        by_line = self.matrix if lines_in_rows else self.matrix.T
        size_limits.check_marker_size(self.table.name, *by_line.shape)
        width = by_line.shape[1]
        about = about_markers(markers, **known) if len(markers) == width else about_markers([""] * width)
        if self.lettered:
            return MarkerData(lines or None, self._count_alleles(by_line.T, about, deletions), about, corner)
        coding = detect_coding(self.table, self.matrix, self.tally, len(about), self._place)
        # The ends of centred markers are measured, so they are floats. They name no allele.
        low, high = (str(end) if isinstance(end, int) else "" for end in coding[:2])
        is_numbered = any(map(str.isdigit, set(about["letters"].flat)))  # then 2 is an allele, not a dosage
        about["calls"] = ("0" * (low == "0"), "") if is_numbered else (low, high)
        return MarkerData(lines or None, Genotypes(by_line, *coding), about, corner)

    @cached_property
    def _codes_for_a_gap(self) -> list[float]:
        """The codes for a missing call. Axiom's are read above the table, or inferred from its heading."""
        if (chosen := self.table.settings.missing_codes) is not None:
            return [code for code in map(small_number, chosen) if code is not None]
        declared = filter(None, map(_AXIOM_CODE.match, self.table.preamble))
        axiom = [float(found["code"]) for found in declared if not re.fullmatch("[A-F]+", found["call"])]
        return [*_ALWAYS_MISSING, *axiom, *([-1, -2] if self.table.head[0].cells[0] == "probeset_id" else [])]

    def _place(self, row: int, column: int) -> str:
        in_file = "" if self._one_a_row else f"row {self.rows[row]:,}, "
        return f"{self.table.name}, {in_file}{self._describe(column)}"

    def _dosages(self, block: Block) -> Dosages:
        settings = self.table.settings
        values, unreadable = vocabulary_numbers(block.vocabulary, settings.get("decimal"), self._missing)
        for position in np.flatnonzero(unreadable) if self.kind == "logicals" else ():
            values[position] = LOGICALS.get(words(block.vocabulary[[position]])[0].lower(), np.nan)
            unreadable[position] = np.isnan(values[position])
        coded = np.isin(values, self._codes_for_a_gap)
        if settings.missing_codes is None:
            self.tally.missing_codes.update(values[coded].tolist())
        values[coded] = np.nan
        self._refuse(block, unreadable | (np.abs(values) >= -MISSING), "a dosage")
        self.tally.add(values, np.bincount(block.codes.ravel(), minlength=len(values)))
        values = compact(values)
        if values.dtype != np.int8 and len(self.rows) * block.codes.shape[1] > EXACT_CELLS:
            values = values.astype(np.float32)
        return values[block.codes]

    def _letter_codes(self, block: Block) -> Ints:
        spelled = words(block.vocabulary)
        known = [
            word in self.vocabulary
            or word.lower() in self._missing
            or allele_letters.is_letter_call(word)
            or (self._has_sizes and allele_letters.is_size(word))
            for word in spelled
        ]
        self._refuse(block, ~np.array(known), "a call such as A, AG or A/G")
        positions = [self.vocabulary.setdefault(word, len(self.vocabulary)) for word in spelled]
        if len(self.vocabulary) > _MOST_DISTINCT_CALLS:
            raise InputError(
                f"{self.table.name} has more than {_MOST_DISTINCT_CALLS:,} different calls, so it does not "
                "seem to hold genotypes. Give dosages, or calls such as A/G."
            )
        counts = np.bincount(block.codes.ravel(), minlength=len(positions))
        for word, frequency in zip(spelled, counts.tolist(), strict=True):
            self._frequencies[word] += frequency
        return np.array(positions, dtype=np.min_scalar_type(len(self.vocabulary)))[block.codes]

    def _refuse(self, block: Block, unreadable: Bools, expected: str) -> None:
        """Raise an error if any cell is unreadable. The advice depends on where and how many they are."""
        if not unreadable.any():
            return
        row, column, word = block.first(unreadable)
        faulty = unreadable[block.codes]
        found = f"{self.table.name}, row {row:,}, {self._describe(column)}: {quoted(word)} is not {expected}."
        fills_the_row = faulty[block.rows.index(row)].mean() > 0.9 > faulty.mean()
        if faulty.shape[1] > 2 and unreadable.sum() > 2 and fills_the_row:
            raise InputError(
                f"{found} If the row is the header of a second table, give each table as a file of its own."
            )
        if len(faulty) > 2 and faulty[:, column].mean() > 0.5 > faulty.mean():
            raise column_refusal(found)
        if unreadable.sum() > 3 or faulty.mean() > _MOST_GAPS or _HETEROZYGOUS.search(word):
            raise InputError(f"{found} Write the calls as dosages (0, 1, 2) or as alleles (AA, AG, GG).")
        raise InputError(
            f"{found} Correct it, or list it in the option marker_missing if it stands for a missing call.",
            option="marker_missing",
        )

    def _count_alleles(self, codes: Ints, about: About, deletions: Bools | None) -> Genotypes:
        """Return the dosages, and put the alleles into `about`."""
        table, options, vocabulary = self.table, self.table.settings.options, list(self.vocabulary)
        scheme = options.letter_codes or allele_letters.guess_letter_codes(vocabulary)
        calls = allele_letters.parse_calls(vocabulary, scheme, self._missing)
        frequencies = np.array([self._frequencies[word] for word in vocabulary])
        ploidy = options.ploidy or allele_letters.usual_ploidy(calls, frequencies)
        counter = AlleleCounter(vocabulary, calls, ploidy)
        dosages, about["letters"], about["rare"] = counter.dosages(codes, deletions=deletions)
        if deletions is None and (deleted := self._deletions(counter, codes, about["letters"])).any():
            dosages, about["letters"], about["rare"] = counter.dosages(codes, deletions=deleted)
        meaning = "A and B for the parents, H for heterozygotes" if scheme == "abh" else "alleles"
        examples = listing(sorted(word for word, call in zip(vocabulary, calls, strict=True) if call), 6)
        text = f"{table.name}: calls such as {examples} were read as {meaning}, with ploidy {ploidy}."
        table.notes.record(text, "letter_codes", LETTER_CODES)
        if gaps := sorted(word for word, call in zip(vocabulary, calls, strict=True) if word and not call):
            letters = {word.lower() for word in gaps if word.isalpha() and len(word) == 1}
            note = table.notes.warn if letters - self._missing else table.notes.record
            note(f"{table.name}: {listing(gaps, 8)} read as missing calls.", "marker_missing")
        note_multiallelic(table, about)
        return Genotypes(dosages.T, 0, ploidy, ploidy)

    def _deletions(self, counter: AlleleCounter, codes: Ints, alleles: Alleles) -> Bools:
        """Flag the markers whose second allele is a dash. A dash for a gap is at other markers too."""
        table, is_dashed = self.table, np.array([DELETION in call for call in counter.calls])
        spelled = list(compress(counter.vocabulary, is_dashed))
        is_possible = (alleles[:, 1] == "") | (alleles == DELETION).any(axis=1)
        dashes = np.zeros(len(codes), np.int64)
        dashes[is_possible] = is_dashed[codes[is_possible]].sum(axis=1)
        found: Bools = (dashes > 0) & (alleles[:, 1] == "") & (alleles[:, 0] != "")
        if not found.any():
            return found
        if chosen := table.settings.options.dashes:
            return found & (chosen == "deletion")
        if dashes.sum() < sum(self._frequencies[word] for word in spelled):
            return np.zeros_like(found)
        text = f"{table.name} has {listing(spelled)} only at markers with one other allele."
        if all(map(allele_letters.is_kasp_call, spelled)):
            table.notes.say(f"{text} The dash was read as a deletion.", "dashes")
            return found
        if is_possible.mean() ** dashes.sum() > _BY_CHANCE:
            return np.zeros_like(found)
        readings = {"deletion": "The dash is a deletion", "missing": "The dash is a missing call"}
        raise AmbiguousInputError.about("dashes", f"{text} What does it mean?", readings)


def declared_alleles(lowest: Sequence[str], highest: Sequence[str]) -> Alleles:
    """Return the alleles that a file names. VCF and PLINK write "." or "0" for one that was not seen."""
    alleles = np.array([lowest, highest], dtype=object).T
    return np.where((alleles == ".") | (alleles == "0"), "", alleles)


def note_multiallelic(table: Table, about: About) -> None:
    if markers := np.count_nonzero(about["rare"]):
        found = f"{counted(int(markers), 'marker')} with more than two alleles"
        table.notes.record(f"{table.name}: {found}, read as the commonest allele against the rest.")


def with_repeats(names: Iterable[str]) -> list[tuple[str, int]]:
    """Return each name with the number of times that it came before."""
    counters: dict[str, count[int]] = defaultdict(count)
    return [(name, next(counters[name])) for name in names]


def paired(block: Block, gap: str = "0") -> Block:
    """Join each two columns of alleles into one column of calls."""
    size = len(block.vocabulary)
    pairs = block.codes[:, 0::2] * size + block.codes[:, 1::2]
    codes, distinct = pd.factorize(pairs.ravel())
    alleles = [
        "." if word == gap or word.lower() in allele_letters.NO_CALL_WORDS else word
        for word in words(block.vocabulary)
    ]
    spelled = [f"{alleles[pair // size]}/{alleles[pair % size]}".encode() for pair in distinct.tolist()]
    return Block(block.rows, block.labels, codes.reshape(pairs.shape), np.array(spelled, dtype="S"))
