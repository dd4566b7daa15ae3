import gzip
import tempfile

import numpy as np
import pytest

from qpmsi_core.population import as_floats
from qpmsi_core.read.loading import load
from tests.read import writers
from tests.read.support import (
    DOSAGES,
    GAPPED,
    LINES,
    MARKERS,
    TRAITS,
    assert_clean,
    assert_g,
    g_of,
    grid,
    plain_g,
    read,
    refusal,
    said,
    spell,
    table,
    trait_text,
    upload,
    warned,
)

TETRAPLOID = np.random.default_rng(5).integers(0, 5, DOSAGES.shape).astype(float)
TETRAPLOID[2, 2] = np.nan
INBRED = np.where(np.isnan(GAPPED), np.nan, GAPPED > 0)
GENOTYPES = ("0/0", "0/1", "1/1")


def by_marker(cells, **about):
    """Lines in columns, after the columns in `about`."""
    rows = [[*(column[at] for column in about.values()), *row] for at, row in enumerate(np.array(cells).T)]
    return grid(rows, MARKERS, [*about, *LINES], corner="marker")


CODINGS = {
    "0/1/2": (("0", "1", "2"), "NA"),
    "blank gaps": (("0.0", "1.0", "2.0"), ""),
    "-9": (("0", "1", "2"), "-9"),
    "9": (("0", "1", "2"), "9"),
    "5": (("0", "1", "2"), "5"),
    "-1": (("0", "1", "2"), "-1"),
    "-999": (("-1", "0", "1"), "-999"),
    "-1/0/1": (("-1", "0", "1"), "."),
    "1/2/3": (("1", "2", "3"), "-"),
    "0/0.5/1": (("0", "0.5", "1"), "NaN"),
    "AG": (("AA", "AG", "GG"), "NN"),
    "GA and dashes": (("AA", "GA", "GG"), "--"),
    "half a call": (("AA", "AG", "GG"), "A-"),
    "zeros": (("AA", "AG", "GG"), "00"),
    "lower case": (("cc", "ct", "tt"), "nn"),
    "A/G": (("A/A", "A/G", "G/G"), "./."),
    "A:G": (("A:A", "G:A", "G:G"), "Uncallable"),
    "IUPAC": (("C", "Y", "T"), "N"),
    "Flapjack": (("A", "A/G", "G"), "-"),
    "A/B/H": (("A", "H", "B"), "-"),
    "A/B/H and dominant": (("A", "H", "B"), "C"),
    "H among nucleotides": (("A", "H", "G"), "N"),
    "H among A and C": (("A", "H", "C"), "N"),
    "AB": (("AA", "AB", "BB"), "NC"),
    "Aa": (("AA", "Aa", "aa"), "NA"),
    "insertions": (("II", "ID", "DD"), "NN"),
    "KASP indels": (("-:-", "ATG:-", "ATG:ATG"), "?"),
    "GT": (GENOTYPES, "./."),
    "fragment sizes": (("120/120", "120/124", "124/124"), "NA"),
}


@pytest.mark.parametrize("coding", CODINGS)
@pytest.mark.parametrize("layout", [grid, by_marker])
@pytest.mark.slow
def test_every_coding_gives_the_same_g_and_missing_is_missing(coding, layout):
    population = read(markers=layout(spell(GAPPED, *CODINGS[coding])))
    assert_clean(population)
    vanraden = read(markers=layout(spell(GAPPED, *CODINGS[coding])), g_method="vanraden")
    assert_g(vanraden, g_of(read(g_method="vanraden")))


@pytest.mark.parametrize(
    ("codes", "gap"), [("01", "NA"), ("12", "NA"), ("AG", "N"), ("AB", "U"), ("01", "-9")]
)
def test_inbred_codings(codes, gap):
    assert_g(read(markers=grid(spell(INBRED, codes, gap))), plain_g(INBRED))


@pytest.mark.parametrize(
    "codes",
    [
        "01234",
        ("AAAA", "AAAG", "AGAG", "AGGG", "GGGG"),
        ("AAAA", "AAAB", "AABB", "ABBB", "BBBB"),
        ("-2", "-1", "0", "1", "2"),
    ],
)
def test_tetraploids(codes):
    population = read(markers=by_marker(spell(TETRAPLOID, codes)))
    assert_g(population, plain_g(TETRAPLOID))
    assert "ploidy 4" in said(population)


