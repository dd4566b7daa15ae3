"""Collects the calls of a marker table block by block, as numbers or as letters."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools, Ints
from qpmsi_core.errors import AmbiguousInputError, InputError
from qpmsi_core.notes import counted, listing, quoted
from qpmsi_core.population import (
    CORNER_SIZE,
    EXACT_CELLS,
    MISSING,
    Dosages,
    Genotypes,
    MarkerLabels,
    RareCalls,
    compact,
    join,
)
from qpmsi_core.read import size_limits
from qpmsi_core.read.markers.call_kinds import LOGICALS, CallKind
from qpmsi_core.read.markers.coding import Tally, column_refusal, detect_coding
from qpmsi_core.read.tables import allele_letters
from qpmsi_core.read.tables.allele_letters import DELETION, AlleleCounter, Alleles, Counted
from qpmsi_core.read.tables.numbers import small_number, vocabulary_numbers
from qpmsi_core.read.tables.rows import Block, Table, words
from qpmsi_core.settings import LETTER_CODES

_ALWAYS_MISSING = (-9, -99, -999, -9999, 99, 999, 9999, 255)
_MOST_DISTINCT_CALLS = 4_000
_MOST_GAPS = 0.4  # a word in a larger share of the cells is a call, not a code for missing
_BY_CHANCE = 0.001
_HETEROZYGOUS = re.compile(r"(?i:het)|^\W*[ACGT]\W+[ACGT]\W*$")
_AXIOM_CODE = re.compile(r"#%call-code-\d+=(?P<call>[^:]+):(?P<code>-?\d+)")


@dataclass(frozen=True)
class MarkerData:
    lines: list[str] | None  # None where the file does not name them
    genotypes: Genotypes
    markers: list[str] = field(default_factory=list)  # empty where the file does not name them
    corner: list[list[str]] = field(default_factory=list)  # the first calls of the first lines, as spelled
    ignored: tuple[str, ...] = ()  # not read: columns that the user named, and variants that fail FILTER
    alleles: Alleles | None = None
    bare_names: list[str] = field(default_factory=list)  # where the names in `markers` end in an allele
    batches: tuple[tuple[set[str], Bools], ...] = ()  # if joined: each one's lines, and the markers it has
    homozygotes: Alleles | None = None  # as `calls` in `MarkerLabels`
    rare_calls: Sequence[RareCalls] = ()  # empty, or for each marker

    @property
    def names(self) -> list[str]:
        """The names by which other files know the markers."""
        return self.bare_names or self.markers

    @cached_property
    def name_set(self) -> set[str]:
        return set(self.names)

    @property
    def known_alleles(self) -> Alleles:
        return self._or_unknown(self.alleles)

    @property
    def known_homozygotes(self) -> Alleles:
        return self._or_unknown(self.homozygotes)

    @property
    def known_rare_calls(self) -> Sequence[RareCalls]:
        return self.rare_calls or [{}] * self.genotypes.dosages.shape[1]

    def _or_unknown(self, names: Alleles | None) -> Alleles:
        return for_every_marker("", "", self.genotypes.dosages.shape[1]) if names is None else names

    @property
    def labels(self) -> MarkerLabels | None:
        if not self.markers:
            return None
        alleles = self.known_alleles, self.known_homozygotes, self.known_rare_calls
        return MarkerLabels(self.markers, self.bare_names, *alleles, self.ignored)


def for_every_marker(low: str, high: str, count: int) -> Alleles:
    return np.tile(np.array([low, high], object), (count, 1))


@dataclass
class Calls:
    """The calls of a table in its own orientation: dosages, or else positions in `vocabulary`."""

    table: Table
    describe: Callable[[int], str]  # a column of calls, for messages
    kind: CallKind | None
    one_a_row: bool = False  # a list of calls, whose rows are neither lines nor markers
    has_sizes: bool = False  # the alleles are fragment sizes, so 120 alone is a homozygote
    rows: list[int] = field(default_factory=list)
    labels: list[list[str]] = field(default_factory=list)
    vocabulary: dict[str, int] = field(default_factory=dict)
    frequencies: Counter[int] = field(default_factory=Counter)
    tally: Tally = field(default_factory=Tally)
    corner: list[list[str]] = field(default_factory=list)
    matrix: Dosages = field(init=False)

    @property
    def lettered(self) -> bool:
        return self.kind == "letters"

    def read(self, blocks: Iterable[Block]) -> "Calls":
        parts = []
        self._check_size(self.table.least_rows, 1)
        for block in blocks:
            self.rows += block.rows
            self.labels += block.labels
            self.corner += block.corner(CORNER_SIZE - len(self.corner), CORNER_SIZE)
            self._check_size(len(self.rows), block.codes.shape[1])
            parts.append(self._letter_codes(block) if self.lettered else self._dosages(block))
        if not self.rows:
            raise InputError(f"{self.table.name} has no marker calls. Check that it is the marker file.")
        self.matrix = np.concatenate(parts) if self.lettered else join(parts)
        return self

    def _check_size(self, rows: int, columns: int) -> None:
        if self.one_a_row:
            size_limits.check_table_size(self.table.name, 4 * rows)
        else:
            size_limits.check_marker_size(self.table.name, *sorted((rows, columns)))

    def label_column(self, position: int) -> list[str]:
        return [labels[position] for labels in self.labels]

    def data(
        self,
        lines: list[str] | None,
        markers: list[str],
        *,
        lines_in_rows: bool,
        deletions: Bools | None = None,
        alleles: Alleles | None = None,
    ) -> MarkerData:
        corner = self.corner if lines_in_rows else transposed(self.corner)
        by_line = self.matrix if lines_in_rows else self.matrix.T
        size_limits.check_marker_size(self.table.name, *by_line.shape)
        if self.lettered:
            (dosages, alleles, rare), ploidy = self._count_alleles(by_line.T, deletions)
            genotypes = Genotypes(dosages.T, 0, ploidy, ploidy)
            return MarkerData(lines, genotypes, markers, corner, alleles=alleles, rare_calls=rare)
        coding = detect_coding(self.table, self.matrix, self.tally, by_line.shape[1], self._place)
        # The ends of centred markers are measured, so they are floats. They name no allele.
        low, high = (str(end) if isinstance(end, int) else "" for end in coding[:2])
        if alleles is not None and any(map(str.isdigit, set(alleles.ravel()))):
            low, high = "0" * (low == "0"), ""  # 2 is the name of an allele here, and not a dosage
        homozygotes = for_every_marker(low, high, by_line.shape[1])
        genotypes = Genotypes(by_line, *coding)
        return MarkerData(lines, genotypes, markers, corner, alleles=alleles, homozygotes=homozygotes)

    @property
    def _missing_words(self) -> frozenset[str]:
        chosen = self.table.settings.missing_codes or ()
        return allele_letters.NO_CALL_WORDS | {code.lower() for code in chosen}

    @cached_property
    def _codes_for_a_gap(self) -> list[float]:
        """The codes for a missing call. Axiom's are read above the table, or inferred from its heading."""
        declared = (found for line in self.table.preamble if (found := _AXIOM_CODE.match(line)))
        axiom = [float(found["code"]) for found in declared if not re.fullmatch("[A-F]+", found["call"])]
        if self.table.head[0].cells[0] == "probeset_id":
            axiom += [-1, -2]
        return [*_ALWAYS_MISSING, *axiom]

    def _place(self, row: int, column: int) -> str:
        if self.one_a_row:
            return f"{self.table.name}, {self.describe(column)}"
        return f"{self.table.name}, row {self.rows[row]:,}, {self.describe(column)}"

    def _dosages(self, block: Block) -> Dosages:
        settings, missing = self.table.settings, self._missing_words
        values, unreadable = vocabulary_numbers(block.vocabulary, settings.get("decimal"), missing)
        for position in np.flatnonzero(unreadable) if self.kind == "logicals" else ():
            values[position] = LOGICALS.get(words(block.vocabulary[[position]])[0].lower(), np.nan)
            unreadable[position] = np.isnan(values[position])
        chosen = settings.missing_codes
        codes = self._codes_for_a_gap if chosen is None else [small_number(code) for code in chosen]
        coded = np.isin(values, [code for code in codes if code is not None])
        if chosen is None:
            self.tally.missing_codes.update(values[coded].tolist())
        values[coded] = np.nan
        self._refuse(block, unreadable | (np.abs(values) >= -MISSING), "a dosage")
        self.tally.add(values, np.bincount(block.codes.ravel(), minlength=len(values)))
        values = compact(values)
        if values.dtype != np.int8 and len(self.rows) * block.codes.shape[1] > EXACT_CELLS:
            values = values.astype(np.float32)
        return values[block.codes]

    def _letter_codes(self, block: Block) -> Ints:
        spelled, missing = words(block.vocabulary), self._missing_words
        known = [
            word in self.vocabulary
            or word.lower() in missing
            or allele_letters.is_letter_call(word)
            or (self.has_sizes and allele_letters.is_size(word))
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
        for position, count in zip(positions, counts.tolist(), strict=True):
            self.frequencies[position] += count
        return np.array(positions, dtype=np.min_scalar_type(len(self.vocabulary)))[block.codes]

    def _refuse(self, block: Block, unreadable: Bools, expected: str) -> None:
        """Raise an error if any cell is unreadable. The advice depends on where and how many they are."""
        if not unreadable.any():
            return
        row, column, word = block.first(unreadable)
        faulty = unreadable[block.codes]
        found = f"{self.table.name}, row {row:,}, {self.describe(column)}: {quoted(word)} is not {expected}."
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

    def _count_alleles(self, codes: Ints, deletions: Bools | None) -> tuple[Counted, int]:
        table, options, vocabulary = self.table, self.table.settings.options, list(self.vocabulary)
        scheme = options.letter_codes or allele_letters.guess_letter_codes(vocabulary)
        calls = allele_letters.parse_calls(vocabulary, scheme, self._missing_words)
        frequencies = np.array([self.frequencies[position] for position in range(len(calls))])
        ploidy = options.ploidy or allele_letters.usual_ploidy(calls, frequencies)
        counter = AlleleCounter(vocabulary, calls, ploidy)
        found = counter.dosages(codes, deletions=deletions)
        if deletions is None and (deleted := self._deletions(counter, codes, found.alleles)).any():
            found = counter.dosages(codes, deletions=deleted)
        meaning = "A and B for the parents, H for heterozygotes" if scheme == "abh" else "alleles"
        examples = listing(sorted(word for word, call in zip(vocabulary, calls, strict=True) if call), 6)
        table.notes.record(
            f"{table.name}: calls such as {examples} were read as {meaning}, with ploidy {ploidy}.",
            "letter_codes",
            LETTER_CODES,
        )
        gaps = sorted(word for word, call in zip(vocabulary, calls, strict=True) if word and not call)
        if gaps:
            letters = [word for word in gaps if word.isalpha() and len(word) == 1]
            unusual = any(letter.lower() not in self._missing_words for letter in letters)
            note = table.notes.warn if unusual else table.notes.record
            note(f"{table.name}: {listing(gaps, 8)} read as missing calls.", "marker_missing")
        note_multiallelic(table, found.rare_calls)
        return found, ploidy

    def _deletions(self, counter: AlleleCounter, codes: Ints, alleles: Alleles) -> Bools:
        """Flag the markers whose second allele is a dash. A dash for a gap is at other markers too."""
        table, is_dashed = self.table, np.array([DELETION in call for call in counter.calls])
        dashed = np.flatnonzero(is_dashed).tolist()
        is_possible = (alleles[:, 1] == "") | (alleles == DELETION).any(axis=1)
        dashes = np.zeros(len(codes), np.int64)
        dashes[is_possible] = is_dashed[codes[is_possible]].sum(axis=1)
        found: Bools = (dashes > 0) & (alleles[:, 1] == "") & (alleles[:, 0] != "")
        if not found.any():
            return found
        if chosen := table.settings.options.dashes:
            return found & (chosen == "deletion")
        if dashes.sum() < sum(self.frequencies[at] for at in dashed):
            return np.zeros_like(found)
        spelled = [counter.vocabulary[at] for at in dashed]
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


def note_multiallelic(table: Table, rare_calls: Iterable[RareCalls]) -> None:
    if count := sum(map(bool, rare_calls)):
        table.notes.record(
            f"{table.name}: {counted(count, 'marker')} with more than two alleles, "
            "read as the commonest allele against the rest."
        )


def transposed(corner: list[list[str]]) -> list[list[str]]:
    return [list(column) for column in zip(*corner, strict=True)]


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
