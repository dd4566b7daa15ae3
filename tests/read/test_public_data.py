"""Each public file against an independent reading of it, or against its twin in another format."""

import gzip
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from bed_reader import open_bed

from qpmsi_core.errors import InputError
from qpmsi_core.population.genotypes import gaps
from qpmsi_core.read.loading import load
from tests.read.support import assert_g, g_of, plain_g, said, warned


@pytest.fixture(autouse=True)
def _in_the_data_folder(shared_data, monkeypatch):
    monkeypatch.chdir(shared_data)


def made_up_traits(lines):
    return pd.DataFrame({"Line": list(lines), "value": np.arange(len(lines)) + 0.5})


def assert_markers(path, expected, **options):
    """`expected` has a row of dosages for each line."""
    population = load(made_up_traits(expected.index), markers=path, **options)
    assert population.lines == tuple(sorted(expected.index))
    assert population.candidates().marker_counts["read"] == expected.shape[1]
    assert_g(population, plain_g(expected.loc[list(population.candidates().lines)]))


def against_commonest(calls):
    """Dosages from lists of alleles, in a frame of lines by markers."""

    def dosages(column):
        counts = Counter(allele for call in column for allele in call)
        commonest = max(sorted(counts), key=counts.get, default=None)
        return [sum(allele != commonest for allele in call) if call else np.nan for call in column]

    return pd.DataFrame(np.array([dosages(column) for column in calls.to_numpy().T]).T, calls.index)


def vcf_field(path, position):
    with (gzip.open if path.endswith(".gz") else open)(path, "rt") as file:
        header, *records = (line.rstrip("\n").split("\t")[9:] for line in file if not line.startswith("##"))
    return pd.DataFrame([[cell.split(":")[position] for cell in row] for row in records], columns=header).T


def test_wheat_in_csv_and_r():
    from_csv = load("wheat/blues.csv", markers="wheat/markers.csv")
    assert_g(
        from_csv,
        plain_g(pd.read_csv("wheat/markers.csv", dtype={"Line": str}).set_index("Line").sort_index()),
    )
    with pytest.raises(InputError, match="no line IDs"):
        load("wheat/wheat.RData")
    from_r = load("wheat/wheat.RData", match_by_position=True)
    assert_g(from_r, g_of(from_csv))
    np.testing.assert_allclose(from_r.values, from_csv.values)
    assert "wheat.A) is not centred" in warned(load("wheat/wheat.RData", relationship="wheat/wheat.RData"))


@pytest.mark.parametrize(
    ("name", "size", "markers"), [("groundnut", 318, 8264), ("indica", 327, 16383), ("japonica", 320, 16383)]
)
def test_the_paper_s_sets_in_csv_and_r(name, size, markers):
    from_csv = load(f"{name}/blues.csv", markers=f"{name}/markers.csv.gz")
    from_r = load(f"{name}/{name.title()}_AL.RData")
    supplied = load(f"{name}/blues.csv", relationship=f"{name}/relationship.csv.gz")
    assert (len(from_csv.lines), len(from_csv.default_traits)) == (size, 4)
    assert from_r.candidates().marker_counts["read"] == markers
    assert_g(from_r, g_of(from_csv))
    pd.testing.assert_frame_equal(from_r.values, from_csv.values)
    assert ("not centred" in warned(supplied)) == (name == "groundnut")
    if name != "groundnut":
        assert_g(from_csv, g_of(supplied), tolerance=1e-11)


def test_groundnut_by_environment():
    path = "groundnut/by_environment.csv"
    population = load(
        path,
        relationship="groundnut/relationship.csv.gz",
        environment_column="Env",
        line_means="least-squares",
    )
    means = pd.read_csv(path).groupby("Line")["YPH"].mean()  # the trial is balanced
    np.testing.assert_allclose(population.values["YPH"], means[list(population.lines)])


def test_soynam_plots_give_its_blues():
    population = load(
        "soynam/plots.csv.gz",
        markers="soynam/markers.csv.gz",
        environment_column="environ",
        line_means="least-squares",
    )
    blues = pd.read_csv("soynam/blues.csv", index_col=0).loc[list(population.lines)].drop(columns="family")
    np.testing.assert_allclose(population.values[blues.columns], blues, atol=1e-3)
    assert population.relatedness.data.dosages.shape == (5143, 4312)
    assert population.relatedness.missing_rates.mean() == pytest.approx(0.26, abs=0.01)
    assert population.columns["family"].nunique() == 39


def test_maize_markers():
    hapmap = pd.read_csv("maize_gapit/mdp_genotype_test.hmp.txt", sep="\t").iloc[:, 11:].T
    assert_markers(
        "maize_gapit/mdp_genotype_test.hmp.txt",
        against_commonest(hapmap.map(lambda call: list(call.strip("N")))),
    )
    numeric = pd.read_csv("maize_gapit/mdp_numeric.txt", sep="\t").set_index("taxa")
    assert_markers("maize_gapit/mdp_numeric.txt", numeric)


