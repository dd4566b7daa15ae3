"""Inputs of three or four lines, whose IDs and values are easily taken for one another."""

import numpy as np
import pandas as pd
import pytest

from tests.read.support import assert_g, grid, plain_g, read, refusal, table, trait_text, warned

CALLS = np.array([[0, 1, 2], [2, 1, 0], [1, 0, 0], [0, 2, 1]])
NUMBERS = ["1", "2", "3"]


@pytest.mark.parametrize("matrix", [np.eye(3), np.eye(3) + 0.1])
def test_a_square_of_three_numbered_lines_is_not_a_list_of_pairs(matrix):
    frame = pd.DataFrame(matrix, NUMBERS, NUMBERS)
    for given in (frame, frame.to_csv(), frame.to_csv(header=False), frame.to_csv(index_label=False)):
        assert_g(read(trait_text(NUMBERS), relationship=given), matrix)


def test_three_pairs_are_still_a_list():
    population = read(trait_text("ab"), relationship="a,a,1\nb,a,0.5\nb,b,2\n")
    assert_g(population, [[1, 0.5], [0.5, 2]])


def test_markers_under_ids_like_numbers_are_not_a_relationship_matrix():
    lines = ["007", "1E5", "Añasco 3", "NA"]
    assert_g(read(trait_text(lines), grid(CALLS.T, ["m1", "m2", "m3"], lines, "SNP")), plain_g(CALLS))


def test_ids_that_could_be_dosages_are_flagged():
    rows = CALLS[:3].tolist()
    assert "taken from 'm1'" in warned(read(trait_text("012"), table([["m1", "m2", "m3"], *rows])))
    assert not warned(read(trait_text("012"), table([["Line", "m2", "m3"], *rows])))


def test_a_numbered_index_names_the_lines_beside_a_whole_number_trait():
    traits = pd.DataFrame({"Yield": [5.1, 6.2, 4.3], "Height": [91, 75, 86]}, NUMBERS)
    markers = grid(CALLS[:3], NUMBERS, ["m1", "m2", "m3"])
    population = read(traits, markers)
    assert population.default_traits == ("Yield", "Height")
    assert "counts the rows" in warned(population)
    assert_g(population, plain_g(CALLS[:3]))
    assert "no line IDs in common" in str(refusal(traits.rename(columns={"Height": "GID"}), markers))


def test_three_markers_of_numbered_lines_are_not_a_list_of_pairs():
    calls = [[2, 2, 2], [1, 0, 1], [0, 0, 2], [1, 1, 0], [1, 0, 1], [1, 2, 1]]
    assert_g(read(trait_text("123456"), grid(calls, "123456", ["m1", "m2", "m3"])), plain_g(calls))
    assert_g(read(trait_text("123456"), table(calls), match_by_position=True), plain_g(calls))


def test_two_bare_markers_are_not_one_with_a_decimal_comma():
    calls = CALLS[:, :2]
    assert_g(read(trait_text("1234"), table(calls), match_by_position=True), plain_g(calls))
