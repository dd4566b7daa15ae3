"""PLINK's .bed, .ped, .raw and .traw files."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from qpmsi_core.errors import InputError
from qpmsi_core.notes import Notes
from qpmsi_core.population import Genotypes
from qpmsi_core.read import size_limits
from qpmsi_core.read.containers.files import InputFile
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.markers.calls import About, Calls, MarkerData, about_markers, declared_alleles, paired
from qpmsi_core.read.markers.grid import line_ids, read_calls
from qpmsi_core.read.tables.from_text import TextTable
from qpmsi_core.read.tables.header import find_layout
from qpmsi_core.read.tables.rows import Block, Table, words

BED_STARTS = (b"\x6c\x1b\x01", b"\x6c\x1b\x00")  # marker after marker, or line after line
_ABOUT_LINE = ["FID", "IID", "PAT", "MAT", "SEX", "PHENOTYPE"]
_ABOUT_MARKER = ["CHR", "SNP", "(C)M", "POS", "COUNTED", "ALT"]
_NAME_AND_ALLELE = re.compile(r"(.+)_([A-Z]+|[0-4.+-])(?:\(/(.+)\))?")  # snp1_A or snp1_A(/G)
_LEAD = len(_ABOUT_LINE)


@dataclass(frozen=True)
class BedFiles:
    """A PLINK .bed with its .bim and .fam."""

    bed: InputFile
    bim: TextTable | None
    fam: TextTable | None
    notes: Notes

    @property
    def name(self) -> str:
        return self.bed.name

    title = name

    def read(self, known: KnownIds) -> MarkerData:
        from bed_reader import open_bed  # slow to import

        if self.bim is None or self.fam is None:
            raise InputError(
                f"{self.name} is a PLINK .bed file, which needs its .bim and .fam files. "
                "Keep all three in one folder under the same name, or upload them together."
            )
        lines, about = listed_samples(self.fam, known, self.notes, _LEAD), _marker_list(self.bim)
        shape = len(lines), len(about)
        size_limits.check_marker_size(self.name, *shape)
        length, records = shape if self.bed.start(3) == BED_STARTS[0] else shape[::-1]
        size = 3 + records * -(-length // 4)  # four calls a byte
        with TemporaryDirectory() as folder:  # bed-reader reads only from disk, and only what is not packed
            copy = Path(folder, "calls.bed")
            if 0 in shape or copy.write_bytes(self.bed.start(size + 1)) != size:
                raise InputError(
                    f"{self.name} is not the size that {len(lines):,} lines and {len(about):,} markers need. "
                    "It is cut short, or the .bed, .bim and .fam do not belong together. Export them again."
                )
            return MarkerData(lines, Genotypes(open_bed(copy, *shape).read(dtype="int8")), about)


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
    lines = _plink_ids(table, calls.labels[0], calls.labels[1], known)
    found = [match for name in markers if (match := _NAME_AND_ALLELE.fullmatch(name))]
    if len(found) < len(markers):
        return calls.data(lines, markers, lines_in_rows=True)
    names, counted, others = zip(*(match.groups("") for match in found), strict=True)
    if set(counted) <= {"0", "1", "2"} and not any(others):  # numbered alleles imply each other
        others = tuple({"1": "2", "2": "1"}.get(allele, "") for allele in counted)
    alleles = declared_alleles(others, counted)
    return calls.data(lines, markers, lines_in_rows=True, letters=alleles, bare_name=names)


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
    lines = _plink_ids(table, [family for family, _ in pairs], [own for _, own in pairs], known)
    markers, others, counted = calls.labels
    return calls.data(lines, markers, lines_in_rows=False, letters=declared_alleles(others, counted))


def read_ped(table: Table, known: KnownIds) -> MarkerData:
    first = table.head[0]
    headed = first.cells[0].startswith("#") or is_raw(table)
    data = table.head[min(int(headed), len(table.head) - 1)]
    width = len(data.cells)
    compound = all(len(cell) == 2 or " " in cell for cell in data.cells[_LEAD:])  # both alleles in one cell
    if width <= _LEAD or (width % 2 and not compound):
        cause = "a .ped row has six columns, then two alleles a marker. Export it again."
        raise table.fault(data.number, cause)
    blocks = table.blocks(first.number if headed else 0, width, [0, 1], np.arange(_LEAD, width))
    calls = Calls(table, map(_respelled if compound else paired, blocks), "letters")
    names = _marker_list(table.map)["name"].tolist() if isinstance(table, PedFiles) and table.map else []
    lines = _plink_ids(table, calls.labels[0], calls.labels[1], known)
    return calls.data(lines, names, lines_in_rows=True)


def _respelled(block: Block) -> Block:
    """Rewrite AG and A G as A/G. A call with the allele 0 is missing."""
    alleles = (word.split() if " " in word else list(word) for word in words(block.vocabulary))
    spelled = [b"" if "0" in call else "/".join(call).encode() for call in alleles]
    return replace(block, vocabulary=np.array(spelled, dtype="S"))


def _plink_ids(table: Table, families: Sequence[str], ids: Sequence[str], known: KnownIds) -> list[str]:
    """Return the IIDs, FIDs or FID_IIDs, whichever match the trait file. PLINK splits an ID like ID_1."""
    both = list(map("{}_{}".format, families, ids))
    return line_ids(table, {"IID": list(ids), "FID": list(families), "FID_IID": both}, known)


def listed_samples(table: Table, known: KnownIds, notes: Notes, width: int | None = None) -> list[str]:
    """Return the IDs in a .fam or .id file. Each row must have `width` cells, if that is given."""
    families, ids = [], []
    for number, cells in table.rows():
        if width and len(cells) != width:
            raise table.wrong_width(number, len(cells), width)
        if width or not cells[0].startswith("#"):
            families.append(cells[0])
            ids.append(cells[:2][-1])
        size_limits.check_line_count(table.name, len(ids))
    lines = _plink_ids(table, families, ids, known)
    notes.extend(note for note in table.notes if note.option != "marker_delimiter")
    return lines


def _marker_list(bim: TextTable) -> About:
    """Return the names and alleles in a .bim or .map. A marker without a name is named by its place."""
    size_limits.check_marker_size(bim.name, 1, bim.least_rows)
    names, firsts, seconds = [], [], []
    for _number, line in islice(bim.lines(0), size_limits.MAX_MARKERS + 1):
        chromosome, name, _, position, first, second, *_ = line.decode().split() + [""] * _LEAD
        names.append(f"{chromosome}:{position}" if name == "." else name or chromosome)
        firsts.append(first)
        seconds.append(second)
    return about_markers(names, letters=declared_alleles(seconds, firsts))
