"""DArT reports: DArTseq SNPs in one or two rows a marker, SilicoDArT, and DArTag allele doses."""

import re

import numpy as np

from qpmsi_core.errors import InputError
from qpmsi_core.population import MISSING, Genotypes
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.markers.calls import Calls, MarkerData, for_every_marker, transposed
from qpmsi_core.read.markers.grid import read_calls
from qpmsi_core.read.tables.column_names import name_key
from qpmsi_core.read.tables.header import Layout, layout_below
from qpmsi_core.read.tables.numbers import is_whole
from qpmsi_core.read.tables.rows import Row, Table

_ABOUT_MARKER = re.compile(
    "alleleid|cloneid|markerid|markername|snp|snpposition|variant|callrate|repavg|reproducibility|qpmr|pic"
    "|(allele|trimmed)sequence(ref|snp)?|oneratio(ref|snp)?|freq(homref|homsnp|hets)|pic(ref|snp)|avgpic"
    "|avgcount(ref|snp)|(avg|stdev)readdepth|ratioavgcount.*|(chrompos|chrom|alncnt|alnevalue).*"
)
_SNP_REPORT = {"alleleid", "snpposition", "oneratiosnp", "freqhomsnp", "freqhets"}
_CODINGS = {
    "dart-two-row": "a SNP report with a row for each allele (1 present, 0 absent)",
    "dart-one-row": "a SNP report in which 0 and 1 are the homozygotes and 2 is the heterozygote",
    "table": "a report of dosages, or of presence and absence",
}


def is_dart(table: Table) -> bool:
    return _header_position(table) is not None


def _header_position(table: Table) -> int | None:
    """The row below the rows of stars; or, if those were removed, the row with DArT's names."""
    top = table.head[:12]
    if starred := [at for at, row in enumerate(top[:-1]) if row.cells[:2] == ["*", "*"]]:
        return starred[-1] + 1
    for at, row in enumerate(top):
        names = {name_key(cell) for cell in row.cells[:40]}
        if "alleleid" in names or len(names & (_SNP_REPORT | {"cloneid", "callrate"})) > 1:
            return at
    return None


def read_dart(table: Table, known: KnownIds) -> MarkerData:
    start = _header_position(table) or 0
    layout = layout_below(table, start)
    above = table.head[:start]
    first = _first_sample_column(layout, above)
    about = [name_key(name) for name in layout.names[:first]]
    labels = [about.index(name) for name in ("snp", "alleleid", "cloneid") if name in about] or [0]
    calls = read_calls(table, layout, labels, np.arange(first, layout.width))
    lines = _sample_names(table, layout, above, first, known)
    coding = table.settings.options.marker_format or _guess_coding(calls, about)
    # 0/1/2 is either doses or DArT's own coding, and only the columns of a SNP report tell which.
    unsure = max(calls.tally.whole, default=0) == 2 and len(_SNP_REPORT.intersection(about)) < 2
    note = table.notes.warn if unsure and not table.settings.options.marker_format else table.notes.say
    note(f"{table.name} is from DArT: {_CODINGS[coding]}.", "marker_format", _CODINGS)
    if coding == "table":
        return calls.data(lines, calls.label_column(-1), lines_in_rows=False)
    step = 2 if coding == "dart-two-row" else 1
    genotypes = _snp_genotypes(table, calls, two_rows=step == 2)
    scores = transposed(calls.corner)
    corner = [[" ".join(line[at : at + step]) for at in range(0, len(line), step)] for line in scores]
    markers = calls.label_column(-1)[::step]
    homozygotes = (
        for_every_marker("ref", "snp", len(markers))
        if step == 2
        else for_every_marker("0", "1", len(markers))
    )
    return MarkerData(lines, genotypes, markers, corner, homozygotes=homozygotes)


def _first_sample_column(layout: Layout, above: list[Row]) -> int:
    """Return the first column after those about the marker, which have stars above or known names."""
    stars = [at for row in above[:1] for at, cell in enumerate(row.cells) if cell == "*"]
    named = [at for at, name in enumerate(layout.names[:100]) if _ABOUT_MARKER.fullmatch(name_key(name))]
    leading_stars = [at for at, following in zip(stars, [-1, *stars], strict=False) if at - following <= 2]
    return max([0, *named, *leading_stars]) + 1


def _sample_names(table: Table, layout: Layout, above: list[Row], first: int, known: KnownIds) -> list[str]:
    """Return the sample names. DArTag has its own numbers in the header, and the names a row above."""
    rows = {layout.after: layout.names} | {row.number: row.cells for row in reversed(above)}
    options = {number: (cells + [""] * layout.width)[first : layout.width] for number, cells in rows.items()}

    def merit(number: int) -> tuple[bool, int, bool]:
        names = options[number]
        return 2 * len(set(names)) > len(names), known.hits(names), not all(map(is_whole, names))

    chosen = table.settings.get("header_row") or max(options, key=merit)
    if chosen not in options:
        raise table.fault(chosen, "there are no sample names here. Choose another row.", "marker_header_row")
    table.notes.record(f"{table.name}: line IDs were taken from row {chosen}.", "marker_header_row")
    return options[chosen]


def _guess_coding(calls: Calls, about: list[str]) -> str:
    highest = max(calls.tally.whole, default=0)
    doses = highest > 2 or re.search("dose|dosage", calls.table.title.lower())
    if calls.lettered or doses or not _SNP_REPORT.intersection(about):
        return "table"
    return "dart-two-row" if highest < 2 and _rows_come_in_pairs(calls, about) else "dart-one-row"


def _rows_come_in_pairs(calls: Calls, about: list[str]) -> bool:
    """Return whether each marker has two rows: the first has no SNP, or both have the same clone."""
    labels = calls.label_column(0)
    if "snp" in about and 4 * labels.count("") > len(labels):
        return True
    clones = [label.split("|")[0] for label in calls.label_column(-1)]
    same = [first == second for first, second in zip(clones[0::2], clones[1::2], strict=False)]
    return 2 * sum(same) > len(same)


def _snp_genotypes(table: Table, calls: Calls, *, two_rows: bool) -> Genotypes:
    scores = calls.matrix
    allowed = {0, 1} if two_rows else {0, 1, 2}
    if calls.lettered or calls.tally.fractions or not set(calls.tally.whole) <= allowed:
        message = (
            f"{table.name} has scores other than {sorted(allowed)} and '-'. Check the option marker_format."
        )
        raise InputError(message, option="marker_format", choices=tuple(_CODINGS))
    if not two_rows:
        return Genotypes(np.where(scores > 0, 3 - scores, scores).T)  # swaps 1 and 2
    _check_pairs(table, calls)
    reference, alternative = scores[0::2], scores[1::2]
    absent = (reference == MISSING) | (alternative == MISSING) | ((reference == 0) & (alternative == 0))
    return Genotypes(np.where(absent, np.int8(MISSING), 1 + alternative - reference).T)


def _check_pairs(table: Table, calls: Calls) -> None:
    blank = [not label for label in calls.label_column(0)]
    marked = sum(blank) > len(blank) / 4  # the SNP column is empty for each reference allele
    broken = [at for at, empty in enumerate(blank) if marked and empty != blank[at % 2]]
    if broken or len(blank) % 2:
        raise table.fault(
            calls.rows[broken[0] if broken else -1],
            "this allele has lost its partner; a two-row report needs both rows of each marker together. "
            "Use the report as DArT delivered it, without sorting or deleting rows.",
        )
