"""Check lines, and levels that are relative to them."""

import itertools

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.problem import build_problem

LINES, CHECKS = [f"L{number:02}" for number in range(14)], ["Marked", "Unmarked"]


def markers_for(lines, seed=0):
    return pd.DataFrame(np.random.default_rng(seed).integers(0, 3, (len(lines), 60)), lines).add_prefix("m")


def simulated(seed):
    """The checks have a mean yield of 50 and a mean maturity of 100. Only one has markers."""
    random = np.random.default_rng(seed)
    yields, days = random.permutation(np.arange(47.0, 61)), random.permutation(np.arange(14) % 7 + 97.0)
    traits = pd.DataFrame({"Line": LINES + CHECKS, "Yield": [*yields, 58, 42], "Days": [*days, 99, 101]})
    return traits, qpmsi.load(traits, markers=markers_for([*LINES, "Marked"], seed))


@pytest.fixture(scope="module")
def population():
    return simulated(0)[1]


@pytest.mark.parametrize("seed", range(5))
def test_a_profile_gives_the_best_of_all_selections_that_meet_it(seed):
    traits, population = simulated(seed)
    selection = qpmsi.select(
        population,
        maximize="all",
        size=3,
        k=0.5,
        check_lines=["marked ", "Unmarked"],
        min_gain={"Days": None},
        floors={"Yield": "check+4"},
        cull_below={"Yield": "102%", "Days": "check-2"},
        cull_above={"Days": "check + 2"},
    )
    values, calls = traits[:14].set_index("Line"), markers_for([*LINES, "Marked"], seed)[:14]
    index, z = ((values - values.mean()) / values.std()).sum(axis=1), (calls - calls.mean()) / calls.std()
    passing = values.index[(values["Yield"] >= 51) & values["Days"].between(98, 102)]
    objectives = [
        index[lines].sum() - 0.5 * (z.loc[lines].sum() ** 2).mean()
        for lines in map(list, itertools.combinations(passing, 3))
        if values["Yield"][lines].mean() >= 54
    ]
    assert selection.problem.lines == tuple(LINES)
    assert (selection.objective, selection.status) == (pytest.approx(max(objectives)), "optimal")
    assert selection.problem.passing.sum() == len(passing)
    against = qpmsi.trait_table(selection).set_index("trait").loc["Yield"]
    mean = values["Yield"][selection.lines].mean()
    assert list(against[["checks_mean", "against_checks", "percent_of_checks"]]) == pytest.approx(
        [50, mean - 50, 2 * mean]
    )
    assert not any("for lack of" in warning for warning in selection.warnings)


@pytest.mark.parametrize(
    ("typed", "stored"),
    [("Check", "check"), ("checks + 2.50", "check+2.5"), ("check-0", "check"), ("105 %", "105%"), ("-3", -3)],
)
def test_a_level_has_one_spelling_and_comes_back_from_a_file(typed, stored):
    settings = qpmsi.Settings(
        maximize="all", check_lines=CHECKS, cull_below={"Yield": typed}, genes={"Lr": "m1:2"}
    )
    assert settings.cull_below == {"Yield": stored}
    assert qpmsi.read_settings(qpmsi.dump_settings(settings)).settings == settings


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"cull_below": {"Yield": "check*2"}}, "such as check, check\\+2 or 105%"),
        ({"floors": {"Yield": "5,5"}}, "decimals with a point"),
        ({"floors": {"Yield": "check"}}, "none are named"),
        ({"check_lines": ["Markd"]}, "Did you mean 'Marked'"),
        ({"check_lines": CHECKS, "include": ["Marked"]}, "it is a check line"),
        ({"check_lines": [*LINES, "Marked"]}, "Fewer than two lines are no checks"),
        ({"check_lines": CHECKS, "cull_below": {"Days": "check+1"}, "cull_above": {"Days": 100}}, "Swap"),
    ],
)
def test_a_mistake_is_named(population, choices, message):
    with pytest.raises(qpmsi.InputError, match=message):
        qpmsi.select(population, maximize="all", size=3, **choices)


