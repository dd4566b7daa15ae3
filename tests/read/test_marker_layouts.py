"""Marker tables with other columns, in other spellings, in several parts, or under other IDs."""

import gzip
import itertools

import numpy as np
import pandas as pd
import pytest

from qpmsi_core.errors import InputError
from qpmsi_core.read import load
from qpmsi_core.read.tables import from_text
from tests.read.support import assert_g, plain_g, read, refusal, said, upload, warned
from tests.read.trial import (
    CALLS,
    ERRORS,
    IDS,
    SHUFFLE,
    SIZE,
    TRIAL,
    assert_trial,
    book,
    first_answer,
    loaded,
    question,
    text,
)

ROWS = np.arange(SIZE)
LETTERS = CALLS.map(["AA", "AG", "GG"].__getitem__)
G = plain_g(CALLS)
OTHER_COLUMNS = {
    "Quote": ERRORS,
    "PC1": ERRORS - 0.3,
    "Charge": ROWS // 12 + 1,
    "Lauf": ROWS % 2,
    "Zyklus": SHUFFLE % 5 + 3,
    "Geschlecht": np.where(SHUFFLE % 2, "M", "F"),
    "Bestanden": SHUFFLE % 4 > 0,
}


@pytest.mark.parametrize("name", OTHER_COLUMNS)
@pytest.mark.parametrize("calls", [CALLS, LETTERS], ids=["dosages", "letters"])
@pytest.mark.parametrize("place", [0, 60])
def test_a_column_unlike_the_calls_is_left_out_and_named(name, calls, place):
    markers = calls.copy()
    markers.insert(place, name, OTHER_COLUMNS[name])
    population = loaded(markers=markers)
    assert_trial(population)
    assert f"'{name}'" in said(population)


def test_a_gene_named_as_a_word_stays_a_marker_until_it_is_left_out():
    markers = CALLS.rename(columns={"mk1": "waxy"})
    assert_trial(loaded(markers=markers))
    assert "'waxy' used as markers" in warned(loaded(markers=markers))
    assert_g(loaded(markers=markers, ignore_markers="waxy,mk9"), plain_g(CALLS.drop(columns=["mk1", "mk9"])))


def test_markers_in_rows_are_left_out_by_name_and_a_guess_can_be_undone():
    assert_g(
        loaded(markers=CALLS.T.rename_axis("SNP"), ignore_markers=["mk2"]), plain_g(CALLS.drop(columns="mk2"))
    )
    markers = CALLS.assign(Lauf=ROWS % 2)
    assert_g(loaded(markers=markers, ignore_markers="none"), plain_g(markers))
    with pytest.raises(InputError, match="no marker or column 'mk99'"):
        loaded(ignore_markers="mk99")


SPELLINGS = [
    ("A / A", "A / G", "G / G"),
    ("A_A", "A_G", "G_G"),
    ("11", "13", "33"),
    ("00", "01", "11"),
    ("X:X", "X:Y", "Y:Y"),
    ("hh", "hk", "kk"),
    ("A", "HET", "G"),
    ("ATT", "ATT/A", "A"),
]


@pytest.mark.parametrize("codes", SPELLINGS)
def test_spellings(codes):
    assert_trial(loaded(markers=CALLS.map(codes.__getitem__)))


@pytest.mark.parametrize("codes", [("FALSE", "TRUE"), ("F", "T"), ("nn", "np"), ("absent", "present")])
def test_two_classes(codes):
    assert_g(loaded(markers=(CALLS > 0).map(codes.__getitem__)), plain_g(CALLS > 0))


def allele_columns(alleles, endings):
    sides = [(CALLS > 1).map(alleles.__getitem__), (CALLS > 0).map(alleles.__getitem__)]
    return pd.concat(
        [
            side[name].rename(name + ending)
            for name in CALLS
            for side, ending in zip(sides, endings, strict=True)
        ],
        axis=1,
    )


@pytest.mark.parametrize("alleles", ["AG", "12", "24"])
@pytest.mark.parametrize("endings", [("", ".1"), ("A", "B"), ("_allele1", "_allele2"), ("", "")])
def test_a_column_for_each_allele(alleles, endings):
    assert_trial(loaded(markers=allele_columns(alleles, endings)))


def test_pairs_of_0_and_1_are_asked_about():
    assert_trial(first_answer(markers=allele_columns("01", "ab")))


@pytest.mark.parametrize(
    "names",
    [
        ("Probe", "Stelle", "Befund", "Güte"),
        ("Sample", "Marker", "Alleles", "Score"),
        ("Genotype", "SNP", "Call", "Value"),
    ],
)
def test_a_list_s_calls_are_known_by_their_content(names):
    listed = LETTERS.reset_index().melt("Line").assign(score=np.resize(ERRORS, CALLS.size))
    assert_trial(loaded(markers=listed.set_axis(names, axis=1)))


def test_rare_negative_codes_are_asked_about():
    markers = CALLS.copy()
    markers.iloc[[0, 5], 3] = [-1, -2]
    assert_g(first_answer(markers=markers), plain_g(markers.mask(markers < 0)))


