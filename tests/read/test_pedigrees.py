"""Pedigrees in every layout, and what is said of their faults."""

import io

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.read import size_limits

TRAITS = "Line,Yield\nX,1.5\nY,2.5\nZ,2.1\nW,4.2\n"
TABLE = "Line,Mother,Father\nZ,X,C\nX,A,B\nY,B,A\nW,C,0\n"
# W, X, Y, Z, not inbred
EXPECTED = [[1, 0, 0, 0.25], [0, 1, 0.5, 0.5], [0, 0.5, 1, 0.25], [0.25, 0.5, 0.25, 1]]


def upload(text, name="pedigree.csv"):
    return qpmsi.Upload(name, text.encode())


def loaded(pedigree, traits=TRAITS, **options):
    return qpmsi.load(upload(traits, "traits.csv"), pedigree=upload(pedigree), **{"inbred": "no"} | options)


def additive(population):
    return population.relatedness.data.among(np.arange(len(population.lines)))


def warnings(population):
    return " ".join(note.text for note in population.notes if note.warning)


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        "Z,X,C\nX,A,B\nY,B,A\nW,C,NA\n",
        "A,,\nB,,\nZ,X,C\nX,A,B\nY,B,A\nW,C,\n",
        "Z,X,C\nX,A,B\nY,B,A\nC,P1,P2\nW,C,0\n",
        TABLE + TABLE,
        "Line,Mother,Father\nZ,X,C 1\nX,A,B\nY,B,A\nW,C\N{NO-BREAK SPACE} 1,0\n",
        'Line,Pedigree\nX,A/B\nY,A/B\nZ,"( X , MO/1 )"\nW,"( MO/1 , ? )"\nMO/1,\n',
        "Z X P1\nX A B\nY B A\nW P1 0\n",
        "Our crosses\n\nsire;dam;year;id\nC;X;2020;Z\nA;B;2019;X\nA;B;2019;Y\nUnknown;C;2018;W\n",
        '"","Clone","Female.Parent","Male.Parent"\n1,Z,X,C\n2,X,A,B\n3,Y,B,A\n4,W,C,?\n5,X,B,A\n6,Z,,\n',
        "Line,Parent\nX,A\nZ,X\nY,B\nX,B\nW,C\nY,A\nZ,C\n",
        "X,A\nZ,X\nY,B\nX,B\nW,C\nY,A\nZ,C\n",
        "Line,Role,Parent\nX,female,A\nX,male,B\nZ,female,X\nZ,male,C\nY,male,B\nY,female,A\nW,female,C\n",
        "Line,Pedigree\nX,A/B\nY,B / A\nZ,X/C\nW,C/Unknown\nA,A\n",
        "#Strain\tParent 1\tParent 2\nZ\tX\tC\nX\tA\tB\nY\tB\tA\nW\tC\t\nC\t( D , E )\tF\n",
        TABLE.replace("C", "MO/1") + "MO/1,,\n",
    ],
)
def test_layouts(text):
    population = loaded(text)
    assert population.lines == ("W", "X", "Y", "Z")
    assert additive(population) == pytest.approx(np.array(EXPECTED))
    assert population.unmatched.empty
    groups = population.columns["Full sibs"]
    assert (groups["W"], groups["X"]) == ("", groups["Y"]) and groups["Y"] != groups["Z"]


def test_a_pedigree_in_the_trait_file_a_workbook_and_a_data_frame():
    plots = "Line,Site,Cross,Yield\n" + "".join(
        f"{line},{site},{cross},{number + len(site) / 7}\n"
        for site in ("N", "South")
        for number, (line, cross) in enumerate(zip("XYZW", ("A/B", "A/B", "X/C", "C/?"), strict=True))
    )
    book = io.BytesIO()
    traits, table = (pd.read_csv(io.StringIO(text)) for text in (TRAITS, TABLE))
    with pd.ExcelWriter(book) as writer:
        table.to_excel(writer, sheet_name="Parents", index=False)
        traits.to_excel(writer, sheet_name="Means", index=False)
    both = qpmsi.Upload("both.xlsx", book.getvalue())
    for population in (
        qpmsi.load(upload(plots), pedigree_column="cross", environment_column="Site", inbred=False),
        qpmsi.load(upload(plots), pedigree=upload(plots), environment_column="Site", inbred=False),
        qpmsi.load(both, pedigree=both, inbred="no"),
        qpmsi.load(traits, pedigree=table.set_index("Line"), inbred="no"),
        qpmsi.load(traits.merge(table), pedigree_column="Mother+Father", inbred="no"),
    ):
        assert population.default_traits == ("Yield",)
        assert additive(population) == pytest.approx(np.array(EXPECTED))


