"""PLINK's .bed, .ped, .raw and .traw files."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from qpmsi_core.errors import InputError
from qpmsi_core.notes import Notes
from qpmsi_core.population import MISSING, Genotypes
from qpmsi_core.read import size_limits
from qpmsi_core.read.containers.files import InputFile
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.markers.calls import Calls, MarkerData, declared_alleles, paired
from qpmsi_core.read.markers.grid import choose_id_column, read_calls
from qpmsi_core.read.tables.allele_letters import Alleles
from qpmsi_core.read.tables.from_text import TextTable
from qpmsi_core.read.tables.header import find_layout
from qpmsi_core.read.tables.rows import Block, Table, words

BED_STARTS = (b"\x6c\x1b\x01", b"\x6c\x1b\x00")  # marker after marker, or line after line
_ABOUT_LINE = ["FID", "IID", "PAT", "MAT", "SEX", "PHENOTYPE"]
_ABOUT_MARKER = ["CHR", "SNP", "(C)M", "POS", "COUNTED", "ALT"]
_NAME_AND_ALLELE = re.compile(r"(.+)_([A-Z]+|[0-4.+-])(?:\(/(.+)\))?")  # snp1_A or snp1_A(/G)
_LEAD = len(_ABOUT_LINE)
# A byte holds four calls, lowest bits first: 00 two copies of allele 1, 01 missing, 10 one copy, 11 none.
_CALLS_IN_BYTE = np.array([2, MISSING, 1, 0], dtype=np.int8)[(np.arange(256)[:, None] >> [0, 2, 4, 6]) & 3]


@dataclass(frozen=True)
class BedFiles:
    """A PLINK .bed with its .bim and .fam. The bed-reader package cannot read uploads in memory."""

    bed: InputFile
    bim: TextTable | None
    fam: TextTable | None
    notes: Notes

    @property
    def name(self) -> str:
        return self.bed.name

    title = name

    def read(self, known: KnownIds) -> MarkerData:
        if self.bim is None or self.fam is None:
            raise InputError(
                f"{self.name} is a PLINK .bed file, which needs its .bim and .fam files. "
                "Keep all three in one folder under the same name, or upload them together."
            )
        lines = line_ids(self.fam, _family_rows(self.fam), known)
        self.notes.extend(note for note in self.fam.notes if note.option != "marker_delimiter")
        names, alleles = _marker_list(self.bim)
        markers = len(names)
        size_limits.check_marker_size(self.name, len(lines), markers)
        by_marker = self.bed.start(3) == BED_STARTS[0]
        records, length = (markers, len(lines)) if by_marker else (len(lines), markers)
        content = self.bed.content()
        if len(content) != 3 + records * -(-length // 4):
            raise InputError(
                f"{self.name} is not the size that {len(lines):,} lines and {markers:,} markers "
                "need. It is cut short, or the .bed, .bim and .fam do not belong together. Export them again."
            )
        dosages = _CALLS_IN_BYTE[np.frombuffer(content, np.uint8, offset=3)].reshape(records, -1)[:, :length]
        return MarkerData(lines, Genotypes(dosages.T if by_marker else dosages), names, alleles=alleles)


class PedFiles(TextTable):
    """A PLINK .ped, with the .map that names its markers if there is one."""

    map: TextTable | None = None


def is_raw(table: Table) -> bool:
    return [cell.upper().lstrip("#") for cell in table.head[0].cells[:_LEAD]] == _ABOUT_LINE


def is_ped(table: Table) -> bool:
    """Recognise a .ped by its name, or by six columns about the line (no parents) and then alleles."""
    if isinstance(table, TextTable) and table.file.uncompressed_name.endswith(".ped"):
        return True
    rows = [row.cells for row in table.head[:20]]
    alleles = {cell for cells in rows for cell in " ".join(cells[_LEAD : _LEAD + 200]).split()}
    founders = all(cells[2:4] == ["0", "0"] and cells[4:5] in (["0"], ["1"], ["2"]) for cells in rows)
    lettered = alleles <= set("ACGTBID0") and bool(alleles - {"0"})
    is_even = len(" ".join(rows[0]).split()) % 2 == 0
    return founders and is_even and (lettered or all(cells[5:6] == ["-9"] for cells in rows))


def read_raw(table: Table, known: KnownIds) -> MarkerData:
    layout = find_layout(table, lambda *_: True)
    additive = [at for at in range(_LEAD, layout.width) if not layout.names[at].endswith("_HET")]
    calls = read_calls(table, layout, [0, 1], np.array(additive, dtype=np.int64))
    markers = [layout.names[at] for at in additive]
    lines = line_ids(table, calls.labels, known)
    found = [match for name in markers if (match := _NAME_AND_ALLELE.fullmatch(name))]
    if len(found) < len(markers):
        return calls.data(lines, markers, lines_in_rows=True)
    names, counted, others = zip(*(match.groups("") for match in found), strict=True)
    if set(counted) <= {"0", "1", "2"} and not any(others):  # numbered alleles imply each other
        others = tuple({"1": "2", "2": "1"}.get(allele, "") for allele in counted)
    data = calls.data(lines, markers, lines_in_rows=True, alleles=declared_alleles(others, counted))
    return replace(data, bare_names=list(names))


def is_traw(table: Table) -> bool:
    return table.head[0].cells[:_LEAD] == _ABOUT_MARKER


def read_traw(table: Table, known: KnownIds) -> MarkerData:
    """Read a .traw file. Each sample is headed FID_IID, and either part may contain underscores."""
    layout = find_layout(table, lambda *_: True)
    calls = read_calls(table, layout, [1, 5, 4], np.arange(_LEAD, layout.width))
    pairs = []
    for name in layout.names[_LEAD:]:
        splits = [(name[:at], name[at + 1 :]) for at, letter in enumerate(name) if letter == "_"]
        splits = splits or [(name, name)]
        pairs.append(next((pair for pair in splits if pair[0] == pair[1] or pair[1] in known), splits[0]))
    alleles = declared_alleles(calls.label_column(1), calls.label_column(2))
    return calls.data(
        line_ids(table, pairs, known), calls.label_column(0), lines_in_rows=False, alleles=alleles
    )


def read_ped(table: Table, known: KnownIds) -> MarkerData:
    first = table.head[0]
    headed = first.cells[0].startswith("#") or is_raw(table)
    data = table.head[min(int(headed), len(table.head) - 1)]
    width = len(data.cells)
    compound = all(len(cell) == 2 or " " in cell for cell in data.cells[_LEAD:])  # both alleles in one cell
    if width <= _LEAD or (width % 2 and not compound):
        raise table.fault(
            data.number, "a .ped row has six columns, then two alleles a marker. Export it again."
        )
    blocks = table.blocks(first.number if headed else 0, width, [0, 1], np.arange(_LEAD, width))
    calls = Calls(table, lambda at: f"marker {at + 1:,}", "letters")
    calls.read(map(_respelled if compound else paired, blocks))
    names = _marker_list(table.map)[0] if isinstance(table, PedFiles) and table.map else []
    names = names if len(names) == calls.matrix.shape[1] else []
    return calls.data(line_ids(table, calls.labels, known), names, lines_in_rows=True)


def _respelled(block: Block) -> Block:
    """Rewrite AG and A G as A/G. A call with the allele 0 is missing."""
    alleles = (word.split() if " " in word else list(word) for word in words(block.vocabulary))
    spelled = [b"" if "0" in call else "/".join(call).encode() for call in alleles]
    return replace(block, vocabulary=np.array(spelled, dtype="S"))


def line_ids(table: Table, pairs: Sequence[Sequence[str]], known: KnownIds) -> list[str]:
    """Return the IIDs, FIDs or FID_IIDs, whichever match the trait file. PLINK splits an ID like ID_1."""
    columns = {
        "IID": [pair[1] for pair in pairs],
        "FID": [pair[0] for pair in pairs],
        "FID_IID": [f"{pair[0]}_{pair[1]}" for pair in pairs],
    }
    chosen = choose_id_column(table, columns, known) or "IID"
    table.notes.record(f"{table.name}: line IDs were taken from {chosen}.", "marker_id_column", columns)
    return columns[chosen]


def _marker_list(bim: TextTable) -> tuple[list[str], Alleles]:
    """Return the names and alleles in a .bim or .map. A marker without a name is named by its place."""
    size_limits.check_marker_size(bim.name, 1, bim.least_rows)
    names, firsts, seconds = [], [], []
    for _number, line in islice(bim.lines(0), size_limits.MAX_MARKERS + 1):
        chromosome, name, _, position, first, second, *_ = line.decode().split() + [""] * _LEAD
        names.append(f"{chromosome}:{position}" if name == "." else name or chromosome)
        firsts.append(first)
        seconds.append(second)
    return names, declared_alleles(seconds, firsts)


def _family_rows(fam: Table) -> list[list[str]]:
    rows = []
    for row in fam.rows():
        if len(row.cells) != _LEAD:
            raise fam.wrong_width(row.number, len(row.cells), _LEAD)
        rows.append(row.cells)
        size_limits.check_marker_size(fam.name, len(rows), 1)
    if not rows:
        raise InputError(f"{fam.name} is empty. Export the PLINK files again.")
    return rows
