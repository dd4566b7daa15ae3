"""GBLUP against rrBLUP's stored output, and against the model written out with dense matrices."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import qpmsi_core as qpmsi
from qpmsi_core.population import predictor
from qpmsi_core.problem import candidates_for
from tests.read.support import plain_g
from tests.reference import REFERENCE

SIZE, TESTED = 120, 96


def simulated(seed, family_sd=0.8):
    """(traits, markers). The last lines are untested; some are listed with a family, and one is new."""
    random = np.random.default_rng(seed)
    lines, family = pd.Index([f"L{at:03}" for at in range(SIZE)], name="Line"), random.integers(0, 10, SIZE)
    markers = pd.DataFrame(random.binomial(2, 0.4, (SIZE, 40)), lines).add_prefix("m")
    genetic = markers.to_numpy() @ random.normal(0, 0.25, (40, 2))
    values = 10 + genetic + random.normal(0, family_sd, (10, 2))[family] + random.normal(size=(SIZE, 2))
    values[TESTED:], values[:3, 1] = np.nan, np.nan
    traits = pd.DataFrame(values, lines, ["Yield", "Oil"]).assign(Family=[f"F{each}" for each in family])
    traits.iloc[[5, TESTED + 1], 2] = ["", "new"]
    return traits.iloc[: TESTED + 10], markers


def fits_of(population, **choices):
    return candidates_for(population, qpmsi.Settings(maximize="all", predict=True, **choices)).prediction.fits


def dense(y, kernels):
    """REML and BLUP with V = sum v_i kernels_i + Ve I: the variances, predictions, reliabilities and V."""
    seen = ~np.isnan(y)
    ones, y = np.ones(seen.sum()), y[seen]

    def matrices(logs):
        prior = sum(np.exp(log) * kernel for log, kernel in zip(logs, kernels, strict=False))
        covariance = prior[np.ix_(seen, seen)] + np.exp(logs[-1]) * np.eye(len(y))
        inverse = np.linalg.inv(covariance)
        return prior, covariance, inverse, inverse - np.outer(inverse @ ones, inverse @ ones) / inverse.sum()

    def deviance(logs):
        _, covariance, inverse, projection = matrices(logs)
        return np.linalg.slogdet(covariance)[1] + np.log(inverse.sum()) + y @ projection @ y

    logs = minimize(
        deviance, np.zeros(len(kernels) + 1), method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-11}
    ).x
    prior, covariance, inverse, projection = matrices(logs)
    across = prior[:, seen]
    predicted = (inverse @ y).sum() / inverse.sum() + across @ projection @ y
    return np.exp(logs), predicted, np.diag(across @ projection @ across.T) / prior.diagonal(), covariance


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family_column", [None, "Family"])
@pytest.mark.slow
def test_against_a_dense_reml(seed, family_column):
    traits, markers = simulated(seed)
    family = traits["Family"].reindex(markers.index, fill_value="").to_numpy()
    kernels = [plain_g(markers), *([(family[:, None] == family) & (family != "")] if family_column else [])]
    for trait, fit in fits_of(qpmsi.load(traits, markers=markers), family_column=family_column).items():
        variances, predicted, reliability, _ = dense(traits[trait].reindex(markers.index).to_numpy(), kernels)
        ours = [
            each
            for each in (fit.genetic_variance, fit.family_variance, fit.residual_variance)
            if each is not None
        ]
        np.testing.assert_allclose(ours, variances, rtol=1e-4, atol=1e-6)
        np.testing.assert_allclose(fit.predicted, predicted, atol=1e-5)
        np.testing.assert_allclose(fit.reliability, reliability, atol=1e-5)


def test_cross_validation_is_that_of_leaving_each_line_out():
    traits, markers = simulated(0)
    fit = fits_of(qpmsi.load(traits, markers=markers))["Oil"]
    y = traits["Oil"].dropna().to_numpy()
    covariance = dense(traits["Oil"].reindex(markers.index).to_numpy(), [plain_g(markers)])[3]
    expected = []
    for line in range(len(y)):
        others = np.arange(len(y)) != line
        inverse = np.linalg.inv(covariance[np.ix_(others, others)])
        mean = (inverse @ y[others]).sum() / inverse.sum()
        expected.append(
            mean + covariance[line, others] @ inverse @ (y[others] - mean) - y[others].mean() + y.mean()
        )
    np.testing.assert_allclose(fit.cross_validated[~np.isnan(fit.observed)], expected, atol=1e-5)
    assert fit.predictive_ability == pytest.approx(np.corrcoef(y, expected)[0, 1], abs=1e-5)


@pytest.mark.parametrize("name", ["wheat", "indica"])
def test_against_rrblup(name, shared_data):
    folder = shared_data / name
    blues = pd.read_csv(folder / "blues.csv", dtype={"Line": str})
    population = qpmsi.load(blues[blues.index % 5 != 4], markers=next(folder.glob("markers.csv*")))
    selection = qpmsi.select(population, maximize="all", predict=True, time_limit=0)
    table = qpmsi.candidate_table(selection).set_index("Line")
    diagonal = pd.Series(selection.problem.candidates.relationship.diagonal, selection.problem.lines)
    lines = pd.read_csv(REFERENCE / "rrblup_lines.csv").query("data == @name")
    for fit in pd.read_csv(REFERENCE / "rrblup_fits.csv").query("data == @name").itertuples():
        ours = selection.prediction[fit.trait]
        theirs = lines[lines["trait"] == fit.trait].set_index(blues["Line"])
        assert (ours["tested"], ours["family_variance"]) == (fit.n_train, None)
        assert (ours["genetic_variance"], ours["residual_variance"]) == pytest.approx(
            (fit.Vu, fit.Ve), rel=1e-3
        )
        rows = table.loc[theirs.index]
        np.testing.assert_allclose(
            rows[f"{fit.trait}_predicted"], fit.intercept + theirs["u"], atol=1e-3 * blues[fit.trait].std()
        )
        errors = (1 - rows[f"{fit.trait}_reliability"]) * ours["genetic_variance"] * diagonal[theirs.index]
        np.testing.assert_allclose(errors, theirs["u_SE"] ** 2, rtol=2e-3)
        assert (rows["tested"] == (theirs["masked"] == 0)).all()


def test_a_supplied_g_gives_the_same_predictions():
    traits, markers = simulated(1)
    supplied = qpmsi.load(traits, relationship=pd.DataFrame(plain_g(markers), markers.index, markers.index))
    np.testing.assert_allclose(
        fits_of(supplied)["Yield"].predicted,
        fits_of(qpmsi.load(traits, markers=markers))["Yield"].predicted,
        atol=1e-6,
    )


def test_traits_with_different_tested_lines_are_each_fitted_on_their_own():
    traits, markers = simulated(2)
    traits.iloc[::2, 1] = np.nan
    together = fits_of(qpmsi.load(traits, markers=markers))
    alone = fits_of(qpmsi.load(traits, markers=markers), traits=["Oil"])
    np.testing.assert_allclose(together["Oil"].predicted, alone["Oil"].predicted, atol=1e-6)
    assert together["Oil"].tested < 50 < together["Yield"].tested


def test_predictions_are_centred_on_the_candidates_and_scaled_by_the_observed_sd():
    traits, markers = simulated(0)
    selection = qpmsi.select(
        qpmsi.load(traits, markers=markers),
        maximize="all",
        predict=True,
        candidates="untested",
        size=5,
        time_limit=0,
    )
    table = qpmsi.candidate_table(selection)
    predicted = table[["Yield_predicted", "Oil_predicted"]]
    np.testing.assert_allclose(
        table["index"],
        ((predicted - predicted.mean()) / traits[["Yield", "Oil"]].std().to_numpy()).sum(axis=1),
    )
    assert sorted(table["Line"]) == list(markers.index[TESTED:])
    assert table["Yield"].isna().all()


def test_a_family_effect_is_offered_only_where_there_is_one():
    def remedies(family_sd):
        traits, markers = simulated(0, family_sd)
        selection = qpmsi.select(
            qpmsi.load(traits, markers=markers), maximize="all", predict=True, time_limit=0
        )
        return [caution.remedy.changes for caution in selection.cautions if caution.remedy]

    assert {"family_column": "Family"} in remedies(1.5)
    assert {"family_column": "Family"} not in remedies(0)


@pytest.mark.parametrize("traits_in_use", [["Noise"], ["Yield", "Noise"]])
@pytest.mark.slow
def test_a_trait_without_genetic_variance_is_said_to_be_and_stops_nothing(traits_in_use):
    traits, markers = simulated(0)
    design = np.column_stack([np.ones(TESTED), markers.iloc[:TESTED]])
    noise = np.random.default_rng(0).normal(size=TESTED)
    traits["Noise"] = pd.Series(
        5 + noise - design @ np.linalg.lstsq(design, noise)[0], markers.index[:TESTED]
    )
    population = qpmsi.load(traits, markers=markers)
    selection = qpmsi.select(population, predict=True, traits=traits_in_use, size=4)
    assert (
        selection.prediction["Noise"]["genetic_variance"],
        selection.prediction["Noise"]["predictive_ability"],
    ) == (0, 0)
    assert "explain nothing of 'Noise'" in " ".join(selection.warnings)
    assert selection.status == "optimal"
    assert qpmsi.report_html(selection, None, qpmsi.frontier(population, selection.settings, points=4))


def test_nothing_is_fitted_twice(monkeypatch):
    traits, markers = simulated(0)
    population = qpmsi.load(traits, markers=markers)
    first = qpmsi.select(population, maximize="all", predict=True, time_limit=0)
    assert (
        qpmsi.select(pickle.loads(pickle.dumps(population)), maximize="all", predict=True, time_limit=0).lines
        == first.lines
    )
    monkeypatch.setattr(predictor, "estimate_ratios", None)
    assert (
        qpmsi.select(
            population,
            maximize="all",
            predict=True,
            k=3,
            min_gain={"Oil": 20},
            candidates="tested",
            time_limit=0,
        ).lines
        != first.lines
    )


def test_every_kind_of_constraint_applies_to_predictions():
    traits, markers = simulated(0)
    selection = qpmsi.select(
        qpmsi.load(traits, markers=markers),
        maximize="all",
        predict=True,
        size=10,
        include=["L119"],
        cull_below={"Oil": 9.5},
        checks={"Yield": "L118"},
        at_least={"tested": {"untested": 6}},
        max_gain_loss=5,
        measure="diversity",
        time_limit=0,
        min_gain={"Oil": None},
    )
    table = qpmsi.candidate_table(selection).set_index("Line")
    chosen = table[table["selected"]]
    assert "L119" in chosen.index
    assert (~chosen["tested"]).sum() >= 6
    assert chosen["Oil"].fillna(chosen["Oil_predicted"]).drop("L119").min() >= 9.5
    assert chosen["Yield_predicted"].mean() >= table.loc["L118", "Yield_predicted"]
    assert qpmsi.workbook_bytes(selection)


def test_an_id_that_nearly_matched_is_not_untested_without_a_warning():
    traits, markers = simulated(0)
    population = qpmsi.load(traits, markers=markers.rename(index={"L007": "L-7", "L119": "l_008"}))
    warning = next(
        text
        for text in qpmsi.select(population, maximize="all", predict=True, time_limit=0).warnings
        if "as untested" in text
    )
    assert "'L-7' and 'L007'" in warning
    assert "'l_008' and 'L008'" in warning


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"family_column": "Family"}, "Switch them on"),
        ({"predict": True, "family_column": "Famly"}, "Did you mean 'Family'"),
        ({"predict": True, "family_column": "Yield"}, "cannot name families"),
        ({"group_by": "tested", "max_per_group": 3}, "comes with predictions"),
    ],
)
def test_refusals(choices, message):
    traits, markers = simulated(0)
    with pytest.raises(qpmsi.InputError, match=message):
        qpmsi.select(qpmsi.load(traits, markers=markers), maximize="all", **choices)


def test_the_limits_on_tested_lines(monkeypatch):
    traits, markers = simulated(0)
    with pytest.raises(qpmsi.InputError, match="at least 5"):
        fits_of(qpmsi.load(traits.iloc[3:7], markers=markers))
    monkeypatch.setattr(predictor, "MOST_TESTED", 50)
    with pytest.raises(qpmsi.InputError, match="up to 50 tested lines"):
        fits_of(qpmsi.load(traits, markers=markers))


@pytest.mark.parametrize("has_error", [True, False])
def test_single_precision_gives_the_same_fit_or_gives_way_to_double(has_error, monkeypatch):
    traits, markers = simulated(1)
    markers.iloc[1] = markers.iloc[0]
    if not has_error:  # such as values that are already predictions
        traits["Yield"] = (markers @ np.linspace(-1, 1, 40)).round(2)
    exact = fits_of(qpmsi.load(traits, markers=markers))["Yield"]
    monkeypatch.setattr(predictor, "MOST_IN_DOUBLE_PRECISION", 10)
    population = qpmsi.load(traits, markers=markers)
    rough = fits_of(population)["Yield"]
    assert population.with_untested().predictor.basis.is_rough == has_error
    assert rough.predicted == pytest.approx(exact.predicted, abs=1e-4 * np.nanstd(exact.observed))
    assert rough.reliability == pytest.approx(exact.reliability, abs=1e-4)
    assert rough.genetic_variance == pytest.approx(exact.genetic_variance, rel=1e-3)
    assert rough.residual_variance == pytest.approx(exact.residual_variance, rel=1e-3)
    assert rough.predicted[0] == rough.predicted[1]
