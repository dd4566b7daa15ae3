import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from qpmsi_core.population import far_out, g_from_markers, genotypes, quality
from qpmsi_core.population.g_matrix import FactoredRelationship
from qpmsi_core.read.loading import load
from qpmsi_core.read.markers import calls
from qpmsi_core.read.tables import from_text
from tests.read.support import TRAITS, assert_g, g_of, plain_g, read, refusal, upload


@pytest.fixture(scope="module")
def frames():
    """Three families, markers from rare to common, and gaps from none to most."""
    random = np.random.default_rng(7)
    frequencies = random.beta(0.4, 0.8, (3, 300))
    dosages = random.binomial(2, frequencies[np.arange(150) % 3]).astype(float)
    dosages[:, :5] = 2
    dosages[random.random(dosages.shape) < np.linspace(0, 0.9, 300) ** 3] = np.nan
    dosages[4, :250] = np.nan
    lines = [f"G{number:03}" for number in range(150)]
    traits = pd.DataFrame(random.normal(size=(150, 3)) @ np.triu(np.ones((3, 3))), lines, ["a", "b", "c"])
    traits.iloc[10:20, 2] = np.nan
    return traits, pd.DataFrame(dosages, lines).add_prefix("m")


@pytest.fixture(params=["dense", "factored"])
def population(request, frames, monkeypatch):
    if request.param == "factored":
        monkeypatch.setattr(g_from_markers, "MAX_DENSE_LINES", 10)
    monkeypatch.setattr(g_from_markers, "_PRODUCT_CELLS", 10_000)
    monkeypatch.setattr(g_from_markers, "_CACHED_CELLS", 2_000)
    loaded = load(frames[0], markers=frames[1])
    assert isinstance(loaded.candidates().relationship, FactoredRelationship) == (request.param == "factored")
    return loaded


def test_g_is_computed_over_the_candidates(population, frames):
    complete = plain_g(frames[1].loc[frames[0].dropna().index])
    np.testing.assert_allclose(g_of(population, complete_only=True), complete, rtol=0, atol=1e-12)
    np.testing.assert_allclose(g_of(population, traits=["a"]), plain_g(frames[1]), atol=1e-12)


def test_every_view_of_g_agrees(population):
    relationship, matrix = population.candidates(["c"]).relationship, g_of(population, traits=["c"])
    chosen, dense = [5, 99, 3], np.random.default_rng(0).normal(size=(140, 4))
    sparse = np.zeros((140, 2))
    sparse[chosen] = [[1, 0], [0, 2], [1, -1]]
    assert np.array_equal(matrix, matrix.T)
    assert relationship.eigenvalue_floor == 0
    np.testing.assert_allclose(relationship.diagonal, matrix.diagonal(), atol=1e-13)
    np.testing.assert_allclose(
        relationship.between(chosen, [7, 5]), matrix[np.ix_(chosen, [7, 5])], atol=1e-13
    )
    np.testing.assert_allclose(relationship.block(chosen), matrix[np.ix_(chosen, chosen)], atol=1e-13)
    for x in (dense, dense[:, 0], sparse, sparse[:, 0], np.zeros(140)):
        np.testing.assert_allclose(relationship.product(x), matrix @ x, atol=1e-12)


def test_g_is_built_once_for_the_same_lines_even_across_threads(population):
    with ThreadPoolExecutor(4) as pool:
        built = list(pool.map(lambda trait: population.candidates([trait]).relationship, "abab"))
    assert all(relationship is built[0] for relationship in built)
    assert population.candidates(["c"]).relationship is not built[0]


def test_a_population_can_be_sent_to_another_process():
    assert_g(pickle.loads(pickle.dumps(read())))


