"""A warning is for what could change the decision, and the gravest comes first."""

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.selection import Diversity, diversity_lost

RANDOM = np.random.default_rng(5)
LINES = pd.Index([f"L{at:02}" for at in range(60)], name="Line")
MARKERS = pd.DataFrame(RANDOM.binomial(2, 0.4, (60, 80)), LINES).add_prefix("m")
TRAITS = pd.DataFrame(RANDOM.normal(50, 4, (60, 2)).round(2), LINES, ["Yield", "Oil"])


def warnings_of(table, markers=MARKERS, *, options=None, **choices):
    population = qpmsi.load(table, markers=markers, **options or {})
    return qpmsi.select(population, maximize="all", size=6, k=0, time_limit=0, **choices).warnings


def test_a_trial_that_is_read_as_the_user_said_gives_no_warning():
    plots = pd.concat(TRAITS.assign(Env=year, Yield_SE=RANDOM.uniform(1, 2, 60)) for year in (1, 2, 3))
    plots[["Yield", "Oil"]] += RANDOM.normal(0, 1, (180, 2))
    assert warnings_of(plots, options={"environment_column": "Env"}) == []


def test_a_typing_error_is_a_warning_only_while_its_trait_is_in_use():
    traits = TRAITS.copy()
    traits.loc["L07", "Oil"] = 4.8
    assert "'Oil' 4.8 for 'L07'" in warnings_of(traits)[0]
    assert warnings_of(traits, traits=["Yield"]) == []
    assert len(warnings_of(traits, traits=["Yield"], cull_below={"Oil": 40})) == 1


def test_the_tail_of_a_skewed_trait_is_only_a_note():
    population = qpmsi.load(TRAITS.assign(Rust=1.12 ** RANDOM.permutation(60)), markers=MARKERS)
    assert [note.warning for note in population.notes if "far from the rest" in note.text] == [False]


@pytest.mark.parametrize(("lost", "place"), [(2, -1), (20, 0)])
def test_many_lost_lines_come_first_and_a_few_come_last(lost, place):
    best = TRAITS.sum(axis=1).nlargest(lost).index
    found = warnings_of(TRAITS, MARKERS.drop(index=best))
    assert len(found) == 2
    assert found[place].startswith(f"{lost} lines only in the trait file")


@pytest.mark.parametrize(("kept", "lost"), [(0.999, 0), (0.9, 10)])
def test_a_tiny_loss_of_gene_diversity_is_none(kept, lost):
    assert diversity_lost(Diversity(kept, 0.3, 0, 6), Diversity(1.0, 0.3, 0, 6)) == pytest.approx(lost)


def test_another_estimate_of_a_trait_is_not_taken_for_its_sites():
    scores = 50.25 + RANDOM.integers(0, 8, 60) + RANDOM.normal(0, 0.01, 60)
    table = pd.DataFrame({"Days_BLUE": scores, "Days_BLUP": 25.1 + scores.round() / 2}, LINES)
    assert not any("explains" in text for text in warnings_of(table))
