"""Checks that the trait file shows are offered, and never taken unasked."""

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from tests.read.trial import CALLS, IDS, TRIAL, loaded, plots

CHECKS = tuple(IDS[3:5])


def marked(name, yes, no):
    return TRIAL.assign(**{name: np.where(TRIAL["Line"].isin(CHECKS), yes, no)})


@pytest.mark.parametrize(
    "column",
    [("entryType", "check", "test"), ("Role", "Control", ""), ("is_check", 1, 0), ("Check", "yes", "no")],
)
def test_a_column_marks_the_checks(column):
    population = loaded(marked(*column))
    assert population.likely_checks == CHECKS
    assert population.default_traits == ("Yield", "Protein")


def test_a_marked_check_needs_no_markers():
    assert loaded(marked("Type", "check", "entry"), CALLS.drop(CHECKS[0])).likely_checks == CHECKS


def test_a_treatment_called_control_marks_no_line():
    table = plots("Treatment", ("control", "drought"))
    assert loaded(table, environment_column="Treatment").likely_checks == ()


def test_the_lines_in_every_trial_are_offered_if_the_others_are_not():
    trials = [
        pd.concat([TRIAL.drop([3, 4])[at::3], TRIAL[3:5]]).assign(
            Trial=f"T{at}", Yield=lambda rows, at=at: rows["Yield"] + at
        )
        for at in range(3)
    ]
    assert loaded(pd.concat(trials), environment_column="Trial").likely_checks == CHECKS


def test_the_complete_lines_of_a_trial_with_gaps_are_no_checks():
    table = plots().reset_index(drop=True).drop([at + 30 * (at % 3) for at in range(2, 30)])
    assert loaded(table, environment_column="Site").likely_checks == ()


def test_a_selected_check_gets_a_warning_whose_remedy_takes_it_out():
    table = marked("entryType", "check", "test")
    table.loc[3, ["Yield", "Protein"]] = 7.5, 14
    population = loaded(table)
    selection = qpmsi.select(population, maximize="all", size=5, k=0)
    assert CHECKS[0] in selection.lines
    assert any("look like check varieties" in text for text in selection.warnings)
    selection = qpmsi.select(population, maximize="all", size=5, k=0, check_lines=population.likely_checks)
    assert CHECKS[0] not in selection.lines
    assert not any("check varieties" in text for text in selection.warnings)
