"""Lists of crosses, as people and programs write them."""

import pytest

import qpmsi_core as qpmsi
from qpmsi_core.crossing import read_pairs

NUMBERED = [str(number) for number in range(1, 121)]
NAMED = ["A/B", "A", "B", "Fox", "IR 64, check", "=1", "7", "P1", "P2"]


def read(text, lines=NUMBERED):
    return read_pairs(text.replace("|", "\n"), lines, known_only=False)


@pytest.mark.parametrize(
    "text",
    [
        "female,male,mean_index,Height|25,16,3.4,107|3,999,3.1,101",
        "female,male,k,female_Sex,male_Sex|25,16,3.4,female,male|3,999,3.1,F,M",
        "female_height,Year,Male,No,Female|80,24,16,1,25|70,23,999,2,3",
        "Cross;Pollen parent;Seed parent;Seeds|1;16;25;40|2;999;3;50",
        "\tParent 1\tParent 2\tn|0\t25\t16\t5|\t3\t999\t6",
        "n,P2,P1|5,16.0,25.0|6,999,3",
        "No,Cross,n_female,n_male|1,25 x 16,4,5|2,3/999,6,7",
        "Crosses of 2024|rep FemaleID MaleID|1 25 16|2 3 999",
        "\ufeffNr;Vater;Mutter;2023|1;16;25;9|2;999;3;9",
        "\N{MALE SIGN},\N{FEMALE SIGN}|16,25|999,3",
        "female,male,n|25,16,4|n,male,female|5,999,3",
        "Female x Male|25 x 16|3 x 999",
        "Parent 1 Parent 2|25 16|3 x 999",
        "Line,Mate,n|25,16,4|3,999,5",
        "25,16,0.5,F,M|3,999,0.7,F,M",
        "25,16|3,999",
        "25 16|3 999",
        "1,25 x 16|2,3 x 999",
    ],
)
def test_numbers_in_other_columns_are_not_taken_for_lines(text):
    assert read(text) == [("25", "16"), ("3", "999")]


def test_crosses_are_read_as_people_write_them():
    rows = ["P1,P2", "a x B", "A/B x Fox", "FoxxA", "B \N{MULTIPLICATION SIGN} IR 64, check"]
    rows += ['"IR 64, check",\'=1,0.5', "2024\t7/Fox", "B;Fox;", "", "A x gone"]
    pairs = [("P1", "P2"), ("A", "B"), ("A/B", "Fox"), ("Fox", "A"), ("B", "IR 64, check")]
    pairs += [("IR 64, check", "=1"), ("7", "Fox"), ("B", "Fox"), ("A", "gone")]
    assert read("|".join(rows), NAMED) == pairs


def test_a_comma_within_quotes_divides_nothing():
    assert read('"IR 64, check" "Fox"|"B" "IR 64, check"', NAMED) == [
        ("IR 64, check", "Fox"),
        ("B", "IR 64, check"),
    ]


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("female,male,n|25,16,4|,,5", 3),
        ("female,male|25,16|1,25,16", 3),
        ("female,male,n|25,16,4|no cross was made", 3),
        ("25 x 16|no cross made", 2),
        ("25 x 16||1 x 2 x 3", 3),
        ("1,25,16|2,999,3", 1),
        ("Line,Yield,Height|1,4.79,108", 1),
    ],
)
def test_a_row_that_is_not_understood_is_named(text, number):
    with pytest.raises(qpmsi.InputError, match=f"not understood as a cross: row {number} "):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "female,male,n|25,16,4|3,,5",
        "female,male,n|25,16,4|3,NA,5",
        "id,cross_combination,cross_type,female_parent,male_parent|X1,25/16,biparental,25,16|X2,,open,3,",
        "Cross,Type|25/16,biparental|,open",
        "25 x 16|3 x ?",
        "25,16|3,",
        "25/16|3/",
    ],
)
def test_an_open_pollinated_row_names_no_cross_of_two_lines(text):
    assert [pair for pair in read(text) if {*pair} <= {*NUMBERED}] == [("25", "16")]
    with pytest.raises(qpmsi.InputError, match=r"Not two lines of the data: row [23] "):
        read_pairs(text.replace("|", "\n"), NUMBERED, known_only=True)


def test_past_crosses_may_be_open_or_selfed(run_json, tmp_path):
    (tmp_path / "old.csv").write_text("female,male,type\nSIM-001,,open\nSIM-002,SIM-002,self\n")
    plan = run_json("crosses", "--example", "--size", 6, "--time-limit", 0, "--avoid-cross", "old.csv")
    assert "open pollination" in plan["warnings"][0]


def test_a_dropped_line_is_a_warning_to_avoid_and_an_error_to_make(run, run_json, tmp_path):
    (tmp_path / "old.csv").write_text("n,male,female\n1,SIM-001,gone\n")
    command = "crosses", "--example", "--size", 6, "--time-limit", 0
    assert "not in the data: 'gone'" in run_json(*command, "--avoid-cross", "old.csv")["warnings"][0]
    assert "row 2" in run(*command, "--must-cross", "old.csv", status=2).stderr
