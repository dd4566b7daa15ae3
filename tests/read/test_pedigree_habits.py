"""Pedigrees as programmes really keep them. The files in pedigree_cases are invented."""

import unicodedata
from pathlib import Path

import numpy as np
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.read import size_limits
from qpmsi_core.read.inputs import Inputs
from qpmsi_core.read.pedigrees.columns import likely_parents
from tests.read.test_pedigrees import additive, upload, warnings

CASES = Path(__file__).parent / "pedigree_cases"
STRING, PARENTS = "Pedigree", "Mother\tFather"


def loaded(heading, cells, ancestors="", **options):
    """Load a line for each cell. `ancestors` are further rows, which are not candidates."""
    traits = "Line,Yield\n" + "".join(f"L{at:02},{at}.5\n" for at in range(len(cells)))
    rows = "".join(f"L{at:02}\t{cell}\n" for at, cell in enumerate(cells))
    pedigree = upload(f"Line\t{heading}\n{rows}{ancestors}", "pedigree.tsv")
    return qpmsi.load(upload(traits, "traits.csv"), pedigree=pedigree, **{"inbred": "no"} | options)


def related(*given, **options):
    return additive(loaded(*given, **options))


def first_answer(*given, **options):
    with pytest.raises(qpmsi.AmbiguousInputError) as asked:
        loaded(*given, **options)
    return asked.value.answers[0].changes


@pytest.mark.parametrize(
    ("start", "inbred", "objective"),
    [
        ("genetic-groups-read-as-selfing/", "no", 5.52756),
        ("cross-type-ignored/self_", "no", 4.16726),
        ("cross-type-ignored/open_", "no", 7.53979),
        ("selection-history-after-the-cross/plain_", "yes", 4.45276),
        ("selection-history-after-the-cross/bracket_", "yes", 2.88307),
        ("slash-in-a-parents-name/", "no", 4.48800),
        ("names-that-look-the-same/nfd_", "no", 4.69548),
    ],
)
def test_files_that_are_easy_to_misread(start, inbred, objective):
    population = qpmsi.load(CASES / f"{start}t.csv", pedigree=CASES / f"{start}p.csv", inbred=inbred)
    assert len(population.lines) == 20
    assert qpmsi.select(population, maximize="all", size=4).objective == pytest.approx(objective, abs=1e-5)


def test_the_doubled_haploids_of_a_named_f1_are_sibs():
    folder = CASES / "named-f1"
    named, direct = (
        qpmsi.load(folder / "traits.csv", pedigree=folder / name, inbred="yes")
        for name in ("with_f1.csv", "direct.csv")
    )
    assert additive(named) == pytest.approx(additive(direct))
    assert not warnings(named)


def test_plants_between_a_cross_and_its_lines_are_not_inbred():
    matrix = related(PARENTS, ["Two\tTwo"] * 2, "One\tA\tB\nTwo\tOne\tself\n", inbred="yes")
    assert matrix.tolist() == [[2, 1.5], [1.5, 2]]
    named = related(PARENTS, ["A/B\tC"] * 2, "A/B\tA\tB\n", inbred="yes")
    assert named == pytest.approx(related(STRING, ["A/B//C"] * 2, inbred="yes"))


@pytest.mark.parametrize(
    "form",
    [
        "{}-B-{}-1",
        "({})-B-{}",
        "[{}]F2-{}-B*4",
        "{} (CM1234-{}Y)",
        "{} CMS13B06S-099M-{}Y",
        "{}-{}-2",
        "{}_DH{}",
    ],
)
def test_a_selection_history_changes_nothing(form):
    crosses = ["Ann/Bo", "Ann/Bo", "Bo/CML-44", "CML-44/Ann", "Ann/Bo//CML-44", "Ann/2*Bo", "Bo/Ann*2"]
    written = [form.format(cross, at + 1) for at, cross in enumerate(crosses)]
    assert related(STRING, written, inbred="yes") == pytest.approx(related(STRING, crosses, inbred="yes"))


def test_a_history_is_found_where_the_father_never_stands_alone():
    written = ["A/CML-44-B-1-1", "A/CML-44-B-2-1", "C/CML-44-B-3"]
    assert related(STRING, written) == pytest.approx(related(STRING, ["A/B", "A/B", "C/B"]))


