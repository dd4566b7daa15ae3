"""A breeder's list of lines, pasted or in a file."""

import io

import openpyxl
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.read import Upload, read_lines
from qpmsi_core.settings import LoadOptions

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
        ("Line\nL1\nL2", ["L1", "L2"], []),
        ("Selected lines\nL9\nL1", ["L1"], ["L9"]),
        ("L1, A,B, L2", ["L1", "A,B", "L2"], []),
        ("A,B\nL1\nL9", ["A,B", "L1"], ["L9"]),
        ("L1\nL2\nL8, the old one", ["L1", "L2"], ["L8, the old one"]),
        ("L1 Añasco 3 L2", ["L1", "Añasco 3", "L2"], []),
        ("L1,L2\nL8,ab", ["L1", "L2", "L8", "ab"], []),
        ("Line\tselected\nL1\tyes\nL2\tno", ["L1"], []),
    ],
)
def test_pasted_lists(population, pasted, found, unknown):
    names = read_lines(Upload("the box", pasted.encode()), population)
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
        "Advancement 2026,\nLine,selected\nL1,yes\nL2,no\nL8,yes\nL99,yes\n",
        "Lines to advance,\nMarch,\nLine,Advance?\nL1,✓\nL2,\nab,\nAB,\nL8,✓\nL99,✓\n",
        "Lines to advance,2026\nName:,Ana\nLine,selected\nL1,1\nL2,0\nL8,1\nL99,1\n",
        "Line;selected\nL1;VRAI\nL2;FAUX\nL8;VRAI\nL99;VRAI\n",
        "Line,decision\nL1,advance\nL2,drop\nL8,Select\nL99,keep\n",
        '"Line" "selected"\n"1" "L1" TRUE\n"2" "L2" FALSE\n"3" "L8" TRUE\n"4" "L99" TRUE\n',
        "1,L1,5.3\n2,L8,6.1\n3,L99,7.2\n",
    ],
)
def test_a_file_gives_its_names_and_keeps_those_that_are_unknown(population, text):
    assert read_lines(Upload("list.csv", text.encode()), population) == ["L1", "L8", "L99"]


@pytest.mark.parametrize(
    "text",
    [
        "Line\nPavon 76\nNorin 10\nSeri 82\n",
        "Line name\nPavon 76\nNorin 10\nSeri 82\n",
        "Pavon 76\nNorin 10\nSeri 82",
        "Line,Why\nPavon 76\nNorin 10,short\nSeri 82,early\n",
    ],
)
def test_a_name_is_not_cut_at_its_space(text):
    population = population_of(["Pavon", "Pavon 76", "Norin 10", "Seri", *LINES[:4]])
    assert read_lines(Upload("list.csv", text.encode()), population) == ["Pavon 76", "Norin 10", "Seri 82"]


def answers_to(source, population):
    with pytest.raises(qpmsi.AmbiguousInputError) as asked:
        read_lines(source, population)
    return [read_lines(source, population, LoadOptions(**each.changes)) for each in asked.value.answers]


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("Line,decision\nL1,keep\nL2,maybe\nL8,drop\n", ["L1"]),
        ("Line,decision\nL1,behalten\nL2,behalten\nL8,\n", ["L1", "L2"]),
        ("Line,Yield,Parent 2027\nL1,5.5,x\nL2,6.5,\nL8,7.5,\n", ["L1"]),
        ("L1,yes\nL2,no\nL8,yes\n", ["L1", "L8"]),
    ],
)
def test_unclear_marks_are_asked_about(population, text, first):
    answers = answers_to(Upload("list.csv", text.encode()), population)
    assert (answers[0], answers[-1]) == (first, ["L1", "L2", "L8"])


def test_rows_that_excel_hides_are_asked_about(population):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name in ("Line", "L1", "L2", "L8"):
        book.active.append([name])
    book.active.row_dimensions[3].hidden = True
    book.save(content)
    assert answers_to(Upload("list.xlsx", content.getvalue()), population) == [
        ["L1", "L8"],
        ["L1", "L2", "L8"],
    ]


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
        ("Line,selected\nL1,no\nL2,\n", "marks no line"),
    ],
)
def test_a_file_with_no_clear_list_is_refused(population, text, cause):
    with pytest.raises(qpmsi.InputError, match=cause):
        read_lines(Upload("list.csv", text.encode()), population)
