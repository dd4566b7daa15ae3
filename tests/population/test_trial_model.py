"""Line values that allow for luck, against lme4 and against the model written out with dense matrices."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import qpmsi_core as qpmsi
from qpmsi_core.population.g_matrix import NoRelationship
from qpmsi_core.population.line_values import line_values
from qpmsi_core.population.mixed_model import Model
from qpmsi_core.population.records import Records, incidence
from qpmsi_core.population.reml import estimate
from qpmsi_core.population.unrelated_lines import fit_unrelated
from tests.conftest import about
from tests.reference import REFERENCE
from tests.selection.test_validation import MARKERS, TRAITS, TRIALS


def loaded(plots=TRIALS, **options):
    return qpmsi.load(
        plots, markers=MARKERS, **{"environment_column": "Site", "line_means": "blup"} | options
    )


@pytest.mark.slow
def test_against_a_dense_reml_on_the_means_of_replicated_plots():
    plots = pd.read_csv(TRIALS).query("Line < 'SIM-060'")[["Line", "Site", "Yield_t_ha"]]
    plots = pd.concat([plots, plots[::3].assign(Yield_t_ha=lambda rows: rows["Yield_t_ha"] + 0.4)])
    cells = plots.groupby(["Line", "Site"], as_index=False).mean()
    y, (z, x) = (
        cells["Yield_t_ha"].to_numpy(),
        (pd.get_dummies(cells[name]).to_numpy(float) for name in ("Line", "Site")),
    )

    def parts(logs):
        inverse = np.linalg.inv(np.exp(logs[0]) * z @ z.T + np.exp(logs[1]) * np.eye(len(y)))
        effects = np.linalg.solve(x.T @ inverse @ x, x.T @ inverse @ y)
        weighted = inverse @ (y - x @ effects)
        deviance = y @ weighted - np.linalg.slogdet(inverse)[1] + np.linalg.slogdet(x.T @ inverse @ x)[1]
        return deviance, effects.mean() + np.exp(logs[0]) * z.T @ weighted

    logs = minimize(
        lambda logs: parts(logs)[0], [0, 0], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-11}
    ).x
    population = loaded(plots)
    fit = qpmsi.select(population, maximize="all", time_limit=0).trials["Yield_t_ha"]
    np.testing.assert_allclose(population.values["Yield_t_ha"], parts(logs)[1], atol=1e-5)
    assert [fit["line_variance"], fit["residual_variance"]] == pytest.approx(np.exp(logs), rel=1e-4)
    assert fit["heritability"] == pytest.approx(
        np.mean(z.sum(0) / (z.sum(0) + np.exp(logs[1] - logs[0]))), rel=1e-4
    )


@pytest.mark.parametrize("environments", [1, 6, 80])
@pytest.mark.parametrize("line_sd", [0, 0.3, 30])
def test_the_quick_fit_is_the_one_mixed_model_without_markers(environments, line_sd):
    random, every = np.random.default_rng(environments), np.arange(200)
    lines = np.repeat(every, random.integers(1, 6, len(every)))
    sites = random.integers(environments, size=len(lines))
    values = line_sd * random.normal(size=len(every))[lines] + sites % 7 + random.normal(size=len(lines))
    records, each = Records.of(lines, sites, values), incidence(every)
    model = Model(records, every, each, NoRelationship(len(every)), each, each[:, :0])
    general = estimate(model.system(every, None))
    ratio, residual, blups = fit_unrelated(records)
    assert ratio == pytest.approx(general.ratios.line, rel=1e-5, abs=1e-7)
    assert residual == pytest.approx(general.residual_variance * records.sd**2, rel=1e-5)
    np.testing.assert_allclose(blups, line_values([model], [general.ratios])[0], atol=1e-5 * records.sd)


def test_against_lme4(shared_data):
    folder = shared_data / "barley_steptoe"
    population = qpmsi.load(
        folder / "sparse_yield.csv",
        markers=folder / "markers.csv",
        environment_column="Env",
        line_means="blup",
    )
    fit, ours = population.trial_model.fits["y"], population.trait_values("y").sort_index()
    theirs = pd.read_csv(REFERENCE / "lme4_lines.csv")["effect"]
    assert (fit.line_variance, fit.residual_variance) == pytest.approx((0.297227, 0.621135), rel=1e-4)
    np.testing.assert_allclose(ours - ours.mean(), theirs - theirs.mean(), atol=0.001 * ours.std())


@pytest.mark.slow
def test_the_values_are_scaled_by_the_least_squares_sd_and_shown_with_their_environments(run_json):
    flags = [
        "select",
        "--blues",
        TRIALS,
        "--markers",
        MARKERS,
        "--environment-column",
        "Site",
        "--maximize",
        "all",
        "--time-limit",
        0,
    ]
    result = run_json(
        *flags,
        "--line-means",
        "blup",
        "--explain",
        "--out",
        "out.csv",
        "--save-project",
        "p.qpmsi",
        "--report",
        "r.html",
    )
    table, shrunken = pd.read_csv("out.csv", index_col="Line"), loaded().values[TRAITS]
    sds = loaded(line_means="least-squares").values[TRAITS].std()
    np.testing.assert_allclose(table["index"], ((shrunken - shrunken.mean()) / sds).sum(axis=1)[table.index])
    np.testing.assert_allclose(table[TRAITS], shrunken.loc[table.index])
    assert (
        table["environments"].to_dict() == pd.read_csv(TRIALS)["Line"].value_counts()[table.index].to_dict()
    )
    assert "of the repeatable gain shown" in result["headline"]
    assert result["trials"]["Rust_pct"]["environments"] == 4
    assert run_json("select", "--project", "p.qpmsi", "--time-limit", 0)["trials"] == about(result["trials"])
    assert run_json(*flags, "--line-means", "least-squares")["trials"] is None


def test_predictions_use_every_record_unless_least_squares_means_are_asked_for():
    blup, default, of_means = (
        qpmsi.select(loaded(line_means=each), maximize="all", predict=True, k=0, time_limit=0)
        for each in ("blup", None, "least-squares")
    )
    assert (blup.lines, blup.metrics) == (default.lines, default.metrics)
    assert default.prediction["Yield_t_ha"]["line_variance"] is not None
    assert of_means.prediction["Yield_t_ha"]["line_variance"] is None


@pytest.mark.parametrize("traits", [["Noise"], ["Yield_t_ha", "Noise", "Once"]])
@pytest.mark.slow
def test_a_trait_that_does_not_repeat_is_a_warning(traits):
    plots = pd.read_csv(TRIALS)
    noise = pd.Series(np.random.default_rng(0).normal(size=len(plots)))
    plots["Noise"] = 10 + noise - 0.8 * noise.groupby(plots["Line"]).transform("mean")
    plots["Once"] = noise.where(~plots["Line"].duplicated())
    selection = qpmsi.select(loaded(plots), traits=traits, size=5, time_limit=0)
    assert selection.trials["Noise"]["heritability"] == 0
    assert any("'Noise' does not repeat" in warning for warning in selection.warnings)
    assert any("No line has 'Once' in two" in warning for warning in selection.warnings) == ("Once" in traits)
    assert qpmsi.workbook_bytes(selection)
    # All lines tie in this trait, so none can break its floor.
    assert qpmsi.constraint_table(selection).set_index("constraint")["binds"].to_dict()["Mean Noise"] is False


def test_it_is_the_first_answer_and_none_gives_plain_means():
    with pytest.raises(qpmsi.AmbiguousInputError) as question:
        qpmsi.load(TRIALS, markers=MARKERS)
    assert question.value.answers[0].changes == {"environment_column": "Site"}
    assert loaded(line_means=None).values.equals(loaded().values)
    assert loaded(environment_column="none", line_means=None).trial_model is None


@pytest.mark.parametrize("predict", [False, True])
@pytest.mark.slow
def test_nothing_from_the_environment_left_out_reaches_the_fit(predict):
    plots = pd.read_csv(TRIALS).query("Line < 'SIM-120'")
    altered = plots.assign(
        Yield_t_ha=plots["Yield_t_ha"].where(plots["Site"] != "Hills", plots["Protein_pct"])
    )
    before, after = (
        qpmsi.validate(loaded(each), maximize="all", size=12, predict=predict).environments.query(
            "environment == 'Hills'"
        )
        for each in (plots, altered)
    )
    before, after = (each.set_index("method")[["lines", "shown"]] for each in (before, after))
    pd.testing.assert_frame_equal(before, after)


@pytest.mark.slow
def test_the_gain_shown_comes_true():
    def shown_over_realised(population):
        # One trait's realised gain has a standard error of about a tenth, so the traits are pooled.
        tables = [qpmsi.validate(population, traits=[trait], k=0).table()[:1] for trait in TRAITS]
        shown, realised = pd.concat(tables)[["shown", "realised"]].sum()
        return shown / realised

    assert shown_over_realised(loaded()) == pytest.approx(1, abs=0.1)
    assert shown_over_realised(loaded(line_means="least-squares")) > 1.5


@pytest.mark.parametrize("predict", [False, True])
@pytest.mark.slow
def test_a_correction_is_claimed_only_where_it_selects_the_lines(predict):
    selection = qpmsi.select(loaded(), maximize="all", k=0, predict=predict)
    notes = " ".join(note.text for note in selection.problem.candidates.notes)
    assert ("(BLUP)" in notes, "Predicted from" in notes) == (not predict, predict)
    assert ("Heritability is" in qpmsi.report_html(selection)) != predict
