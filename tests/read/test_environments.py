"""Trials on other scales, treatments, rows of plants, codes for a gap, and numbers of records."""

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from tests.read.support import upload

_random = np.random.default_rng(11)
TRUE = pd.Series(_random.normal(0, 1, 30), [f"L{number:02}" for number in range(30)])
PLOTS = pd.MultiIndex.from_product([["T1", "T2", "T3"], [1, 2], TRUE.index], names=["Trial", "Rep", "Line"])
PLOTS = PLOTS.to_frame(index=False)
PLOTS["Yield"] = (8 + PLOTS["Line"].map(TRUE) + _random.normal(0, 0.6, len(PLOTS))).round(2)
IS_LAST, IS_TREATED = PLOTS["Trial"] == "T3", _random.random(len(PLOTS)) < 0.5


def load(plots, **options):
    return qpmsi.load(upload(plots.to_csv(index=False)), **{"default_traits": ["Yield"]} | options)


def question(plots, **options):
    with pytest.raises(qpmsi.AmbiguousInputError) as asked:
        load(plots, **options)
    return asked.value


def first_reading(plots, **options):
    return load(plots, **options | question(plots, **options).answers[0].changes)


def yields(population):
    return population.values["Yield"].to_numpy()


CLEAN = yields(load(PLOTS, environment_column="Trial"))


@pytest.mark.parametrize(("factor", "shift"), [(0.1, 0), (1000, 0), (10, 0), (0.05, 0), (20, -60)])
@pytest.mark.parametrize("environments", ["Trial", "none"])
def test_a_trial_on_another_scale_is_named_and_rescaled(factor, shift, environments):
    plots = PLOTS.assign(Yield=PLOTS["Yield"].mask(IS_LAST, factor * PLOTS["Yield"] + shift))
    assert "'Yield' in 'T3'." in question(plots, environment_column=environments).question
    expected = yields(load(PLOTS, environment_column=environments))
    assert yields(first_reading(plots, environment_column=environments)) == pytest.approx(expected, abs=0.12)
    kept = load(plots, environment_column="none", other_scales="keep")
    assert yields(kept) == pytest.approx(plots.groupby("Line")["Yield"].mean().to_numpy())


def test_a_trial_in_other_units_is_found_within_its_year():
    plots = PLOTS.assign(Yield=PLOTS["Yield"].mask(IS_LAST, 1000 * PLOTS["Yield"]))
    plots["Year"] = np.where(plots["Trial"] == "T1", 2030, 2031)
    assert "'Yield' in 'T3 2031'." in question(plots, environment_column="Year", doubts="warn").question


def test_other_units_with_one_row_a_line_or_a_column_for_each_year():
    plots = PLOTS.assign(Yield=PLOTS["Yield"].mask(IS_LAST, 1000 * PLOTS["Yield"]))
    assert yields(first_reading(plots.assign(Line=[f"P{at}" for at in plots.index]))).max() < 13
    wide = plots.pivot_table("Yield", "Line", "Trial").reset_index()
    assert np.corrcoef(yields(first_reading(wide, combine=["Yield=T1+T2+T3"])), CLEAN)[0, 1] > 0.995


@pytest.mark.parametrize(
    "values",
    [
        PLOTS["Yield"].mask(IS_LAST, 2.5 * PLOTS["Yield"]),
        PLOTS["Yield"].mask(PLOTS.index == 5, 8000),
        (5 * PLOTS["Yield"]).where(IS_LAST, 1.0 * (PLOTS["Yield"] > 9)),
    ],
    ids=["a good site", "a typing error", "a disease at one site"],
)
def test_real_differences_between_trials_are_no_other_scale(values):
    population = load(PLOTS.assign(Yield=values), environment_column="Trial", line_means="least-squares")
    assert yields(population) == pytest.approx(values.groupby(PLOTS["Line"]).mean().to_numpy())


