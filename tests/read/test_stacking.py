"""Several trait files must give what the one file that holds them all would give."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core import AmbiguousInputError, InputError, Upload
from tests.read.support import said

YEARS = range(2020, 2025)
NAMES = np.array([f"Line-{number:02}" for number in range(40)])


def simulated():
    random = np.random.default_rng(1)
    merit, rows = random.normal(size=(len(NAMES), 2)), []
    for year in YEARS:
        for site in ("North", "South"):
            grown = np.sort(random.choice(len(NAMES), 25, replace=False))
            values = merit[grown] + 2 * random.normal(size=2) + random.normal(size=(25, 2)) + [20, 90]
            labels = {"Line": NAMES[grown], "Year": year, "Site": site}
            rows.append(pd.DataFrame(labels | dict(zip(["Yield", "Height"], values.round(2).T, strict=True))))
    return pd.concat(rows, ignore_index=True)


PLOTS = simulated()
BY_YEAR = {year: PLOTS[PLOTS["Year"] == year] for year in YEARS}
MARKERS = pd.DataFrame(np.random.default_rng(2).integers(0, 3, (len(NAMES), 80)), NAMES).add_prefix("snp")


def file(table, name, above="", **options):
    return Upload(name, (above + table.to_csv(index=False, **options)).encode())


def yearly(change=lambda table: table):
    return [file(change(table), f"trial_{year}.csv") for year, table in BY_YEAR.items()]


def load(files, **options):
    return qpmsi.load(files, markers=MARKERS, **options)


def question(files, **options):
    with pytest.raises(AmbiguousInputError) as caught:
        load(files, **options)
    return caught.value


def as_proposed(files, **options):
    try:
        return load(files, **options)
    except AmbiguousInputError as asked:
        return load(files, **options | asked.answers[0].changes)


def assert_as_one_file(population, plots=PLOTS):
    whole = load(file(plots, "all.csv"), environment_column="Site+Year")
    assert population.lines == whole.lines
    assert len(population.trials.environments) == len(whole.trials.environments)
    pd.testing.assert_frame_equal(population.values[["Yield", "Height"]], whole.values, atol=1e-6, rtol=0)


def test_five_yearly_files_give_the_very_selection_of_one():
    one, five = as_proposed(file(PLOTS, "all.csv")), as_proposed(yearly())
    assert five.options == one.options
    ours, theirs = (qpmsi.select(each, maximize="Yield", minimize="Height", size=6) for each in (five, one))
    assert (ours.lines, ours.objective) == (theirs.lines, theirs.objective)
    assert qpmsi.selected_table(ours).equals(qpmsi.selected_table(theirs))


def test_each_file_may_have_its_own_habits():
    shouting = BY_YEAR[2022].rename(columns=str.upper).map(lambda cell: str(cell).upper())
    files = [
        file(BY_YEAR[2020], "a.csv"),
        file(BY_YEAR[2021].iloc[:, ::-1], "b.csv", "Yield trial;;;;\n;;;;\n", sep=";", decimal=","),
        file(shouting, "c.txt", sep="\t"),
        file(BY_YEAR[2023].rename(columns={"Line": "Genotype"}), "d.csv"),
        file(BY_YEAR[2024].melt(["Line", "Year", "Site"], var_name="Trait", value_name="Value"), "e.csv"),
    ]
    assert_as_one_file(load(files, environment_column="Site+Year"))


def test_without_a_column_of_years_the_file_is_part_of_the_environment():
    population = as_proposed(yearly(lambda table: table.drop(columns="Year")))
    assert population.options.environment_column == "Site+File"
    assert population.seasons.latest == "2024"
    assert_as_one_file(population)


def test_a_file_that_lacks_the_year_is_a_year_of_its_own():
    assert_as_one_file(as_proposed([*yearly()[1:], file(BY_YEAR[2020].drop(columns="Year"), "first.csv")]))


def workbook(sheets, name="book.xlsx"):
    content = io.BytesIO()
    with pd.ExcelWriter(content) as book:
        for title, table in sheets.items():
            table.to_excel(book, sheet_name=str(title), index=False)
    return Upload(name, content.getvalue())


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for each in files:
            archive.writestr(each.name, each.content)
    return Upload("trials.zip", content.getvalue())


@pytest.mark.parametrize("container", [workbook(BY_YEAR), zipped(yearly())], ids=["sheets", "zip"])
def test_the_first_answer_takes_all_sheets_or_members_and_every_answer_works(container):
    assert_as_one_file(as_proposed(container))
    for answer in question(container).answers:
        assert len(as_proposed(container, **answer.changes).lines) >= 25


def test_a_sheet_of_the_same_name_is_taken_from_each_workbook():
    other = pd.DataFrame({"Line": NAMES, "Rank": range(len(NAMES)), "Score": np.linspace(0, 1, len(NAMES))})
    books = [workbook({"Other": other, "Data": table}, f"{year}.xlsx") for year, table in BY_YEAR.items()]
    assert_as_one_file(load(books, trait_table="Data", environment_column="Site+File"))


def test_a_small_sheet_of_the_same_traits_is_not_passed_over():
    book = workbook({2020: BY_YEAR[2020], 2021: BY_YEAR[2021].head(5)})
    assert len(as_proposed(book).trials.plots) == len(BY_YEAR[2020]) + 5


@pytest.mark.parametrize("heading", ["yield_t_ha", "Yld", "Grain yield", "Yeild", "Yield 2024"])
def test_headings_that_nearly_match_are_asked_about(heading):
    files = [*yearly()[:-1], file(BY_YEAR[2024].rename(columns={"Yield": heading}), "last.csv")]
    asked = question(files, environment_column="Site+Year")
    assert f"'{heading}' is in 'last.csv'" in asked.question
    join, part = (
        load(files, environment_column="Site+Year", doubts="warn", **each.changes) for each in asked.answers
    )
    assert_as_one_file(join)
    assert part.measured == ("Yield", "Height", heading)


def test_any_two_columns_can_be_joined():
    files = [*yearly()[:-1], file(BY_YEAR[2024].rename(columns={"Yield": "GY"}), "last.csv")]
    note = next(each for each in load(files, environment_column="Site+Year").notes if "GY" in each.text)
    assert "'GY' is in 'last.csv'" in note.text
    assert_as_one_file(load(files, environment_column="Site+Year", **{note.option: note.choices}))
    with pytest.raises(InputError, match="No table has a column 'YG'"):
        load(files, join_columns=["Yield=YG"])


def test_a_place_under_another_heading_is_asked_about():
    files = [*yearly()[:-1], file(BY_YEAR[2024].rename(columns={"Site": "Location"}), "last.csv")]
    assert_as_one_file(as_proposed(files))


@pytest.mark.parametrize("labels", [["Line", "Year", "Site"], ["Line"]], ids=["plots", "lines"])
def test_files_of_other_traits_are_joined(labels):
    table = PLOTS if "Site" in labels else PLOTS.drop_duplicates("Line")
    files = [
        file(table[[*labels, trait]][::step], f"{trait}.csv")
        for trait, step in (("Yield", 1), ("Height", -1))
    ]
    if "Site" in labels:
        assert_as_one_file(as_proposed(files))
    else:
        assert load(files).values.equals(load(file(table[["Line", "Yield", "Height"]], "one.csv")).values)


def test_a_second_file_of_scores_is_not_taken_for_markers():
    scores = (
        MARKERS.iloc[:, :3].set_axis(["Rust1", "Rust2", "Rust3"], axis=1).rename_axis("Line").reset_index()
    )
    population = load(
        [file(PLOTS.drop_duplicates("Line")[["Line", "Yield"]], "a.csv"), file(scores, "b.csv")]
    )
    assert population.measured == ("Yield", "Rust1", "Rust2", "Rust3")


def cumulative():
    exports = {year: PLOTS[PLOTS["Year"] <= year][::-1] for year in YEARS}
    return [
        file(rows.assign(No=np.arange(len(rows)) + 1), f"export_{year}.csv") for year, rows in exports.items()
    ]


def test_rows_that_come_again_count_once():
    population = as_proposed(cumulative())
    assert len(population.trials.plots) == len(PLOTS)
    assert "500 rows came twice" in said(population)
    assert_as_one_file(population)


def test_a_row_that_comes_again_brings_the_values_that_were_missing():
    early = BY_YEAR[2020].assign(Height=BY_YEAR[2020]["Height"].mask(np.arange(50) % 3 == 0))
    assert_as_one_file(as_proposed([file(early, "early.csv"), file(PLOTS, "late.csv")]))


@pytest.mark.parametrize("has_year", [True, False])
def test_rows_that_come_again_with_other_values_are_asked_about(has_year):
    right = BY_YEAR[2020] if has_year else BY_YEAR[2020].drop(columns="Year")
    wrong = right.assign(Yield=right["Yield"].mask(right.index == 3, 12.5))
    files = [file(wrong, "old.csv"), file(right, "new.csv")]
    asked = question(files, environment_column="Site")
    assert f"is 12.5 in row 5 of old.csv, and {right['Yield'][3]} in row 5 of new.csv" in asked.question
    later, earlier, both = (load(files, environment_column="Site", **each.changes) for each in asked.answers)
    assert later.values.equals(load(files[1], environment_column="Site").values)
    assert earlier.values.equals(load(files[0], environment_column="Site").values)
    assert len(both.trials.plots) == 2 * len(right)


def test_scores_that_agree_by_chance_are_not_taken_for_repeated_rows():
    random = np.random.default_rng(0)
    tables = [pd.DataFrame({"Line": NAMES, "Rust": random.choice([1, 1, 1, 1, 5, 9], 40)}) for _ in range(4)]
    population = as_proposed([file(table, f"{at}.csv") for at, table in enumerate(tables)])
    assert len(population.trials.plots) == 160


def test_a_filter_sees_the_rows_of_all_files():
    for wish in ("Year!=2021", "File!=trial_2021.csv"):
        population = load(yearly(), keep_rows=[wish], environment_column="Site+Year")
        assert_as_one_file(population, PLOTS[PLOTS["Year"] != 2021])


def test_lines_that_are_spelled_almost_alike_are_asked_about():
    last = BY_YEAR[2024].assign(Line=BY_YEAR[2024]["Line"].str.replace("-", ""))
    assert_as_one_file(as_proposed([*yearly()[:-1], file(last, "last.csv")]))


def test_a_bad_cell_is_named_with_its_file():
    last = BY_YEAR[2024].astype({"Yield": object}).reset_index(drop=True)
    last.loc[7, "Yield"] = "dead"
    population = load([*yearly()[:-1], file(last, "last.csv")], environment_column="Site+Year")
    assert "'dead' in row 9 of last.csv" in population.unreadable["Yield"]


@pytest.mark.parametrize(
    "content", [b"", b"\x89PNG\r\n\x1a\n\0\0", b"Line,Remark\nLine-01,tall\nLine-02,late\n"]
)
def test_a_trait_file_that_cannot_be_used_is_refused(content):
    with pytest.raises(InputError, match=r"odd\.csv"):
        load([*yearly(), Upload("odd.csv", content)], environment_column="Site+Year")


def test_record_numbers_seed_lots_and_marks_of_checks_are_not_taken_for_lines_or_environments():
    """As public programmes export them: the lines are under Pedigree, and one year repeats its numbers."""
    plots = PLOTS.rename(columns={"Line": "Pedigree", "Site": "Field-Location"})
    is_check = plots["Pedigree"].isin(NAMES[:4]) & (plots["Field-Location"] == "North")
    plots.insert(0, "RecId", 9000 + plots.index.where(plots["Year"] < 2024, 200 + plots.index % 5))
    plots.insert(1, "Source", plots["Pedigree"].str[5:] + ":lot" + (plots["Year"] > 2022).astype(str))
    plots = plots.assign(LOCAL_CHECK=np.where(is_check, "Yes", ""), Yield=plots["Yield"] + 9 * is_check)
    with pytest.raises(AmbiguousInputError) as asked:
        qpmsi.load([file(rows, f"{year}.csv") for year, rows in plots.groupby("Year")])
    assert asked.value.answers[0].changes == {
        "id_column": "Pedigree",
        "environment_column": "Field-Location+Year",
    }


def test_pedigree_files_are_stacked():
    parents = pd.DataFrame(
        {
            "Line": NAMES,
            "Mother": [f"M{at % 5}" for at in range(40)],
            "Father": [f"F{at % 7}" for at in range(40)],
        }
    )
    later = parents[15:].set_axis(["Genotype", "MOTHER", "father"], axis=1).iloc[:, ::-1]
    options = {"environment_column": "Site+Year", "inbred": "no"}
    one = qpmsi.load(yearly(), pedigree=file(parents, "all.csv"), **options)
    two = qpmsi.load(yearly(), pedigree=[file(parents[:20], "a.csv"), file(later, "b.csv")], **options)
    beside = qpmsi.load(
        yearly(lambda table: table.merge(parents)), pedigree_column="Mother+Father", **options
    )
    for other in (two, beside):
        assert np.array_equal(other.candidates().relationship.matrix, one.candidates().relationship.matrix)


@pytest.mark.parametrize("flag", ["--relationship", "--key-file", "--settings", "--project", "--out"])
def test_a_second_file_for_a_flag_that_takes_one_is_refused(run, flag):
    assert "it takes one file" in run("select", "--example", flag, "a", flag, "b", status=2).stderr


@pytest.mark.parametrize(
    "place", [2024, "2024", "trial_2024.csv", "Trial_2024", ["North 2024", "south 2024"]]
)
@pytest.mark.parametrize("predict", [False, True])
def test_the_choice_can_be_limited_to_the_lines_still_in_trial(place, predict):
    population = load(yearly(), environment_column="Site+Year")
    free, limited = (
        qpmsi.select(population, maximize="Yield", size=5, k=0, predict=predict, **more).problem.candidates
        for more in ({}, {"tested_in": place})
    )
    assert set(limited.lines) == set(BY_YEAR[2024]["Line"]) < set(free.lines)
    assert np.array_equal(limited.values, free.values[np.isin(free.lines, limited.lines)])


def test_each_line_shows_how_often_and_where_last_it_was_tested():
    population = load(yearly(), environment_column="Site+Year")
    table = qpmsi.candidate_table(qpmsi.select(population, maximize="Yield", k=0)).set_index("Line")
    for line, rows in PLOTS.groupby("Line"):
        last = rows[rows["Year"] == rows["Year"].max()]
        assert table.loc[line, "environments"] == len(rows)
        assert table.loc[line, "last_tested"] == f"{last['Year'].max()} ({', '.join(last['Site'])})"
    with pytest.raises(InputError, match=r"No line was tested in '2019'\. Choose among '2020'"):
        qpmsi.select(population, maximize="Yield", tested_in=2019)