def test_maize_traits_and_kinships():
    gapit, tassel = (
        load(f"maize_{tool}/mdp_traits.txt", markers="maize_gapit/mdp_numeric.txt")
        for tool in ("gapit", "tassel")
    )
    assert len(gapit.lines) == 279
    pd.testing.assert_frame_equal(gapit.values, tassel.values)
    for path, skipped in (("maize_gapit/KSN.txt", 0), ("maize_tassel/mdp_kinship.txt", 1)):
        population = load("maize_tassel/mdp_phenotype.txt", relationship=path, environment_column="location")
        assert population.default_traits == ("EarHT", "dpoll", "EarDia")
        expected = pd.read_csv(path, sep="\t", header=None, skiprows=skipped, index_col=0)
        lines = list(population.candidates().lines)
        assert_g(population, expected.set_axis(expected.index, axis=1).loc[lines, lines])
        assert "indefinite" in population.candidates().notes[-1].text


@pytest.mark.parametrize(
    "path",
    [
        "maize_tassel/maize_chr9_10thin40000.recode.vcf",
        "formats/dartag_potato/diallel_DArTag.vcf.gz",
        "formats/dartag_potato/diallel_array.vcf.gz",
    ],
)
def test_vcf_genotypes(path):
    assert_markers(
        path, against_commonest(vcf_field(path, 0).map(lambda call: [] if "." in call else call.split("/")))
    )


def test_vcf_dosages_where_genotypes_are_missing():
    path = "formats/breedbase_geno/testset_GT-AD-DP-GQ-DS-PL.vcf"
    called = vcf_field(path, 0).map(lambda call: np.nan if "." in call else call.count("1"))
    estimated = vcf_field(path, 4).astype(float)
    assert_markers(path, called.fillna(estimated))
    assert_markers(path, estimated, vcf_field="DS")
    assert_markers(path, called, vcf_field="GT")


def test_potato():
    assert_markers("potato_stagewise/geno2.csv", pd.read_csv("potato_stagewise/geno2.csv", index_col=0).T)
    for name, size in (("pheno1a", 158), ("pheno2", 336)):
        population = load(
            f"potato_stagewise/{name}.csv", markers="potato_stagewise/geno2.csv", environment_column="env"
        )
        assert len(population.lines) == size
        assert "block" not in population.default_traits


def test_barley():
    population = load("barley_popvar/think_barley.rda")
    assert population.default_traits == ("FHB", "DON", "Yield", "Height")
    assert (len(population.lines), population.candidates().marker_counts["read"]) == (245, 742)
    assert "could also be 'G.in_ex_imputed', 'G.in_ex_mat'" in warned(population)
    observed = population.relatedness.data.dosages
    imputed = load("barley_popvar/think_barley.rda", marker_table="G.in_ex_imputed").relatedness.data.dosages
    assert np.sum(gaps(observed)) == 1622
    assert np.array_equal(observed[np.abs(observed) == 1], imputed[np.abs(observed) == 1])


def test_rice():
    markers = "rice_spindel/geno_sub_1200Kb_binned_random_selection_w_maf_filter_1.csv"
    assert_markers(markers, pd.read_csv(markers, index_col=0))
    population = load("rice_spindel/rice_pheno.csv", relationship="rice_spindel/troprice.rda")
    assert population.candidates().values.shape == (327, 6)
    path = "rice_spindel/corrected_RYT2012DS_plotdata_by_GHID.csv"
    plots = load(path, markers=markers, environment_column="none")
    np.testing.assert_allclose(
        plots.values["FL"], pd.read_csv(path).groupby("GHID")["FL"].mean()[list(plots.lines)]
    )


def test_breedbase_download():
    path = "formats/breedbase_cassava/phenotype.csv"
    means = (
        pd.read_csv(path, skiprows=3)
        .groupby("germplasmName")["dry matter content percentage|CO_334:0000092"]
        .mean()
    )
    markers = pd.DataFrame(np.random.default_rng(0).integers(0, 3, (len(means), 30)), means.index).add_prefix(
        "m"
    )
    population = load(path, markers=markers, environment_column="none")
    assert all("|" in trait for trait in population.default_traits)
    np.testing.assert_allclose(population.values[means.name], means[list(population.lines)])


def test_kasp_grid_and_list():
    def alleles(call):
        return call.split(":") if ":" in call else []

    path = "formats/breedbase_geno/Intertek_SNP_grid.csv"
    assert_markers(path, against_commonest(pd.read_csv(path, index_col=0).map(alleles)))
    population = load(made_up_traits(["TME3529", "NR7734", "IITA-TMS-IBA070593"]), markers=path)
    assert len(population.lines) == 3
    path = "formats/breedbase_geno/kasp_results.csv"
    calls = pd.read_csv(path).pivot(index="SampleName", columns="MarkerName", values="SNPcall")
    assert_markers(path, against_commonest(calls.map(alleles)))


