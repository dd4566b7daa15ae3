import bz2
import gzip
import lzma
import re
import tempfile

import numpy as np
import pandas as pd
import pytest

from qpmsi_core.errors import InputError
from qpmsi_core.read import Upload, load
from qpmsi_core.read.containers import files
from qpmsi_core.read.tables import text_encoding
from tests.read import writers
from tests.read.support import (
    DOSAGES,
    GAPPED,
    LINES,
    MARKER_TEXT,
    TRAITS,
    assert_clean,
    assert_g,
    g_text,
    grid,
    plain_g,
    read,
    refusal,
    said,
    spell,
    trait_text,
    upload,
    warned,
)
from tests.read.writers import G_FRAME, MARKER_FRAME, TRAIT_FRAME, frame_rows


def quote_all(text):
    return "".join(",".join(f'"{cell}"' for cell in line.split(",")) + "\n" for line in text.splitlines())


def padded(title, text):
    return title + "," * (text.splitlines()[0].count(",") - title.count(",")) + "\n" + text


SAVED_AS = {
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "tabs and decimal commas": lambda text: text.replace(",", "\t").replace(".", ","),
    "aligned with spaces": lambda text: text.replace(",", "   "),
    "spaces and decimal commas": lambda text: text.replace(",", " ").replace(".", ","),
    "bars": lambda text: text.replace(",", "|"),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "CR": lambda text: text.replace("\n", "\r"),
    "CRLF and Ctrl-Z": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "no final line end": str.strip,
    "title": lambda text: "Trial 2024, north field\n\n" + text,
    "padded title": lambda text: padded("Trial 2024", text),
    "title with a value": lambda text: padded("Exported,2024-05-01", text),
    "title as wide as the table": lambda text: "Trial,Spring,North\n" + text,
    "comments": lambda text: "# made by a script, version 2\n" + text + "# end of file\n",
    "separator line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n\n,,\n"),
    "quoted": quote_all,
    "padded cells": lambda text: text.replace(",", " , "),
    "trailing separators": lambda text: text.replace("\n", ",,\n"),
    "empty first column": lambda text: "".join(f",{line}\n" for line in text.splitlines()),
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzip in blocks": lambda text: gzip.compress(text[:40].encode()) + gzip.compress(text[40:].encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zip": lambda text: writers.zipped(upload(text, "d/a.csv"), upload(b"\0\5", "__MACOSX/d/._a.csv")),
}


@pytest.mark.parametrize("change", SAVED_AS)
def test_traits_and_markers_however_saved(change):
    assert_clean(read(SAVED_AS[change](TRAITS), SAVED_AS[change](MARKER_TEXT)))


@pytest.mark.parametrize("change", SAVED_AS)
def test_relationship_however_saved(change):
    assert_clean(read(relationship=SAVED_AS[change](g_text())))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Añasco 3"]),
        ("cp1252", ["L1 × L2"]),
        ("cp1252", ["Höhe 1", "Höhe 2", "Höhe 3"]),
        ("cp1251", ["Безостая озимая пшеница"]),
        ("cp1250", ["Łódź"]),
        ("cp1250", ["Żółta", "Śląska", "Małopolska"]),
        ("cp1250", ["Přerov", "Žďár", "Třebíč"]),
        ("cp1254", ["Çeşit 1252", "Kızıltan"]),
        ("cp874", ["ขาวดอกมะลิ 105", "ปทุมธานี 1"]),
    ],
)
def test_legacy_encodings_are_guessed_and_said(encoding, names):
    lines = [*names, *LINES[len(names) :]]
    population = read(trait_text(lines).encode(encoding), grid(spell(GAPPED), lines))
    assert set(population.lines) == set(lines)
    assert f"read as {encoding}" in warned(population)


@pytest.mark.parametrize("unit", ["g/m²", "µg/g", "±SE", "°C"])
def test_one_sign_in_a_heading_is_western(unit):
    assert f"Yield {unit}" in read(TRAITS.replace("Yield", f"Yield {unit}").encode("cp1252")).values