@pytest.mark.parametrize(
    ("heading", "levels"),
    [
        ("N rate|EXPERIMENT_TREATMENT:0000012", ("40", "120")),
        ("Nitrogen", ("0", "1.5")),
        ("ManagementFactor:Irrigated", ("", "1")),
        ("Irrigated", ("", "1")),
        ("Water", ("dry", "wet")),
    ],
)
@pytest.mark.parametrize("trials", [["T1"], ["T1", "T2", "T3"]])
def test_a_treatment_is_an_environment_however_it_is_written(heading, levels, trials):
    plots = PLOTS.assign(Yield=PLOTS["Yield"] + 3 * IS_TREATED, **{heading: np.take(levels, IS_TREATED)})
    plots = plots[plots["Trial"].isin(trials)]
    named = plots.assign(Env=plots["Trial"] + plots[heading]).filter(["Line", "Env", "Yield"])
    assert yields(first_reading(plots)) == pytest.approx(yields(load(named, environment_column="Env")))


def test_a_score_that_goes_with_the_line_is_no_treatment():
    plots = PLOTS.assign(Vigour=1 + (PLOTS["Yield"] > 8))
    assert question(plots).answers[0].changes == {"environment_column": "Trial"}


def test_rows_of_plants_count_only_where_the_plots_lack_the_trait():
    heights = 100 + 10 * PLOTS["Line"].map(TRUE)
    plants = [PLOTS.assign(observationLevel="plant", Yield=at / 7, Height=heights + at) for at in (1, 3)]
    rows = pd.concat([PLOTS.assign(observationLevel="plot"), *plants]).sort_index()
    assert yields(first_reading(rows.drop(columns="Height"))) == pytest.approx(CLEAN)
    population = first_reading(rows, line_means="least-squares")
    assert yields(population) == pytest.approx(PLOTS.groupby("Line")["Yield"].mean().to_numpy())
    assert population.values["Height"].to_numpy() == pytest.approx(102 + 10 * TRUE.to_numpy())
    assert yields(load(rows, environment_column="none", plant_rows="use")).max() < 4


def test_a_repeated_minus_nine_among_decimals_is_asked_about():
    values = (5 * TRUE).round(3).mask(TRUE.index < "L03", -9)
    table = values.rename("Yield").rename_axis("Line").reset_index()
    assert np.isnan(yields(first_reading(table))).tolist() == [True] * 3 + [False] * 27
    assert yields(load(table, repeated_codes="values")).tolist() == values.tolist()
    assert yields(load(table.round())).tolist() == values.round().tolist()


HYBRIDS = PLOTS["Line"].map(lambda line: f"F{line[1]}/M{line[2]}")


@pytest.mark.parametrize(("heading", "form"), [("RecordId", "51{:04}"), ("ID", "{}"), ("Barcode", "B-{}")])
def test_the_number_of_a_record_names_no_line(heading, form):
    records = [form.format(7 * at + 3) for at in PLOTS.index]
    plots = PLOTS.drop(columns="Line").assign(**{heading: records}, Pedigree=HYBRIDS)
    population = first_reading(plots, pedigree_column="Pedigree", inbred="no")
    assert population.id_column == "Pedigree"
    assert yields(population) == pytest.approx(CLEAN)


@pytest.mark.parametrize("is_apart", [False, True])
def test_several_checks_under_one_name_are_left_out(is_apart):
    table = pd.DataFrame({"Line": TRUE.index, "Pedigree": HYBRIDS[:30], "Yield": TRUE.round(2).to_numpy()})
    table.loc[:2, "Line"] = "Check"
    pedigree = upload(table[["Line", "Pedigree"]].to_csv(index=False), "pedigree.csv")
    options = {"pedigree": pedigree} if is_apart else {"pedigree_column": "Pedigree"}
    options |= {"inbred": "no", "environment_column": "none"}
    answers = question(table, **options).answers
    assert load(table, **options | answers[0].changes).lines == tuple(TRUE.index[3:])
    assert load(table, **options | answers[1].changes).lines == ("Check", *TRUE.index[3:])
