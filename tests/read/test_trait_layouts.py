"""Trait tables laid out for the eye or by a program, and the options that say what was meant."""

import pandas as pd
import pytest

from qpmsi_core.errors import InputError
from tests.read.support import said, warned
from tests.read.trial import (
    CALLS,
    ERRORS,
    IDS,
    SHUFFLE,
    TRIAL,
    assert_trial,
    book,
    first_answer,
    loaded,
    plots,
    question,
    text,
)

BODY = text(TRIAL, header=False)
LONG = TRIAL.melt("Line")


@pytest.mark.parametrize(
    "top",
    [
        "Trial,2024\nSorte,Yield,Protein\n",
        "Trial,North,Spring\nSorte,Yield,Protein\n",
        "Sown,12.5,\nSorte,Yield,Protein\n",
        "Sorte,Yield,Protein\n,t/ha,%\n",
        "Trial 7\nLine,Yield,Protein\nunits,t/ha,%\n",
        "Exported,2024-05-01,\n,Yield,Protein\n",
    ],
)
def test_titles_and_units(top):
    assert_trial(loaded(top + BODY))


def test_a_two_cell_title_above_two_columns():
    assert_trial(loaded("Versuch,Nord\nSorte,Yield\n" + text(TRIAL.iloc[:, :2], header=False)), ("Yield",))


@pytest.mark.parametrize("cell", ["12.5*", "dead"])
@pytest.mark.parametrize("header", ["", "Sorte,Yield\n"])
def test_a_faulty_first_value_does_not_make_its_row_the_header(cell, header):
    table = TRIAL.iloc[:, :2].astype(str)
    table.iloc[0, 1] = cell
    population = loaded(header + text(table, header=False))
    assert population.lines == tuple(IDS)
    assert f"'{cell}' in row {1 + bool(header)}" in warned(population)


@pytest.mark.parametrize(
    ("top", "traits"),
    [
        ("Line,Yield,,Protein,\n,BLUE,SE,BLUE,SE\n", ("Yield BLUE", "Protein BLUE")),
        (",Yield,,Protein,\nSorte,BLUE,SE,BLUE,SE\n", ("Yield BLUE", "Protein BLUE")),
        (",Yield,Yield,Protein,Protein\n,mean,se,mean,se\nLine,,,,\n", ("Yield mean", "Protein mean")),
    ],
)
def test_headings_that_span_columns(top, traits):
    table = TRIAL.assign(a=ERRORS, b=ERRORS[SHUFFLE])[["Line", "Yield", "a", "Protein", "b"]]
    assert_trial(loaded(top + text(table, header=False)), traits)


def test_years_under_a_heading():
    assert_trial(loaded("Line,Yield,\n,2023,2024\n" + BODY), ("Yield 2023", "Yield 2024"))


@pytest.mark.parametrize(
    "names",
    [("Trait", "Wert"), ("name", "value"), ("Parameter", "Reading"), ("Merkmal", "Wert"), ("variable", "y")],
)
def test_long_tables(names):
    population = loaded(LONG.set_axis(["Line", *names], axis=1))
    assert_trial(population)
    assert not warned(population)


def test_a_long_table_under_unknown_names_is_asked_about_and_never_averaged():
    table = LONG.set_axis(["Line", "性状", "数"], axis=1)
    assert {"environment_column": "none"} not in [answer.changes for answer in question(table).answers]
    assert_trial(first_answer(table))


def test_the_value_column_of_a_long_table_can_be_named():
    table = LONG.set_axis(["Line", "Trait", "B"], axis=1).assign(A=[*ERRORS, *ERRORS[SHUFFLE]])
    assert set(question(table).choices) == {"A", "B"}
    assert_trial(loaded(table, value_column="B"))
    assert_trial(loaded(table.rename(columns={"Trait": "x"}), trait_column="x", value_column="B"))


@pytest.mark.parametrize("label", ["OVERALL", "Gesamt"])
def test_overall_rows_are_never_another_site(label):
    table = pd.concat([plots(), TRIAL.assign(Site=label)])
    assert question(table).answers[0].changes == {"keep_rows": (f"Site={label}",)}
    assert_trial(first_answer(table))
    assert f"'{label}' in 'Site' sum up the others" in warned(loaded(table, environment_column="Site"))


def test_every_answer_about_plots_loads():
    for answer in question(plots()).answers:
        assert loaded(plots(), **answer.changes).lines == tuple(IDS)


def test_rows_are_kept_by_their_values():
    table = pd.concat([plots("Week", (3, 6)), TRIAL.assign(Week=9)])
    assert_trial(loaded(table, keep_rows="week=9"))
    assert_trial(loaded(table, keep_rows=["Week!=3", "Week!=6"]))
    assert_trial(loaded(table, keep_rows=["Week=3", "Week=6"], environment_column="Week"))
    for condition, message in (
        ("Week=4", "It has '3', '6', '9'"),
        ("Week", "like Year=2024"),
        ("Day=3", "no column 'Day'"),
    ):
        with pytest.raises(InputError, match=message):
            loaded(table, keep_rows=condition)


def test_names_written_once_are_asked_about():
    table = plots().sort_values("Line", kind="stable")
    table["Line"] = table["Line"].mask(table["Line"].duplicated(), "")
    assert_trial(first_answer(table, environment_column="Site"))