def test_fractional_dosages_keep_every_digit():
    dosages = np.random.default_rng(0).uniform(0, 2, (8, 300))
    assert_g(read(markers=grid(dosages.tolist(), columns=[f"m{n}" for n in range(300)])), plain_g(dosages))


def test_centred_markers_are_accepted_but_have_no_frequencies():
    scaled = np.random.default_rng(0).normal(size=(8, 80))
    markers = grid(scaled.tolist(), columns=[f"m{n}" for n in range(80)])
    assert_g(read(markers=markers), plain_g(scaled))
    assert refusal(markers=markers, min_maf=0.05).option == "min_maf"


@pytest.mark.parametrize("stray", ["7", "3", "22", "1000", "-2", "1x", "inf", "AG"])
def test_a_stray_value_is_refused_with_its_place(stray):
    cells = spell(np.tile(GAPPED, 2))
    cells[4][2] = stray
    markers = grid(cells, columns=[f"m{n}" for n in range(24)])
    assert "row 6, column 'm2'" in str(refusal(markers=markers))
    expected = np.tile(GAPPED, 2)
    expected[4, 2] = np.nan
    assert_g(read(markers=markers, marker_missing=stray), plain_g(expected))


def test_triploids_need_their_ploidy_since_3_may_be_a_gap():
    triploid = np.minimum(TETRAPLOID, 3)
    markers = grid(spell(triploid, "0123"))
    assert "ploidy" in str(refusal(markers=markers))
    assert_g(read(markers=markers, ploidy=3), plain_g(triploid))


def test_minus_one_can_be_declared_missing_among_0_and_1():
    assert_g(read(markers=grid(spell(INBRED, "01", "-1")), marker_missing="-1"), plain_g(INBRED))


def test_constant_empty_and_three_allele_markers_are_handled_and_counted():
    extra = [["AA", "NN", call] for call in ("AA", "AA", "AA", "AC", "CC", "GG", "AG", "AA")]
    cells = [row + more for row, more in zip(spell(GAPPED, ("AA", "AG", "GG"), "NN"), extra, strict=True)]
    population = read(markers=grid(cells, columns=[*MARKERS, "same", "none", "three"]))
    counts = {"read": 15, "used": 13, "too many missing": 1, "constant": 1, "rare allele": 0}
    assert population.candidates().marker_counts == counts
    assert "1 marker with more than two alleles" in said(population)
    assert_g(population, plain_g(np.column_stack([GAPPED, [0, 0, 0, 1, 2, 2, 1, 0]])))


def test_map_columns_are_not_lines():
    about = {
        "chrom": [1] * 6 + [2] * 6,
        "cM": np.linspace(0, 2, 12),
        "REF": "A" * 12,
        "score": range(500, 512),
    }
    population = read(markers=by_marker(spell(GAPPED), **about))
    assert_clean(population)
    assert population.unmatched.empty


def test_map_rows_and_family_columns_are_not_markers():
    rows = [[1 + at % 2, *row] for at, row in enumerate(spell(GAPPED))]
    markers = grid([["", *[1] * 12], ["", *range(12)], *rows], ["chr", "pos", *LINES], ["Family", *MARKERS])
    assert_clean(read(markers=markers))


def test_r_qtl_layout():
    rows = spell(GAPPED, "AHB", "-")
    assert_clean(read(markers=grid([[1] * 12, range(12), *rows], ["", "", *LINES], corner="id")))


def test_r_header_that_is_one_name_short():
    assert_clean(read(markers=grid(spell(GAPPED)).removeprefix("Line,")))
    assert_clean(read(markers=by_marker(spell(GAPPED)).removeprefix("marker,")))


def test_a_lost_line_name_does_not_shift_the_others():
    assert "one name fewer" in str(refusal(markers=by_marker(spell(GAPPED)).replace(",L8\n", "\n")))


def test_no_header():
    assert_clean(read(markers=grid(spell(GAPPED)).split("\n", 1)[1]))
    assert_clean(read(markers=grid(spell(GAPPED, ("AA", "AG", "GG"))).split("\n", 1)[1]))


def test_numbered_rows_and_columns_need_to_be_told_apart():
    traits, markers = trait_text(range(1, 9)), grid(spell(GAPPED), range(1, 9), range(1, 13), corner="")
    assert refusal(traits, markers).option == "lines_in"
    assert_g(read(traits, markers, lines_in="rows"))


