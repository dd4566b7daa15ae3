"""Predictions from several environments, against the model written out with a row for each record."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.sparse import csr_array

import qpmsi_core as qpmsi
from qpmsi_core.population import DenseRelationship, line_values, predictor, variances
from qpmsi_core.population.mixed_model import Model
from qpmsi_core.population.records import Records, incidence
from tests.population.test_prediction import fits_of
from tests.read.support import plain_g

pytestmark = pytest.mark.slow

SIZE, TESTED = 90, 70


def trial(seed, share=0.6, marker_sd=0.2):
    """(plots, markers). A line is in about this share of four sites. The last lines are untested."""
    random = np.random.default_rng(seed)
    lines, family = pd.Index([f"L{at:03}" for at in range(SIZE)], name="Line"), np.arange(SIZE) % 8
    markers = pd.DataFrame(random.binomial(2, 0.4, (SIZE, 40)), lines).add_prefix("m")
    true = markers.to_numpy() @ random.normal(0, marker_sd, 40) + random.normal(0, 0.8, SIZE)
    true += random.normal(size=8)[family]
    line, site = np.nonzero(random.random((TESTED, 4)) < share)
    plots = pd.DataFrame({"Line": lines[line], "Site": [f"S{each}" for each in site]})
    plots["Family"] = [f"F{each}" for each in family[line]]
    plots["Yield"] = 20 + 3 * site + true[line] + random.normal(size=len(line))
    return plots, markers


def loaded(plots, markers=None, **options):
    return qpmsi.load(
        plots, markers=markers, **{"environment_column": "Site", "line_means": "blup"} | options
    )


def same_family(plots, lines):
    family = plots.groupby("Line")["Family"].first().reindex(lines).to_numpy()
    return 1.0 * (family[:, None] == family)


class DenseModel:
    """y = X b + Z v + e, where v has the covariance sum variance_i kernel_i. X starts with the sites."""

    def __init__(self, y, x, z, kernels, sites, known=None):
        self.y, self.x, self.z, self.kernels, self.sites = y, x, z, kernels, sites
        if known is None:
            options = {"xatol": 1e-6, "fatol": 1e-10}
            start = np.ones(len(kernels) + 1)
            known = (
                minimize(lambda sds: self._at(sds**2), start, method="Nelder-Mead", options=options).x ** 2
            )
        self.variances = np.array(known)
        self._at(self.variances)

    def _at(self, variances):
        y, x, z = self.y, self.x, self.z
        prior = sum(variance * kernel for variance, kernel in zip(variances, self.kernels, strict=False))
        inverse = np.linalg.inv(z @ prior @ z.T + variances[-1] * np.eye(len(y)))
        effects = np.linalg.solve(x.T @ inverse @ x, x.T @ inverse)
        projection, across = inverse - inverse @ x @ effects, prior @ z.T
        self.deviations = across @ projection @ y
        self.values = (effects @ y)[: self.sites].mean() + self.deviations
        self.reliability = np.diag(across @ projection @ across.T) / prior.diagonal()
        return y @ projection @ y - np.linalg.slogdet(inverse)[1] + np.linalg.slogdet(x.T @ inverse @ x)[1]


def dense_model(plots, markers, *, families, known=None):
    """A line without markers is a fixed effect."""
    cells = plots.groupby(["Line", "Site"], as_index=False)["Yield"].mean()
    lines, sites = (pd.get_dummies(cells[name], dtype=float) for name in ("Line", "Site"))
    x = np.hstack([sites, lines.drop(columns=markers.index, errors="ignore")])
    z = lines.reindex(columns=markers.index, fill_value=0).to_numpy()
    kernels = [plain_g(markers), np.eye(len(markers)), same_family(plots, markers.index)]
    return DenseModel(cells["Yield"].to_numpy(), x, z, kernels[: 2 + families], sites.shape[1], known)


def variances_of(fit):
    found = fit.genetic_variance, fit.line_variance, fit.family_variance, fit.residual_variance
    return [each for each in found if each is not None]


def assert_agrees(fit, expected):
    np.testing.assert_allclose(variances_of(fit), expected.variances, rtol=1e-4, atol=1e-6)
    np.testing.assert_allclose(fit.predicted, expected.values, atol=1e-5)
    np.testing.assert_allclose(fit.reliability, expected.reliability, atol=1e-5)


@pytest.mark.parametrize("family_column", ["none", "Family"])
@pytest.mark.parametrize("share", [0.6, 1])
def test_against_a_dense_reml(share, family_column, monkeypatch):
    monkeypatch.setattr(line_values, "_AXES", 5)  # or they would be all of G, and leave nothing to iterate
    plots, markers = trial(0, share)
    plots = pd.concat([plots, plots[::3].assign(Yield=lambda rows: rows["Yield"] + 0.5)])  # replicates
    fit = fits_of(loaded(plots, markers), traits=["Yield"], family_column=family_column)["Yield"]
    assert min(variances_of(fit)) > 0
    assert_agrees(fit, dense_model(plots, markers, families=family_column == "Family"))


def test_checks_without_markers_link_the_environments():
    plots, markers = trial(1)
    plots = plots.sample(frac=1, random_state=0).drop_duplicates("Line")
    check, site = np.indices((9, 4)).reshape(2, -1)
    checks = pd.DataFrame({"Line": [f"Check{each}" for each in check], "Site": [f"S{each}" for each in site]})
    checks["Yield"] = 25 + check + 3 * site + np.random.default_rng(0).normal(size=len(site))
    plots = pd.concat([plots, checks])
    apart = pd.DataFrame({"Line": ["Other1", "Other2"], "Site": "Elsewhere", "Yield": [3.0, 4.0]})
    population = loaded(pd.concat([plots, apart]), markers)
    fit = fits_of(population, traits=["Yield"], family_column="none")["Yield"]
    assert_agrees(fit, dense_model(plots, markers, families=False))


def test_traits_with_a_few_gaps_share_a_rotation_and_stay_exact():
    plots, markers = trial(2, share=1)
    plots["Oil"] = trial(3, share=1)[0]["Yield"]
    plots.loc[plots["Line"] < "L003", "Yield"] = np.nan
    fit = fits_of(loaded(plots, markers), traits=["Oil", "Yield"], family_column="none")["Yield"]
    assert_agrees(fit, dense_model(plots.dropna(), markers, families=False))
    assert fit.first_ability.overall == pytest.approx(fit.predictive_ability, abs=1e-6)


@pytest.mark.parametrize("limit", ["_MOST_FITTED_EXACTLY", "_MOST_UNROTATED"])
def test_with_many_lines_only_the_variances_are_approximate(limit, monkeypatch):
    plots, markers = trial(0)
    monkeypatch.setattr(variances, limit, 20)
    monkeypatch.setattr(variances, "_SAMPLE_SIZE", 60)
    monkeypatch.setattr(line_values, "_AXES", 5)
    fit = fits_of(loaded(plots, markers), traits=["Yield"], family_column="Family")["Yield"]
    at_these = dense_model(plots, markers, families=True, known=variances_of(fit))
    assert np.sqrt(np.mean((fit.predicted - at_these.values) ** 2)) < 0.01 * np.nanstd(fit.observed)
    np.testing.assert_allclose(fit.reliability, at_these.reliability, atol=1e-6)
    assert (
        0.99 < np.corrcoef(fit.predicted, dense_model(plots, markers, families=True).values)[0, 1] < 1 - 1e-7
    )


def test_the_abilities_are_those_of_leaving_out_a_line_or_a_family():
    plots, markers = trial(0)
    fit = fits_of(loaded(plots, markers), traits=["Yield"], family_column="Family")["Yield"]
    whole = dense_model(plots, markers, families=True, known=variances_of(fit))

    def ability(groups):
        predicted = np.full(SIZE, np.nan)
        for lines in np.unique(groups[~np.isnan(fit.observed)] > 0, axis=0):
            x = np.hstack([whole.x, whole.z[:, lines]])  # fixed effects take all that their records say
            rest = DenseModel(whole.y, x, whole.z, whole.kernels, 4, whole.variances)
            predicted[lines] = rest.deviations[lines]
        return pd.Series(predicted).corr(pd.Series(fit.observed))

    assert fit.ability_new_families == pytest.approx(ability(same_family(plots, markers.index)), abs=1e-5)
    assert fit.predictive_ability == pytest.approx(ability(np.eye(SIZE)), abs=0.01)  # apart from the shift


def test_where_the_markers_explain_nothing_it_is_blup():
    plots, markers = trial(0, share=1)
    design = np.column_stack([np.ones(len(plots)), markers.loc[plots["Line"]]])
    plots["Yield"] -= design @ np.linalg.lstsq(design, plots["Yield"])[0] - 20
    population = loaded(plots, markers)
    selection = qpmsi.select(population, predict=True, traits=["Yield"], family_column="none", k=0)
    fit = selection.problem.candidates.prediction.fits["Yield"]
    assert fit.genetic_variance == 0
    np.testing.assert_allclose(fit.predicted[:TESTED], population.values["Yield"], atol=1e-5)
    assert np.ptp(fit.predicted[TESTED:]) == 0
    assert any("all untested lines are predicted alike" in warning for warning in selection.warnings)
    tested = qpmsi.select(population, selection.settings, candidates="tested")
    assert not any("predicted" in warning for warning in tested.warnings)


@pytest.mark.parametrize("why", ["least-squares", "too few lines repeat"])
def test_with_one_record_a_line_it_is_gblup_of_the_means(why):
    plots, markers = trial(0)
    if why == "least-squares":
        population = loaded(plots, markers, line_means=why)
    else:
        is_kept = (plots["Line"] < "L004") | ~plots.sample(frac=1, random_state=0)["Line"].duplicated()
        population = loaded(plots[is_kept], markers)
    means = qpmsi.load(population.observed[["Yield"]].rename_axis("Line"), markers=markers)
    ours, theirs = (
        fits_of(each, traits=["Yield"], family_column="none")["Yield"] for each in (population, means)
    )
    assert ours.line_variance is None
    np.testing.assert_allclose(ours.predicted, theirs.predicted, atol=1e-6)


def test_a_line_entered_twice_is_fitted_once_and_keeps_its_own_record():
    plots, markers = trial(0)
    markers = pd.concat(
        [markers, markers.sample(frac=1, axis=0, random_state=1).set_axis(markers.index)], axis=1
    )
    markers = markers.set_axis([f"m{at}" for at in range(80)], axis=1)
    markers.loc["L089"] = markers.loc["L000"]
    twice = pd.concat([plots, plots[plots["Line"] == "L000"].assign(Line="L089")])
    ours, once = (
        fits_of(loaded(each, markers), traits=["Yield"], family_column="none")["Yield"]
        for each in (twice, plots)
    )
    np.testing.assert_allclose(ours.predicted[:-1], once.predicted[:-1], atol=1e-6)
    assert ours.predicted[-1] == ours.predicted[0] != once.predicted[-1]


def test_a_row_of_z_may_have_two_ones():
    random = np.random.default_rng(0)
    kinship = plain_g(trial(0)[1][:30])
    z = np.eye(30)[random.integers(0, 12, 120)] + np.eye(30)[random.integers(12, 28, 120)]
    site = np.arange(120) % 2
    parents = random.multivariate_normal(np.zeros(30), kinship + np.eye(30))
    y, entries = 5 * site + z @ parents + random.normal(size=120), np.arange(120)
    own = incidence(np.arange(30))
    model = Model(
        Records.of(entries, site, y), entries, csr_array(z), DenseRelationship(kinship), own, own[:, :0], y
    )
    fit = predictor.fit_traits({"y": model}, pd.DataFrame({"y": y}), {"": np.full(30, -1)}, ["y"])["y"]
    assert_agrees(fit, DenseModel(y, np.eye(2)[site], z, [kinship, np.eye(30)], 2))
    alone = replace(model, relationship=DenseRelationship(np.zeros((30, 30))))
    fit = predictor.fit_traits({"y": alone}, pd.DataFrame({"y": y}), {"": np.full(30, -1)}, ["y"])["y"]
    np.testing.assert_allclose(
        fit.predicted, DenseModel(y, np.eye(2)[site], z, [np.eye(30)], 2).values, atol=1e-5
    )


def test_a_trait_that_is_the_same_in_every_environment_keeps_its_values():
    plots, markers = trial(0)
    plots["Yield"] = plots.groupby("Line")["Yield"].transform("mean")
    fit = fits_of(loaded(plots, markers), traits=["Yield"])["Yield"]
    tested = ~np.isnan(fit.observed)
    np.testing.assert_allclose(fit.predicted[tested], fit.observed[tested], atol=1e-4)
    assert fit.explains_everything


def test_the_answer_and_its_warnings_do_not_need_the_reliabilities(monkeypatch):
    calls, real = [], predictor.Trust._of_all
    monkeypatch.setattr(predictor.Trust, "_of_all", lambda *given: calls.append(1) or real(*given))
    selection = qpmsi.select(loaded(*trial(0)), predict=True, traits=["Yield"], time_limit=0)
    assert selection.warnings
    assert calls == []
    assert qpmsi.candidate_table(selection)["Yield_reliability"].between(0, 1).all()
    assert selection.prediction["Yield"]["predictive_ability"] > 0
    assert calls == [1]
