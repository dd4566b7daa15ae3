"""DArT reports: DArTseq SNPs in one or two rows a marker, SilicoDArT, and DArTag allele doses."""

import re

import numpy as np

from qpmsi_core.errors import InputError
from qpmsi_core.population import MISSING, Genotypes
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.markers.calls import Calls, MarkerData, about_markers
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


def dart_start(table: Table) -> int | None:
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
    start = dart_start(table) or 0
    layout = layout_below(table, start)
    above = table.head[:start]
    # The columns about the marker have stars above them, or known names.
    stars = [at for row in above[:1] for at, cell in enumerate(row.cells) if cell == "*"]
    leading = [at for at, before in zip(stars, [-1, *stars], strict=False) if at - before <= 2]
    named = [at for at, name in enumerate(layout.names[:100]) if _ABOUT_MARKER.fullmatch(name_key(name))]
    first = max([0, *named, *leading]) + 1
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
        return calls.data(lines, calls.labels[-1], lines_in_rows=False)
    return _from_snp_scores(calls, lines, two_rows=coding == "dart-two-row")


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
    # If each marker has two rows, the first has no SNP, or both have the same clone.
    lacks_snp = "snp" in about and 4 * calls.labels[0].count("") > len(calls.rows)
    clones = [label.split("|")[0] for label in calls.labels[-1]]
    has_pairs = lacks_snp or 2 * sum(map(str.__eq__, clones[0::2], clones[1::2])) > len(clones) // 2
    return "dart-two-row" if highest < 2 and has_pairs else "dart-one-row"


def _from_snp_scores(calls: Calls, lines: list[str], *, two_rows: bool) -> MarkerData:
    table, scores, allowed = calls.table, calls.matrix, [0, 1] if two_rows else [0, 1, 2]
    if calls.lettered or calls.tally.fractions or calls.tally.whole.keys() - allowed:
        message = f"{table.name} has scores other than {allowed} and '-'. Check the option marker_format."
        raise InputError(message, option="marker_format", choices=tuple(_CODINGS))
    if not two_rows:
        genotypes = Genotypes(np.where(scores > 0, 3 - scores, scores).T)  # swaps 1 and 2
        return MarkerData(lines, genotypes, about_markers(calls.labels[-1], calls=("0", "1")), calls.corner)
    blank = [not label for label in calls.labels[0]]
    marked = sum(blank) > len(blank) / 4  # the SNP column is empty for each reference allele
    broken = [at for at, empty in enumerate(blank) if marked and empty != blank[at % 2]]
    if broken or len(blank) % 2:
        raise table.fault(
            calls.rows[broken[0] if broken else -1],
            "this allele has lost its partner; a two-row report needs both rows of each marker together. "
            "Use the report as DArT delivered it, without sorting or deleting rows.",
        )
    reference, alternative = scores[0::2], scores[1::2]
    absent = (reference == MISSING) | (alternative == MISSING) | ((reference == 0) & (alternative == 0))
    genotypes = Genotypes(np.where(absent, np.int8(MISSING), 1 + alternative - reference).T)
    corner = (np.array(calls.corner[0::2], object) + " " + np.array(calls.corner[1::2], object)).tolist()
    return MarkerData(lines, genotypes, about_markers(calls.labels[-1][::2], calls=("ref", "snp")), corner)