@pytest.mark.parametrize(
    "cells",
    [
        ["A/MN94-33", "A/MN94-111", "A/MN94-7"],
        ["A/ND2-1", "A/B", "A/C", "ND2/D", "B/D"],
        ["A-B-1/P-B-1", "A-B-1/P-B-2", "A-B-1/P-B-3"],
        ["A/P-B-1", "A/P-B-2", "C/P-B-1", "C/P-B-2"],
    ],
)
def test_the_end_of_a_parents_name_is_kept(cells):
    assert related(STRING, cells)[0, 1] == 0.25


def test_a_parent_that_is_written_with_its_history_is_one_inbred_line():
    written = related(STRING, ["(A/B)-3/C", "(A/B)-3/D", "(A/B)-4/D"], inbred="yes")
    assert written == pytest.approx(related(STRING, ["X/C", "X/D", "Y/D"], "X\tA/B\nY\tA/B\n", inbred="yes"))


@pytest.mark.parametrize(("heading", "sign"), [(PARENTS, "\t"), (STRING, " x ")])
def test_a_slash_before_a_number_is_part_of_a_name(heading, sign):
    cells = [f"QX98/0505{sign}QX97/2205", f"QX98/0581{sign}Ann", f"QX98/0505{sign}Bo"]
    population = loaded(heading, cells)
    assert additive(population)[0].tolist() == [1, 0, 0.25]
    assert any(note.option == "pedigree_cells" for note in population.notes)
    assert related(heading, cells, pedigree_cells="crosses")[0, 1] > 0


def test_crosses_as_parents_are_read_without_a_question():
    cells = ["CML1/CML2\tT", "CML1/CML3\tU", "CML4/9448-83\tCML4"]
    assert related(PARENTS, cells)[0, 1] == 1 / 16
    population = loaded(PARENTS, cells, pedigree_cells="names")
    assert additive(population)[0, 1] == 0
    assert any(note.option == "pedigree_cells" for note in population.notes)


@pytest.mark.parametrize(
    ("cells", "answer"),
    [
        (["UG/AB1\tT", "UG/AB2\tT", "UG/CD1\tU"], "names"),
        (["Ann/Bo\tT", "Cy/Di\tT", "QX98/0505\tU"], "crosses"),
    ],
)
def test_unclear_slashes_are_asked_about(cells, answer):
    assert first_answer(PARENTS, cells) == {"pedigree_cells": answer}


def test_strings_that_may_be_names_of_mothers_are_warned_of():
    cells = ["QX98/0505", "QX98/0505", "QX98/0581"]
    assert "set the option pedigree_cells" in warnings(loaded(STRING, cells))
    assert related(STRING, cells, pedigree_cells="names")[0].tolist() == [1, 0.25, 0]


def test_a_name_with_a_row_may_have_a_slash_within_a_cross():
    assert related(STRING, ["MO/P1/B", "MO/P1/C"], "MO/P1\t\n")[0, 1] == 0.25


@pytest.mark.parametrize("sign", "x_")
def test_other_signs_for_a_cross_and_mothers_alone(sign):
    cells = [f"K-1{sign}R9", f"H2{sign}R9", f"K-1{sign}H2", "K-1", "K-1", "M3"]
    expected = related(STRING, ["K/R", "H/R", "K/H", "K/?", "K/?", "M/?"])
    assert related(STRING, cells) == pytest.approx(expected)


def test_an_x_without_spaces_is_a_cross_only_beside_a_known_parent():
    population = loaded(STRING, ["Ann/NY73", "Va97wsxNY73", "Essexford", "Ann/Bo"])
    assert additive(population)[0].tolist() == [1, 0.25, 0, 0.25]


def test_family_codes_are_no_crosses():
    with pytest.raises(qpmsi.InputError, match="no parent for any line"):
        loaded(STRING, ["Fam_1", "Fam_2", "Pop_1", "Pop_2"])


def test_two_spellings_in_the_rows_of_one_line_are_one_parent():
    population = loaded(STRING, ["HL-14/A", "HL14/B"], "L00\tHL14/A\n")
    assert additive(population)[0, 1] == 0.25
    assert "'HL14' = 'HL-14'" in warnings(population)


def test_a_line_that_is_given_as_its_own_parent():
    assert related(PARENTS, ["L00\tL00", "L00\tB"]).tolist() == [[1, 0.5], [0.5, 1]]
    assert "'L00' has the line's own name" in warnings(loaded(STRING, ["A/L00", "A/B"]))


