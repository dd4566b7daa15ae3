import codecs
import csv
import hashlib
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core import exports
from qpmsi_core.exports.cells import text_parts
from qpmsi_core.exports.spreadsheets import table_workbook_bytes
from tests.awkward import AWKWARD_GROUP, AWKWARD_IDS
from tests.settings.test_settings_file import VERSION_1


def csv_rows(table, **dialect):
    return list(csv.reader(io.StringIO(exports.csv_bytes(table).decode("utf-8-sig"), newline=""), **dialect))


@pytest.mark.parametrize(
    "text", ["007", "1E5", "NA", "Añasco 3", "-0.5", "+2", "-1,5", "-", "+/-", "a=b", 'a,"b"\nc']
)
def test_harmless_text_stays_as_typed_in_csv(text):
    assert csv_rows(pd.DataFrame({text: [text]})) == [[text], [text]]


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1", "\r=1"])
def test_a_formula_is_disarmed_in_cells_and_headers(text):
    for (cell,) in csv_rows(pd.DataFrame({text: [text]})):
        assert cell.startswith("'")
        assert cell.replace("'", "") == text


def test_no_formula_appears_where_excel_splits_at_semicolons():
    cells = csv_rows(pd.DataFrame({"a": ["x"], "b": ["y;=1+1;z"]}), delimiter=";")[1]
    assert cells[1] == "'=1+1"


def test_csv_numbers_are_plain_and_gaps_are_empty():
    table = pd.DataFrame({"x": [-0.1 - 0.2, np.nan, 1234567.125], "on": [True, False, True]})
    assert csv_rows(table)[1:] == [["-0.3", "yes"], ["", "no"], ["1234567.125", "yes"]]


@pytest.mark.parametrize(("header", "marked"), [("Line", False), ("Línea", True), ("ID", True)])
def test_csv_has_a_byte_order_mark_only_where_excel_needs_one(header, marked):
    assert exports.csv_bytes(pd.DataFrame({header: [1]})).startswith(codecs.BOM_UTF8) == marked


def test_an_index_of_names_is_written_even_if_a_column_has_its_name():
    table = pd.DataFrame({"line": [1]}, index=pd.Index(["a"], name="line"))
    assert csv_rows(table) == [["line", "line"], ["a", "1"]]


def test_the_workbook_keeps_text_as_text_and_numbers_as_numbers(awkward, awkward_files):
    selection = awkward[0]
    content = exports.workbook_bytes(*awkward)
    book = openpyxl.load_workbook(io.BytesIO(content))
    header, *rows = book.worksheets[0].values
    assert [row[0] for row in rows] == selection.lines
    assert set(AWKWARD_IDS) <= set(selection.lines)
    assert AWKWARD_GROUP in {row[header.index("Family")] for row in rows}
    assert [row[header.index("index")] for row in rows] == pytest.approx(
        selection.problem.index[selection.ranked]
    )
    assert book["All candidates"].max_row == 1 + len(selection.problem.lines)
    assert hashlib.sha256(awkward_files[0].read_bytes()).hexdigest() in next(
        iter(book["Input files"].iter_rows(2, values_only=True))
    )
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        sheets = b"".join(archive.read(name) for name in archive.namelist() if "worksheets/" in name)
    assert b"<f>" not in sheets and b"hyperlink" not in sheets


@pytest.mark.parametrize("text", ["<r>x</r>", "https://example.org", "{=1+1}", " padded "])
def test_text_that_excel_writers_treat_specially_is_unchanged(text):
    content = exports.table_workbook_bytes({"a": pd.DataFrame({"name": [text]})})
    cell = openpyxl.load_workbook(io.BytesIO(content))["a"]["A2"]
    assert (cell.value, cell.data_type, cell.hyperlink) == (text, "s", None)


def test_other_columns_are_numbers_in_the_workbook_unless_they_are_codes():
    lines = ["11", "12", "13"]
    blues = pd.DataFrame(
        {"Line": lines, "Yield": [1, 2, 3], "Oil": ["9", "", "10.5"], "Bag": ["1", "2", "007"]}
    )
    population = qpmsi.load(blues, relationship=pd.DataFrame(np.eye(3), lines, lines), id_column="Line")
    selection = qpmsi.select(population, traits=["Yield"], size=2)
    header, *rows = openpyxl.load_workbook(io.BytesIO(qpmsi.workbook_bytes(selection))).worksheets[0].values
    cells = [[row[header.index(name)] for name in ("Line", "Oil", "Bag")] for row in rows]
    assert cells == [["13", 10.5, "007"], ["12", None, "2"]]


def test_every_setting_is_recorded_in_the_workbook():
    settings = qpmsi.read_settings(VERSION_1).settings.replace(max_gain_loss=5)
    selection = qpmsi.select(qpmsi.example_population(), settings, time_limit=0)
    recorded = dict(openpyxl.load_workbook(io.BytesIO(qpmsi.workbook_bytes(selection)))["Settings"].values)
    assert recorded["Most lines a group"] == "others: 3; P1xP2: 2"
    assert recorded["Least gain, % of one sd (R)"] == "Yield_t_ha: 40; Rust_pct: off; others: 0"
    assert recorded["Target: % of LPMSI's gain given up, at most"] == "5"
    assert "Penalty on relatedness (k)" not in recorded


def test_a_wide_table_is_split_without_losing_a_column():
    table = pd.DataFrame({"Line": ["a"]} | {f"trait_{number}": [1.5] for number in range(30)})
    parts = text_parts(table, 80)
    assert all(part[0].name == "Line" and sum(column.width for column in part) <= 80 for part in parts)
    assert [column.name for part in parts for column in part[1:]] == list(table.columns[1:])


def test_nothing_is_cut_at_excel_s_limits():
    long = "".join(f"{number}🌾" for number in range(9000))
    wide = pd.DataFrame([["L1", long, *range(16_390)]]).rename(columns=str)
    book = openpyxl.load_workbook(io.BytesIO(table_workbook_bytes({"Lines": wide})))
    assert "see the sheet Long texts" in book["Lines"]["B2"].value
    assert "".join(row[2] for row in list(book["Long texts"].values)[1:]) == long
    assert list(book["Lines (2)"].values)[1] == ("L1", *range(16_382, 16_390))
