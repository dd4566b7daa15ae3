"""VCF: called genotypes (GT) of any ploidy, and estimated dosages (DS)."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter

import numpy as np

from qpmsi_core import population
from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.errors import AmbiguousInputError, InputError
from qpmsi_core.notes import counted, quoted
from qpmsi_core.population import CORNER_SIZE, EXACT_CELLS, Dosages, Genotypes
from qpmsi_core.read import size_limits
from qpmsi_core.read.markers.calls import (
    MarkerData,
    declared_alleles,
    marking_several,
    note_multiallelic,
    transposed,
)
from qpmsi_core.read.markers.joining import join_markers
from qpmsi_core.read.tables.allele_letters import AlleleCounter, Alleles, Call, usual_ploidy
from qpmsi_core.read.tables.from_text import TextTable
from qpmsi_core.read.tables.numbers import MISSING_WORDS, small_number, vocabulary_numbers
from qpmsi_core.read.tables.rows import Block, Table, extent, words
from qpmsi_core.read.tables.text_encoding import Line
from qpmsi_core.read.tables.tokens import Cells
from qpmsi_core.settings import VCF_FIELDS

_CHROM, _POS, _ID, _REF, _ALT, _FILTER, _FORMAT, _FIRST_SAMPLE = 0, 1, 2, 3, 4, 6, 8, 9
_GENOTYPE = re.compile(r"[/|]?(\d{1,3}|\.)([/|](\d{1,3}|\.)){0,15}|", re.ASCII)
_HIGHEST_DOSAGE = 16
_ROUNDING = 0.05


def is_vcf(table: Table) -> bool:
    names = [cell.upper().lstrip("#") for cell in table.head[0].cells[:_FIRST_SAMPLE]]
    fixed = ["CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO"]
    return names in (fixed, [*fixed, "FORMAT"])


def read_vcf(table: Table) -> MarkerData:
    header = table.head[0]
    if not isinstance(table, TextTable) or not is_vcf(table) or extent(header.cells) <= _FIRST_SAMPLE:
        raise InputError(
            f"{table.name} is not a VCF text file with samples: it needs a #CHROM row that names them after "
            "FORMAT. Export it again with the genotypes."
        )
    size_limits.check_marker_size(table.name, 1, table.least_rows)
    sections = [_read_section(table, samples, lines) for samples, lines in _sections(table)]
    if not sections:
        raise InputError(f"{table.name} has no variants below its header. Check that it is complete.")
    if len(sections) > 1:
        table.notes.say(f"{table.name} has several #CHROM rows; its parts were joined by their sample names.")
    titles = [f"part {number}" for number in range(1, len(sections) + 1)]
    return join_markers(table.name, sections, titles, table.settings.options, table.notes)


def _sections(table: TextTable) -> Iterator[tuple[list[str], Iterator[Line]]]:
    """Yield each list of samples with its records. Concatenated files have several headers."""

    def records() -> Iterator[tuple[list[str], Line]]:
        header = table.head[0].cells
        samples = header[_FIRST_SAMPLE : extent(header)]
        for line in table.lines(table.head[0].number):
            if line[1].startswith(b"#CHROM"):
                header = table.split(*line)
                samples = header[_FIRST_SAMPLE : extent(header)]
            elif not line[1].startswith(b"##"):
                yield samples, line

    for samples, section in groupby(records(), itemgetter(0)):
        yield samples, map(itemgetter(1), section)


def _read_section(table: TextTable, samples: list[str], lines: Iterator[Line]) -> MarkerData:
    reader, parts = _Records(table, samples), []
    for rows, cells in table.cell_blocks(lines, _FIRST_SAMPLE + len(samples), b":"):
        size_limits.check_marker_size(table.name, len(samples), len(reader.markers) + len(rows))
        part = reader.dosages(rows, cells)
        large = part.dtype != np.int8 and len(reader.markers) * len(samples) > EXACT_CELLS
        parts.append(part.astype(np.float32) if large else part)
    if not parts or not samples:
        raise InputError(f"{table.name} has a header without variants or samples. Check that it is complete.")
    ploidy = reader.finish()
    genotypes = Genotypes(population.join(parts).T, 0, ploidy, ploidy)
    return MarkerData(
        samples,
        genotypes,
        reader.markers,
        transposed(reader.corner),
        alleles=np.concatenate(reader.alleles),
        homozygotes=marking_several(np.concatenate(reader.have_several)),
    )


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
        self.markers: list[str] = []
        self.alleles: list[Alleles] = []
        self.have_several: list[Bools] = []  # the markers whose dosage adds up several alleles
        self.corner: list[list[str]] = []

    def dosages(self, rows: list[int], cells: Cells) -> Dosages:
        about = cells.text([_CHROM, _POS, _ID, _REF, _ALT, _FILTER, _FORMAT])
        self.markers += (f"{chromosome}:{at}" if name == "." else name for chromosome, at, name, *_ in about)
        if wanted_rows := CORNER_SIZE - len(self.corner):
            self.corner += cells.text(self.columns[:CORNER_SIZE].tolist())[:wanted_rows]
        *_, references, alternatives, filters, formats = zip(*about, strict=True)
        self.counts["filtered"] += sum(verdict not in ("PASS", ".") for verdict in filters)
        biallelic = np.array(["," not in alleles for alleles in alternatives])
        keys = [text.split(":") for text in formats]

        def positions(key: str) -> Ints:
            is_wanted = self.field in (None, key)
            return np.array([row.index(key) if is_wanted and key in row else -1 for row in keys])

        def block(field: Ints) -> Block:
            return Block(rows, [], *cells.coded_field(self.columns, field))

        called, estimated = positions("GT"), positions("DS")
        genotypes = block(called)
        dosages, numbers, multiallelic = self._called(genotypes, biallelic)
        self.have_several.append(multiallelic | (~biallelic & (called < 0)))
        self.alleles.append(declared_alleles(references, alternatives))
        for at in np.flatnonzero(~biallelic):
            spelled = dict(enumerate([references[at], *alternatives[at].split(",")]))
            pair = numbers[at] if numbers[at, 0] else ("0", "1")
            self.alleles[-1][at] = [spelled.get(int(number or -1), "") for number in pair]
        # At a marker with several ALT alleles, GT counts from the commonest allele and DS from REF.
        wanted = population.gaps(dosages) & ((estimated >= 0) & (biallelic | (called < 0)))[:, None]
        self.counts["GT"] += int(np.sum(called >= 0))
        if not wanted.any():
            return dosages
        estimates = self._on_the_scale_of(genotypes, self._estimated(block(estimated)))
        self.counts["DS"] += int(np.sum(wanted & ~np.isnan(estimates)))
        return population.compact(np.where(wanted, estimates, population.as_floats(dosages)))

    def finish(self) -> int:
        """Add notes on what was read, and return the ploidy."""
        name, notes, counts = self.table.name, self.table.notes, self.counts
        if not counts["GT"] and not counts["DS"]:
            message = f"{name} has no {self.field or 'GT or DS'} field. Choose another, or export it again."
            raise InputError(message, option="vcf_field", choices=VCF_FIELDS)
        ploidy = self.ploidy or max(2, 2 * int(np.ceil(self.highest_dosage / 2 - 0.01)))
        source = "called genotypes (GT)" if counts["GT"] else "estimated dosages (DS)"
        if counts["GT"] and counts["DS"]:
            source += f", and estimated dosages (DS) for {counted(counts['DS'], 'missing call')}"
        notes.record(f"{name}: read {source}; ploidy {ploidy}.", "vcf_field", VCF_FIELDS)
        note_multiallelic(self.table, counts["multiallelic"])
        if counts["filtered"]:
            notes.warn(
                f"{name}: {counted(counts['filtered'], 'variant')} whose FILTER is not PASS, all used."
            )
        return ploidy

    def _called(self, block: Block, biallelic: Bools) -> tuple[Dosages, Alleles, Bools]:
        vocabulary = words(block.vocabulary)
        self._refuse(block, np.array([not _GENOTYPE.fullmatch(word) for word in vocabulary]), "genotype (GT)")
        calls: list[Call] = [() if "." in word else tuple(re.findall(r"\d+", word)) for word in vocabulary]
        if self.ploidy is None and any(calls):
            self.ploidy = usual_ploidy(calls, np.bincount(block.codes.ravel(), minlength=len(calls)))
        counter = AlleleCounter(vocabulary, calls, self.ploidy or 2)
        dosages, numbers, multiallelic = counter.dosages(block.codes, count_alt=biallelic)
        self.counts["multiallelic"] += int(multiallelic.sum())
        return dosages, numbers, multiallelic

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

    def _on_the_scale_of(self, genotypes: Block, estimates: Floats) -> Floats:
        """Scale the DS of haploid markers from 0..1 to 0..ploidy, as their GT counts as a homozygote."""
        if self.ploidy is None:
            return estimates
        alleles = np.array([len(re.findall(r"\d+", word)) for word in words(genotypes.vocabulary)])
        haploid = alleles[genotypes.codes].max(axis=1) == 1
        if np.nanmax(estimates[haploid], initial=0) <= 1 + _ROUNDING:
            estimates[haploid] *= self.ploidy
        if self.highest_dosage > self.ploidy + _ROUNDING and self.field is None:
            raise AmbiguousInputError.about(
                "vcf_field",
                f"{self.table.name} has dosages (DS) up to {self.highest_dosage:g}, "
                f"but genotypes (GT) of ploidy {self.ploidy}, so one cannot fill the other's gaps. "
                "Which should be used?",
                {"DS": "The dosages", "GT": "The genotypes"},
            )
        return estimates

    def _refuse(self, block: Block, unreadable: Bools, expected: str) -> None:
        if unreadable.any():
            row, column, word = block.first(unreadable)
            cause = f"{quoted(word)} for {quoted(self.samples[column])} is not a {expected}."
            raise self.table.fault(row, f"{cause} Export the file again.")
