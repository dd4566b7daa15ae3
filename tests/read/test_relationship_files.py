import gzip
from itertools import combinations

import numpy as np
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.read.loading import load
from tests.read import writers
from tests.read.support import (
    DOSAGES,
    LINES,
    TRAITS,
    G,
    assert_clean,
    assert_g,
    g_text,
    grid,
    plain_g,
    read,
    refusal,
    table,
    trait_text,
    upload,
    warned,
)

LABELLED = [[line, *row] for line, row in zip(LINES, G.tolist(), strict=True)]
TRIANGLE = [row[: at + 2] for at, row in enumerate(LABELLED)]
PAIRS = writers.pair_rows()
LAYOUTS = {
    "both sides named": g_text(),
    "short header": g_text().removeprefix(","),
    "rows named": table(LABELLED, "\t"),
    "columns named": table([LINES, *G.tolist()]),
    "columns named, rows numbered": grid(G.tolist(), range(1, 9), LINES, ""),
    "rows named, columns made up": grid(G.tolist(), LINES, [f"V{n}" for n in range(1, 9)], ""),
    "columns in another order": grid(G[:, ::-1].tolist(), LINES, LINES[::-1], "ID"),
    "TASSEL": "##Matrix_Type=Centered_IBS\n8\n" + table(LABELLED, "\t"),
    "lower triangle": table(TRIANGLE, " "),
    "lower triangle below a count": "8\n" + table(TRIANGLE, " "),
    "lower triangle below a header": table([["", *LINES], *TRIANGLE]),
    "lower triangle in a sheet": g_text(np.where(np.tri(8), G, np.nan)).replace("nan", ""),
    "upper triangle in a sheet": g_text(np.where(np.tri(8).T, G, np.nan)).replace("nan", ""),
    "three columns": table(PAIRS, " "),
    "three columns with a header": table([["id1", "id2", "value"], *PAIRS[::-1]]),
    "three columns, both sides": table(PAIRS + [[b, a, value] for a, b, value in PAIRS if a != b]),
    "three columns after row numbers": table(
        [["", "a", "b", "g"], *([n, *row] for n, row in enumerate(PAIRS, 1))]
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout):
    assert_clean(read(relationship=LAYOUTS[layout]))


@pytest.mark.parametrize("numbers", [range(1, 9), range(2961, 2969)])
def test_numbers_as_ids(numbers):
    for text in (
        g_text(lines=numbers),
        grid(G.tolist(), numbers, [f"X{n}" for n in numbers], ""),
        table(writers.pair_rows(numbers)),
    ):
        assert_g(read(trait_text(numbers), relationship=text))


@pytest.mark.parametrize("text", [table(G.tolist(), " "), table(writers.pair_rows(range(1, 9))[::-1])])
def test_without_ids_it_is_matched_by_position_on_request(text):
    assert "match_by_position" in str(refusal(relationship=text))
    assert_clean(read(relationship=text, match_by_position=True))


def test_gcta_binary(tmp_path):
    assert_g(read(relationship=writers.gcta_files()), tolerance=1e-6)
    for file in writers.gcta_files():
        (tmp_path / file.name).write_bytes(file.content)
    assert_g(load(upload(TRAITS), relationship=tmp_path / "g.grm.bin"), tolerance=1e-6)
    assert ".id file" in str(refusal(relationship=writers.gcta_files()[0]))


def test_gcta_text_and_plink_rel():
    ids = writers.gcta_files()[1]
    rows = [[first, second, 12, value] for first, second, value in writers.pair_rows(range(1, 9))]
    assert_clean(read(relationship=[upload(gzip.compress(table(rows, "\t").encode()), "g.grm.gz"), ids]))
    rel = table([row[1:] for row in TRIANGLE], "\t")
    assert_clean(read(relationship=[upload(rel, "g.rel"), upload(b"#FID\tIID\n" + ids.content, "g.rel.id")]))


def test_unlisted_pairs_are_zero_with_a_warning():
    population = read(relationship=table(PAIRS[:1] + PAIRS[2:]))
    expected = G.copy()
    expected[0, 1] = expected[1, 0] = 0
    assert_g(population, expected)
    assert "1 pair" in warned(population)


def test_slight_asymmetry_is_averaged_and_gross_asymmetry_refused():
    matrix = G.copy()
    matrix[0, 1], matrix[1, 0] = 0.50, 0.51
    population = read(relationship=g_text(matrix))
    assert_g(population, (matrix + matrix.T) / 2)
    assert "symmetrised" in warned(population)
    matrix[1, 0] = -0.5
    assert "not symmetric: 'L1' and 'L2'" in str(refusal(relationship=g_text(matrix)))


def test_a_singular_g_is_accepted():
    singular = plain_g(DOSAGES[:, :3])
    population = read(relationship=g_text(singular))
    assert_g(population, singular)
    assert -1e-10 < population.candidates().relationship.eigenvalue_floor <= 0


def test_an_indefinite_g_is_accepted_and_solved_exactly():
    indefinite = G - 0.6 * np.eye(8)
    population = read(relationship=g_text(indefinite))
    candidates = population.candidates(["Yield"])
    assert "indefinite" in candidates.notes[-1].text
    assert -0.6 - 1e-9 < candidates.relationship.eigenvalue_floor <= np.linalg.eigvalsh(indefinite)[0]
    index = (candidates.values[:, 0] - candidates.values.mean()) / candidates.values.std(ddof=1)
    best = max(index[list(x)].sum() - 2 * indefinite[np.ix_(x, x)].sum() for x in combinations(range(8), 3))
    selection = qpmsi.select(population, size=3, k=2, traits=["Yield"], min_gain={"Yield": None})
    assert (selection.objective, selection.status) == (pytest.approx(best), "optimal")


def test_an_uncentred_g_is_warned_about_and_can_be_centred():
    shift = np.linspace(0.5, 1, 8)
    uncentred = G + shift[:, None] + shift
    population = read(relationship=g_text(uncentred))
    assert_g(population, uncentred)
    assert [note.option for note in population.notes if "not centred" in note.text] == ["centre"]
    assert_g(read(relationship=g_text(uncentred), centre=True))
    assert "not centred" not in warned(read(relationship=g_text()))


def test_a_supplied_g_is_cut_to_the_candidates_and_not_rescaled():
    assert_g(read(trait_text(LINES[:5]), relationship=g_text()), G[:5, :5])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (g_text(np.tril(G)), "not symmetric"),
        (g_text(1 - np.eye(8)), "as distances have"),
        (g_text(np.where(np.eye(8)[::-1], np.nan, G)), "no value for 'L1' and 'L8'"),
        (g_text().rsplit("L8,", 1)[0], "is square"),
        (g_text().replace("L3", "Q", 1), "do not name the same lines"),
        (g_text(lines=["L1", *LINES[:-1]]), "'L1' more than once"),
        (table([*PAIRS, ["L2", "L1", 0.7]]), "two different values"),
        (g_text().replace(str(G[7, 7]), "1.0*"), "row 9: '1.0*'"),
    ],
    ids=lambda value: value[:24],
)
def test_faults_are_named(text, message):
    assert message in str(refusal(relationship=text))