def test_an_accent_far_down_a_file_is_guessed_too(monkeypatch):
    monkeypatch.setattr(text_encoding, "CHUNK_BYTES", 20)
    lines = [*LINES[:-1], "Dańkowskie Złote"]
    assert lines[-1] in read(trait_text(lines).encode("cp1250"), grid(spell(GAPPED), lines)).lines


def test_encoding_can_be_overridden():
    lines = ["Łódź", *LINES[1:]]
    population = read(trait_text(lines).encode("cp852"), grid(spell(GAPPED), lines), trait_encoding="cp852")
    assert "Łódź" in population.lines


def test_rows_and_accents_across_chunks(monkeypatch):
    monkeypatch.setattr(files, "CHUNK_BYTES", 7)
    lines = [*LINES[:-1], "Müller"]
    markers = grid(spell(GAPPED), lines).replace("\n", "\r\n")
    assert_g(read(trait_text(lines), markers))
    assert "row 5," in str(refusal(TRAITS, markers.replace("L4,", "L4,x")))


def test_quoted_cells_may_hold_separators_quotes_and_line_ends():
    lines = ['"A,1"', '"B ""tall"""', *LINES[2:]]
    traits = trait_text(lines).replace("Yield", '"Yield\n(t/ha)"')
    population = read(traits, grid(spell(GAPPED), lines))
    assert population.lines[:2] == ("A,1", 'B "tall"')
    assert population.default_traits == ("Yield (t/ha)", "Height")
    assert_g(population)


def test_separator_and_header_row_can_be_overridden():
    population = read("Site,Year,Crop\n" + TRAITS, trait_header_row=2, trait_delimiter="comma")
    assert_clean(population)
    assert "only one column" in str(refusal(trait_delimiter="tab"))


@pytest.mark.parametrize("cut", ["L4,", "L4,1,1,"])
def test_a_marker_row_of_the_wrong_length_is_refused(cut):
    broken = MARKER_TEXT.replace("L4,", cut) if cut != "L4," else re.sub("L4,.,", cut, MARKER_TEXT)
    assert re.search(r"row 5: there are 1[25] cells where the table has 13", str(refusal(markers=broken)))


def test_data_frames():
    assert_clean(load(TRAIT_FRAME, markers=MARKER_FRAME))
    assert_clean(load(TRAIT_FRAME.set_index("Line"), markers=MARKER_FRAME.T))
    assert_clean(load(TRAIT_FRAME.iloc[::-1], markers=MARKER_FRAME.astype("Int64").reset_index(names="id")))
    assert_clean(load(TRAIT_FRAME.convert_dtypes(), relationship=G_FRAME))
    letters = MARKER_FRAME.map({0: "AA", 1: "AG", 2: "GG"}.get)
    assert_clean(load(TRAIT_FRAME, markers=letters))


def test_data_frames_with_whole_numbers_as_ids():
    numbers = range(1, 9)
    population = load(TRAIT_FRAME.assign(Line=numbers), markers=MARKER_FRAME.set_axis(numbers))
    assert population.lines == tuple(map(str, numbers))
    assert_g(population)


def test_the_digest_follows_content_and_options():
    changed = MARKER_FRAME.copy()
    changed.iloc[5, 5] = (changed.iloc[5, 5] + 1) % 3
    digests = [
        load(TRAIT_FRAME, markers=markers, **options).digest
        for markers, options in [
            (MARKER_FRAME, {}),
            (MARKER_FRAME.copy(), {}),
            (changed, {}),
            (MARKER_FRAME, {"min_maf": 0.1}),
        ]
    ]
    assert digests[0] == digests[1]
    assert len(set(digests)) == 3


def test_one_workbook_may_hold_everything():
    book = writers.workbook(
        Notes=[["Spring trial"]],
        Genotypes=frame_rows(MARKER_FRAME.reset_index(names="Line")),
        Field=[["Means"], [], *([None, *row] for row in frame_rows(TRAIT_FRAME))],
    )
    assert_clean(load(book))
    assert_clean(load(book, markers=book))


