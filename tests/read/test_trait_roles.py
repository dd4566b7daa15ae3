"""Columns that are not measured are known by their content, under names that no list could hold."""

import numpy as np
import pandas as pd
import pytest

from tests.read.support import read, said, warned
from tests.read.trial import (
    CALLS,
    ERRORS,
    SHUFFLE,
    SIZE,
    TRIAL,
    assert_trial,
    book,
    loaded,
    plots,
    question,
)

ROWS = np.arange(SIZE)
YIELD = TRIAL["Yield"]
NOT_TRAITS = {
    "serial": ROWS + 1,
    "descending": 500 - ROWS,
    "tens": 10 * ROWS,
    "serial with deleted rows": np.delete(np.arange(33), [4, 11, 20]),
    "shuffled entries": SHUFFLE + 1,
    "plots": (101 + ROWS % 10 + 100 * (ROWS // 10))[SHUFFLE],
    "cycle": ROWS % 3 + 1,
    "serpentine": np.resize([1, 2, 3, 3, 2, 1], SIZE),
    "shuffled blocks": (ROWS % 6)[SHUFFLE],
    "rank with ties": TRIAL["Protein"].rank(method="min"),
    "years": 2019 + SHUFFLE % 4,
    "dates": 20240500 + SHUFFLE % 17,
    "barcodes": 88_000_000 + 37 * SHUFFLE**2,
}


@pytest.mark.parametrize("kind", NOT_TRAITS)
def test_a_counter_is_not_in_all_but_is_named_and_can_be_chosen(kind):
    population = loaded(TRIAL.assign(Столбец=NOT_TRAITS[kind]))
    assert_trial(population)
    assert "'Столбец'" in "".join(note.text for note in population.notes if not note.routine)
    assert population.candidates(["Столбец"]).values[:, 0].tolist() == list(NOT_TRAITS[kind])


def test_summary_rows_do_not_hide_a_row_counter():
    assert_trial(loaded(TRIAL.assign(Lfd=ROWS + 1).to_csv(index=False) + "Mean,6.0,12.0,\nLSD,0.4,0.5,\n"))


@pytest.mark.parametrize("seed", range(20))
def test_measured_traits_of_every_sort_stay(seed):
    random = np.random.default_rng(seed)
    heading = random.integers(60, 75, SIZE)
    measured = {
        "DF": heading,
        "Anthesis": heading + random.integers(1, 6, SIZE),
        "Score": random.integers(1, 10, SIZE),
        "Awns": random.integers(0, 2, SIZE),
        "SN": random.integers(300, 600, SIZE),
        "Set": random.uniform(40, 90, SIZE).round(1),
        "Acc": random.integers(1, 6, SIZE),
        "kg": random.integers(1500, 2600, SIZE),
        "P": random.uniform(0.2, 0.5, SIZE).round(2),
    }
    traits = TRIAL.assign(**measured).sort_values(random.choice(["Yield", "DF", "Score", "kg"]))
    assert loaded(traits).default_traits == ("Yield", "Protein", *measured)


def test_a_name_that_may_be_a_trait_goes_by_its_content():
    assert_trial(
        loaded(TRIAL.assign(SN=ROWS + 1, Set=np.repeat([1, 2, 3], [4, 17, 9]), Acc=10007 + SHUFFLE**3))
    )


@pytest.mark.parametrize(
    "names",
    [("std.error", "statistic", "p.value"), ("SE", "df", "sd"), ("Yield_lower", "Yield_df", "CV_Yield")],
)
def test_statistics_beside_an_estimate(names):
    others = dict(zip(names, np.random.default_rng(0).uniform(0, 1, (3, SIZE)), strict=True))
    assert_trial(loaded(TRIAL.drop(columns="Protein").assign(**others)), ("Yield",))


def test_blues_win_over_blups_that_were_shrunk_unevenly():
    table = TRIAL.rename(columns={"Yield": "Yield.BLUE"})
    table.insert(1, "Yield.BLUP", (YIELD - 6) * (1 - ERRORS))
    population = loaded(table)
    assert_trial(population, ("Yield.BLUE", "Protein"))
    assert "'Yield.BLUP' (another estimate of 'Yield.BLUE')" in said(population)


def test_plot_data_under_unknown_names():
    table = plots("Ort").reset_index(drop=True)
    table = table.assign(
        Wdh=table.index // SIZE + 1,
        Parzelle=table.index + 1,
        Regen=table["Ort"].map({"North": 412.5, "South": 630.1, "East": 55.9}),
    )
    table = table.sample(frac=1, random_state=1)
    assert question(table).answers[0].changes == {"environment_column": "Ort"}
    assert_trial(loaded(table, environment_column="Ort", line_means="least-squares"))


def test_types_that_the_source_declares():
    frame = TRIAL.assign(
        Sown=pd.Timestamp("2024-05-01") + pd.to_timedelta(SHUFFLE, "D"), Kept=SHUFFLE % 7 == 0
    )
    assert_trial(read(frame, CALLS))


def test_a_hidden_column_is_not_in_all():
    population = loaded(
        book({"S": TRIAL.assign(Old=ERRORS)}, lambda sheet: sheet.set_column(3, 3, options={"hidden": True}))
    )
    assert_trial(population)
    assert "'Old' (hidden in Excel)" in said(population)


def test_vanishingly_small_values_are_named():
    assert "vanishingly small" in said(loaded(TRIAL.assign(Tiny=ERRORS * 1e-310)))


_draw = np.random.default_rng(4)
MEASURED_UNDER_A_LABEL_S_NAME = {
    "YR": _draw.integers(1, 10, SIZE),
    "Yr": _draw.choice([0, 5, 10, 20, 40, 60], SIZE),
    "Rows": _draw.choice([12, 14, 16, 18], SIZE),
    "Row": _draw.choice([2, 6], SIZE),
    "Cycle": _draw.integers(110, 125, SIZE),
    "PC2": _draw.integers(10, 15, SIZE),
    "Index": ERRORS,
    "Pool": 10 * ERRORS,
    "LID": 10 * ERRORS,
    "Female": 200 * ERRORS,
    "Gruppe": _draw.choice([3, 7, 8, 15], SIZE),
}


@pytest.mark.parametrize("name", MEASURED_UNDER_A_LABEL_S_NAME)
def test_a_measurement_under_a_label_s_name_stays(name):
    population = loaded(TRIAL.assign(**{name: MEASURED_UNDER_A_LABEL_S_NAME[name]}))
    assert population.default_traits == ("Yield", "Protein", name)


FAMILY = SHUFFLE % 7
GUESSED = {
    "components": {"PC1": ERRORS - 0.3},
    "field rows": {"Row": _draw.integers(1, 7, SIZE)},
    "years": {"Yr": 2019 + SHUFFLE % 4},
    "parents": {"Madre": _draw.choice([3, 7, 8], SIZE), "Male_parent": _draw.choice([21, 30], SIZE)},
    "camel case": {"yieldSE": ERRORS, "ProteinRel": 1 - ERRORS[SHUFFLE]},
    "entries of each set": {"Fam": FAMILY % 3, "Lfd": YIELD.groupby(FAMILY % 3).cumcount() + 1},
}


@pytest.mark.parametrize("kind", GUESSED)
def test_every_column_left_out_of_all_is_named(kind):
    population = loaded(TRIAL.assign(**GUESSED[kind]))
    assert_trial(population)
    notes = " ".join(note.text for note in population.notes if "Not taken" in note.text)
    assert all(f"'{name}'" in notes for name in GUESSED[kind])


@pytest.mark.parametrize(
    "columns",
    [
        {"Oil_NW": 40 + 9 * ERRORS, "Oil_SE": 41 + 9 * ERRORS[SHUFFLE]},
        {"Lodging": ROWS // 10 + 1},
        {"Grannen": ROWS // 15 + 1},
        {"Mitte": 9 * (ERRORS + ERRORS[SHUFFLE]) + 2, "Seco": 18 * ERRORS, "Riego": 18 * ERRORS[SHUFFLE] + 4},
    ],
)
def test_traits_that_resemble_statistics_or_blocks_stay(columns):
    assert loaded(TRIAL.assign(**columns)).default_traits == ("Yield", "Protein", *columns)


NUMBERED = CALLS.set_axis(pd.Index(ROWS + 1, name="Line"))


def test_a_named_column_of_ids_wins_over_a_row_counter():
    table = TRIAL.assign(Line=SHUFFLE + 8)
    table.insert(0, "Nº", ROWS + 1)
    population = loaded(table, NUMBERED)
    assert (population.id_column, len(population.lines)) == ("Line", 23)
    assert "'Nº' would match too" in warned(population)


@pytest.mark.parametrize("names", [("Lfd", "Sorte"), ("Entry", "Genotype"), ("Entry", "Sorte")])
def test_two_numbered_columns_that_pair_the_rows_differently_are_asked_about(names):
    table = TRIAL.assign(Line=SHUFFLE + 1).rename(columns={"Line": names[1]})
    table.insert(0, names[0], ROWS + 1)
    assert set(question(table, NUMBERED).choices) == set(names)


def test_parents_and_entry_numbers_in_both_files_raise_no_question():
    table = TRIAL.assign(Entry=ROWS + 1, Mother=TRIAL["Line"].to_numpy()[SHUFFLE])
    markers = CALLS.iloc[SHUFFLE].reset_index()
    markers.insert(0, "Entry", ROWS + 1)
    assert_trial(loaded(table, markers))


@pytest.mark.parametrize("pattern", ["{}.Oil", "Oil_{}"])
def test_statistics_are_known_by_the_name_that_they_share_with_a_standard_error(pattern):
    random = np.random.default_rng(8)
    columns = {"Std.Err": ERRORS, "df": random.uniform(50, 60, SIZE), "Pr.t": random.random(SIZE)}
    table = TRIAL.assign(**{pattern.format(name): values for name, values in columns.items()})
    table = table.assign(DF=random.normal(60, 4, SIZE), Leaf_P=random.random(SIZE))
    population = loaded(table.rename(columns={"Protein": "Oil pct BLUE"}))
    assert population.default_traits == ("Yield", "Oil pct BLUE", "DF", "Leaf_P")


def test_a_column_that_counts_the_tests_of_each_line_is_no_trait_but_a_score_from_one_is():
    random = np.random.default_rng(4)
    table = pd.concat([plots(), plots().iloc[:7]]).sample(frac=1, random_state=1)
    table["Vez"] = table.groupby("Line").cumcount() + 1
    table = pd.concat([table, table]).sample(frac=1, random_state=2)  # two leaves in each test
    table["Nota"] = random.integers(1, 4, len(table))
    assert loaded(table, environment_column="Site").default_traits == ("Yield", "Protein", "Nota")
