import numpy as np
import pandas as pd
import pytest

from qpmsi_core.errors import InputError
from tests.read.support import (
    GAPPED,
    HEIGHT,
    LINES,
    TRAITS,
    YIELD,
    assert_clean,
    assert_g,
    plain_g,
    read,
    refusal,
    said,
    table,
    warned,
)


def with_columns(delimiter=",", **columns):
    rows = zip(LINES, YIELD, HEIGHT, *columns.values(), strict=True)
    return table([("Line", "Yield", "Height", *columns), *rows], delimiter)


def with_cell(text):
    return TRAITS.replace("4.75", text)


@pytest.mark.parametrize(
    "name",
    [
        "SE_Yield",
        "Yield.se",
        "std.error",
        "SD_Height",
        "Rep",
        "block",
        "Plot No",
        "Year",
        "Entry",
        "GID",
        "Index",
        "rank",
        "Family",
        "Unnamed: 0",
        "",
    ],
)
def test_columns_that_are_not_traits_by_default(name):
    population = read(with_columns(**{name: [3, 1, 4, 1, 5, 9, 2, 6]}))
    assert_clean(population)
    assert population.candidates([name or "column 4"]).values[:, 0].tolist() == [3, 1, 4, 1, 5, 9, 2, 6]


@pytest.mark.parametrize(
    "name",
    [
        "Harvest index",
        "Plot_Yld",
        "Seed weight",
        "Se",
        "SEED",
        "N",
        "Kernel row number",
        "MAT",
        "SD",
        "lipid",
        "PC1",
        "YR",
        "ACID",
    ],
)
def test_traits_with_misleading_names(name):
    assert read(with_columns(**{name: [3, 1, 4, 1, 5, 9, 2, 6]})).default_traits == ("Yield", "Height", name)


def test_other_columns_are_kept_as_typed():
    codes = ["007", "1E5", "NA", "", "a b", "=1+1", "x", "y"]
    assert read(with_columns(Note=codes)).columns["Note"].tolist() == codes


@pytest.mark.parametrize(("cell", "fault"), [("", "is empty"), ("NA", "is empty"), ("0.1", "is constant")])
def test_an_empty_or_constant_trait_is_named(cell, fault):
    population = read(with_columns(Oil=[cell] * 8))
    assert_clean(population)
    assert f"'Oil' {fault}" in said(population)
    with pytest.raises(InputError, match=f"'Oil' {fault}"):
        population.candidates(["Yield", "Oil"])


def test_a_trait_that_is_constant_only_among_the_candidates_is_named():
    population = read(with_columns(Rust=[2, *[1] * 7], Oil=["", *range(7)]))
    with pytest.raises(InputError, match="'Rust' is constant"):
        population.candidates(["Rust", "Oil"], complete_only=True)


@pytest.mark.parametrize("cell", ["12.5*", "<0.1", "dead", "inf", "1e999", "1_0", "5%", "1.2.3"])
def test_an_unreadable_value_is_named_and_never_a_number(cell):
    error = refusal(with_cell(cell))
    assert f"'{cell}' in row 4" in str(error)
    assert error.option == "unreadable_as_missing"
    assert read(with_cell(cell)).candidates(["Height"]).lines == tuple(LINES)
    assert read(with_cell(cell), unreadable_as_missing=True).candidates().gaps[2] == "no Yield"


@pytest.mark.parametrize("form", ["{}.5*", "({}.5)", "{}*", "{}.5 ab", "{}.5 ± 0.2"])
def test_a_trait_with_a_mark_on_most_values_is_not_dropped_as_text(form):
    traits = with_columns(Oil=[*map(form.format, range(1, 8)), 2])
    assert f"'{form.format(1)}' in row 2" in str(refusal(traits))


@pytest.mark.parametrize("code", ["-999", "-999.0", "-9999", "-99", "-9", "9999"])
def test_a_missing_code_is_named_and_never_a_value(code):
    population = read(with_cell(code))
    assert np.isnan(population.values.loc["L3", "Yield"])
    assert f"{float(code):g} in 'Yield' read as missing" in warned(population)
    assert read(with_cell(code), trait_missing="none").values.loc["L3", "Yield"] == float(code)