def test_filters_and_their_counts(frames):
    traits, markers = frames
    population = load(
        traits[["a"]], markers=markers, min_maf=0.2, max_marker_missing=0.3, max_line_missing=0.6
    )
    candidates = population.candidates()
    kept = markers.drop("G004")
    complete = kept.loc[:, kept.isna().mean() <= 0.3]
    varying = complete.loc[:, complete.std() > 0]
    common = varying.loc[:, (varying.mean() / 2).between(0.2, 0.8)]
    assert list(candidates.left_out) == ["G004"]
    assert candidates.marker_counts == {
        "read": 300,
        "used": common.shape[1],
        "too many missing": 300 - complete.shape[1],
        "constant": complete.shape[1] - varying.shape[1],
        "rare allele": varying.shape[1] - common.shape[1],
    }
    assert all(candidates.marker_counts.values())
    assert_g(population, plain_g(common))


def test_a_marker_missing_in_exactly_half_is_kept():
    markers = "Line,half,more\nL1,0,0\nL2,2,NA\nL3,NA,NA\nL4,NA,NA\n"
    markers = markers.replace("\n", ",1\n").replace("more,1", "more,full")
    counts = read(markers=markers).candidates().marker_counts
    assert (counts["used"], counts["too many missing"]) == (1, 1)


def test_a_line_without_any_call_is_no_candidate(frames):
    markers = frames[1].copy()
    markers.loc["G001"] = np.nan
    assert list(load(frames[0][["a"]], markers=markers).candidates().left_out) == ["G001"]


def test_no_usable_marker_is_an_input_error():
    assert "No marker is left" in str(refusal(markers="Line,a,b\nL1,1,0\nL2,1,0\nL3,1,0\n"))


def test_vanraden_for_tetraploids():
    dosages = np.random.default_rng(1).binomial(4, 0.4, (8, 60))
    frequency = dosages.mean(axis=0) / 4
    centred = dosages - 4 * frequency
    markers = pd.DataFrame(dosages, [f"L{n}" for n in range(1, 9)]).add_prefix("m")
    assert_g(
        read(markers=markers, g_method="vanraden"), centred @ centred.T / (4 * frequency @ (1 - frequency))
    )


def test_blocks_of_whole_and_fractional_dosages_join_compactly(frames, monkeypatch):
    monkeypatch.setattr(from_text, "_BLOCK_BYTES", 3_000)
    traits, markers = frames[0][["a"]], frames[1].copy()
    assert load(traits, markers=upload(markers.to_csv())).relatedness.data.dosages.dtype == np.int8
    markers.iloc[70, 20] = 0.123456789
    assert_g(load(traits, markers=upload(markers.to_csv())), plain_g(markers))
    for module in (genotypes, calls):
        monkeypatch.setattr(module, "EXACT_CELLS", 1_000)
    large = load(traits, markers=upload(markers.to_csv()))
    assert large.relatedness.data.dosages.dtype == np.float32
    assert_g(large, plain_g(markers), tolerance=1e-8)


def test_correlations_agree_with_scipy(population, frames):
    r, p = quality.trait_correlations(population, ["a", "b", "c"])
    for first, second in ("ab", "ac", "cb"):
        both = frames[0][[first, second]].dropna()
        expected = stats.pearsonr(both[first], both[second])
        assert r.loc[first, second] == pytest.approx(expected.statistic)
        assert p.loc[first, second] == pytest.approx(expected.pvalue, rel=1e-8, abs=0)


def test_outliers_are_flagged_and_kept():
    population = read(TRAITS.replace("4.75", "47.5"))
    assert far_out(population.values["Yield"]).to_dict() == {"L3": 47.5}
    assert far_out(population.values["Height"]).empty
    assert "L3" in population.candidates().lines


def assert_components(population):
    scores, shares = quality.principal_components(population.candidates())
    values, vectors = np.linalg.eigh(g_of(population))
    np.testing.assert_allclose(shares, values[:-3:-1] / values.sum(), atol=1e-6)
    np.testing.assert_allclose(
        scores.abs(), np.abs(vectors[:, :-3:-1]) * np.sqrt(values[:-3:-1].clip(0)), atol=1e-4
    )


def test_principal_components_agree_with_a_full_decomposition(population):
    assert_components(population)


@pytest.mark.parametrize("count", [2, 3, 8])
def test_principal_components_of_very_few_lines(count):
    assert_components(read("".join(TRAITS.splitlines(keepends=True)[: count + 1])))
