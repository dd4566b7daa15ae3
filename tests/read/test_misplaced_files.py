"""Files in the wrong place, or that look like another kind. A message must name the cause."""

import pytest

import qpmsi_core as qpmsi
from qpmsi_core.read import size_limits
from tests.read.support import LINES, TRAITS, read, refusal, said, table, upload

PEDIGREE = [(line, f"Mother{at % 2}", f"Father{at % 3}") for at, line in enumerate(LINES)]


def test_one_file_in_both_places(run, tmp_path):
    (tmp_path / "t.csv").write_text(TRAITS)
    refused = run("select", "--blues", "t.csv", "--markers", "t.csv", "--traits", "Yield", status=2)
    assert "given as the second file too" in " ".join(refused.stderr.split())


def test_a_pedigree_that_is_given_as_markers_is_read_as_one():
    population = read(markers=table([("Line", "Mother", "Father"), *PEDIGREE]), inbred="no")
    assert population.has_pedigree
    assert [source.role for source in population.sources] == ["blues", "pedigree"]


def test_the_separator_is_not_blamed_for_a_table_with_columns():
    error = refusal(markers=table(PEDIGREE))
    assert ("If it is a pedigree" in str(error), error.option) == (True, None)


@pytest.mark.parametrize("names", [("Rust", "Vigour"), ("Score1", "Score2")])
def test_a_table_of_scores_is_a_trait_file(names):
    population = read(table([("Line", *names), *((line, at % 3, at % 4) for at, line in enumerate(LINES))]))
    assert (population.measured, "markers. Check" in said(population)) == (names, False)


def test_a_trait_file_alone_has_the_limit_on_lines(monkeypatch):
    monkeypatch.setattr(size_limits, "MAX_LINES", 7)
    with pytest.raises(qpmsi.InputError, match="limit of 7 lines"):
        qpmsi.load(upload(TRAITS))