def test_two_columns_a_marker():
    cells = [list("".join(row)) for row in spell(GAPPED, ("AA", "AG", "GG"), "00")]
    assert_clean(read(markers=grid(cells, columns=[f"{name}_{side}" for name in MARKERS for side in "ab"])))


@pytest.mark.parametrize(
    ("codes", "gap", "alleles"),
    [
        (("AA", "AG", "GG"), "NN", "A/G"),
        ("ARG", "N", "A/G"),
        ("+0-", "N", "+/-"),
        (("AA", "A-", "--"), "NN", "A/-"),
        (("AA", "AG", "GG"), "--", "A/G"),
    ],
)
def test_hapmap(codes, gap, alleles):
    assert_clean(read(markers=writers.hapmap(spell(GAPPED.T, codes, gap), alleles)))


@pytest.mark.parametrize(
    ("keys", "codes", "gap"),
    [
        ("GT", GENOTYPES, "./."),
        ("GT", ("0|0", "1|0", "1|1"), "./1"),
        ("GT", ("0", "0/1", "1"), "."),
        ("GT:AD:DP", ("0/0:9,0:9", "0/1:4,5", "1/1"), "./.:0,0:0"),
        ("DS", "012", "."),
        ("GT:DP:DS", ("0/0:9:0.1", "./.:0:1.000", "./.:0:2"), "./."),
    ],
)
def test_vcf(keys, codes, gap):
    assert_clean(read(markers=writers.vcf(spell(GAPPED.T, codes, gap), keys)))


@pytest.mark.parametrize("ploidy", [4, 6])
def test_polyploid_vcf(ploidy):
    codes = ["/".join("0" * (ploidy - dose) + "1" * dose) for dose in range(5)]
    population = read(markers=writers.vcf(spell(TETRAPLOID.T, codes, ".")))
    assert_g(population, plain_g(TETRAPLOID))
    assert f"ploidy {ploidy}" in said(population)


def test_vcf_field_can_be_chosen():
    calls = [
        [f"{GENOTYPES[int(call)]}:{dose / 2}" for call, dose in zip(*rows, strict=True)]
        for rows in zip(DOSAGES.T, np.nan_to_num(TETRAPLOID.T), strict=True)
    ]
    markers = writers.vcf(calls, "GT:DS")
    assert_g(read(markers=markers), plain_g(DOSAGES))
    assert_g(read(markers=markers, vcf_field="DS"), plain_g(np.nan_to_num(TETRAPLOID)))
    assert refusal(markers=writers.vcf(spell(DOSAGES.T, GENOTYPES)), vcf_field="DS").option == "vcf_field"


def test_a_second_alt_allele_is_not_a_double_dose():
    assert_clean(read(markers=writers.vcf(spell(GAPPED.T, ("1/1", "1/2", "2/2"), "./."), alt="G,T")))


def test_a_bad_vcf_genotype_is_refused_with_its_place():
    calls = spell(DOSAGES.T, GENOTYPES)
    calls[2][3] = "0/x"
    assert "row 6: '0/x' for 'L4'" in str(refusal(markers=writers.vcf(calls)))


@pytest.mark.parametrize("by_line", [False, True])
def test_uploaded_bed(by_line):
    assert_clean(read(markers=writers.bed_files(by_line=by_line)[::-1]))


@pytest.mark.parametrize("given", ["p.bed", "p.fam", "p"])
def test_bed_on_disk(tmp_path, given):
    for file in writers.bed_files():
        (tmp_path / file.name).write_bytes(file.content)
    assert_clean(load(upload(TRAITS), markers=tmp_path / given))


@pytest.mark.parametrize("packing", ["none", "gzip", "zip"])
def test_known_bytes_of_a_bed_give_known_dosages_and_no_copy_is_left(packing, tmp_path, monkeypatch):
    # From the lowest bits up: 00 is two copies of the first allele, 01 missing, 10 one copy, and 11 none.
    bed = bytes([0x6C, 0x1B, 1, 0b11_10_01_00, 0b10, 0b00_00_11_11, 0b01])
    files = [
        upload(gzip.compress(bed), "p.bed.gz") if packing == "gzip" else upload(bed, "p.bed"),
        upload("1 one 0 1 G A\n1 two 0 2 T C\n", "p.bim"),
        upload(table([["F", line, 0, 0, 0, -9] for line in LINES[:5]], " "), "p.fam"),
    ]
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    related = read(markers=writers.zipped(*files) if packing == "zip" else files).relatedness
    expected = [[2, np.nan, 1, 0, 1], [0, 0, 2, 2, np.nan]]
    np.testing.assert_array_equal(as_floats(related.data.dosages).T, expected)
    assert list(related.markers.carriers("one:G")) == ["yes", "", "yes", "no", "yes"]
    assert not list(tmp_path.iterdir())


