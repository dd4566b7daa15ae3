"""Trials as programmes keep them, simulated, with the selected lines and the gains held to the truth.

A line's true value and the error of one plot both have a variance of 1. Environments differ far more.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.explain import validation_headline
from qpmsi_core.population import Trials

LINES = np.array([f"L{number:03}" for number in range(120)])
EVERY = np.arange(len(LINES))
SEEDS = range(8)


@dataclass
class Programme:
    seed: int
    spread: float = 1.0  # the sd of the true values

    def __post_init__(self):
        self.random = np.random.default_rng(self.seed)
        self.truth = pd.Series(self.random.normal(0, self.spread, len(LINES)), LINES)
        self.plots = pd.DataFrame()

    def grow(self, *environments, level=None):
        """Add an environment for each list of lines."""
        for lines in environments:
            mean = self.random.normal(20, 3) if level is None else level
            values = mean + self.truth.iloc[lines] + self.random.normal(size=len(lines))
            rows = pd.DataFrame({"Line": LINES[lines], "Env": f"E{len(self.plots)}", "Yield": values.values})
            self.plots = pd.concat([self.plots, rows], ignore_index=True)
        return self

    def load(self, **options):
        return qpmsi.load(self.plots, environment_column="Env", **options)

    def markers(self):
        return pd.DataFrame(self.random.integers(0, 3, (len(LINES), 40)), LINES).add_prefix("m")

    def true_gain(self, lines):
        return self.truth[lines].mean() - self.truth.mean()


def augmented(seed):
    """Each line is in one of three trials, and three checks are in all."""
    return Programme(seed).grow(*(np.append(EVERY[:3], EVERY[3 + trial :: 3]) for trial in range(3)))


def sparse(seed):
    """Each line is in three of five environments."""
    return Programme(seed).grow(*(EVERY[(EVERY + site) % 5 < 3] for site in range(5)))


def staged(seed):
    """All lines are in two environments, and the best quarter go on to three more."""
    programme = Programme(seed).grow(EVERY, EVERY)
    best = np.argsort(programme.plots.groupby("Line")["Yield"].mean().to_numpy())[-30:]
    return programme.grow(best, best, best)


def shown_gain(selection):
    return qpmsi.trait_table(selection)["change"].item()


@pytest.mark.slow
def test_checks_alone_give_a_ranking_and_no_gain_to_expect():
    gains = []
    for programme in map(augmented, SEEDS):
        population = programme.load(line_means="blup")
        selection = qpmsi.select(population, maximize="all", k=0)
        assert not population.trials.can_tell_variances(["Yield"])
        assert selection.lines == qpmsi.select(programme.load(), maximize="all", k=0).lines
        assert selection.trials["Yield"]["heritability"] is None
        assert selection.problem.gain_name == "gain shown"
        assert any("the gain to expect there is not known" in warning for warning in selection.warnings)
        gains.append(programme.true_gain(selection.lines))
    assert np.mean(gains) > 1  # with known environments, 1.75 x sqrt(0.5) = 1.24 is to be expected


@pytest.mark.slow
@pytest.mark.parametrize("design", [sparse, staged])
def test_the_gains_shown_and_realised_are_the_true_ones(design):
    figures = []
    for programme in map(design, SEEDS):
        population = programme.load(line_means="blup")
        assert population.trials.can_tell_variances(["Yield"])
        selection, folds = (
            qpmsi.select(population, maximize="all", k=0),
            qpmsi.validate(population, maximize="all", k=0).rows(),
        )
        realised = folds["realised"].mean() * selection.problem.sds.item()
        in_folds = folds["lines"].map(programme.true_gain).mean()
        figures.append((shown_gain(selection), programme.true_gain(selection.lines), realised, in_folds))
    shown, true, realised, true_in_folds = np.mean(figures, axis=0)
    assert true > 1.35  # of the 1.75 that the truly best tenth would give
    assert (shown, realised) == pytest.approx((true, true_in_folds), rel=0.1)


@pytest.mark.parametrize("line_means", ["blup", None])
def test_the_gap_between_unlinked_trials_changes_nothing(line_means):
    def selected(gap):
        programme = Programme(0).grow(*[EVERY[:60]] * 3, level=20 + gap).grow(*[EVERY[60:]] * 3, level=20)
        return qpmsi.select(
            programme.load(line_means=line_means), maximize="all", k=0, cull_below={"Yield": 20 + gap / 2}
        )

    level, apart = selected(0), selected(8)
    assert (apart.lines, apart.metrics.M) == (level.lines, pytest.approx(level.metrics.M))
    assert (apart.problem.culled == level.problem.culled).all()


def test_with_one_row_a_line_the_mean_of_each_environment_is_taken_out():
    plots = pd.DataFrame({"Yield": [1, 3, 10, 11, 15, np.nan]}, index=list("ABCDEF"))
    trials = Trials(plots, np.array([0, 0, 1, 1, 1, 1]), ("dry", "wet"))
    means, unlinked = trials.line_means
    np.testing.assert_allclose(means["Yield"], [7, 9, 6, 7, 11, np.nan])
    assert (unlinked, trials.can_tell_variances(["Yield"])) == (["Yield"], False)


@pytest.mark.parametrize("level", [{"cull_above": {"Yield": 21}}, {"floors": {"Yield": 21.5}}])
def test_a_level_in_trait_units_moves_with_the_mean_of_the_environments(level):
    def lines(*means):
        programme = Programme(0)
        for mean in means:
            programme.grow(EVERY, level=mean)
        return (
            qpmsi.validate(programme.load(line_means="least-squares"), maximize="all", k=0, **level)
            .rows()["lines"]
            .tolist()
        )

    assert lines(14, 20, 26) == lines(20, 20, 20)


@pytest.mark.slow
def test_no_conclusion_is_drawn_from_noise():
    programmes = [Programme(seed, spread=0).grow(EVERY, EVERY, EVERY) for seed in range(12)]
    checks = [
        qpmsi.validate(programme.load(), maximize="all", k=0).as_dict()["methods"]["lpmsi"]
        for programme in programmes
    ]
    assert sum(each["realised_kept"] is not None for each in checks) <= 1
    assert 0.5 < np.std([each["realised"] / each["realised_se"] for each in checks]) < 1.3
    checked = qpmsi.validate(programmes[0].load(markers=programmes[0].markers()), maximize="all")
    assert checked.table()["realised_kept"].isna().all()
    assert validation_headline(checked).endswith("too little to compare the settings by.")


@pytest.mark.slow
def test_only_a_difference_beyond_its_error_is_called_clear():
    programme = sparse(0)
    population = programme.load(markers=programme.markers())
    ours, recommended = validation_headline(qpmsi.validate(population, maximize="all", k=50, size=20)).split(
        ". "
    )[1:]
    assert ours.endswith("clearly less")
    assert recommended.endswith("may be chance.")