def test_a_family_written_once_is_pointed_out_and_can_be_filled_down():
    table = TRIAL.assign(Family=[f"F{at // 10}" if at % 10 == 0 else "" for at in range(len(IDS))])
    assert "'Family' is mostly empty" in warned(loaded(table))
    assert loaded(table, fill_down="Family").columns["Family"].value_counts().tolist() == [10, 10, 10]


def test_hidden_rows_are_asked_about():
    sheet = book({"S": TRIAL}, lambda sheet: sheet.set_row(3, options={"hidden": True}))
    assert "'KV103'" in str(question(sheet))
    assert_trial(first_answer(sheet))
    assert set(IDS) - set(loaded(sheet, hidden_rows="skip").lines) == {"KV103"}


@pytest.mark.parametrize(("second", "gap"), [("Line", []), ("Line", [""]), ("Sorte", [""])])
def test_tables_side_by_side(second, gap):
    left, right = (
        TRIAL[["Line", "Yield"]].to_numpy().tolist(),
        TRIAL[["Line", "Protein"]].to_numpy()[SHUFFLE].tolist(),
    )
    rows = [[*one, *gap, *two] for one, two in zip(left, right, strict=True)]
    assert_trial(loaded(pd.DataFrame(rows, columns=["Line", "Yield", *gap, second, "Protein"])))


def test_a_list_folded_into_two_columns():
    assert_trial(loaded(pd.concat([TRIAL.iloc[:15], TRIAL.iloc[15:].reset_index(drop=True)], axis=1)))


def test_scores_listed_in_a_cell():
    table = TRIAL.assign(Rust=[f"{at % 4 + 1},{at % 5 + 1}" for at in SHUFFLE**2 // 7])
    first = table["Rust"][0]
    assert first_answer(table).values["Rust"].iloc[0] == (int(first[0]) + int(first[2])) / 2
    assert loaded(table, cell_lists="decimal").values["Rust"].iloc[0] == float(first.replace(",", "."))


def test_decimal_commas_in_one_column_raise_no_question():
    assert_trial(loaded(TRIAL.assign(Yield=TRIAL["Yield"].astype(str).str.replace(".", ","))))


def test_a_number_in_excel_stays_that_number_whatever_the_decimal_mark():
    sheet = book({"S": TRIAL.assign(Yield=[4.125, *TRIAL["Yield"].astype(str).str.replace(".", ",")[1:]])})
    for options in ({}, {"trait_decimal": "comma"}):
        assert loaded(sheet, **options).values["Yield"].tolist() == [4.125, *TRIAL["Yield"][1:]]


def test_the_sheet_is_chosen_by_how_it_fits():
    others = {
        "Info": pd.DataFrame({"What": ["Area", "Rows", "Rate"], "Amount": [4.5, 6, 120]}),
        "Entries": TRIAL[["Line"]].assign(Nr=range(len(IDS))),
        "Plots": plots(),
    }
    population = loaded(book({**others, "Summary": TRIAL}))
    assert_trial(population)
    assert "Not used in blues.csv: 'Info', 'Entries', 'Plots'" in said(population)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("gbk", "产量"), ("gbk", "株高"), ("cp949", "수량"), ("cp932", "収量"), ("big5", "產量")],
)
def test_east_asian_encodings(encoding, name):
    other = {"gbk": "蛋白质", "cp949": "단백질", "cp932": "タンパク", "big5": "蛋白質"}[encoding]
    assert_trial(loaded(f"Line,{name},{other}\n{BODY}".encode(encoding)), (name, other))


def test_the_preview_shows_the_files_as_understood():
    preview = loaded(
        TRIAL.assign(Rep=SHUFFLE % 2), CALLS.map(["AA", "AG", "GG"].__getitem__).T.rename_axis("SNP")
    ).preview
    assert preview.trait_rows.iloc[0].tolist() == [
        IDS[0],
        str(TRIAL["Yield"][0]),
        str(TRIAL["Protein"][0]),
        str(SHUFFLE[0] % 2),
    ]
    assert preview.not_traits == {"Rep": "design factors"}
    assert preview.calls.shape == (6, 6)
    assert ((preview.calls == "AG") == (CALLS.loc[preview.calls.index, list(preview.calls)] == 1)).all(
        axis=None
    )
    assert ((preview.calls == "AG") == (preview.dosages == 1)).all(axis=None)


def test_a_calculation_that_starts_above_the_header_is_not_the_header():
    table = TRIAL.assign(Rep=1, Block=1, Tag="a", Note="b").rename(columns={"Tag": ""})
    assert_trial(loaded(",mean,5.87,sd,0.7,by,AB\n" + text(table)))


def test_replicates_do_not_start_a_table_of_numbered_lines():
    numbered = CALLS.set_axis(pd.RangeIndex(1, len(IDS) + 1, name="Line"))
    table = plots("Rep", (1, 2)).assign(Line=[*numbered.index] * 2, Gap="").rename(columns={"Gap": ""})
    population = loaded(table[["Rep", "Protein", "", "Line", "Yield"]], numbered, environment_column="Rep")
    assert population.observed.loc[list(map(str, numbered.index)), "Protein"].tolist() == pytest.approx(
        TRIAL["Protein"].tolist()
    )