def test_two_sheets_that_fit_alike_are_asked_about():
    book = writers.workbook(A=frame_rows(TRAIT_FRAME), B=frame_rows(TRAIT_FRAME.assign(Height=range(8))))
    asked = refusal(book)
    assert {answer.changes["trait_table"] for answer in asked.answers} == {"all", "A", "B"}
    assert "The tables disagree in 8 rows" in asked.question
    assert read(book, trait_table="B").values["Height"].tolist() == list(range(8))
    assert refusal(book, trait_table="C").choices == ("A", "B")


def test_numbers_in_a_sheet_serve_as_ids():
    book = writers.workbook(A=frame_rows(TRAIT_FRAME.assign(Line=range(101, 109))))
    assert read(book, grid(spell(GAPPED), range(101, 109))).lines[0] == "101"


@pytest.mark.parametrize("file_format", ["xdr", "ascii"])
def test_in_an_r_file_markers_win_over_g(file_format):
    objects = {"K": G_FRAME * 2, "pheno": TRAIT_FRAME, "geno": MARKER_FRAME, "seed": np.array([1])}
    file = writers.r_file(objects, file_format=file_format)
    assert_clean(load(file))
    assert_g(load(file, relationship=file), 2 * G_FRAME)
    assert_g(load(file, marker_table="K"), 2 * G_FRAME)


def test_rds_files_with_a_factor_or_a_list():
    factor = TRAIT_FRAME.iloc[::-1].astype({"Line": "category"}).reset_index(drop=True)
    assert_clean(read(writers.r_file(factor, "rds")))
    both = writers.r_file({"pheno": TRAIT_FRAME, "geno": MARKER_FRAME}, "rds")
    population = load(Upload("d.rds", gzip.compress(both.content)))
    assert_clean(population)
    assert "data$geno" in said(population)


def test_a_zip_may_hold_traits_and_plink_files():
    assert_clean(
        load(writers.zipped(upload(TRAITS, "traits.csv"), *writers.bed_files(), upload("Hello", "README")))
    )


def test_one_of_several_marker_files_is_never_picked_silently():
    both = writers.zipped(upload(MARKER_TEXT, "chr1.csv"), upload(grid(spell(DOSAGES[::-1])), "chr2.csv"))
    assert refusal(markers=both).choices == ("chr1.csv", "chr2.csv", "all")
    assert_g(read(markers=both, marker_table="chr2.csv"), plain_g(DOSAGES[::-1]))
    for choice in ("all", "chr1.csv+chr2.csv"):
        assert_g(read(markers=both, marker_table=choice), plain_g(np.hstack([GAPPED, DOSAGES[::-1]])))


def test_uploads_leave_nothing_on_disk(tmp_path, monkeypatch):
    book = writers.workbook(A=frame_rows(TRAIT_FRAME))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert_clean(read(book, writers.zipped(*writers.bed_files())))
    assert list(tmp_path.iterdir()) == []


def test_an_upload_never_picks_up_files_from_the_server(tmp_path, monkeypatch):
    bed, *companions = writers.bed_files()
    for companion in companions:
        (tmp_path / companion.name).write_bytes(companion.content)
    monkeypatch.chdir(tmp_path)
    assert "needs its .bim and .fam" in str(refusal(markers=bed))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("absent.csv", "There is no file"),
        (".", "is a folder"),
        ("x" * 5000, "There is no file"),
        (42, "must be a path"),
        ([], "No file"),
        (upload(b""), "is empty"),
        (upload("Line,Yield\n"), "no rows of data"),
        (upload(b"%PDF-1.7"), "a PDF"),
        (upload(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"), "not in a format"),
        (pd.DataFrame(), "is empty"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_no_table_is_refused_plainly(given, message):
    with pytest.raises(InputError, match=message):
        load(given, markers=upload(MARKER_TEXT))


@pytest.mark.parametrize(
    "options",
    [
        {"min_maf": 5},
        {"min_maf": float("nan")},
        {"ploidy": 2.5},
        {"centre": "yes"},
        {"lines_in": "x"},
        {"trait_encoding": "hex"},
        {"minmaf": 0.1},
    ],
)
def test_bad_options_are_named(options):
    assert next(iter(options)) in str(refusal(**options))


def test_progress_is_reported():
    reports = []
    read(progress=lambda text, fraction: reports.append(text))
    assert "Reading markers.csv" in reports