def test_a_bed_that_does_not_fit_its_bim_is_refused():
    bed, bim, fam = writers.bed_files()
    assert "do not belong together" in str(refusal(markers=[bed, upload(bim.content * 2, "p.bim"), fam]))


@pytest.mark.parametrize(
    "markers",
    [
        writers.ped(),
        writers.ped(("1 1", "1 2", "2 2")),
        writers.ped(delimiter="\t"),
        upload(writers.ped(("AA", "AG", "GG"), "00"), "p.ped"),
        writers.raw(),
    ],
    ids=["ped", "numbered alleles", "tabs", "compound", "raw"],
)
def test_plink_text(markers):
    assert_clean(read(markers=markers))


def test_plink_ids_split_into_family_and_individual_are_joined():
    assert_g(read(trait_text([f"F_{line}" for line in LINES]), writers.raw()))


@pytest.mark.parametrize("two_rows", [True, False])
def test_dart_snp_reports(two_rows):
    assert_clean(read(markers=writers.dart(two_rows)))


def test_dart_coding_can_be_overridden():
    swapped = np.where(GAPPED > 0, 3 - GAPPED, GAPPED)
    population = read(markers=writers.dart(two_rows=False), marker_format="table")
    assert_g(population, plain_g(swapped))


def test_a_two_row_report_that_lost_a_row_is_refused():
    rows = writers.dart(two_rows=True).splitlines(keepends=True)
    assert "lost its partner" in str(refusal(markers="".join(rows[:4] + rows[5:-1])))


def test_kasp_list_below_the_laboratory_s_other_sections():
    assert_clean(read(markers=writers.kasp_list()))


def test_lists_of_dosages_and_illumina_final_reports():
    cells = [
        (line, marker, GAPPED[row, column])
        for row, line in enumerate(LINES)
        for column, marker in enumerate(MARKERS)
    ]
    assert_clean(
        read(markers=table([("sample", "marker", "dosage"), *(cell for cell in cells if cell[2] >= 0)]))
    )
    rows = [(marker, line, *{0: "AA", 1: "AG", 2: "GG"}.get(dose, "--"), 0.9) for line, marker, dose in cells]
    header = [
        ["[Header]"],
        ["Num SNPs", 12],
        ["[Data]"],
        ["SNP Name", "Sample ID", "Allele1 - Top", "Allele2 - Top", "GC Score"],
    ]
    assert_clean(read(markers=table(header + rows, "\t")))


def test_intertek_grid_below_its_title_block():
    title = table(
        [
            ["KBiosciences grid report"],
            ["Grid version", "1.03"],
            ["Plates", *(f"P{n}" for n in range(12))],
            [],
        ]
    )
    assert_clean(read(markers=title + grid(spell(GAPPED, ("A:A", "G:A", "G:G"), "?"), corner="DNA \\ Assay")))


def test_flapjack_and_tassel_numeric():
    flapjack = grid(spell(GAPPED, ("A", "A/T", "T"), ""), corner="", delimiter="\t")
    assert_clean(read(markers="# fjFile = GENOTYPE\n" + flapjack))
    assert_clean(
        read(
            markers="<Numeric>\n" + grid(spell(GAPPED, ("1", "0.5", "0")), corner="<Marker>", delimiter="\t")
        )
    )


def test_a_guessed_missing_code_is_a_warning():
    assert "9 read as a missing call" in warned(read(markers=grid(spell(GAPPED, gap="9"))))


@pytest.mark.parametrize("two_rows", [True, False])
def test_a_dart_report_cut_down_to_its_allele_ids(two_rows):
    rows = [row.split(",") for row in writers.dart(two_rows).splitlines()[1:]]
    assert_clean(read(markers=table([row[0], *row[4:]] for row in rows)))


def test_axiom_calls_below_their_long_preamble():
    calls = by_marker(spell(GAPPED, gap="-1")).replace("marker", "probeset_id").replace(",", "\t")
    assert_clean(read(markers="#%affymetrix-algorithm-param=1\n" * 400 + calls))
