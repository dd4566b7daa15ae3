"""Marker files that hold other lines give the G of one file that holds them all."""

import numpy as np
import pandas as pd
import pytest

from qpmsi_core.errors import AmbiguousInputError, InputError
from qpmsi_core.read import load
from tests.read.support import assert_g, plain_g, said, table, upload, warned
from tests.read.trial import book
from tests.read.writers import HAPMAP_HEADER, bed_files

_random = np.random.default_rng(5)
CALLS = pd.DataFrame(
    2 * (_random.random((50, 80)) < _random.uniform(0.05, 0.95, 80)),
    pd.Index([f"L{number}" for number in range(10, 60)], name="Line"),
    [f"snp-{number}" for number in range(80)],
).mask(_random.random((50, 80)) < 0.04, 1)
CALLS.iloc[30:, 0], CALLS.iloc[:30, 1], CALLS.iloc[:, 2] = 2, 0, np.repeat([0, 2], [30, 20])
TRAITS = pd.DataFrame({"Line": CALLS.index[:30], "Yield": _random.normal(6, 1, 30).round(2)})
OLD, NEW, NEW_AND_CHECKS = CALLS.iloc[:30], CALLS.iloc[30:], CALLS.iloc[24:]
SOME = list(CALLS.columns[5::3])


def dosages(calls, name):
    return [upload(calls.to_csv(), f"{name}.csv")]


def by_marker(calls, name):
    return dosages(calls.T, name)


def letters(calls, name, codes=("AA", "AG", "GG")):
    return dosages(calls.map(codes.__getitem__), name)


def hapmap(calls, name):
    rows = [[marker, "A/G", 1, 9, "+", *["NA"] * 6, *("ARG"[x] for x in calls[marker])] for marker in calls]
    return [upload(table([[*HAPMAP_HEADER.split(), *calls.index], *rows], "\t"), f"{name}.hmp.txt")]


