import gzip
import io
import os
import random
import struct
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pytest

from qpmsi_core.errors import InputError
from qpmsi_core.read import Upload, size_limits
from qpmsi_core.read.tables import from_text
from tests.read import writers
from tests.read.support import (
    GAPPED,
    MARKER_TEXT,
    TRAITS,
    g_of,
    g_text,
    grid,
    read,
    refusal,
    spell,
    table,
    upload,
)
from tests.read.writers import MARKER_FRAME, TRAIT_FRAME

ROUNDS = int(os.environ.get("QPMSI_DAMAGE_ROUNDS", "60"))
VCF = writers.vcf(spell(GAPPED.T, ("0/0:0", "0/1:1", "1/1:2"), "./.:0.4"), "GT:DS")
PLOTS = "Line,Env,Yield\n" + "".join(f"L{n % 8 + 1},E{n // 8},{n * 7 % 11}.5\n" for n in range(24))
SAMPLES = {
    "traits": ("blues", TRAITS),
    "traits in UTF-16": ("blues", TRAITS.replace(",", ";").replace(".", ",").encode("utf-16")),
    "plots": ("blues", PLOTS),
    "TASSEL traits": ("blues", "<Phenotype>\ntaxa\tdata\tdata\n" + TRAITS.replace(",", "\t")),
    "workbook": ("blues", writers.workbook(A=writers.frame_rows(TRAIT_FRAME))),
    "rds": ("blues", writers.r_file(TRAIT_FRAME.astype({"Line": "category"}), "rds")),
    "dosages": ("markers", MARKER_TEXT),
    "letters": ("markers", grid(spell(GAPPED, ("A", "A/G", "G"), "N"), delimiter=" ")),
    "gzip": ("markers", gzip.compress(MARKER_TEXT.encode(), mtime=0)),
    "zip": ("markers", writers.zipped(*writers.bed_files())),
    "rda": ("markers", writers.r_file({"geno": MARKER_FRAME, "matrix": GAPPED})),
    "HapMap": ("markers", writers.hapmap(spell(GAPPED.T, "ARG", "N"))),
    "VCF": ("markers", VCF),
    "bed": ("markers", writers.bed_files()),
    "ped": ("markers", upload(writers.ped(), "p.ped")),
    "raw": ("markers", writers.raw()),
    "DArT in one row": ("markers", writers.dart(two_rows=False)),
    "DArT in two rows": ("markers", writers.dart(two_rows=True)),
    "KASP": ("markers", writers.kasp_list()),
    "square": ("relationship", g_text()),
    "triangle": ("relationship", table([[f"L{n}", *[0.25] * (n - 1), 1] for n in range(1, 9)], " ")),
    "pairs": ("relationship", table(writers.pair_rows())),
    "GCTA": ("relationship", writers.gcta_files()),
}
DEBRIS = [
    b",",
    b"\t",
    b"\n",
    b"\r",
    b'"',
    b" ",
    b"\0",
    b"\xff",
    b"-",
    b"9" * 30,
    b"NA",
    b":",
    b"/",
    b"*",
    b"#",
    b"1e400",
]