def test_the_cross_type_finds_the_father_by_his_heading():
    cells = ["Mix\tA\topen", "Mix\tB\tpolycross", "\tA\tself", "P\tC\topen", "P\tD\topen"]
    matrix = related("Sire\tDam\tCross type", cells, "P\tE\tF\t\n", parent_groups="plants")
    assert (matrix[0, 1], matrix[0, 2], matrix[2, 2], matrix[3, 4]) == (0, 0.5, 1.5, 0.25)


@pytest.mark.parametrize("own_row", ["", "North\t0\t0\n", "North\tNorth\tNorth\n"])
def test_a_name_for_both_parents_may_be_a_group(own_row):
    given = PARENTS, ["North\tNorth"] * 3 + ["L00\tL01", "L02\tNorth"], own_row
    assert related(*given, **first_answer(*given)) == pytest.approx(
        related(PARENTS, ["0\t0"] * 3 + ["L00\tL01", "L02\t0"])
    )
    assert related(*given, parent_groups="plants")[0, :2].tolist() == [1.5, 1]


def test_a_population_with_parents_of_its_own_is_asked_about():
    given = "Mother\tFather\tCross_Type", ["A\tPop\topen", "B\tPop\topen"], "Pop\tE\tF\tbulk\n"
    assert related(*given, **first_answer(*given)).tolist() == [[1, 0], [0, 1]]


@pytest.mark.parametrize(
    ("heading", "selfed", "opened"),
    [
        ("Type", "self", "open"),
        ("Mating design", "Self-pollination", "Open pollinated (bulk)"),
        ("Tipo de cruce", "autofecundación", "polinización abierta"),
        ("crossType", "S", "O"),
    ],
)
def test_cross_types_in_other_words(heading, selfed, opened):
    cells = [f"A\t\t{selfed}", f"A\tNA\t{selfed}", f"B\tMix\t{opened}", f"C\tMix\t{opened}", "A\tB\tcross"]
    expected = related(PARENTS, ["A\tself", "A\tself", "B\t", "C\t", "A\tB"])
    assert related(f"Female\tMale\t{heading}", cells) == pytest.approx(expected)
    assert related(f"Female\tMale\t{heading}", cells, cross_types="exact")[0, 0] == 1


def test_an_open_panicle_is_no_cross_type():
    cells = ["A\tB\topen", "C\tB\topen", "D\tB\tcompact"]
    assert related("Mother\tFather\tPanicle", cells)[0].tolist() == [1, 0.25, 0.25]


def test_an_unknown_cross_type_with_no_father_is_asked_about():
    given = "Mother\tFather\tCross type", ["A\t\tSSD", "B\t\tSSD", "A\tB\tbiparental"]
    assert related(*given, **first_answer(*given))[0, 0] == 1
    assert related(*given, cross_types="self")[0, 0] == 1.5


@pytest.mark.parametrize(
    "headings",
    [
        "Female,Female Origin,Male,Male Origin",
        "Female code,Female source,Male code,Male source",
        "Parent 1,Parent 1 country,Parent 2,Parent 2 country",
    ],
)
def test_a_parent_is_not_paired_with_its_origin(headings):
    rows = [f"H{f}{m},F{f},{'XYZ'[f % 3]}x,M{m},{'XYZ'[m % 3]}x,{f}.{m}" for f in range(5) for m in range(4)]
    assert offered_parents("\n".join([f"Hybrid,{headings},Yield", *rows])) == [
        "+".join(headings.split(",")[::2])
    ]


@pytest.mark.parametrize("form", ["7/{}/31", "2031-07-1{}", "{}-Jul"])
def test_dates_are_not_offered_as_parents(form):
    rows = [f"H{f}{m},{form.format(f + 1)},{form.format(m + 1)},{f}.{m}" for f in range(5) for m in range(4)]
    assert offered_parents("\n".join(["Hybrid,Tassel,Silk,Yield", *rows])) == []


def offered_parents(text):
    population = qpmsi.load(upload(text), default_traits=["Yield"])
    traits = Inputs({"blues": upload(text)}, population.options, None).trait_tables()[0]
    return list(map("+".join, likely_parents(traits)))


def test_a_mother_that_is_repeated_for_each_plot_is_no_selfing():
    plots = "Line,Site,Mother,Yield\nX,N,A,1.5\nX,S,A,2.5\nY,N,A,3.1\nY,S,A,2.2\n"
    population = qpmsi.load(upload(plots), pedigree_column="Mother", environment_column="Site", inbred="no")
    assert additive(population).tolist() == [[1, 0.25], [0.25, 1]]