def test_whether_the_lines_are_inbred_is_asked():
    with pytest.raises(qpmsi.AmbiguousInputError) as asked:
        loaded(TABLE, inbred=None)
    no, yes = (additive(loaded(TABLE, **answer.changes)) for answer in asked.value.answers)
    assert (set(yes.diagonal()), set(no.diagonal())) == ({2}, {1})


def test_doubts_are_listed_and_nothing_is_guessed():
    population = loaded("Line,Pedigree\nX,Ab-1/B\nY,AB 1/B\nZ,A/B/C\nW,FN\nOld,(A/B\n")
    assert additive(population)[1].tolist() == [0, 1, 0.25, 0]
    said = warnings(population)
    for part in (
        "2 pedigrees could not",
        "'A/B/C' of 'Z'",
        "'FN' of 'W'",
        "'Ab-1' and 'AB 1'",
    ):
        assert part in said
    notes = " ".join(note.text for note in population.notes)
    assert "2 have both parents known, 0 one and 2 none" in notes
    assert "2 lines: 'W', 'Z'" in notes
    assert any(
        "No parent is known for 1 of these" in text
        for text in qpmsi.select(population, maximize="all", size=1).warnings
    )
    assert "'X 2' were taken as unrelated" in warnings(loaded(TABLE + "C,X 2,D\n"))
    assert "'0' was read as unknown" in warnings(loaded(TABLE + "0,A,B\n"))


def test_a_hybrid_may_be_named_after_its_cross():
    traits = "Line,Pedigree,Yield\nA/B,A/B,1.5\nA/C,A/C,2.5\nD/E,D/E,2.1\n"
    assert additive(qpmsi.load(upload(traits), pedigree_column="Pedigree", inbred=False))[0, 1] == 0.25


def test_selfing_and_codes_of_ones_own():
    matrix = additive(loaded("Line,Mother,Father\nX,A,self\nY,A,A\nZ,B,mix\nW,C,mix\n", marker_missing="mix"))
    assert (matrix[1, 1], matrix[1, 2], matrix[0, 3]) == (1.5, 1, 0)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TABLE + "A,Z,Q\n", {}, "own ancestor: (?=.*'A')(?=.*'Z')(?=.*'X')"),
        (TABLE + "A,A,Q\n", {}, "own ancestor: 'A'"),
        (TABLE + "X,A,C\n", {}, "different parents for 'X'"),
        ("Line,Parent\nX,A\nX,B\nX,C\nY,A\n", {}, "different parents for 'X'"),
        ("Line,Pedigree\nX,F1\nY,F1\n", {}, "no parent for any line.*'F1'"),
        ("Line,Year,Site,Note\nX,1,a,b\nY,2,a,b\n", {}, "no column of parents"),
        ("Line,Female,Partner\nX,A,B\nY,A,C\n", {}, "Which columns"),
        ("Line,Year,Site\nX,1,a\nY,2,a\n", {}, "Which columns"),
        ("Line,Mother,Father\nq,A,B\nr,A,B\n", {}, "no line IDs in common"),
        ("Line\nX\nY\n", {}, "only one column"),
        (TABLE, {"ploidy": 3}, "even ploidy"),
        (TABLE, {"markers": upload("x")}, "not both"),
        (TABLE + "".join(f"{'A' if n == 0 else n},{n + 1},0\n" for n in range(400)), {}, "300 generations"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_refusals(text, options, message):
    with pytest.raises(qpmsi.InputError, match=message):
        loaded(text, **options)


def test_too_many_rows_are_refused():
    with pytest.raises(qpmsi.InputError, match="200,000 rows"):
        loaded(TABLE + "Q,A,B\n" * size_limits.MAX_PEDIGREE_ROWS)


def test_faults_among_other_lines_do_no_harm():
    assert additive(loaded(TABLE + "L,M,0\nM,L,0\nN,A,B\nN,A,C\n")) == pytest.approx(np.array(EXPECTED))


def test_a_pedigree_given_as_markers_is_recognised():
    with pytest.raises(qpmsi.AmbiguousInputError, match="lines of this pedigree inbred"):
        qpmsi.load(
            upload(TRAITS, "traits.csv"), markers=upload(TABLE.replace("C", "Cara").replace("X", "Xena"))
        )


def test_untested_offspring_can_be_candidates_but_ancestors_cannot():
    population = loaded(TABLE + "New,B,A\nA,Old,Older\nLoner,,\n").with_untested()
    assert population.lines == ("New", "W", "X", "Y", "Z")
    assert population.columns.loc[["New", "X"], "Full sibs"].nunique() == 1
    assert sum("both parents known" in note.text for note in population.notes) == 1
