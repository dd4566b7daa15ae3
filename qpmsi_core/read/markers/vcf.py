"""VCF: called genotypes (GT) of any ploidy, and estimated dosages (DS)."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import compress, groupby

import numpy as np

from qpmsi_core import population
from qpmsi_core.arrays import Bools, Floats
from qpmsi_core.errors import AmbiguousInputError, InputError
from qpmsi_core.notes import counted, quoted
from qpmsi_core.population import CORNER_SIZE, EXACT_CELLS, MISSING, Dosages, Genotypes, as_floats, gaps
from qpmsi_core.read import size_limits
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.markers.calls import MarkerData, about_markers, declared_alleles, note_multiallelic
from qpmsi_core.read.markers.counted_allele import votes
from qpmsi_core.read.markers.joining import join_markers
from qpmsi_core.read.tables.allele_letters import AlleleCounter, Call, usual_ploidy
from qpmsi_core.read.tables.from_text import TextTable
from qpmsi_core.read.tables.numbers import MISSING_WORDS, small_number, vocabulary_numbers
from qpmsi_core.read.tables.rows import Block, Table, extent, words
from qpmsi_core.read.tables.text_encoding import Line
from qpmsi_core.read.tables.tokens import Cells
from qpmsi_core.settings import VCF_FIELDS

_CHROM, _POS, _ID, _REF, _ALT, _FILTER, _FORMAT, _FIRST_SAMPLE = 0, 1, 2, 3, 4, 6, 8, 9
_GENOTYPE = re.compile(r"[/|]?(\d{1,3}|\.)([/|](\d{1,3}|\.)){0,15}|", re.ASCII)
_ONLY_REF, _ALT_ALLELE = re.compile("0([/|]0)*"), re.compile("[1-9]")
_HIGHEST_DOSAGE = 16
_ROUNDING = 0.05
_PASSED = ("PASS", ".", "")
_NO_READS = (re.compile("0(,0)*"), re.compile(r"[.,]*"))  # none were found, or none are given
_IMPUTED = 0.02  # if this share of the calls without reads has an ALT allele, they were imputed
_FEWEST_VOTES = 5  # calls, for one marker to count another allele in DS than the file's others


def is_vcf(table: Table) -> bool:
    names = [cell.upper().lstrip("#") for cell in table.head[0].cells[:_FIRST_SAMPLE]]
    fixed = ["CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO"]
    return names in (fixed, [*fixed, "FORMAT"])


def read_vcf(table: Table, _known: KnownIds) -> MarkerData:
    header = table.head[0].cells
    if not isinstance(table, TextTable) or not is_vcf(table) or extent(header) <= _FIRST_SAMPLE:
        raise InputError(
            f"{table.name} is not a VCF text file with samples: it needs a #CHROM row that names them after "
            "FORMAT. Export it again with the genotypes."
        )
    size_limits.check_marker_size(table.name, 1, table.least_rows)

    def header_above(line: Line) -> list[str]:
        """Files that were put end to end have several headers."""
        nonlocal header
        header = table.split(*line) if line[1].startswith(b"#CHROM") else header
        return header

    sections = [
        _Records(table, names[_FIRST_SAMPLE : extent(names)]).read(lines)
        for names, lines in groupby(table.lines(table.head[0].number), header_above)
    ]
    if not sections:
        raise InputError(f"{table.name} has no variants below its header. Check that it is complete.")
    if len(sections) > 1:
        table.notes.say(f"{table.name} has several #CHROM rows; its parts were joined by their sample names.")
    titles = [f"part {number}" for number in range(1, len(sections) + 1)]
    return join_markers(table.name, sections, titles, table.settings.options, table.notes)


class _Records:
    """Turns blocks of records into ALT dosages of shape (markers, samples), and counts what it meets."""

    def __init__(self, table: TextTable, samples: list[str]) -> None:
        self.table = table
        self.samples = samples
        self.columns = np.arange(_FIRST_SAMPLE, _FIRST_SAMPLE + len(samples))
        self.field = table.settings.options.vcf_field
        self.ploidy = table.settings.options.ploidy
        self.is_checked = table.settings.options.vcf_calls != "all"
        self.counts: Counter[str] = Counter()
        self.highest_dosage = 0.0
        self.about: list[np.ndarray] = []  # for each block
        self.failed: list[str] = []  # the variants that are left out
        self.corner: list[list[str]] = []

    def read(self, lines: Iterable[Line]) -> MarkerData:
        name, samples, parts, markers = self.table.name, self.samples, [], 0
        records = (line for line in lines if not line[1].startswith((b"##", b"#CHROM")))
        for rows, cells in self.table.cell_blocks(records, _FIRST_SAMPLE + len(samples), b":"):
            size_limits.check_marker_size(name, len(samples), markers + len(rows))
            part = self._dosages(rows, cells)
            markers += len(part)
            is_large = part.dtype != np.int8 and markers * len(samples) > EXACT_CELLS
            parts.append(part.astype(np.float32) if is_large else part)
        if not parts or not samples:
            raise InputError(f"{name} has a header without variants or samples. Check that it is complete.")
        ploidy, about = self._finish(), np.concatenate(self.about)
        note_multiallelic(self.table, about)
        genotypes = Genotypes(population.join(parts).T, 0, ploidy, ploidy)
        return MarkerData(samples, genotypes, about, self.corner, tuple(self.failed))

    def _dosages(self, rows: list[int], cells: Cells) -> Dosages:
        about = cells.text([_CHROM, _POS, _ID, _REF, _ALT, _FILTER, _FORMAT])
        names = [f"{chromosome}:{at}" if name == "." else name for chromosome, at, name, *_ in about]
        passed = np.array([not self.is_checked or verdict.upper() in _PASSED for *_, verdict, _ in about])
        self.failed += compress(names, ~passed)
        if not passed.any():
            return np.empty((0, len(self.samples)), np.int8)
        if wanted_rows := CORNER_SIZE - len(self.corner):
            self.corner += [*compress(cells.text(self.columns[:CORNER_SIZE].tolist()), passed)][:wanted_rows]
        *_, references, alternatives, _, formats = zip(*compress(about, passed), strict=True)
        keys = [text.split(":") for text in formats]

        def block(*wanted: str) -> Block:
            """The first of these fields that each record has. A cell is empty where it has none."""
            places = np.full(len(rows), -1)
            places[passed] = [next((row.index(key) for key in wanted if key in row), -1) for row in keys]
            codes, vocabulary = cells.coded_field(self.columns, places)
            return Block(list(compress(rows, passed)), [], codes[passed], vocabulary)

        def has(key: str) -> Bools:
            return np.array([self.field in (None, key) and key in row for row in keys])

        # At a marker with several ALT alleles, GT counts from the commonest allele and DS from REF.
        from_ref = np.array(["," not in alleles for alleles in alternatives]) | ~has("GT")
        genotypes = block("GT")
        called = self._called(genotypes, from_ref, list(compress(names, passed)), references, alternatives)
        dosages = called if self.field != "DS" else np.full(called.shape, MISSING, np.int8)
        wanted = gaps(dosages) & (has("DS") & from_ref)[:, None]
        self.counts["GT"] += int(has("GT").sum())
        if wanted.any():
            estimates = self._on_the_scale_of(genotypes, self._estimated(block("DS")))
            estimates = self._in_line_with(called, estimates, from_ref) if self.is_checked else estimates
            self.counts["DS"] += int(np.sum(wanted & ~np.isnan(estimates)))
            dosages = population.compact(np.where(wanted, estimates, as_floats(dosages)))
        if self.is_checked:
            unsound = np.zeros(dosages.shape, bool)
            if any("FT" in row for row in keys):
                unsound |= _where(block("FT"), lambda word: word.upper() not in _PASSED)
            if self.field != "DS" and any("DP" in row or "AD" in row for row in keys):
                unsound |= self._without_reads(genotypes, block("DP", "AD"))
            self.counts["unsound"] += int(np.sum(unsound & ~gaps(dosages)))
            dosages[unsound] = population.gap_code(dosages)
        return dosages

    def _finish(self) -> int:
        """Add notes on what was read, and return the ploidy."""
        name, notes, counts = self.table.name, self.table.notes, self.counts
        if not self.about:
            question = f"Every variant of {name} fails its FILTER. Export those that pass, or use these."
            raise AmbiguousInputError.about("vcf_calls", question, {"all": "Use every call as it stands"})
        if not counts["GT"] and not counts["DS"]:
            message = f"{name} has no {self.field or 'GT or DS'} field. Choose another, or export it again."
            raise InputError(message, option="vcf_field", choices=VCF_FIELDS)
        ploidy = self.ploidy if counts["GT"] else self.table.settings.options.ploidy
        ploidy = ploidy or max(2, 2 * int(np.ceil(self.highest_dosage / 2 - 0.01)))
        source = "called genotypes (GT)" if counts["GT"] else "estimated dosages (DS)"
        if counts["GT"] and counts["DS"]:
            source += f", and estimated dosages (DS) for {counted(counts['DS'], 'missing call')}"
        notes.record(f"{name}: read {source}; ploidy {ploidy}.", "vcf_field", VCF_FIELDS)
        findings = {
            "left out, as FILTER is not PASS": (len(self.failed), "variant"),
            "taken as missing, as FT fails or 0/0 has no reads": (counts["unsound"], "call"),
            "with DS turned round, as it counts the other allele than GT": (counts["turned"], "marker"),
            "with DS not used, as it contradicts GT": (counts["contradicted"], "marker"),
        }
        for finding, (count, noun) in findings.items():
            if count:
                notes.say(f"{name}: {counted(count, noun)} {finding}.", "vcf_calls")
        return ploidy

    def _called(
        self, block: Block, from_ref: Bools, names: list[str], refs: Sequence[str], alts: Sequence[str]
    ) -> Dosages:
        vocabulary = words(block.vocabulary)
        self._refuse(block, np.array([not _GENOTYPE.fullmatch(word) for word in vocabulary]), "genotype (GT)")
        calls: list[Call] = [() if "." in word else tuple(re.findall(r"\d+", word)) for word in vocabulary]
        if self.ploidy is None and any(calls):
            self.ploidy = usual_ploidy(calls, np.bincount(block.codes.ravel(), minlength=len(calls)))
        counter = AlleleCounter(vocabulary, calls, self.ploidy or 2)
        dosages, numbers, rare_calls = counter.dosages(block.codes, count_alt=from_ref)
        self.about.append(about_markers(names, letters=declared_alleles(refs, alts)))
        alleles, rare = self.about[-1]["letters"], self.about[-1]["rare"]
        for at in np.flatnonzero(~from_ref).tolist():
            spelled = {str(number): name for number, name in enumerate([refs[at], *alts[at].split(",")])}
            alleles[at] = [spelled.get(number, "") for number in (numbers[at] if numbers[at, 0] else "01")]
            named = {call: tuple(spelled.get(each, each) for each in call) for call in calls}
            rare[at] = {row: named[call] for row, call in rare_calls[at].items()}
        return dosages

    def _without_reads(self, genotypes: Block, depths: Block) -> Bools:
        """Flag 0/0 without reads, which GATK writes for a missing call. Imputed calls have none either."""
        is_ref, has_alt = _where(genotypes, _ONLY_REF.fullmatch), _where(genotypes, _ALT_ALLELE.search)
        found = np.zeros_like(is_ref)
        for kind, pattern in enumerate(_NO_READS):
            unread = _where(depths, pattern.fullmatch)
            self.counts[f"ref {kind}"] += int(np.sum(unread & is_ref))
            self.counts[f"alt {kind}"] += int(np.sum(unread & has_alt))
            if self.counts[f"alt {kind}"] <= _IMPUTED * self.counts[f"ref {kind}"]:
                found |= unread & is_ref & ~(unread & has_alt).any(axis=1, keepdims=True)
        return found

    def _in_line_with(self, called: Dosages, estimates: Floats, from_ref: Bools) -> Floats:
        """Turn DS round where it counts REF, as Breedbase's can. Where it fits GT in neither way, drop it."""
        if self.ploidy is None or self.highest_dosage > self.ploidy + _ROUNDING:
            return estimates
        counts = votes(as_floats(called) / self.ploidy, estimates / self.ploidy)
        same, opposite = np.array(counts) * from_ref
        self.counts["lead"] += int(np.sum(same - opposite))
        turned = same - opposite + _FEWEST_VOTES * (1 if self.counts["lead"] >= 0 else -1) < 0
        against = np.where(turned, same, opposite)
        contradicted = (against > 1) & (4 * against > same + opposite) & (self.field is None)
        self.counts.update(turned=int(np.sum(turned & ~contradicted)), contradicted=int(contradicted.sum()))
        estimates[turned] = self.ploidy - estimates[turned]
        estimates[contradicted] = np.nan
        return estimates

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
        if self.field is None and np.nanmax(estimates[haploid], initial=0) <= 1 + _ROUNDING:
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


def _where(block: Block, test: Callable[[str], object]) -> Bools:
    return np.array([bool(test(word)) for word in words(block.vocabulary)])[block.codes]