def vcf(calls, name, swapped=()):
    rows = [["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *calls.index]]
    for marker, column in turned(calls, swapped).items():
        genotypes = column.map(["0/0", "0/1", "1/1"].__getitem__)
        rows.append([1, 9, marker, *("GA" if marker in swapped else "AG"), ".", ".", ".", "GT", *genotypes])
    return [upload(table(rows, "\t"), f"{name}.vcf")]


def swapped_vcf(calls, name):
    return vcf(calls, name, [marker for marker in SOME if marker in calls])


def with_rarer_counted(calls):
    common = list(calls.columns[calls.mean() > 1])
    return turned(calls, common), {marker: "AG" if marker in common else "GA" for marker in calls}


def bed(calls, name):
    calls, alleles = with_rarer_counted(calls)
    bim = [[1, marker, 0, 9, a if calls[marker].any() else 0, b] for marker, (a, b) in alleles.items()]
    fam = [["F", line, 0, 0, 0, -9] for line in calls.index]
    files = {"bed": bed_files(calls.to_numpy())[0].content, "bim": table(bim, " "), "fam": table(fam, " ")}
    return [upload(content, f"{name}.{ending}") for ending, content in files.items()]


def raw(calls, name):
    calls, alleles = with_rarer_counted(calls)
    header = ["FID", "IID", "PAT", "MAT", "SEX", "PHENOTYPE", *(f"{m}_{alleles[m][0]}" for m in calls)]
    rows = [["F", line, 0, 0, 0, -9, *row] for line, row in calls.iterrows()]
    return [upload(table([header, *rows], " "), f"{name}.raw")]


def ped(calls, name):
    rows = [
        ["F", line, 0, 0, 0, -9, *(["A A", "A G", "G G"][x] for x in row)] for line, row in calls.iterrows()
    ]
    markers = table([[1, marker, 0, 9] for marker in calls], " ")
    return [upload(table(rows, " "), f"{name}.ped"), upload(markers, f"{name}.map")]


def turned(calls, markers):
    return calls.assign(**{marker: 2 - calls[marker] for marker in markers})


def joined(*files, **options):
    return load(TRAITS, markers=[file for each in files for file in each], **options)


def assert_whole(population, expected=CALLS):
    assert_g(population, plain_g(OLD))
    assert_g_of_all(population, expected)


def assert_g_of_all(population, expected):
    everyone = population.with_untested()
    assert everyone.lines == tuple(expected.index)
    rows = np.arange(len(expected))
    np.testing.assert_allclose(
        everyone.relatedness.among(rows).relationship.block(rows), plain_g(expected), atol=1e-12
    )


@pytest.mark.parametrize(
    ("first", "second"),
    [
        *((write, write) for write in (dosages, by_marker, letters, hapmap, bed, raw, ped)),
        (dosages, by_marker),
        (vcf, swapped_vcf),
        (vcf, dosages),
        (hapmap, swapped_vcf),
        (bed, letters),
        (raw, hapmap),
        (ped, raw),
    ],
)
def test_new_lines_in_any_format_with_markers_in_another_order(first, second):
    population = joined(first(OLD, "old"), second(NEW.iloc[:, ::-1], "new"))
    assert_whole(population)
    assert "share 80 of 80 markers" in said(population)


def test_the_order_names_and_container_of_the_files_do_not_matter():
    assert_whole(joined(letters(NEW, "new"), letters(OLD, "old")))
    assert_whole(joined(bed(OLD, "geno"), bed(NEW, "geno")))
    assert_whole(joined([upload(book({"Training": OLD, "Cycle 2": NEW}))]))
    assert_whole(joined([upload(vcf(OLD, "a")[0].content + swapped_vcf(NEW, "b")[0].content)]))
    assert_whole(joined(dosages(OLD, "old"), dosages(CALLS, "both")))


def test_other_codes_and_names_as_r_writes_them():
    assert_whole(
        joined(dosages(OLD, "old"), dosages((NEW - 1).rename(columns=lambda m: m.replace("-", ".")), "new"))
    )
    assert_whole(
        joined(letters(OLD, "old"), letters(NEW.iloc[:, 3:], "new", ("TT", "TC", "CC"))), CALLS.iloc[:, 3:]
    )


@pytest.mark.parametrize("write", [dosages, letters, hapmap])
def test_one_new_line(write):
    assert_whole(joined(write(OLD, "old"), write(NEW.iloc[:1], "new")), CALLS.iloc[:31])


def test_a_marker_file_that_is_not_used_is_a_warning():
    assert "Not used in old.csv: 'new.csv'" in warned(joined(dosages(OLD, "old"), by_marker(NEW[:1], "new")))


def test_only_markers_that_all_lines_in_use_have_count():
    population = joined(dosages(CALLS.iloc[:30, :70], "old"), dosages(NEW.iloc[:, 10:], "new"))
    assert "share 60 of 80 markers" in warned(population)
    assert_g(population, plain_g(OLD.iloc[:, :70]))
    assert_g_of_all(population, CALLS.iloc[:, 10:70])


@pytest.mark.parametrize(("new", "shared"), [(NEW.iloc[:, :12], 12), (NEW.add_prefix("x"), 0)])
def test_too_few_shared_markers_are_refused(new, shared):
    with pytest.raises(InputError, match=f"share only {shared} usable markers"):
        joined(dosages(OLD, "old"), dosages(new, "new"))


def test_markers_without_names_are_joined_in_order_if_they_are_as_many():
    old, new, fewer = (
        [upload(calls.to_csv(header=False), f"{len(calls)}.csv")] for calls in (OLD, NEW, NEW.iloc[:, 1:])
    )
    assert_whole(population := joined(old, new))
    assert "taken to be in one order" in warned(population)
    with pytest.raises(InputError, match="share only 0 usable markers"):
        joined(old, fewer)


def test_files_by_chromosome_and_by_season():
    files = [
        letters(calls.iloc[:, start : start + 40], f"{season}_chr{start}")
        for start in (0, 40)
        for season, calls in (("2023", OLD), ("2024", NEW_AND_CHECKS))
    ]
    assert_whole(joined(*files))
    assert_whole(joined(files[3], files[0], files[1], files[2]))
    assert_whole(joined(files[0], files[2], hapmap(NEW, "new")))


@pytest.mark.parametrize("markers", [[], list(CALLS), SOME, SOME[:1]], ids=["none", "all", "some", "one"])
def test_lines_in_both_files_show_the_coding(markers):
    population = joined(dosages(OLD, "old"), dosages(turned(NEW_AND_CHECKS, markers), "new"))
    assert_whole(population)
    assert ("were recoded" in warned(population)) == bool(markers)


def test_lines_in_both_files_tie_letters_to_dosages():
    assert_whole(joined(letters(OLD, "old"), dosages(NEW_AND_CHECKS, "new")))
    assert_whole(joined(letters(OLD, "old"), letters(NEW_AND_CHECKS, "new", ("BB", "AB", "AA"))))


def test_a_few_wrong_calls_become_missing():
    new = NEW_AND_CHECKS.copy()
    new.iloc[0, 7] = (new.iloc[0, 7] + 1) % 3
    expected = CALLS.astype(float)
    expected.iloc[24, 7] = np.nan
    assert_g_of_all(joined(dosages(OLD, "old"), dosages(new, "new")), expected)


@pytest.mark.parametrize("checks", [2, 3, 6])
def test_swapped_samples_turn_no_marker(checks):
    files = (
        dosages(OLD, "old"),
        dosages(CALLS.iloc[30 - checks :].rename({"L38": "L39", "L39": "L38"}), "new"),
    )
    with pytest.raises(AmbiguousInputError, match="same ID more than once"):
        joined(*files)
    assert "recoded" not in said(joined(*files, duplicates="merge"))


def test_frequencies_catch_a_file_that_is_coded_the_other_way():
    files = dosages(OLD, "old"), dosages(2 - NEW, "new")
    with pytest.raises(AmbiguousInputError, match="coded the other way") as caught:
        joined(*files)
    assert_whole(joined(*files, **caught.value.answers[0].changes))
    assert_whole(joined(*files, counted_allele="same"), pd.concat([OLD, 2 - NEW]))


@pytest.mark.parametrize("counts_rarer", [False, True])
def test_files_with_no_sign_of_the_counted_allele_are_asked_about(counts_rarer):
    calls = CALLS.where(np.zeros(CALLS.shape, bool), np.random.default_rng(1).integers(0, 3, CALLS.shape))
    old, new = (
        (with_rarer_counted(each)[0] for each in (OLD, NEW)) if counts_rarer else (calls[:30], calls[30:])
    )
    files = dosages(old, "old"), dosages(new, "new")
    with pytest.raises(AmbiguousInputError, match="Nothing shows whether") as caught:
        joined(*files)
    assert_g_of_all(joined(*files, **caught.value.answers[0].changes), pd.concat([old, new]))


def test_one_reversed_frequency_is_named_and_kept():
    assert "('snp-2'" in warned(joined(dosages(OLD, "old"), dosages(NEW.iloc[:, 2:], "new")))


def test_letters_beside_dosages_without_shared_lines_are_asked_about():
    files = letters(OLD.iloc[:, 3:], "old"), dosages(NEW.iloc[:, 3:], "new")
    with pytest.raises(AmbiguousInputError, match="do not name their alleles"):
        joined(*files)
    far = [m for m in CALLS.columns[3:] if abs(OLD[m].mean() - 1) > 0.45 < abs(NEW[m].mean() - 1)]
    near = [m for m in CALLS.columns[3:] if abs(OLD[m].mean() - 1) < 0.2]
    files = letters(OLD[far + near], "old"), dosages(NEW[far + near], "new")
    assert_g_of_all(joined(*files, counted_allele="frequency"), CALLS[far])


def test_another_ploidy_is_refused():
    with pytest.raises(InputError, match="differ in ploidy"):
        joined(letters(OLD, "old"), letters(NEW, "new", ("AAAA", "AAGG", "GGGG")))
