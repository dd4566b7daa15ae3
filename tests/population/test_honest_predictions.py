"""Predictions do not flatter. The inputs in wrong_answers/ and all others here are simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.explain.tables import prediction_key
from tests.population.test_prediction import dense, fits_of, simulated
from tests.read.support import plain_g

FOLDER = Path(__file__).with_name("wrong_answers")


def files_of(name):
    return [pd.read_csv(FOLDER / name / f"{role}.csv", index_col=0) for role in ("blues", "markers")]


def predicted(blues, markers=None, relationship=None, **choices):
    population = qpmsi.load(blues, markers=markers, relationship=relationship)
    return qpmsi.select(population, maximize="all", predict=True, time_limit=0, **choices)


def test_a_line_is_culled_on_its_own_value_and_the_trait_is_shown():
    traits, markers = files_of("cull-under-predict")
    selection = predicted(traits, markers, traits=["Yield"], cull_above={"Scab": 6})
    assert traits["Scab"].reindex(selection.lines).max() <= 6
    assert {"Scab_predicted", "Scab_reliability"} <= set(qpmsi.selected_table(selection))
    assert "Scab" in selection.prediction
    assert any("'Scab'" in warning for warning in selection.warnings)


def test_lines_entered_twice_are_fitted_once():
    traits, markers = files_of("copied-lines")
    is_copy = markers.loc[traits.index].duplicated()
    twice, once = (predicted(each, markers.loc[each.index], k=0) for each in (traits, traits[~is_copy]))
    assert is_copy.sum() == 3
    assert pytest.approx(once.metrics.M, abs=0.02) == twice.metrics.M
    assert twice.metrics.M < 0.3
    assert any("entered twice" in warning for warning in twice.warnings)


def test_a_fit_without_error_is_warned_of():
    traits, markers = simulated(0)
    traits["Yield"] = (markers @ np.linspace(-1, 1, markers.shape[1]))[traits.index]
    assert any("almost no error in 'Yield'," in warning for warning in predicted(traits, markers).warnings)


@pytest.mark.slow
def test_noise_in_few_lines_is_seldom_taken_for_a_predictable_trait():
    random = np.random.default_rng(0)
    markers = pd.DataFrame(random.binomial(2, 0.4, (30, 200))).add_prefix("m").add_prefix("L", axis=0)
    noise = pd.DataFrame(random.normal(size=(30, 150)), markers.index).add_prefix("T")
    population = qpmsi.load(noise.rename_axis("Line"), markers=markers, id_column="Line")
    abilities = pd.Series({trait: fit.predictive_ability for trait, fit in fits_of(population).items()})
    assert (abilities > 0.2).mean() > 0.1
    assert (abilities > fits_of(population)["T0"].ability.chance_level).mean() < 0.05
    lucky = abilities[abilities.between(0.3, 0.5)].index[0]
    warnings = qpmsi.select(population, predict=True, traits=[lucky], time_limit=0).warnings
    assert any(f"'{lucky}' can hardly be predicted" in warning for warning in warnings)


def test_a_constant_in_g_changes_nothing():
    traits, markers = simulated(1)
    g = pd.DataFrame(plain_g(markers), markers.index, markers.index)
    centred, shifted = (
        fits_of(qpmsi.load(traits, relationship=g + constant))["Yield"] for constant in (0, 2)
    )
    np.testing.assert_allclose(shifted.reliability, centred.reliability, atol=1e-6)
    np.testing.assert_allclose(shifted.predicted, centred.predicted, atol=1e-6)


def test_with_an_indefinite_g_a_trait_does_not_depend_on_those_fitted_before():
    traits, markers = simulated(1)
    g = pd.DataFrame(np.maximum(plain_g(markers), 0), markers.index, markers.index)
    together, alone = (
        fits_of(qpmsi.load(traits, relationship=g), traits=names)["Oil"] for names in (None, ["Oil"])
    )
    np.testing.assert_allclose(together.predicted, alone.predicted, atol=1e-5)
    assert together.marker_share == pytest.approx(alone.marker_share, abs=1e-5)
    notes = predicted(traits, relationship=g).problem.candidates.notes
    assert any("negative eigenvalues are set to 0" in note.text for note in notes)


def test_the_ability_in_new_families_is_that_of_leaving_each_family_out():
    traits, markers = simulated(0)
    family = traits["Family"].reindex(markers.index, fill_value="").to_numpy()
    y = traits["Oil"].reindex(markers.index).to_numpy()
    covariance = dense(y, [plain_g(markers), (family[:, None] == family) & (family != "")])[3]
    family, y = family[~np.isnan(y)], y[~np.isnan(y)]
    expected = np.full(len(y), np.nan)
    for name in set(family) - {""}:
        out = family == name
        inverse = np.linalg.inv(covariance[np.ix_(~out, ~out)])
        mean = (inverse @ y[~out]).sum() / inverse.sum()
        expected[out] = covariance[np.ix_(out, ~out)] @ inverse @ (y[~out] - mean)
    fit = fits_of(qpmsi.load(traits, markers=markers), family_column="Family")["Oil"]
    assert fit.ability_new_families == pytest.approx(pd.Series(y).corr(pd.Series(expected)), abs=1e-4)
    assert (
        fits_of(qpmsi.load(traits, markers=markers), family_column="none")["Oil"].ability_new_families is None
    )


def families(seed, family_sd, marker_sd=1.0):
    """(traits, markers, true values) of 24 families of 20 lines. The error has sd 1."""
    random = np.random.default_rng(seed)
    family = np.repeat(np.arange(24), 20)
    parents = random.integers(0, 2, (2, 24, 150))[:, family]
    markers = (
        pd.DataFrame(2 * np.where(random.random((480, 150)) < 0.5, *parents))
        .add_prefix("m")
        .add_prefix("L", axis=0)
    )
    standardised = (markers - markers.mean()) / markers.std()
    true = (
        standardised @ random.normal(0, marker_sd / np.sqrt(150), 150)
        + random.normal(0, family_sd, 24)[family]
    )
    traits = pd.DataFrame(
        {"Yield": true + random.normal(size=480), "Family": [f"F{each}" for each in family]}
    )
    return traits, markers, true


@pytest.mark.parametrize("family_sd", [0, 1])
@pytest.mark.parametrize("untested", ["sisters", "families"])
@pytest.mark.slow
def test_the_ability_and_the_reliability_come_true(untested, family_sd):
    found = []
    for seed in range(36 if family_sd and untested == "families" else 10):  # few families make it noisy
        traits, markers, true = families(seed, family_sd)
        hidden = np.arange(480) % 4 == 0 if untested == "sisters" else np.arange(480) < 120
        population = qpmsi.load(traits.assign(Yield=traits["Yield"].mask(hidden)), markers=markers)
        column = "Family" if family_sd or untested == "families" else "none"
        fit = fits_of(population, family_column=column)["Yield"]
        ours = pd.DataFrame({"value": fit.predicted, "reliability": fit.reliability}, population.lines).loc[
            traits.index[hidden]
        ]
        shown = fit.predictive_ability if untested == "sisters" else fit.ability_new_families
        squares = [((ours["value"] - true[hidden]) ** 2).mean(), (true[hidden] ** 2).mean()]
        found.append([shown, ours["value"].corr(traits["Yield"]), ours["reliability"].mean(), *squares])
    shown, real, reliability, error, variance = np.mean(found, axis=0)
    assert shown == pytest.approx(real, abs=0.06)
    assert reliability == pytest.approx(1 - error / variance, abs=0.1)


@pytest.mark.slow
def test_candidates_of_new_families_are_judged_by_their_own_ability():
    traits, markers, _ = families(0, family_sd=2, marker_sd=0.15)
    new = traits.assign(Yield=traits["Yield"].mask(np.arange(480) < 120))
    selection = predicted(new, markers, family_column="Family")
    assert (
        selection.prediction["Yield"]["predictive_ability"]
        > 0.7
        > 0.2
        > selection.prediction["Yield"]["ability_new_families"]
    )
    assert any("hardly be predicted in new families" in warning for warning in selection.warnings)
    assert "For the 120 candidates of no tested family" in prediction_key(selection)
    tested = predicted(new, markers, family_column="Family", candidates="tested")
    assert not any("new families" in warning for warning in tested.warnings)
    without = predicted(new, markers, family_column="none")
    assert any("only for close relatives" in warning for warning in without.warnings)