def damaged(content, draw):
    at = int(len(content) * draw.random() ** 2)  # headers, where layouts are decided, get more of it
    rows = content.splitlines(keepends=True) or [b""]
    row = draw.randrange(len(rows))
    return draw.choice(
        [
            content[:at],
            content[at:],
            content[:at] + draw.randbytes(1) + content[at + 1 :],
            content[:at] + draw.choice(DEBRIS) + content[at + draw.randrange(2) :],
            content[:at] + content[at + draw.randrange(1, 20) :],
            b"".join(rows[:row] + rows[row + 1 :]),
            b"".join(rows[: row + 1] + rows[row:]),
        ]
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.slow
def test_a_damaged_file_gives_a_sound_population_or_an_input_error(name):
    role, sample = SAMPLES[name]
    options = {"environment_column": "Env"} if name == "plots" else {}
    whole = sample if isinstance(sample, list) else [upload(sample)]
    assert len(read(**{role: whole}, **options).candidates().lines) == 8
    refused = 0
    for seed in range(ROUNDS // 5 if name == "workbook" else ROUNDS):
        draw, files = random.Random(seed), list(whole)
        for _ in range(draw.choice([1, 1, 3])):
            at = draw.randrange(len(files))
            files[at] = Upload(files[at].name, damaged(files[at].content, draw))
        try:
            population = read(**{role: files}, **options)
            matrix = g_of(population)
        except InputError:
            refused += 1
            continue
        assert np.isfinite(matrix).all(), seed
        assert np.array_equal(matrix, matrix.T), seed
        assert np.isfinite(population.candidates().values).all(), seed
    assert refused > 0


@pytest.mark.parametrize(
    "name", ["dosages", "HapMap", "VCF", "ped", "raw", "DArT in one row", "gzip", "zip", "rda"]
)
def test_a_file_cut_within_a_row_is_never_read_as_if_whole(name):
    file = upload(SAMPLES[name][1])
    with pytest.raises(InputError):
        read(markers=Upload(file.name, file.content[:-12]))


@pytest.mark.parametrize("name", ["dosages", "HapMap", "VCF", "bed", "ped", "KASP", "DArT in one row", "rda"])
@pytest.mark.parametrize(("limit", "value"), [("MAX_LINES", 7), ("MAX_MARKERS", 11), ("MAX_CALLS", 95)])
def test_every_marker_reader_keeps_the_limits(monkeypatch, name, limit, value):
    monkeypatch.setattr(size_limits, limit, value)
    assert f"limit of {value}" in str(refusal(markers=SAMPLES[name][1]))


@pytest.mark.parametrize(
    ("limit", "name"),
    [
        ("MAX_RELATIONSHIP_LINES", "square"),
        ("MAX_RELATIONSHIP_LINES", "triangle"),
        ("MAX_RELATIONSHIP_LINES", "pairs"),
        ("MAX_RELATIONSHIP_LINES", "GCTA"),
        ("MAX_TABLE_CELLS", "traits"),
        ("MAX_TABLE_CELLS", "workbook"),
        ("MAX_ROWS", "traits"),
        ("MAX_UPLOAD_BYTES", "traits"),
        ("MAX_R_STRINGS", "rds"),
    ],
)
def test_other_limits(monkeypatch, limit, name):
    monkeypatch.setattr(size_limits, limit, 7)
    role, sample = SAMPLES[name]
    assert "limit of" in str(refusal(**{role: sample}))


def test_a_table_past_the_limit_is_refused_before_its_cells_are_parsed(monkeypatch):
    monkeypatch.setattr(size_limits, "MAX_TABLE_CELLS", 200)
    assert len(read(TRAITS + ",,\n" * 100).lines) == 8
    monkeypatch.setattr(from_text, "read_columns", None)
    assert "limit of 200 cells" in str(refusal(PLOTS))


def gzip_bomb(start, filler):
    """5 GiB in a few MiB, as gzip members laid end to end."""
    return gzip.compress(start) + gzip.compress(filler * (2**24 // len(filler))) * 320


def zip_stating(size, *names):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name in names:
            archive.writestr(name, "0")
            archive.getinfo(name).file_size = size
    return stream.getvalue()


def far_corner_workbook():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(stream)
    return stream.getvalue()


def r_sequence(length):
    """An .rds of 1:length, which R stores as its length, start and step."""

    def symbol(name):
        return struct.pack(">3i", 1, 0x40009, len(name)) + name

    about = (
        b"\0\0\0\2"
        + symbol(b"compact_intseq")
        + b"\0\0\0\2"
        + symbol(b"base")
        + struct.pack(">5i", 2, 13, 1, 13, 254)
    )
    header = b"X\n" + struct.pack(">4i", 3, 0x40300, 0x30500, 5) + b"UTF-8"
    return header + struct.pack(">i", 238) + about + struct.pack(">2i3di", 14, 3, length, 1, 1, 254)


BOMBS = {
    "one endless row": lambda: gzip_bomb(b"Line,", b"0,"),
    "endless rows": lambda: gzip_bomb(b"Line,a,b\n", b"L1,0,1\n"),
    "endless blank rows": lambda: gzip_bomb(b"Line,a,b\nL1,0,1\n", b"\n"),
    "R file": lambda: gzip_bomb(b"RDX3\nX\n", b"\0"),
    "R sequence": lambda: r_sequence(2**31 - 1),
    "zip": lambda: zip_stating(2**31, "markers.csv"),
    "xlsx": lambda: zip_stating(2**31, "xl/workbook.xml", "xl/worksheets/sheet1.xml"),
    "sheet with a far corner": far_corner_workbook,
}


@pytest.mark.parametrize("name", BOMBS)
@pytest.mark.slow
def test_a_small_file_that_unpacks_to_a_huge_one_is_refused_before_the_memory_is_taken(name, monkeypatch):
    bomb = BOMBS[name]()
    monkeypatch.setattr(size_limits, "MAX_MARKERS", 20_000)  # tracing every allocation is slow
    tracemalloc.start()
    try:
        message = str(refusal(markers=bomb))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert "limit of" in message
    assert peak < 256 * size_limits.MIB
