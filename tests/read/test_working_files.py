"""Invented files with the habits of a breeder's working folder, read by taking the first answer."""

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.read import GivenFiles, Purpose, propose
from qpmsi_core.read.traits import reading
from tests.read.support import upload, warned
from tests.read.trial import (
    CALLS,
    ERRORS,
    IDS,
    SHUFFLE,
    SIZE,
    TRIAL,
    assert_trial,
    book,
    first_answer,
    loaded,
    plots,
    question,
    text,
)

NEW_WORK = Purpose(qpmsi.Settings(), is_new=True, may_be_gain_alone=True)


def proposal(traits):
    return propose(GivenFiles(traits), qpmsi.LoadOptions(), NEW_WORK, None)


def noise(seed, size=SIZE):
    return np.random.default_rng(seed).normal(size=size).round(2)


def test_the_numbers_are_parsed_once_for_all_the_questions(monkeypatch):
    calls, parse = [], reading.numeric_columns
    monkeypatch.setattr(reading, "numeric_columns", lambda *given: calls.append(1) or parse(*given))
    asked = question(plots().assign(Rare=np.where(np.tile(SHUFFLE, 3) < 5, noise(0, 3 * SIZE), np.nan)))
    assert asked.answers[0].changes.keys() >= {"environment_column", "default_traits"}
    assert len(calls) == 1


@pytest.mark.parametrize(
    "name", ["n_plants", "Stand count", "plants harvested", "Plot area (m2)", "widthPlot"]
)
def test_the_size_or_stand_of_a_plot_is_not_proposed_but_can_be_chosen(name):
    table = plots().assign(**{name: np.tile(20 + 3 * noise(1), 3) + noise(2, 3 * SIZE)})
    population = first_answer(table)
    assert population.default_traits == ("Yield", "Protein")
    assert population.candidates([name]).values.shape == (SIZE, 1)


@pytest.mark.parametrize("name", ["Standability", "Pods per plant", "Plot weight", "Plant height"])
def test_a_trait_that_is_named_after_plants_or_plots_is_proposed(name):
    table = plots().assign(**{name: np.tile(20 + 3 * noise(1), 3) + noise(2, 3 * SIZE)})
    assert name in first_answer(table).default_traits


def test_a_trait_that_does_not_repeat_does_not_fill_up_the_proposal():
    """The lines differ far less than a line's three values do."""
    extra = {
        f"Score{letter}": np.concatenate(
            [noise(at), noise(at + 9), noise(at + 18) / 4 - noise(at) - noise(at + 9)]
        )
        for at, letter in enumerate("ABCDEF", 20)
    }
    assert question(plots().assign(**extra)).answers[0].changes["default_traits"] == ("Yield", "Protein")


def test_a_yield_that_few_lines_have_is_named_and_offered_second():
    asked = question(TRIAL.assign(Yield=TRIAL["Yield"].mask(SHUFFLE > 9)), doubts="ask")
    assert "'Yield' is not proposed, as only 10 lines have it" in asked.question
    assert [answer.changes["default_traits"] for answer in asked.answers[:2]] == [
        ("Protein",),
        ("Yield", "Protein"),
    ]


def test_flags_for_each_trial_are_no_traits_although_a_line_is_in_two():
    flags = pd.get_dummies(SHUFFLE**2 % 7, prefix="Serie", dtype=int)
    flags.iloc[0, :2] = 1, 1
    assert_trial(loaded(TRIAL.join(flags)))


def test_years_that_two_traits_share_are_combined_for_a_third():
    years = {}
    for at, name in enumerate(("sw", "df", "yd")):
        years[f"{name}21"] = (noise(at) + 10).round(2)
        years[f"{name}22"] = np.where(SHUFFLE < 10, np.nan, noise(at) + ERRORS + (90 if name == "yd" else 10))
    population = first_answer(TRIAL[["Line"]].assign(**years), doubts="ask")
    assert population.default_traits == ("sw", "df", "yd")


def test_spectra_beside_the_markers_are_not_joined_to_them():
    spectra = pd.DataFrame(noise(3, (SIZE, 80)) * 3, CALLS.index).add_prefix("nm")
    sheets = book({"pheno": TRIAL, "geno": CALLS, "nir": spectra})
    population = qpmsi.load(upload(sheets, "all.xlsx"))
    assert_trial(population)
    assert "(sheet nir) was not used: its values are not calls" in warned(population)


def test_parents_that_are_numbered_apart_do_not_make_the_entry_numbers_the_lines():
    table = TRIAL.rename(columns={"Line": "Sorte"}).assign(male=SHUFFLE % 5 + 1, female=SHUFFLE // 5 + 6)
    table["num"] = table["male"] + 5 * (SHUFFLE // 5)
    population = qpmsi.load(table, pedigree_column="male+female", inbred="no")
    assert population.lines == tuple(IDS)


def with_parents(mothers="A_line", fathers="R_line"):
    return TRIAL.assign(
        **{mothers: [f"A{at % 5}" for at in SHUFFLE], fathers: [f"R{at // 5}" for at in SHUFFLE]}
    )


@pytest.mark.parametrize("headings", [("A_line", "R_line"), ("CMS", "Restorer")])
def test_the_parents_of_hybrids_are_found_by_their_part_in_the_cross(headings):
    assert proposal(with_parents(*headings)).population.options.pedigree_column == "+".join(headings)


def test_parents_on_the_sheet_of_traits_are_read_again_as_they_were_offered():
    table = with_parents("Parent1", "Parent2")
    sheets = upload(book({"BLUEs": table, "Heterosis": table.assign(Yield=ERRORS)}), "all.xlsx")
    population = qpmsi.load(sheets, pedigree_column="Parent1+Parent2", inbred="no")
    assert population.values["Yield"][IDS].tolist() == TRIAL["Yield"].tolist()
    assert population.relatedness.data.known_parents().tolist() == [2] * SIZE


@pytest.mark.parametrize("spelled_alike", [0, 5])
def test_ids_that_nearly_all_match_are_asked_about(spelled_alike):
    markers = CALLS.rename({line: line.replace("KV", "KV_") for line in IDS[spelled_alike:]})
    assert_trial(first_answer(TRIAL, markers, doubts="ask"))


def test_entry_numbers_that_match_a_few_samples_by_chance_are_refused():
    table = TRIAL.assign(Line=np.arange(SIZE) + 1)
    markers = CALLS.set_axis(pd.Index(5 * np.arange(SIZE) + 2, name="Line"))
    with pytest.raises(qpmsi.InputError, match="Only 6 of the 30 numbers in 'Line'"):
        loaded(table, markers, doubts="ask")
    assert "may number the lines differently" in warned(loaded(table, markers))
    assert len(loaded(text(table), markers, doubts="ask", id_column="Line").lines) == 6