def test_fimpute_strings():
    rows = (
        f"{line} 1 {''.join(str([0, 3 + at % 2, 2][call]) for at, call in enumerate(calls))}\n"
        for line, calls in CALLS.iterrows()
    )
    assert_trial(loaded(markers="ID Chip Call\n" + "".join(rows)))


@pytest.mark.parametrize("codes", [("AA", "A+G", "GG"), (0, 10, 20), ("ref", "mixed", "alt")])
def test_calls_that_are_not_understood_are_never_said_to_be_missing(codes):
    assert "marker_missing" not in str(refusal(text(TRIAL), text(CALLS.map(codes.__getitem__))))


def chromosomes():
    return {
        f"chr{number}": CALLS.iloc[np.roll(SHUFFLE, number), 20 * number : 20 * number + 20]
        for number in range(3)
    }


def test_chromosomes_are_joined_by_id(tmp_path):
    for name, part in chromosomes().items():
        (tmp_path / f"{name}.csv").write_text(text(part.T.rename_axis("SNP") if name == "chr1" else part))
    for given in (sorted(tmp_path.iterdir()), tmp_path / "chr*.csv"):
        population = load(TRIAL, markers=given)
        assert_trial(population)
        assert len(population.sources) == 4
    assert_trial(load(upload(book({"Field": TRIAL, **chromosomes()}))))


def test_a_line_that_one_chromosome_lacks_has_gaps_there():
    parts = chromosomes()
    parts["chr2"] = parts["chr2"].drop(IDS[0])
    population = loaded(markers=book(parts))
    assert "1 line not in every part" in warned(population)
    assert population.relatedness.missing_rates[0] == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    "damage", [lambda part: part.replace(",0,", ",x0,", 1), lambda part: "", lambda part: "\0"]
)
def test_a_damaged_chromosome_is_never_left_out(damage):
    texts = [text(part) for part in chromosomes().values()]
    texts[2] = damage(texts[2])
    assert "chr2.csv" in str(
        refusal(text(TRIAL), [upload(part, f"chr{at}.csv") for at, part in enumerate(texts)])
    )


def test_different_lines_in_each_sheet_are_joined():
    assert_trial(loaded(markers=book({"A": CALLS.iloc[:15], "B": CALLS.iloc[15:]}), counted_allele="assumed"))


def test_files_put_end_to_end():
    parts = [text(CALLS.T.rename_axis("SNP").iloc[span]) for span in (slice(30), slice(30, 60))]
    assert_trial(loaded(markers="".join(parts)))
    other_order = text(CALLS.iloc[SHUFFLE].T.rename_axis("SNP").iloc[30:])
    assert "header of a second table" in str(refusal(text(TRIAL), parts[0] + other_order))


@pytest.mark.parametrize("calls", [CALLS, LETTERS], ids=["dosages", "letters"])
@pytest.mark.parametrize("traits_first", [True, False])
def test_traits_and_markers_in_one_table(calls, traits_first):
    parts = [TRIAL.set_index("Line"), calls]
    table = pd.concat(parts if traits_first else parts[::-1], axis=1)
    assert_trial(load(upload(text(table))))
    assert_trial(load(table))


