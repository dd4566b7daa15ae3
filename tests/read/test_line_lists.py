"""A breeder's list of lines, pasted or in a file."""

import io

import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.read import Upload, read_lines, split_lines

LINES = ["L1", "L2", "Añasco 3", "A,B", "ab", "AB", "=L7", "L8"]


def population_of(lines):
    return qpmsi.load(pd.DataFrame({"Line": lines, "Yield": [5.1, 6.3, 4.2, 7.7, 5.9, 6.1, 8.4, 3.3]}))


@pytest.fixture(scope="module")
def population():
    return population_of(LINES)


@pytest.mark.parametrize(
    ("pasted", "found", "unknown"),
    [
        ("L1\r\n l2 \n\n", ["L1", "L2"], []),
        ("L1, L2;Añasco 3\tL9", ["L1", "L2", "Añasco 3"], ["L9"]),
        ("L1 L2", ["L1", "L2"], []),
        ("A,B", ["A,B"], []),
        ("ab\nAb\nAB", ["ab", "AB"], ["Ab"]),
    ],
)
def test_pasted_lists(population, pasted, found, unknown):
    names = split_lines(pasted, population)
    lines = population.lines_named(names)
    assert [lines[name] for name in names if name in lines] == found
    assert [name for name in names if name not in lines] == unknown


@pytest.mark.parametrize(
    "text",
    [
        "L1\nL8\nL99\n",
        "L1, L8, L99",
        "Line\r\nL1\r\nL8\r\nL99\r\n",
        "My choice for next year;;\n;;\nNo;Genotype;Why\n1;L1;tall\n2;L8;like L2\n3;L99;\n",
        "Mine,Like\nL1,L2\nL8,\nL99,\n",
        "Line,Mother\nL1,L2\nL8,ab\nL99,AB\n",
        "Line,Selected\nL1,yes\nL2,no\nL8,x\nab,\nL99,TRUE\n",
    ],
)
def test_a_file_gives_its_names_and_keeps_those_that_are_unknown(population, text):
    assert read_lines(Upload("list.csv", text.encode()), population) == ["L1", "L8", "L99"]


def test_the_sheet_with_lines_is_found_in_a_workbook(population):
    content = io.BytesIO()
    with pd.ExcelWriter(content) as book:
        pd.DataFrame({"Note": ["For the meeting", "in March"]}).to_excel(
            book, sheet_name="Notes", index=False
        )
        pd.DataFrame({"Entry": ["L2", "Añasco 3"]}).to_excel(book, sheet_name="Mine", index=False)
    assert read_lines(Upload("list.xlsx", content.getvalue()), population) == ["L2", "Añasco 3"]


def test_row_numbers_are_not_taken_for_numbered_lines():
    population = population_of([str(number) for number in range(1, 9)])
    content = b"No,Mine\n1,8\n2,5\n3,7\n4,2\n5,4\n"
    assert read_lines(Upload("list.csv", content), population) == ["8", "5", "7", "2", "4"]


@pytest.mark.parametrize("kind", ["selected.csv", "candidates.csv", "workbook.xlsx"])
def test_our_own_downloads_give_the_selected_lines(population, kind):
    selection = qpmsi.select(population, maximize="all", size=3, k=0)
    content = {
        "selected.csv": lambda: qpmsi.csv_bytes(qpmsi.selected_table(selection)),
        "candidates.csv": lambda: qpmsi.csv_bytes(qpmsi.candidate_table(selection)),
        "workbook.xlsx": lambda: qpmsi.workbook_bytes(selection),
    }[kind]()
    assert read_lines(Upload(kind, content), population) == ["=L7", "A,B", "L2"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Line\nX1\nX2\n", "no line of these data"),
        ("Line,selected,decision\nL1,yes,out\nL2,no,keep\n", "different"),
    ],
)
def test_a_file_with_no_clear_list_is_refused(population, text, cause):
    with pytest.raises(qpmsi.InputError, match=cause):
        read_lines(Upload("list.csv", text.encode()), population)
