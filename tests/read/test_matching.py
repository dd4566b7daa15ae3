import numpy as np
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.explain import selected_table
from qpmsi_core.exports import csv_bytes
from tests.read import writers
from tests.read.support import (
    DOSAGES,
    GAPPED,
    HEIGHT,
    LINES,
    MARKER_TEXT,
    MARKERS,
    TRAITS,
    YIELD,
    G,
    assert_clean,
    assert_g,
    g_of,
    g_text,
    grid,
    plain_g,
    read,
    refusal,
    said,
    spell,
    table,
    trait_text,
    warned,
)


def renamed(in_traits, in_markers, **options):
    rest = LINES[len(in_traits) :]
    return read(trait_text([*in_traits, *rest]), grid(spell(GAPPED), [*in_markers, *rest]), **options)


def test_ids_are_kept_as_typed_through_to_the_download():
    ids = ["007", "1E5", "NA", "Añasco 3"]
    population = renamed(ids, ids)
    selection = qpmsi.select(
        population, maximize="all", size=8, time_limit=0, min_gain={"Yield": None, "Height": None}
    )
    rows = csv_bytes(selected_table(selection)).decode("utf-8-sig").splitlines()
    assert {row.split(",")[0] for row in rows[1:]} == {*ids, *LINES[4:]}


def test_ids_that_are_equal_as_numbers_stay_apart():
    ids = ["7", "007", "07", "7.0", "1E5", "100000", "1.10", "1.1"]
    population = renamed(ids, ids)
    order = np.argsort(ids)
    assert population.lines == tuple(sorted(ids))
    assert_g(population, G[np.ix_(order, order)])


@pytest.mark.parametrize(
    ("line", "sample"),
    [
        ("L1", " l1 "),
        ("2968", "X2968"),
        ("33-16", "X33.16"),
        ("X33.16", "33-16"),
        ("A 1", "a  1"),
        ("B73", "B73:C08L7ACXX:6:2500"),
        ("B73", "B73.A07681"),
        ("B73", "B73_B73"),
        ("Añ", "An\u0303"),
    ],
)
def test_changed_ids_are_matched_reported_and_spelled_as_in_the_trait_file(line, sample):
    population = renamed([line], [sample])
    assert set(population.lines) == {line, *LINES[1:]}
    assert f"'{line}' = '{sample.strip()}'" in warned(population)
    assert line not in renamed([line], [sample], exact_ids=True).lines


@pytest.mark.parametrize(
    ("line", "sample"), [("UG14_X030", "UG14X030"), ("007", "7"), ("A-1", "A/1"), ("12", "12.0")]
)
def test_near_misses_are_suggested_not_assumed(line, sample):
    population = renamed([line], [sample])
    assert population.lines == tuple(LINES[1:])
    assert population.unmatched.to_numpy().tolist() == [
        [line, "trait file", sample],
        [sample, "marker file", line],
    ]
    assert line in renamed([line], [sample], accept_suggestions=True).lines


def test_ambiguous_ids_are_not_matched():
    assert renamed(["33-16", "33/16"], ["X33.16", "other"]).lines == tuple(LINES[2:])
    assert renamed(["Ab", "other"], ["AB", "ab"]).lines == tuple(LINES[2:])


def test_an_exact_match_wins_over_a_loose_one():
    assert_g(renamed(["A", "a"], ["a", "A"]), plain_g(GAPPED[[1, 2, 3, 4, 5, 6, 7, 0]]))


@pytest.mark.parametrize("shuffled", ["blues", "markers"])
def test_one_file_shuffled_gives_the_same_selection(shuffled):
    header, *rows = {"blues": TRAITS, "markers": MARKER_TEXT}[shuffled].splitlines(keepends=True)
    population = read(**{shuffled: "".join([header, *np.random.default_rng(0).permutation(rows)])})
    assert np.array_equal(g_of(population), g_of(read()))
    first, second = (
        qpmsi.select(each, maximize="all", size=3, time_limit=0) for each in (population, read())
    )
    assert (first.lines, first.objective) == (second.lines, second.objective)


def test_no_ids_in_common_shows_some_from_each_file():
    message = str(refusal(markers=grid(spell(GAPPED), [f"S{number}" for number in range(8)])))
    assert "no line IDs in common" in message
    assert "'L1'" in message
    assert "'S0'" in message


def test_lines_in_one_file_only_are_listed():
    population = renamed(["field only"], ["lab only"])
    assert population.unmatched[["line", "found_in"]].to_numpy().tolist() == [
        ["field only", "trait file"],
        ["lab only", "marker file"],
    ]
    assert_g(population, plain_g(GAPPED[1:]))


@pytest.mark.parametrize(
    "markers",
    [
        table([MARKERS, *spell(GAPPED)]),
        table(spell(GAPPED), " "),
        table(spell(GAPPED.T)),
        grid(spell(GAPPED), range(1, 9), corner=""),
        table(
            [
                ["marker", *(f"V{n}" for n in range(1, 9))],
                *([name, *row] for name, row in zip(MARKERS, spell(GAPPED.T), strict=True)),
            ]
        ),
        GAPPED,
    ],
    ids=["header", "bare", "transposed", "row numbers", "made-up names", "array"],
)
def test_a_matrix_without_ids_is_matched_by_position_only_on_request(markers):
    assert "match_by_position" in str(refusal(markers=markers))
    assert_clean(read(markers=markers, match_by_position=True))


def test_position_follows_the_order_of_the_trait_file():
    population = read(trait_text(LINES[::-1]), table(spell(GAPPED)), match_by_position=True)
    assert_g(population, G[::-1, ::-1])
    assert "cannot be matched by position" in str(
        refusal(markers=table(spell(GAPPED[1:])), match_by_position=True)
    )