def test_the_first_marker_is_asked_about_where_a_score_could_be_one():
    table = pd.concat([TRIAL.set_index("Line").assign(Rust2023=SHUFFLE**2 // 7 % 3), CALLS], axis=1)
    with pytest.raises(InputError, match="Are 'Rust2023' traits"):
        load(table)
    assert load(table, first_marker="mk1").default_traits == ("Yield", "Protein", "Rust2023")


SAMPLES = [f"DNA-{number}" for number in SHUFFLE]
KEY = pd.DataFrame({"Plate": ROWS // 8, "Probe": SAMPLES, "Name": IDS})


@pytest.mark.parametrize("key", [KEY, text(KEY), text(KEY.iloc[::-1, :0:-1], header=False, sep="\t")])
@pytest.mark.parametrize("in_rows", [True, False])
def test_a_key_file_names_the_samples(key, in_rows):
    markers = CALLS.set_axis(pd.Index(SAMPLES, name="Sample"))
    markers = markers if in_rows else markers.T.rename_axis("SNP")
    error = refusal(text(TRIAL), text(markers))
    assert "key file" in str(error)
    assert "match_by_position" not in str(error)
    population = loaded(markers=markers, key_file=upload(key, "key.csv"))
    assert_trial(population)
    assert population.sources[-1].role == "key_file"


def test_a_key_between_two_numberings_is_asked_about():
    key = pd.DataFrame({"a": ROWS + 1, "b": SHUFFLE + 1})
    files = TRIAL.assign(Line=ROWS + 1), CALLS.set_axis(pd.Index(SHUFFLE + 1, name="Line"))
    assert len(question(*files, key_file=key).answers) == 2
    order = np.argsort((ROWS + 1).astype(str))
    assert_g(loaded(*files, key_file=key, key_columns="a,b"), G[np.ix_(order, order)])


def test_a_sample_given_to_two_lines_is_refused():
    with pytest.raises(InputError, match="to two lines"):
        loaded(
            markers=CALLS.set_axis(pd.Index(SAMPLES, name="ID")),
            key_file=pd.concat([KEY, KEY.head(1).assign(Name="X")]),
        )


@pytest.mark.parametrize("ridge", [0.001, 0.01, 0.05])
def test_an_unnamed_inverse_is_known_by_its_content(ridge):
    blended = G + ridge * np.eye(SIZE)
    inverse = pd.DataFrame(np.linalg.inv(blended), IDS, IDS)
    assert refusal(TRIAL, relationship=inverse).choices == ("inverse", "relationship")
    assert_g(read(TRIAL, relationship=inverse, matrix_is="inverse"), blended, 1e-9)


@pytest.mark.parametrize("matrix", [5 * G, 4 * G + np.eye(SIZE), (CALLS @ CALLS.T / 20).to_numpy()])
def test_a_large_g_is_no_inverse(matrix):
    assert_g(read(TRIAL, relationship=pd.DataFrame(matrix, IDS, IDS)), matrix, 1e-9)


def test_lists_of_pairs_with_several_values():
    rows = [
        (IDS[one], IDS[two], 7, G[one, two], G[one, two] ** 2)
        for one, two in itertools.combinations_with_replacement(ROWS, 2)
    ]
    pairs = pd.DataFrame(rows, columns=["ID1", "ID2", "N", "x", "y"])
    assert refusal(TRIAL, relationship=pairs).choices == ("x", "y")
    assert_g(read(TRIAL, relationship=pairs, marker_value_column="x"), G)
    assert "no line with itself" in str(
        refusal(TRIAL, relationship=pairs[pairs["ID1"] != pairs["ID2"]].drop(columns="y"))
    )


@pytest.mark.parametrize("row", [b"L1,0,1\n", b",,\n"])
@pytest.mark.parametrize("role", ["blues", "markers"])
def test_endless_tiny_rows_are_refused_without_being_split(row, role, monkeypatch):
    split, calls = from_text.TextTable._with_exact_width, itertools.count()
    monkeypatch.setattr(
        from_text.TextTable, "_with_exact_width", lambda *given: (next(calls), split(*given))[1]
    )
    endless = gzip.compress(b"Line,a,b\n" + b"L1,0,1\n" * 4000) + gzip.compress(row * 2**20) * 8
    assert "limit of" in str(refusal(**{role: endless}))
    assert next(calls) < 100


@pytest.mark.parametrize("by_marker", [False, True])
def test_fragment_sizes_that_are_mostly_homozygous(by_marker):
    sizes = CALLS.apply(lambda calls: calls.map(["98", "98/104", "104"].__getitem__))
    assert_trial(loaded(markers=sizes.T.rename_axis("Locus") if by_marker else sizes))


@pytest.mark.parametrize("codes", [("AA", "AB", "BB"), ("+/+", "+/-", "-/-"), ("X:X", "X:Y", "Y:Y")])
def test_markers_of_another_type_at_the_edge(codes):
    genes = {f"Lr{at}": CALLS.iloc[:, at].map(codes.__getitem__) for at in (57, 58, 59)}
    assert_trial(loaded(markers=LETTERS.iloc[:, :57].assign(**genes)))


@pytest.mark.parametrize("suffix", ["_{}", ".S{}", "-{}"])
def test_a_serial_number_after_an_id_is_suggested(suffix):
    markers = CALLS.rename(lambda line: line.replace("KV", "kv-") + suffix.format(4400000 + int(line[2:])))
    assert "nearly matched" in str(refusal(text(TRIAL), text(markers)))
    assert_trial(loaded(markers=markers, accept_suggestions=True))


@pytest.mark.parametrize("header", ["Yield\n", "\tYield\n", "Trial of 2024\n\tYield\n"])
def test_one_trait_keeps_its_name(header):
    assert_trial(loaded(header + text(TRIAL[["Line", "Yield"]], sep="\t", header=False)), ("Yield",))


def rotated(samples):
    """As R/qtl writes it: traits first, then the markers with their unnamed chromosomes and positions."""
    calls = CALLS.T.map("AHB".__getitem__)
    rows = [["id", "", "", *samples], ["Mildew", "", "", *TRIAL["Yield"]]]
    rows += [[name, at // 30 + 1, at * 1.37, *calls.loc[name]] for at, name in enumerate(calls.index)]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def test_rows_of_traits_above_the_markers_are_skipped():
    assert_trial(loaded(markers=rotated(IDS)))


def test_an_unnamed_map_is_not_taken_for_numbered_lines():
    error = refusal(text(TRIAL.assign(Line=ROWS + 1)), rotated(IDS))
    assert "no line IDs in common" in str(error)
    assert "1.37" not in str(error)


def test_a_map_in_rows_under_the_heading_marker_is_skipped():
    rows = [["Marker", *CALLS.columns], ["LG", *(at // 30 + 1 for at in range(CALLS.shape[1]))]]
    rows += [["Position", *(round(300.4 + 1.37 * at, 2) for at in range(CALLS.shape[1]))]]
    rows += [[line, *calls] for line, calls in CALLS.iterrows()]
    assert_trial(loaded(markers="".join("\t".join(map(str, row)) + "\n" for row in rows)))
