"""Gathering the calls of a marker table block by block, as numbers or as letters."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.notes import counted, listing, quoted
from qpmsi_core.population import EXACT_CELLS, MISSING, Dosages, Genotypes, compact, join
from qpmsi_core.read import size_limits
from qpmsi_core.read.markers.coding import Tally, settle_coding
from qpmsi_core.read.tables import allele_letters
from qpmsi_core.read.tables.numbers import small_number, vocabulary_numbers
from qpmsi_core.read.tables.rows import Block, Table, words
from qpmsi_core.settings import LETTER_CODES

_ALWAYS_MISSING = (-9, -99, -999, -9999, 99, 999, 9999, 255)
_MOST_DISTINCT_CALLS = 4_000


@dataclass(frozen=True)
class MarkerData:
    lines: list[str] | None  # None where the file does not name them
    genotypes: Genotypes


@dataclass
class Calls:
    """The calls of a table in its own orientation: dosages, or else positions in `vocabulary`."""

    table: Table
    describe: Callable[[int], str]  # a column of calls, for messages
    lettered: bool
    one_a_row: bool = False  # a list of calls, whose rows are neither lines nor markers
    rows: list[int] = field(default_factory=list)
    labels: list[list[str]] = field(default_factory=list)
    vocabulary: dict[str, int] = field(default_factory=dict)
    frequencies: Counter[int] = field(default_factory=Counter)
    tally: Tally = field(default_factory=Tally)
    matrix: Dosages = field(init=False)

    def read(self, blocks: Iterable[Block]) -> "Calls":
        parts = []
        for block in blocks:
            self.rows += block.rows
            self.labels += block.labels
            if self.one_a_row:
                size_limits.check_table_size(self.table.name, 4 * len(self.rows))
            else:
                size_limits.check_marker_size(
                    self.table.name, *sorted((len(self.rows), block.codes.shape[1]))
                )
            parts.append(self._letter_codes(block) if self.lettered else self._dosages(block))
        if not self.rows:
            raise InputError(f"{self.table.name} has no marker calls. Check that it is the marker file.")
        self.matrix = np.concatenate(parts) if self.lettered else join(parts)
        return self

    def label_column(self, position: int) -> list[str]:
        return [labels[position] for labels in self.labels]

    def genotypes(self, *, lines_in_rows: bool, deletions: Bools | None = None) -> Genotypes:
        lines, markers = self.matrix.shape if lines_in_rows else self.matrix.shape[::-1]
        size_limits.check_marker_size(self.table.name, lines, markers)
        if self.lettered:
            return self._count_alleles(self.matrix.T if lines_in_rows else self.matrix, deletions)
        low, high, ploidy = settle_coding(self.table, self.matrix, self.tally, markers, self._place)
        return Genotypes(self.matrix if lines_in_rows else self.matrix.T, low, high, ploidy)

    @property
    def _missing_words(self) -> frozenset[str]:
        return allele_letters.NO_CALL_WORDS | {
            code.lower() for code in self.table.settings.missing_codes or ()
        }

    def _place(self, row: int, column: int) -> str:
        if self.one_a_row:
            return f"{self.table.name}, {self.describe(column)}"
        return f"{self.table.name}, row {self.rows[row]:,}, {self.describe(column)}"

    def _dosages(self, block: Block) -> Dosages:
        settings = self.table.settings
        values, unreadable = vocabulary_numbers(
            block.vocabulary, settings.get("decimal"), self._missing_words
        )
        chosen = settings.missing_codes
        codes = _ALWAYS_MISSING if chosen is None else [small_number(code) for code in chosen]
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
            word in self.vocabulary or word.lower() in missing or allele_letters.is_letter_call(word)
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
        if unreadable.any():
            row, column, word = block.first(unreadable)
            raise InputError(
                f"{self.table.name}, row {row:,}, {self.describe(column)}: {quoted(word)} is not {expected}. "
                "Correct it, or list it in the option marker_missing if it stands for a missing call.",
                option="marker_missing",
            )

    def _count_alleles(self, codes: Ints, deletions: Bools | None) -> Genotypes:
        table, options, vocabulary = self.table, self.table.settings.options, list(self.vocabulary)
        scheme = options.letter_codes or allele_letters.guess_letter_codes(vocabulary)
        calls = allele_letters.parse_calls(vocabulary, scheme, self._missing_words)
        frequencies = np.array([self.frequencies[position] for position in range(len(calls))])
        ploidy = options.ploidy or allele_letters.usual_ploidy(calls, frequencies)
        dosages, multiallelic = allele_letters.AlleleCounter(vocabulary, calls, ploidy).dosages(
            codes, deletions=deletions
        )
        meaning = "A and B for the parents, H for heterozygotes" if scheme == "abh" else "alleles"
        examples = listing(sorted(word for word, call in zip(vocabulary, calls, strict=True) if call), 6)
        table.notes.say(
            f"{table.name}: calls such as {examples} were read as {meaning}, with ploidy {ploidy}.",
            "letter_codes",
            LETTER_CODES,
        )
        gaps = sorted(word for word, call in zip(vocabulary, calls, strict=True) if word and not call)
        if gaps:
            unusual = any(
                word.isalpha() and word.lower() not in self._missing_words and len(word) == 1 for word in gaps
            )
            note = table.notes.warn if unusual else table.notes.say
            note(f"{table.name}: {listing(gaps, 8)} read as missing calls.", "marker_missing")
        note_multiallelic(table, multiallelic)
        return Genotypes(dosages.T, 0, ploidy, ploidy)


def note_multiallelic(table: Table, count: int) -> None:
    if count:
        table.notes.say(
            f"{table.name}: {counted(count, 'marker')} with more than two alleles, "
            "read as the commonest allele against the rest."
        )


def holds_letters(cells: Iterable[str]) -> bool:
    """Whether a sample of calls has more letters than numbers."""
    balance = 0
    for word, count in Counter(cells).items():
        is_zero = word in ("0", "00")  # either kind has zeros
        if word.lower() not in allele_letters.NO_CALL_WORDS and not is_zero:
            balance += (
                -count if small_number(word) is not None else count * allele_letters.is_letter_call(word)
            )
    return balance > 0


def paired(block: Block) -> Block:
    """A block with one allele a column, as a block with one call for every two columns. 0 is a gap."""
    size = len(block.vocabulary)
    pairs = block.codes[:, 0::2] * size + block.codes[:, 1::2]
    codes, distinct = pd.factorize(pairs.ravel())
    alleles = [
        "." if word == "0" or word.lower() in allele_letters.NO_CALL_WORDS else word
        for word in words(block.vocabulary)
    ]
    spelled = [f"{alleles[pair // size]}/{alleles[pair % size]}".encode() for pair in distinct.tolist()]
    return Block(block.rows, block.labels, codes.reshape(pairs.shape), np.array(spelled, dtype="S"))