def test_values_that_only_look_like_codes_are_kept():
    blups, weights = [-9, -12, 4, 8, 15, -3, 1, 0], [999, 850, 1200, 99, 700, 640, 910, 1020]
    values = read(with_columns(Blup=blups, Weight=weights)).values
    assert (values["Blup"].tolist(), values["Weight"].tolist()) == (blups, weights)


@pytest.mark.parametrize("gap", ["", "NA", "NaN", ".", "-", "#N/A", "n/a"])
def test_a_line_with_a_gap_is_given_the_mean_or_left_out_and_listed(gap):
    population = read(with_cell(gap))
    candidates = population.candidates(complete_only=True)
    assert candidates.left_out == {"L3": "no value for Yield"}
    assert "'L3'" in candidates.notes[0].text
    assert_g(population, plain_g(GAPPED))
    assert population.candidates(["Height"]).lines == tuple(LINES)
    filled = population.candidates(fill_missing=True)
    assert filled.values[2, 0] == pytest.approx(np.mean(np.delete(YIELD, 2)))


@pytest.mark.parametrize(
    ("cell", "rest", "value"),
    [
        ("1,234.5", "987.5", 1234.5),
        ("1.234,5", "987,5", 1234.5),
        ("1 234,5", "987,5", 1234.5),
        ("1'234.5", "2", 1234.5),
        ("−2.5", "1", -2.5),
        ("1,5E+03", "2", 1500),
        ("12.5%", "7 %", 12.5),
        ("+.5", "2", 0.5),
        ("1,234", "987.5", 1234),
        ("1.234", "987,5", 1234),
    ],
)
def test_number_spellings(cell, rest, value):
    traits = table([("Line", "Kg"), *zip(LINES, [cell, *[rest] * 7], strict=True)], "\t")
    assert read(traits).values.loc["L1", "Kg"] == value


@pytest.mark.parametrize(("cell", "delimiter"), [("1,234", "\t"), ("1.234", ";")])
def test_a_separator_that_could_be_either_is_asked_about(cell, delimiter):
    traits = table([("Line", "Kg"), *zip(LINES, [cell, *range(901, 908)], strict=True)], delimiter)
    error = refusal(traits)
    assert f"row 2, column 'Kg': '{cell}'" in str(error)
    values = {read(traits, trait_decimal=mark).values.loc["L1", "Kg"] for mark in error.choices}
    assert values == {1.234, 1234}


def test_an_unquoted_decimal_comma_does_not_shift_the_columns():
    assert "row 4" in str(refusal(with_cell("4,75")))
    assert "one name fewer" in str(refusal(TRAITS.replace(".", ",")))


def test_units_repeated_headers_and_summary_rows():
    header, *rows = TRAITS.splitlines(keepends=True)
    assert_clean(read("".join([header, ",t/ha,cm\n", *rows[:4], header, *rows[4:], "LSD (5%),0.4,ns\n"])))


def test_no_header():
    population = read(TRAITS.split("\n", 1)[1])
    assert population.lines == tuple(LINES)
    assert population.values["column 2"].tolist() == YIELD


def test_r_row_names():
    assert_clean(read(TRAITS.removeprefix("Line,")))
    assert_clean(read(TRAITS.removeprefix("Line")))


def test_a_repeated_column_name_loses_neither_column():
    population = read(TRAITS.replace("Height", "Yield"))
    assert population.values["Yield (2)"].tolist() == HEIGHT


def test_tassel_headers():
    assert_clean(read(TRAITS.replace("Line", "<Trait>").replace(",", "\t")))
    typed = "<Phenotype>\ntaxa\tdata\tdata\tcovariate\tfactor\n" + with_columns(
        "\t", Depth=range(8), Pen=range(8)
    )
    assert_clean(read(typed))