def test_dart_reports():
    path = "formats/dartag_potato/DArTag_Allele_Dose_Report.csv"
    doses = pd.read_csv(path, skiprows=[0, 1, 2, 3, 4, 5, 7], na_values="-").iloc[:, 5:]
    assert_markers(path, doses.T)
    path = "formats/dartseq/testset_SilicoDArT.csv"
    assert_markers(path, pd.read_csv(path, skiprows=5, na_values="-").iloc[:, 14:].T)
    path = "formats/dartseq/testset_SNPs_2Row.csv"
    scores = pd.read_csv(path, skiprows=3, na_values="-").iloc[:, 18:].T
    reference, alternative = scores.iloc[:, 0::2].to_numpy(), scores.iloc[:, 1::2].to_numpy()
    assert_markers(
        path,
        pd.DataFrame(np.where(reference + alternative > 0, alternative - reference, np.nan), scores.index),
    )


def test_flapjack():
    population = load(made_up_traits([f"LINE{n}" for n in range(5)]), markers="formats/flapjack/tiny.data")
    assert population.relatedness.data.dosages[:, 4].tolist() == [1, 1, 1, 1, 1]
    assert population.relatedness.data.dosages[:, 1].tolist() == [0, 0, 0, 0, 2]
    assert "5 lines, 5 markers" in said(population)


@pytest.mark.parametrize(
    "twin", ["formats/plink_raw_bed/example.raw", "formats/gcta_plink_genio/dummy-4-10-0.1.ped"]
)
def test_plink_twins_agree_with_bed_reader(twin):
    with open_bed(twin[:-3] + "bed") as bed:
        expected = pd.DataFrame(bed.read(dtype="float64"), bed.iid.tolist())
    assert_markers(twin[:-3] + "bed", expected)
    assert_markers(twin, expected)


def test_gcta():
    stem = "formats/gcta_plink_genio/sample.grm"
    lines = pd.read_csv(f"{stem}.id", sep="\t", header=None)[1].tolist()
    population = load(made_up_traits(lines), relationship=f"{stem}.bin")
    matrix = pd.DataFrame(g_of(population), population.lines, population.lines).loc[lines, lines].to_numpy()
    assert matrix[np.tril_indices(10)].tolist() == np.fromfile(f"{stem}.bin", "<f4").tolist()


def test_vanraden_equals_rrblup():
    markers = "formats/g_reference/pine_snps_100_500.csv"
    traits = made_up_traits(pd.read_csv(markers)["Genotype"].astype(str))
    reference = load(
        traits, relationship="formats/g_reference/pine_snps_100_500_A_matrix.txt", match_by_position=True
    )
    assert_g(load(traits, markers=markers, g_method="vanraden", max_marker_missing=1), g_of(reference))


@pytest.mark.parametrize(
    ("path", "lead"),
    [("maize_gapit/mdp_genotype_test.hmp.txt", 11), ("maize_tassel/maize_chr9_10thin40000.recode.vcf", 9)],
)
def test_a_file_split_by_lines_gives_the_g_of_the_whole(path, lead, tmp_path):
    rows = [row.split("\t") for row in Path(path).read_text().splitlines() if not row.startswith("##")]
    half = (lead + len(rows[0])) // 2
    for name, columns in (("old", slice(lead, half)), ("new", slice(half, None))):
        (tmp_path / name).write_text("".join("\t".join(row[:lead] + row[columns]) + "\n" for row in rows))
    traits = made_up_traits(rows[0][lead:])
    assert_g(load(traits, markers=[tmp_path / "old", tmp_path / "new"]), g_of(load(traits, markers=path)))


@pytest.mark.parametrize(
    ("files", "least", "trait"),
    [
        (("bioflow_maize/pheno.csv", "bioflow_maize/pedigree.csv"), 770, "Yield_Mg_ha"),
        (
            ("breedbase_cassava/phenotype.csv", "breedbase_cassava/pedigree.txt"),
            766,
            "fresh root yield|CO_334:0000013",
        ),
    ],
)
def test_a_database_s_export_needs_one_answer(shared_data, run_json, files, least, trait):
    blues, pedigree = (shared_data / "formats" / name for name in files)
    command = ("select", "--blues", blues, "--pedigree", pedigree, "--k", 0)
    first = run_json(*command, status=2)["answers"][0]
    result = run_json(*command, *first["flags"], "--maximize", trait)
    assert first["changes"]["inbred"] == "no"
    assert result["candidates"] >= least
    assert result["traits"] == [trait]
