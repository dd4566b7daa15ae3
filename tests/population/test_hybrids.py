"""A trial of hybrids, from its reading to the list of pairs."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from benchmarks.hybrids import correlations
from qpmsi_core import AmbiguousInputError, InfeasibleError, InputError, Upload
from qpmsi_core.example import example_files
from tests.population.test_one_model import DenseModel, variances_of
from tests.read.support import plain_g

FEMALES, MALES = [f"Fa-{at:02}" for at in range(14)], [f"Mo-{at:02}" for at in range(9)]
PARENTS, NEW = FEMALES + MALES, ["Fa-new", "Mo-new"]
RANDOM = np.random.default_rng(4)
# Each pool has three families, so that the markers' variance can be told from the parents' own.
FREQUENCIES = RANDOM.beta(0.2, 0.2, (6, 150))[np.arange(25) % 3 + 3 * np.array([0] * 14 + [1] * 9 + [0, 1])]
MARKERS = pd.DataFrame(2 * (RANDOM.random(FREQUENCIES.shape) < FREQUENCIES), PARENTS + NEW).add_prefix("snp")
TRUTH = MARKERS @ RANDOM.normal(size=(150, 2)) / 10 + RANDOM.normal(size=(25, 2))


def trial(pairs=None, sites=3, share=0.5):
    random, rows = np.random.default_rng(0), []
    pairs = list(pairs or itertools.product(FEMALES, MALES))
    made = [pairs[at] for at in np.sort(random.permutation(len(pairs))[: int(share * len(pairs))])]
    for site, (female, male) in itertools.product(range(sites), made):
        if random.random() < 0.8 or sites == 1:
            values = TRUTH.loc[female] + TRUTH.loc[male] + random.normal(size=2) + [50 + 5 * site, 70]
            rows.append((f"{female} x {male}", female, male, f"S{site}", *values.round(3)))
    return pd.DataFrame(rows, columns=["Hybrid", "Female", "Male", "Site", "Yield", "Days"])


PLOTS = trial()


def with_rows(*rows, plots=PLOTS):
    return pd.concat([plots, pd.DataFrame(rows, columns=plots.columns)], ignore_index=True)


WITH_CHECK = with_rows(*(("Ace", "", "", f"S{site}", 52.3 + 5 * site, 70) for site in range(3)))


def load(plots=PLOTS, markers=MARKERS, **options):
    return qpmsi.load(
        plots, markers=markers, **{"parents": "Female+Male", "environment_column": "Site"} | options
    )


def select(population, **choices):
    return qpmsi.select(population, **{"maximize": "Yield", "size": 6, "k": 0} | choices)


def listed(population, rules=None, **choices):
    table = qpmsi.hybrids(select(population, **choices), **rules or {}).table
    return table.astype({"female": str, "male": str}).set_index(["female", "male"])


def proposed(plots, **files):
    with pytest.raises(AmbiguousInputError) as asked:
        qpmsi.load(plots, **files)
    return asked.value.answers[0].changes


def dense_model(plots, kernels):
    z = sum(
        pd.get_dummies(plots[side], dtype=float).reindex(columns=PARENTS, fill_value=0)
        for side in ("Female", "Male")
    )
    x = pd.get_dummies(plots["Site"], dtype=float)
    checks = pd.get_dummies(plots["Hybrid"].where(plots["Female"] == ""), dtype=float)
    return DenseModel(plots["Yield"].to_numpy(), np.hstack([x, checks]), z.to_numpy(), kernels, x.shape[1])


def g_within_pools():
    centring = np.eye(23) - np.block(
        [[np.full((14, 14), 1 / 14), np.zeros((14, 9))], [np.zeros((9, 14)), np.full((9, 9), 1 / 9)]]
    )
    return centring @ plain_g(MARKERS.loc[PARENTS]) @ centring


@pytest.mark.parametrize(
    "plots",
    [WITH_CHECK, trial(sites=1), trial(itertools.combinations(PARENTS, 2), share=0.25)],
    ids=["plots and a check", "one record each", "diallel"],
)
def test_without_markers_against_a_dense_reml(plots):
    fit, expected = load(plots, None).hybrids.fits["Yield"], dense_model(plots, [np.eye(23)])
    found = fit.variances.line_variance, fit.variances.residual_variance
    np.testing.assert_allclose(found, expected.variances, rtol=1e-3)
    np.testing.assert_allclose(fit.values[PARENTS], expected.values, atol=1e-3)
    np.testing.assert_allclose(fit.reliabilities[PARENTS], expected.reliability, atol=1e-3)


def test_with_markers_against_a_dense_reml():
    selection, expected = select(load(WITH_CHECK)), dense_model(WITH_CHECK, [g_within_pools(), np.eye(23)])
    fit = selection.problem.candidates.prediction.fits["Yield"]
    assert min(expected.variances) > 0.05
    np.testing.assert_allclose(variances_of(fit), expected.variances, rtol=1e-3)
    np.testing.assert_allclose(fit.reliability, expected.reliability, atol=1e-4)
    values, deviations = pd.Series(expected.values, PARENTS), pd.Series(expected.deviations, PARENTS)
    table = listed(selection.problem.population)
    assert len(table) == 14 * 9
    assert table["index"].is_monotonic_decreasing
    np.testing.assert_allclose(table["Yield"], [values[a] + deviations[b] for a, b in table.index], atol=0.02)
    assert {*table.index[table["tested"]]} == {*zip(PLOTS["Female"], PLOTS["Male"], strict=True)}


def renamed(sign):
    return PLOTS.assign(Hybrid=PLOTS["Female"] + sign + PLOTS["Male"]).drop(columns=["Female", "Male"])


@pytest.mark.parametrize(
    ("plots", "parents"),
    [
        (PLOTS, "Female+Male"),
        (PLOTS[["Site", "Male", "Female", "Yield"]], "Female+Male"),
        (PLOTS.rename(columns={"Female": "Dent", "Male": "Flint"}).drop(columns="Hybrid"), "Dent+Flint"),
        (PLOTS.assign(Hybrid=PLOTS["Hybrid"].factorize()[0] + 100), "Female+Male"),
        *((renamed(sign), "Hybrid") for sign in (" x ", "/", "x", " \u00d7 ", "_", "-", ":")),
    ],
)
def test_the_parents_are_proposed_first(plots, parents):
    answer = proposed(plots, markers=MARKERS)
    assert answer == {"parents": parents, "environment_column": "Site"}
    found = qpmsi.load(plots, markers=MARKERS, **answer)
    np.testing.assert_allclose(found.values["Yield"], load().values["Yield"])


def test_a_matrix_or_a_pedigree_of_the_parents_serves_too():
    matrix = pd.DataFrame(plain_g(MARKERS), MARKERS.index, MARKERS.index)
    pedigree = pd.DataFrame(
        {
            "Line": PARENTS,
            "Mother": [f"A{at // 3}" for at in range(23)],
            "Father": [f"B{at // 5}" for at in range(23)],
        }
    )
    for files in ({"relationship": matrix}, {"pedigree": pedigree, "inbred": "yes"}):
        selection = select(qpmsi.load(PLOTS, **files, **proposed(PLOTS, **files)), k=None)
        assert sorted(qpmsi.selected_table(selection)["pool"]) == ["Female"] * 4 + ["Male"] * 2
        assert all(female[:2] == male[:2] for female, male in qpmsi.crosses(selection).crosses)


def test_hybrids_with_markers_of_their_own_stay_the_candidates():
    pairs = PLOTS.drop_duplicates("Hybrid")
    own = (MARKERS.loc[pairs["Female"]].to_numpy() + MARKERS.loc[pairs["Male"]]).set_axis(
        pairs["Hybrid"]
    ) // 2
    population = qpmsi.load(PLOTS, markers=pd.concat([MARKERS, own]), environment_column="Site")
    assert population.lines == tuple(sorted(pairs["Hybrid"]))


def test_families_of_lines_are_no_hybrids(run_json):
    lines = pd.concat([PLOTS.drop_duplicates("Hybrid").drop(columns=["Hybrid", "Site"])] * 4)
    lines.assign(Line=[f"RIL{at}" for at in range(len(lines))]).to_csv("lines.csv", index=False)
    asked = run_json("select", "--blues", "lines.csv", "--maximize", "Yield", status=2)
    assert not any("parents" in answer["changes"] for answer in asked["answers"])


def test_inbreds_change_no_value_and_give_the_days_to_flowering():
    days = dict(zip(PARENTS, itertools.cycle(range(60, 70))))
    inbreds = [(name, *[name * (at % 2)] * 2, "S0", 20 + at, days[name]) for at, name in enumerate(PARENTS)]
    population = load(with_rows(*inbreds))
    assert population.values.equals(load().values)
    expected = {(a, b) for a in FEMALES for b in MALES if abs(days[a] - days[b]) <= 2}
    assert {*listed(population, {"max_apart": {"Days": 2}}).index} == expected
    plan = qpmsi.crosses(select(population, size=14), max_apart={"Days": 3}, min_uses=0, crosses=5)
    assert all(abs(days[a] - days[b]) <= 3 for a, b in plan.crosses)


@pytest.mark.parametrize(
    "markers", [MARKERS, MARKERS.drop(MALES), None], ids=["all", "not the testers", "none"]
)
def test_a_few_testers_correct_the_values_and_are_no_candidates(markers):
    plots = trial(itertools.product(FEMALES, MALES[:3]), share=0.85).drop(columns="Hybrid")
    plots = plots.rename(columns={"Female": "Line", "Male": "Tester"})
    if markers is not None:
        assert proposed(plots, markers=markers)["parents"] == "Line+Tester"
    stronger = plots.assign(Yield=plots["Yield"] + 4 * (plots["Tester"] == MALES[0]))
    one, other = (select(load(each, markers, parents="Line+Tester")) for each in (plots, stronger))
    assert one.problem.lines == tuple(FEMALES)
    assert np.corrcoef(one.problem.index, other.problem.index)[0, 1] > 0.98
    assert len(qpmsi.hybrids(one).table) == 14 * 3
    assert qpmsi.hybrids(one, max_hybrids=1).table["female"].tolist() == [
        FEMALES[at] for at in np.argsort(-one.problem.index)
    ]


@pytest.mark.parametrize("parents", [("", ""), ("unknown", "NA"), ("CHECK", "CHECK"), ("CHECK", "")])
def test_checks_keep_their_own_names_however_their_parents_are_written(parents):
    rows = (
        (name, *parents, f"S{at}", value + 5 * at, 70)
        for name, value in (("Ace", 52), ("Bee", 49))
        for at in range(3)
    )
    values = load(with_rows(*rows)).trait_values("Yield")
    assert values["Ace"] - values["Bee"] == pytest.approx(3)


def test_a_female_that_is_written_only_once_is_asked_about():
    plots = PLOTS.drop(columns="Hybrid")
    merged = plots.assign(Female=plots["Female"].mask(plots["Female"] == plots["Female"].shift(), ""))
    with pytest.raises(AmbiguousInputError) as asked:
        load(merged)
    assert load(merged, **asked.value.answers[0].changes).values.equals(load(plots).values)


def test_least_squares_means_of_parents_are_not_shrunken():
    plain, shrunken = (select(load(line_means=kind)) for kind in ("least-squares", "blup"))
    assert (plain.settings.predict, shrunken.settings.predict) == (False, True)
    assert np.array_equal(
        plain.problem.candidates.values[:, 0], shrunken.problem.population.observed["Yield"]
    )


def test_a_diallel_has_one_pool():
    population = load(trial(itertools.permutations(FEMALES, 2)))
    assert population.columns["pool"].nunique() == 1
    assert sorted(map(sorted, listed(population).index)) == [
        [*pair] for pair in itertools.combinations(FEMALES, 2)
    ]


def test_hybrids_that_each_have_one_site_are_corrected_for_it():
    plots = PLOTS.sample(frac=1, random_state=0).drop_duplicates("Hybrid")
    population = qpmsi.load(plots, markers=MARKERS, **proposed(plots, markers=MARKERS))
    np.testing.assert_allclose(population.values["Yield"], dense_model(plots, [np.eye(23)]).values, atol=1e-3)


def test_untested_parents_are_predicted_if_their_pool_is_given():
    assert not {*NEW} & {*select(load()).problem.lines}
    population = load(with_rows(("", NEW[0], "", "", None, None), ("", FEMALES[0], NEW[1], "", None, None)))
    table = qpmsi.candidate_table(select(population)).set_index("Parent").loc[NEW]
    assert table[["pool", "tested", "hybrids"]].to_numpy().tolist() == [
        ["Female", False, 0],
        ["Male", False, 0],
    ]
    assert not listed(population).loc[tuple(NEW), "tested"]


def test_a_parent_without_markers_is_no_candidate_but_has_its_hybrids_listed():
    population = load(markers=MARKERS.drop(FEMALES[0]))
    assert FEMALES[0] not in select(population).problem.lines
    assert listed(population)["Yield"].corr(listed(load())["Yield"]) > 0.99
    assert len(listed(population)) == 14 * 9


@pytest.mark.parametrize("measure", ["relatedness", "diversity"])
def test_the_selection_is_the_best_with_each_pools_share(measure):
    selection = select(load(), size=5, k=0.3, measure=measure)
    index, calls, g = selection.problem.index, MARKERS.loc[PARENTS].to_numpy() / 2, g_within_pools()
    pools = [np.arange(14), np.arange(14, 23)]

    def gene_diversity(rows, pool):
        """Of one pool, if its places were filled in its exact share."""
        mean = calls[pool].mean(axis=0)
        frequency = mean + (calls[list(rows)] - mean).sum(axis=0) / (5 * len(pool) / 23)
        return len(pool) * np.sum(frequency * (1 - frequency))

    def objective(sides):
        rows = [*sides[0], *sides[1]]
        kept = sum(map(gene_diversity, sides, pools)) / sum(map(gene_diversity, pools, pools))
        penalty = g[np.ix_(rows, rows)].sum() if measure == "relatedness" else 25 * (1 - kept)
        return index[rows].sum() - 0.3 * penalty

    every = itertools.product(itertools.combinations(pools[0], 3), itertools.combinations(pools[1], 2))
    best = max(objective(sides) for sides in every if index[[*sides[0], *sides[1]]].sum() >= 0)
    assert (selection.objective, selection.status) == (pytest.approx(best), "optimal")


def test_a_limit_on_the_pools_replaces_their_shares_and_is_the_remedy():
    population = load()
    assert sum(line in MALES for line in select(population, at_least={"pool": {"Male": 5}}).lines) >= 5
    with pytest.raises(InfeasibleError, match="the pools' shares of 4 and 2 lines") as caught:
        select(population, include=MALES[:3], min_gain={"Yield": None})
    remedy = next(each for each in caught.value.remedies if "shares" in each.description)
    assert {*MALES[:3]} < {
        *select(population, include=MALES[:3], min_gain={"Yield": None}, **remedy.changes).lines
    }


def test_the_crosses_stay_within_the_pools_unless_asked():
    selection = select(load(), size=10)
    for rules, kinds in (
        ({}, {True}),
        ({"cross_between": "pool", "min_uses": 0, "max_uses": 4, "keep_groups": False}, {False}),
        ({"cross_within": "none", "crosses": 45}, {True, False}),
    ):
        assert {female[:2] == male[:2] for female, male in qpmsi.crosses(selection, **rules).crosses} == kinds


def test_the_list_obeys_the_levels_and_the_rules():
    population, wishes = load(WITH_CHECK), {"check_lines": "Ace", "exclude": [FEMALES[1]]}
    every = listed(population, **wishes)
    assert len(every) == 13 * 9
    check = (every["Yield"] - every["Yield_against_checks"]).iloc[0]
    assert check == pytest.approx(57.3, abs=0.5)
    level = every["Yield"].quantile(0.3)
    relative = listed(
        population, {"untested_only": True}, cull_below={"Yield": f"check{level - check:+.6f}"}, **wishes
    )
    assert [*relative.index] == [*every.index[(every["Yield"] >= level) & ~every["tested"]]]
    taken = []
    for pair in every.index:
        taken += [pair] * all(sum(parent in each for each in taken) < 2 for parent in pair)
    assert [*listed(population, {"max_hybrids": 2}, **wishes).index] == taken


def test_seasons_of_hybrids_have_a_latest_one_and_a_look_back():
    later = trial(itertools.product(FEMALES[4:], MALES), share=0.6)
    first, second = (
        Upload(f"{year}.csv", each.to_csv(index=False).encode())
        for year, each in ((2024, PLOTS), (2025, later))
    )
    selection = select(load(first, Upload("m.csv", MARKERS.to_csv().encode())), size=8)
    grown = qpmsi.read_project(qpmsi.dump_project(selection)).with_season(second).work().load()
    again = select(grown, tested_in=2025)
    assert again.problem.lines == (*FEMALES[4:], *MALES)
    assert len(qpmsi.hybrids(again).table) == 10 * 9
    found = again.look_back.iloc[0]
    assert found["lines"] + found["others"] == 19
    assert found["observed"] == pytest.approx(found["expected"], abs=found["se"])


def test_the_command_writes_the_list_everywhere(run, run_json):
    folder = example_files()[0].parent
    flags = ["--blues", folder / "simulated_hybrids.csv", "--maximize", "Yield_t_ha", "--untested-only"]
    flags += run_json("hybrids", *flags, status=2)["answers"][0]["flags"]
    said = run("hybrids", *flags, "--out", "h.csv", "--workbook", "w.xlsx", "--report", "r.html").stdout
    table = pd.read_csv("h.csv")
    assert list(table)[:5] == ["female", "male", "tested", "index", "Yield_t_ha"]
    assert (len(table), set(table["tested"])) == (1600 - 298, {"no"})
    pd.testing.assert_frame_equal(pd.read_excel("w.xlsx", "Best hybrids", engine="calamine"), table)
    for text in (said, Path("r.html").read_text(encoding="utf-8")):
        assert text.count("Specific combining ability is not predicted") == 1


def test_what_needs_hybrids_or_lines_says_so():
    with pytest.raises(InputError, match="not read as hybrids"):
        qpmsi.hybrids(qpmsi.select(qpmsi.example_population(), maximize="Yield_t_ha", k=0))
    with pytest.raises(InputError, match="parents of hybrids"):
        qpmsi.validate(load(), maximize="Yield")
    with pytest.raises(InputError, match="does not name two parents"):
        load(parents="Site")


def test_a_quarter_of_a_real_trial_predicts_the_rest(shared_data):
    folder = shared_data / "maize_technow"
    assert proposed(folder / "hybrids.csv", markers=folder / "markers.csv.gz") == {"parents": "dent+flint"}
    found = pd.DataFrame(correlations(folder, seed, with_markers=True) for seed in range(3)).mean()
    assert found["GY"] >= 0.80
    assert found["GM"] >= 0.84