def test_an_id_twice_with_different_markers_is_refused_by_name():
    second = GAPPED[2].copy()
    second[0] = (second[0] + 1) % 3
    markers = grid(spell(np.vstack([GAPPED, second])), [*LINES, "L3"])
    error = refusal(markers=markers)
    assert "'L3'" in str(error)
    assert error.option == "duplicates"
    merged = GAPPED.copy()
    merged[2, 0] = np.nan
    assert_g(read(markers=markers, duplicates="merge"), plain_g(merged))
    assert list(read(markers=markers, duplicates="drop").candidates().left_out) == ["L3"]


def test_an_id_twice_with_agreeing_markers_is_merged():
    population = read(markers=grid(spell(np.vstack([GAPPED, DOSAGES[0]])), [*LINES, "L1"]))
    assert_g(population, plain_g(np.vstack([DOSAGES[0], GAPPED[1:]])))
    assert "merged: 'L1'" in warned(population)


def test_near_identical_lines_are_flagged_whatever_their_gaps():
    random = np.random.default_rng(0)
    dosages = random.integers(0, 3, (8, 600)).astype(float)
    dosages[5] = dosages[1]
    dosages[5, :3] = (dosages[5, :3] + 1) % 3
    dosages[random.random(dosages.shape) < 0.2] = np.nan
    population = read(markers=grid(spell(dosages), columns=[f"m{n}" for n in range(600)]))
    assert population.near_duplicates[["line", "other"]].to_numpy().tolist() == [["L2", "L6"]]
    assert "'L2' and 'L6'" in said(population)


def test_identical_lines_in_a_supplied_g_are_flagged():
    population = read(relationship=g_text(plain_g(GAPPED[[0, 1, 2, 3, 4, 5, 6, 1]])))
    assert population.near_duplicates[["line", "other"]].to_numpy().tolist() == [["L2", "L8"]]


@pytest.mark.parametrize(
    "genetic",
    [MARKER_TEXT, g_text(), writers.vcf(spell(GAPPED.T, ("0/0", "0/1", "1/1"), "./.")), writers.bed_files()],
    ids=["markers", "G", "VCF", "bed"],
)
def test_swapped_files_are_said_to_be(genetic):
    assert "swapped" in str(refusal(genetic, TRAITS))


def test_the_trait_file_twice_is_refused():
    assert "traits" in str(refusal(TRAITS, TRAITS))


def test_g_given_as_markers_is_read_as_g():
    population = read(markers=g_text())
    assert_clean(population)
    assert "read as such" in warned(population)


def test_markers_given_as_g_are_said_to_be():
    assert "looks more like markers" in str(refusal(relationship=MARKER_TEXT))


def test_the_id_column_is_chosen_by_its_matches():
    rows = zip(range(1, 9), "abcdefgh", YIELD, LINES, HEIGHT, strict=True)
    traits = table([("Entry", "Name", "Yield", "Code", "Height"), *rows])
    population = read(traits)
    assert_clean(population)
    assert population.id_column == "Code"
    assert "no line IDs in common" in str(refusal(traits, id_column="Name", doubts="warn"))


@pytest.mark.parametrize("counter", ["", "Plot"])
def test_row_numbers_are_not_mistaken_for_ids(counter):
    names = ["Ann", "Bo", "Cy", "Di", "Ed", "Flo", "Gus", "Hal"]
    traits = table([(counter, "Line", "Yield"), *zip(range(1, 9), names, YIELD, strict=True)])
    assert "no line IDs in common" in str(refusal(traits, grid(spell(GAPPED), range(1, 9))))


@pytest.mark.parametrize("by_marker", [False, True])
@pytest.mark.parametrize(
    ("line", "sample"),
    [("{}", "Genotype{}"), ("Entry {}", "00{}"), ("{}", "TC19-{}"), ("WL-{}", "GBS_WL-{}")],
)
def test_ids_that_differ_by_a_prefix_are_asked_about(line, sample, by_marker):
    numbers = [2, 3, 5, 6, 7, 9, 11, 12]
    traits = table([("Line", "Yield"), *zip(map(line.format, numbers), YIELD, strict=True)])
    samples, calls = [*map(sample.format, numbers[::-1]), sample.format(40)], GAPPED[[*range(8)[::-1], 0]]
    markers = (
        grid(spell(calls.T), MARKERS, samples, "") if by_marker else grid(spell(calls), samples, corner="")
    )
    asked = refusal(traits, markers, default_traits=["Yield"])
    assert "differ only by a prefix" in str(asked)
    population = read(traits, markers, default_traits=["Yield"], **asked.answers[0].changes)
    order = sorted(range(8), key=lambda at: line.format(numbers[at]))
    assert_g(population, plain_g(GAPPED[order]))


def test_row_numbers_in_the_marker_file_do_not_match_entry_numbers():
    traits = table(
        [("Entry", "Line", "Yield", "Height"), *zip(range(8, 0, -1), LINES, YIELD, HEIGHT, strict=True)]
    )
    markers = grid(
        [[line, *row] for line, row in zip(LINES, spell(GAPPED), strict=True)],
        range(1, 9),
        ["taxa", *MARKERS],
        "",
    )
    assert_clean(read(traits, markers))


def test_a_rival_id_column_is_pointed_out():
    traits = table([("Parent", "Line", "Yield"), *zip(LINES[::-1], LINES, YIELD, strict=True)])
    population = read(traits)
    assert population.id_column == "Line"
    assert "'Parent' would match too" in said(population)
