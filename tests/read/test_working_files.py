"""Invented files with the habits of a breeder's working folder, read by taking the first answer."""

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.read import Purpose, propose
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
    text,
)

NEW_WORK = Purpose(qpmsi.Settings(), may_be_gain_alone=True)


def proposal(traits):
    return propose({"blues": traits}, qpmsi.LoadOptions(), NEW_WORK, None)


def noise(seed, size=SIZE):
    return np.random.default_rng(seed).normal(size=size).round(2)


def test_the_numbers_are_parsed_once_for_all_the_questions(monkeypatch):
    calls, parse = [], reading.numeric_columns
    monkeypatch.setattr(reading, "numeric_columns", lambda *given: calls.append(1) or parse(*given))
    with pytest.raises(qpmsi.AmbiguousInputError) as asked:
        qpmsi.load(
            with_parents().merge(plots()[["Line", "Site"]]).assign(Yield=noise(0, 3 * SIZE)),
            pedigree_column="A_line+R_line",
        )
    assert asked.value.answers[0].changes.keys() == {"environment_column", "inbred"}
    assert len(calls) == 1


def test_years_that_two_traits_share_are_combined_for_a_third():
    years = {}
    for at, name in enumerate(("sw", "df", "yd")):
        years[f"{name}21"] = (noise(at) + 10).round(2)
        years[f"{name}22"] = np.where(SHUFFLE < 10, np.nan, noise(at) + ERRORS + (90 if name == "yd" else 10))
    population = first_answer(TRIAL[["Line"]].assign(**years))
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
    assert_trial(first_answer(TRIAL, markers))


def test_entry_numbers_that_match_a_few_samples_by_chance_are_refused():
    table = TRIAL.assign(Line=np.arange(SIZE) + 1)
    markers = CALLS.set_axis(pd.Index(5 * np.arange(SIZE) + 2, name="Line"))
    with pytest.raises(qpmsi.InputError, match="Only 6 of the 30 numbers in 'Line'"):
        loaded(table, markers)
    assert "may number the lines differently" in warned(loaded(table, markers, doubts="warn"))
    assert len(loaded(text(table), markers, id_column="Line").lines) == 6
