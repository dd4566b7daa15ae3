"""VCF: called genotypes (GT) of any ploidy, and estimated dosages (DS)."""

import re
from collections import Counter

import numpy as np

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.notes import counted, quoted
from qpmsi_core.population import EXACT_CELLS, Dosages, Genotypes, as_floats, compact, gaps, join
from qpmsi_core.read import size_limits
from qpmsi_core.read.markers.calls import MarkerData, note_multiallelic
from qpmsi_core.read.tables.allele_letters import AlleleCounter, Call, usual_ploidy
from qpmsi_core.read.tables.from_text import TextTable
from qpmsi_core.read.tables.numbers import MISSING_WORDS, small_number, vocabulary_numbers
from qpmsi_core.read.tables.rows import Block, Table, extent, words
from qpmsi_core.read.tables.tokens import Cells
from qpmsi_core.settings import VCF_FIELDS

_ALT, _FILTER, _FORMAT, _FIRST_SAMPLE = 4, 6, 8, 9
_GENOTYPE = re.compile(r"[/|]?(\d{1,3}|\.)([/|](\d{1,3}|\.)){0,15}|", re.ASCII)
_HIGHEST_DOSAGE = 16


def is_vcf(table: Table) -> bool:
    names = [cell.upper().lstrip("#") for cell in table.head[0].cells[:_FIRST_SAMPLE]]
    return names[:8] == ["CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO"] and names[8:] in (
        [],
        ["FORMAT"],
    )


def read_vcf(table: Table) -> MarkerData:
    header = table.head[0]
    samples = header.cells[_FIRST_SAMPLE : extent(header.cells)]
    if not isinstance(table, TextTable) or not is_vcf(table) or not samples:
        raise InputError(
            f"{table.name} is not a VCF text file with samples: it needs a #CHROM row that names them after "
            "FORMAT. Export it again with the genotypes."
        )
    reader = _Records(table, samples)
    parts, markers = [], 0
    for rows, cells in table.cell_blocks(header.number, _FIRST_SAMPLE + len(samples), b":"):
        markers += len(rows)
        size_limits.check_marker_size(table.name, len(samples), markers)
        part = reader.dosages(rows, cells)
        large = part.dtype != np.int8 and markers * len(samples) > EXACT_CELLS
        parts.append(part.astype(np.float32) if large else part)
    if not parts:
        raise InputError(f"{table.name} has no variants below its header. Check that it is complete.")
    ploidy = reader.finish()
    return MarkerData(samples, Genotypes(join(parts).T, 0, ploidy, ploidy))


class _Records:
    """Turns blocks of records into ALT dosages of shape (markers, samples), and counts what it meets."""

    def __init__(self, table: TextTable, samples: list[str]) -> None:
        self.table = table
        self.samples = samples
        self.columns = np.arange(_FIRST_SAMPLE, _FIRST_SAMPLE + len(samples))
        self.field = table.settings.options.vcf_field
        self.ploidy = table.settings.options.ploidy
        self.counts: Counter[str] = Counter()
        self.highest_dosage = 0.0

    def dosages(self, rows: list[int], cells: Cells) -> Dosages:
        alternatives, filters, formats = zip(*cells.text([_ALT, _FILTER, _FORMAT]), strict=True)
        self.counts["filtered"] += sum(verdict not in ("PASS", ".") for verdict in filters)
        biallelic = np.array(["," not in alleles for alleles in alternatives])
        keys = [text.split(":") for text in formats]

        def positions(key: str) -> Ints:
            return np.array(
                [row.index(key) if key in row and self.field in (None, key) else -1 for row in keys]
            )

        def block(field: Ints) -> Block:
            return Block(rows, [], *cells.coded_field(self.columns, field))

        called, estimated = positions("GT"), positions("DS")
        dosages = self._called(block(called), biallelic)
        # At a marker with several ALT alleles, GT counts from the commonest allele and DS from REF.
        wanted = gaps(dosages) & ((estimated >= 0) & (biallelic | (called < 0)))[:, None]
        self.counts["GT"] += int(np.sum(called >= 0))
        if not wanted.any():
            return dosages
        estimates = self._estimated(block(estimated))
        self.counts["DS"] += int(np.sum(wanted & ~np.isnan(estimates)))
        return compact(np.where(wanted, estimates, as_floats(dosages)))

    def finish(self) -> int:
        """Say what was read, and give the ploidy."""
        name, notes, counts = self.table.name, self.table.notes, self.counts
        if not counts["GT"] and not counts["DS"]:
            message = f"{name} has no {self.field or 'GT or DS'} field. Choose another, or export it again."
            raise InputError(message, option="vcf_field", choices=VCF_FIELDS)
        ploidy = self.ploidy or max(2, 2 * int(np.ceil(self.highest_dosage / 2 - 0.01)))
        source = "called genotypes (GT)" if counts["GT"] else "estimated dosages (DS)"
        if counts["GT"] and counts["DS"]:
            source += f", and estimated dosages (DS) for {counted(counts['DS'], 'missing call')}"
        notes.say(f"{name}: read {source}; ploidy {ploidy}.", "vcf_field", VCF_FIELDS)
        note_multiallelic(self.table, counts["multiallelic"])
        if counts["filtered"]:
            notes.warn(
                f"{name}: {counted(counts['filtered'], 'variant')} whose FILTER is not PASS, all used."
            )
        return ploidy

    def _called(self, block: Block, biallelic: Bools) -> Dosages:
        vocabulary = words(block.vocabulary)
        self._refuse(block, np.array([not _GENOTYPE.fullmatch(word) for word in vocabulary]), "genotype (GT)")
        calls: list[Call] = [() if "." in word else tuple(re.findall(r"\d+", word)) for word in vocabulary]
        if self.ploidy is None and any(calls):
            self.ploidy = usual_ploidy(calls, np.bincount(block.codes.ravel(), minlength=len(calls)))
        counter = AlleleCounter(vocabulary, calls, self.ploidy or 2)
        dosages, multiallelic = counter.dosages(block.codes, count_alt=biallelic)
        self.counts["multiallelic"] += multiallelic
        return dosages

    def _estimated(self, block: Block) -> Floats:
        values, unreadable = vocabulary_numbers(block.vocabulary, "point", MISSING_WORDS)
        for position in np.flatnonzero(np.strings.find(block.vocabulary, b",") >= 0):  # one for each ALT
            parts = words(block.vocabulary[[position]])[0].split(",")
            doses = [np.nan if part == "." else small_number(part) for part in parts]
            unreadable[position] = None in doses
            values[position] = sum(dose or 0 for dose in doses)
        values[values == -1] = np.nan  # some imputation programs write it for a gap
        self._refuse(block, unreadable | (values < 0) | (values > _HIGHEST_DOSAGE), "dosage (DS)")
        self.highest_dosage = float(np.nanmax(values, initial=self.highest_dosage))
        return values[block.codes]

    def _refuse(self, block: Block, unreadable: Bools, expected: str) -> None:
        if unreadable.any():
            row, column, word = block.first(unreadable)
            cause = f"{quoted(word)} for {quoted(self.samples[column])} is not a {expected}."
            raise self.table.fault(row, f"{cause} Export the file again.")
