"""The test population in each program's format, written from that format's specification."""

import io
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import rdata
from rdata.unparser import unparse_data

from qpmsi_core.read import Upload
from tests.read.support import GAPPED, HEIGHT, LINES, MARKERS, YIELD, G, spell, table

TRAIT_FRAME = pd.DataFrame({"Line": LINES, "Yield": YIELD, "Height": HEIGHT})
MARKER_FRAME = pd.DataFrame(GAPPED, index=LINES, columns=MARKERS)
G_FRAME = pd.DataFrame(G, index=LINES, columns=LINES)
HAPMAP_HEADER = "rs# alleles chrom pos strand assembly# center protLSID assayLSID panelLSID QCcode"


def hapmap(calls, alleles="A/G"):
    rows = [
        [name, alleles, 1, 100 * at, "+", *["NA"] * 6, *row]
        for at, (name, row) in enumerate(zip(MARKERS, calls, strict=True))
    ]
    return table([HAPMAP_HEADER.split() + LINES, *rows], "\t")


def vcf(calls, keys="GT", alt="G", lines=LINES):
    header = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *lines]
    rows = [
        ["1", at + 1, ".", "A", alt, ".", "PASS", "DP=9;X=a:b", keys, *row] for at, row in enumerate(calls)
    ]
    return '##fileformat=VCFv4.3\n##INFO=<ID=DP,Description="Depth, total">\n' + table([header, *rows], "\t")


def bed_files(dosages=GAPPED, by_line=False):
    bits = {2: 0b00, 1: 0b10, 0: 0b11}
    content = bytearray([0x6C, 0x1B, not by_line])
    for record in dosages if by_line else dosages.T:
        for start in range(0, len(record), 4):
            content.append(
                sum(bits.get(call, 0b01) << 2 * at for at, call in enumerate(record[start : start + 4]))
            )
    bim = table([[1, name, 0, at, "G", "A"] for at, name in enumerate(MARKERS)], "\t")
    fam = table([["F", line, 0, 0, 0, -9] for line in LINES], " ")
    return [Upload("p.bed", bytes(content)), Upload("p.bim", bim.encode()), Upload("p.fam", fam.encode())]


def ped(codes=("A A", "G A", "G G"), gap="0 0", delimiter=" "):
    calls = spell(GAPPED, codes, gap)
    return table([["F", line, 0, 0, 0, -9, *row] for line, row in zip(LINES, calls, strict=True)], delimiter)


def raw():
    header = ["FID", "IID", "PAT", "MAT", "SEX", "PHENOTYPE", *(f"{name}_G" for name in MARKERS)]
    rows = [["F", line, 0, 0, 1, -9, *row] for line, row in zip(LINES, spell(GAPPED), strict=True)]
    return table([header, *rows], " ")


def dart(two_rows):
    rows = [["*"] * 4 + ["plate1"] * len(LINES), ["AlleleID", "CloneID", "SNP", "RepAvg", *LINES]]
    for clone, calls in enumerate(GAPPED.T, 1000):
        if two_rows:
            rows.append([f"{clone}|F|0--5:A>G", clone, "", 1, *spell([calls], "110", "-")[0]])
        rows.append(
            [f"{clone}|F|0-5:A>G", clone, "5:A>G", 1, *spell([calls], "011" if two_rows else "021", "-")[0]]
        )
    return table(rows)


def kasp_list():
    calls = spell(GAPPED, ("A:A", "G:A", "G:G"), "Uncallable")
    sections = [["KBiosciences genotyping report"], ["Project number", "12.3"], [], ["SNPs"]]
    sections += [
        ["SNPID", "SNPNum", "AlleleY", "AlleleX", "Sequence"],
        ["snp_1", 1, "A", "G", "AC[A/G]T"],
        [],
        ["Data"],
    ]
    rows = [["DaughterPlate", "MasterPlate", "MasterWell", "Call", "X", "Y", "SNPID", "SubjectID"]]
    for column, marker in enumerate(MARKERS):
        rows += [
            [7, "P1", "A01", calls[row][column], 1.2, 0.4, marker, line] for row, line in enumerate(LINES)
        ]
        rows += [[7, "P1", well, "NTC", 0.1, 0.1, marker, "NTC"] for well in ("H11", "H12")]
    return table(sections + rows)


def gcta_files():
    ids = table([["F", line] for line in LINES], "\t")
    triangle = G[np.tril_indices(len(G))].astype("<f4")
    return [Upload("g.grm.bin", triangle.tobytes()), Upload("g.grm.id", ids.encode())]


def pair_rows(names=LINES):
    return [
        [names[row], names[column], G[row, column]]
        for row, column in zip(*np.tril_indices(len(G)), strict=True)
    ]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([None if cell != cell else cell for cell in row])
    stream = io.BytesIO()
    book.save(stream)
    return Upload("book.xlsx", stream.getvalue())


def frame_rows(frame):
    return [list(frame.columns), *frame.to_numpy(object).tolist()]


def r_file(content, kind="rda", file_format="xdr"):
    def plain(item):
        if isinstance(item, dict):
            return {name: plain(element) for name, element in item.items()}
        if not isinstance(item, pd.DataFrame):
            return item
        item = item.astype(dict.fromkeys(item.select_dtypes("string"), object))
        return item if isinstance(item.index, pd.RangeIndex) else item.set_axis(item.index.astype(object))

    with warnings.catch_warnings(action="ignore"):
        converted = rdata.conversion.convert_python_to_r_data(plain(content), file_type=kind)
    return Upload(f"data.{kind}", unparse_data(converted, file_type=kind, file_format=file_format))


def zipped(*uploads):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for member in uploads:
            archive.writestr(zipfile.ZipInfo(member.name), member.content, zipfile.ZIP_DEFLATED)
    return Upload("data.zip", stream.getvalue())