def test_checks_without_a_value_or_a_positive_mean_are_not_passed_over_in_silence():
    traits = simulated(0)[0].assign(Centred=lambda table: table["Yield"] - 55)
    traits.loc[15, "Days"] = np.nan
    population = qpmsi.load(traits)

    def problem(checks, **levels):
        return build_problem(
            population, qpmsi.Settings(maximize="all", check_lines=checks, cull_below=levels)
        )

    assert "mean of Days is without 'Unmarked'" in problem(CHECKS, Days="check").notes[-1].text
    with pytest.raises(qpmsi.InputError, match="No check has a value for Days"):
        problem(["Unmarked"], Days="check")
    with pytest.raises(qpmsi.InputError, match="a percentage of it means nothing"):
        problem(CHECKS, Centred="105%")


def test_a_line_that_ties_with_the_checks_passes():
    traits = pd.DataFrame({"Line": [*"abcdefg"], "Score": [0.1, 0.2, 0.3, 0.2, 0.5, 0.1, 0.15]})
    settings = qpmsi.Settings(maximize="all", check_lines=[*"abc"], cull_below={"Score": "check"})
    assert list(build_problem(qpmsi.load(traits), settings).passing) == [True, True, False, False]


@pytest.mark.parametrize(("asked", "eased"), [("130%", "116%"), ("check+15", "check+8")])
def test_a_remedy_keeps_the_level_relative(population, asked, eased):
    settings = qpmsi.Settings(
        maximize="all", size=3, check_lines=CHECKS, min_gain={"Days": None}, cull_below={"Yield": asked}
    )
    with pytest.raises(qpmsi.InfeasibleError, match="the checks") as refusal:
        qpmsi.select(population, settings)
    assert refusal.value.remedies[0].changes == {"cull_below": {"Yield": eased}}


def test_a_floor_at_a_check_says_how_many_lines_are_worse(population):
    selection = qpmsi.select(population, maximize="all", size=6, k=0, checks={"Days": "Unmarked"})
    worse = int((population.values["Days"][selection.lines] < 101).sum())
    assert worse > 1
    assert any(f"{worse} of these 6 lines are worse than 'Unmarked'" in text for text in selection.warnings)


@pytest.fixture(scope="module")
def plots():
    """Each new line is at two of four sites, which differ much. The checks are at all."""
    random, lines = np.random.default_rng(1), [f"N{number:02}" for number in range(80)]
    merit = dict(zip(lines, random.normal(50, 4, 80), strict=True)) | {"Marked": 54, "Unmarked": 48}
    rows = [
        (line, site, merit[line] + 30 * at + random.normal())
        for at, site in enumerate("ABCD")
        for number, line in enumerate(merit)
        if line in CHECKS or (number + at) % 4 < 2
    ]
    return pd.DataFrame(rows, columns=["Line", "Site", "Yield"]), markers_for([*lines, "Marked"])


@pytest.mark.parametrize("way", [{}, {"line_means": "blup"}, {"predict": True}])
def test_the_checks_come_from_the_fit_of_the_candidates(plots, way):
    table, markers = plots
    population = qpmsi.load(
        table, markers=markers, environment_column="Site", line_means=way.get("line_means")
    )
    settings = qpmsi.Settings(
        maximize="all", check_lines=CHECKS, cull_below={"Yield": "check"}, predict="predict" in way
    )
    design = pd.get_dummies(table[["Line", "Site"]], prefix="", prefix_sep="").astype(float)
    effects = pd.Series(np.linalg.lstsq(design, table["Yield"])[0], design.columns)
    problem = build_problem(population, settings)
    assert len(problem.lines) == 80
    assert list(problem.passing) == list(effects[list(problem.lines)] >= effects[CHECKS].mean())


def test_in_validate_a_level_follows_the_checks_of_each_fold(plots):
    table, markers = plots
    settings = qpmsi.Settings(
        maximize="all", size=20, k=30, check_lines=CHECKS, cull_below={"Yield": "check-1"}
    )

    def loaded(rows):
        return qpmsi.load(rows, markers=markers, environment_column="Site")

    folds = qpmsi.validate(loaded(table), settings).environments.query("method == 'selection'")
    assert len(folds) == 4
    for site, lines in zip(folds["environment"], folds["lines"], strict=True):
        assert lines == qpmsi.select(loaded(table[table["Site"] != site]), settings, time_limit=0).lines