def test_breedbase_header():
    rows = [
        (2020, 4.5 + at, 70 + at, line, "plot", value)
        for at, (line, value) in enumerate(zip(LINES, YIELD, strict=True))
    ]
    header = (
        "studyYear",
        "plotWidth",
        "germplasmDbId",
        "germplasmName",
        "observationLevel",
        "yield|CO_334:0000013",
    )
    population = read('"Date of Download: 2021"\n"Search Parameters: a,b"\n\n' + table([header, *rows]))
    assert population.id_column == "germplasmName"
    assert population.default_traits == ("yield|CO_334:0000013",)


def test_a_row_for_each_trait():
    rows = [
        (line, name, value, 0.3)
        for name, values in (("Yield", YIELD), ("Height", HEIGHT))
        for line, value in zip(LINES, values, strict=True)
    ]
    assert_clean(read(table([("Line", "Trait", "BLUE", "CV"), *rows])))


@pytest.fixture
def plots():
    random = np.random.default_rng(0)
    rows = [
        (line, f"F{at // 4}", site, year, rep)
        for at, line in enumerate([*LINES, "check"])
        for site in "AB"
        for year in (2020, 2021)
        for rep in (1, 2)
    ]
    frame = pd.DataFrame(rows, columns=["Line", "Family", "Site", "Year", "Rep"])
    frame["Yield"] = random.normal(size=len(frame)) + 5 * (frame["Site"] == "A") + 2 * (frame["Year"] - 2020)
    frame.loc[random.random(len(frame)) < 0.1, "Yield"] = np.nan
    return frame.sample(frac=0.7, random_state=0).reset_index(drop=True)


def test_plots_are_never_treated_as_lines(plots):
    error = refusal(plots)
    assert error.option == "environment_column"
    assert (error.choices[0], error.choices[-1]) == ("Site+Year", "none")


def test_line_plus_environment_fit_equals_ordinary_least_squares(plots):
    population = read(plots, environment_column="Site+Year")
    seen = plots.dropna()
    lines, environments = (
        pd.get_dummies(seen["Line"]),
        pd.get_dummies(seen["Site"] + seen["Year"].astype(str)),
    )
    effects = np.linalg.lstsq(np.hstack([lines, environments]).astype(float), seen["Yield"])[0]
    np.testing.assert_allclose(population.values["Yield"], effects[:8] + effects[9:].mean())
    assert population.default_traits == ("Yield",)
    assert list(population.columns) == ["Family", "Yield"]
    assert "no substitute for a full trial analysis" in said(population)


def test_line_means_on_request(plots):
    population = read(plots, environment_column="none")
    np.testing.assert_allclose(population.values["Yield"], plots.groupby("Line")["Yield"].mean()[LINES])
    assert "no substitute for a full trial analysis" in warned(population)


def test_environments_without_a_common_line_are_pointed_out(plots):
    assert "share no line" in warned(read(plots, environment_column="Family", doubts="warn"))


@pytest.mark.parametrize("column", ["Line", "Yield", "Nowhere"])
def test_a_column_that_cannot_be_the_environment_is_refused(plots, column):
    assert refusal(plots, environment_column=column).option == "environment_column"


def test_one_line_twice_is_refused_unless_the_rows_are_the_same():
    assert "'L2' is in rows 3 and 10" in str(refusal(TRAITS + "L2,1.5,60\n"))
    population = read(TRAITS + "L2,6.5,95\n")
    assert_clean(population)
    assert "merged: 'L2'" in said(population)


@pytest.mark.parametrize(
    ("traits", "message"), [(["yield"], "not in the trait file"), (["Note"], "holds text"), ([], "No trait")]
)
def test_unusable_traits_are_named(traits, message):
    with pytest.raises(InputError, match=message):
        read(with_columns(Note="abcdefgh")).candidates(traits)


def test_a_trait_table_on_its_side_is_said_to_be():
    assert "Transpose" in str(refusal(table([("Trait", *LINES), ("Yield", *YIELD), ("Height", *HEIGHT)])))