@pytest.mark.parametrize(
    ("heading", "cells", "inbred", "said"),
    [
        (PARENTS, ["One\tOne", "One\tOne", "A\tB"], "yes", "count as identical"),
        (STRING, [f"A/B.{at}" for at in range(6)], "yes", "6 of 6 lines have a parent that no other"),
    ],
)
def test_an_odd_outcome_is_warned_of(heading, cells, inbred, said):
    assert said in warnings(loaded(heading, cells, inbred=inbred, parent_groups="plants"))


@pytest.mark.parametrize("exact_ids", [False, True])
def test_accents_match_within_strings_and_with_the_trait_file(exact_ids):
    apart = unicodedata.normalize("NFD", "Orée")
    traits = f"Line,Pedigree,Yield\n{apart},A/B 1,1.5\nX,Orée/C,2.5\nY,D/B\N{NO-BREAK SPACE} 1,2.1\n"
    population = qpmsi.load(upload(traits), pedigree_column="Pedigree", inbred="no", exact_ids=exact_ids)
    assert additive(population)[0].tolist() == [1, 0.5, 0.25]


@pytest.mark.parametrize(
    "form", ["{0}/{1},{0}/{1},", "{0}/{1},({0}/{1}),", "{0}/{1},{0},{1}", "{0}x{1},{0},{1}"]
)
def test_hybrids_that_are_named_by_their_cross(form):
    rows = [form.format(*pair).rstrip(",") for pair in ("AB", "AC", "DC")]
    heading = "Line,Mother,Father" if rows[0].count(",") == 2 else "Line,Pedigree"
    traits = upload("Line,Yield\n" + "".join(f"{row.split(',')[0]},{at}.5\n" for at, row in enumerate(rows)))
    pedigree = upload("\n".join([heading, *rows]))
    with pytest.raises(qpmsi.AmbiguousInputError) as asked:
        qpmsi.load(traits, pedigree=pedigree)
    population = qpmsi.load(traits, pedigree=pedigree, **asked.value.answers[0].changes)
    assert additive(population) == pytest.approx(np.array([[4, 1, 0], [1, 4, 1], [0, 1, 4]]) / 4)


@pytest.mark.parametrize(
    ("heading", "cells", "ploidy", "answer"),
    [
        (STRING, ["A/B//C", "A*2/B"], 2, "yes"),
        (STRING, ["(A/B)-B-1", "(A/B)-B-2"], 2, "yes"),
        (STRING, ["A/B", "A/C"], 4, "no"),
        (STRING, ["A/OP", "A/B"], 2, "no"),
        (PARENTS, ["A\tB", "A\tC"], 2, "no"),
        (PARENTS, ["( A , B )\tC", "A\tC"], 2, "yes"),
        (PARENTS, ["One\tOne", "Two\tself"], 2, "yes"),
    ],
)
def test_the_likeliest_answer_on_inbreeding_comes_first(heading, cells, ploidy, answer):
    assert first_answer(heading, cells, inbred=None, ploidy=ploidy) == {"inbred": answer}


def test_a_deep_backcross_is_refused():
    with pytest.raises(qpmsi.InputError, match="300 generations"):
        qpmsi.load(CASES / "deep-backcross" / "traits.csv", pedigree_column="Pedigree", inbred="yes")


def test_the_deepest_string_within_the_limit_of_nesting_gets_a_message():
    cell = "A" + "".join(f"/{order}/12*B" for order in range(3, 3 + size_limits.MAX_NESTING))
    with pytest.raises(qpmsi.InputError, match="300 generations"):
        loaded(STRING, [cell, "A/B"])


def test_limits_hold_while_reading_a_pedigree_in_the_trait_file(monkeypatch):
    traits = upload("Line,Pedigree,Yield\n" + "".join(f"L{at},A{at}*12/B,{at}.5\n" for at in range(9)))
    monkeypatch.setattr(size_limits, "MAX_UNNAMED_CROSSES", 50)
    with pytest.raises(qpmsi.InputError, match="limit of 50 crosses"):
        qpmsi.load(traits, pedigree_column="Pedigree", inbred="yes")
    monkeypatch.setattr(size_limits, "MAX_PEDIGREE_ROWS", 8)
    with pytest.raises(qpmsi.InputError, match="limit of 8 rows"):
        qpmsi.load(traits, pedigree_column="Pedigree", inbred="yes")
