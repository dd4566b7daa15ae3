"""Named genes: the right carriers from every kind of file, and crosses that keep them."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import qpmsi_core as qpmsi
from qpmsi_core.cli import program
from qpmsi_core.problem import build_problem

COUNT, WIDTH = 24, 70
LINES, NAMES = [f"L{number:02}" for number in range(COUNT)], [f"snp{number}" for number in range(WIDTH)]
RANDOM = np.random.default_rng(3)
TRAITS = pd.DataFrame({"Line": LINES, "Yield": np.linspace(60, 40, COUNT) + RANDOM.normal(0, 0.1, COUNT)})
# Copies of G. At snp0 it is rare among the first twelve lines, and common among the others.
COPIES = pd.DataFrame(RANDOM.integers(0, 3, (COUNT, WIDTH)), LINES, NAMES).astype(float)
COPIES["snp0"] = [0] * 9 + [1, 2, np.nan] + [2] * 9 + [1, 0, 0]
COPIES["snp1"] = [0] * 22 + [2, 1]
HAS_G, HAS_A = (
    ["" if np.isnan(copies) else "yes" if copies != other else "no" for copies in COPIES["snp0"]]
    for other in (0, 2)
)


def spelled(copies, calls):
    return copies.map(lambda count: calls[3 if np.isnan(count) else int(count)])


def table(copies, calls, name="markers.csv"):
    return qpmsi.Upload(name, spelled(copies, calls).to_csv(index_label="Line").encode())


def vcf(copies, *, is_g_alt=True):
    calls = spelled(copies if is_g_alt else 2 - copies, ["0/0", "0/1", "1/1", "./."])
    rows = [["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *copies.index]]
    rows += [
        ["1", "9", name, *("AG" if is_g_alt else "GA"), ".", ".", ".", "GT", *calls[name]] for name in calls
    ]
    return qpmsi.Upload(f"{is_g_alt}.vcf", "\n".join(map("\t".join, rows)).encode())


def plink_raw(copies):
    about = pd.DataFrame({"FID": copies.index, "IID": copies.index}, copies.index)
    about = about.assign(PAT=0, MAT=0, SEX=0, PHENOTYPE=-9)
    calls = spelled(copies, ["0", "1", "2", "NA"]).add_suffix("_G")
    return qpmsi.Upload("plink.raw", about.join(calls).to_csv(sep=" ", index=False).encode())


def dart(copies):
    about = pd.DataFrame({"AlleleID": NAMES, "SnpPosition": 5, "FreqHets": 0.1}, NAMES)
    return qpmsi.Upload("dart.csv", about.join(spelled(copies, "021-").T).to_csv(index=False).encode())


def carriers(markers, gene, **options):
    population = qpmsi.load(TRAITS, markers=markers, **options)
    return list(
        build_problem(population, qpmsi.Settings(maximize="all", genes={"Gene": gene})).candidates.genes[
            "Gene"
        ]
    )


LETTERS, DOSAGES = ["AA", "AG", "GG", "NN"], ["0", "1", "2", "NA"]
FIRST, REST, OVERLAPPING = COPIES[:12], COPIES[12:], COPIES[6:]
FILES = {
    "letters": (table(COPIES, LETTERS), "G", "a"),
    "dosages": (table(COPIES, DOSAGES), "2", "0"),
    "from -1 to 1": (table(COPIES, ["-1", "0", "1", "NA"]), "1", "-1"),
    "VCF": (vcf(COPIES), "G", "A"),
    "PLINK": (plink_raw(COPIES), "G", "0"),
    "DArT, where 2 is the heterozygote": (dart(COPIES), "1", "0"),
    "letters with other common alleles": ([table(FIRST, LETTERS), table(REST, LETTERS, "b.csv")], "G", "A"),
    "VCFs with other references": ([vcf(FIRST, is_g_alt=False), vcf(REST)], "G", "A"),
    "dosages of the other allele": (
        [table(FIRST, DOSAGES), table(2 - OVERLAPPING, DOSAGES, "b.csv")],
        "2",
        "0",
    ),
    "other markers": (
        [table(COPIES.iloc[:, 30:], DOSAGES), table(COPIES.iloc[:, :30], LETTERS, "b.csv")],
        "G",
        "A",
    ),
}


@pytest.mark.parametrize("kind", FILES)
def test_every_kind_of_file_gives_the_same_carriers(kind):
    markers, g, a = FILES[kind]
    assert carriers(markers, f"snp0:{g}", ignore_markers=["snp5_G" if kind == "PLINK" else "snp5"]) == HAS_G
    assert carriers(markers, f"SNP0:{a}") == HAS_A


def test_a_marker_that_g_does_not_use_can_be_a_gene():
    rare = ["no"] * 22 + ["yes"] * 2
    assert carriers(table(COPIES, LETTERS), "snp1:G", min_maf=0.2) == rare
    assert carriers([table(FIRST, LETTERS), table(REST, LETTERS, "b.csv")], "snp1:G") == rare
    only_first = [table(FIRST, LETTERS), table(REST.drop(columns="snp0"), LETTERS, "b.csv")]
    assert carriers(only_first, "snp0:G") == HAS_G[:12] + [""] * 12
    assert carriers(only_first, "snp1:G") == rare


def test_an_uncertain_imputed_dosage_is_no_call():
    imputed = COPIES.assign(snp0=[0.1, 0.5, 0.9, 1.9] * 6)
    assert carriers(imputed, "snp0:2")[:4] == ["no", "", "yes", "yes"]


THREE = ["AA"] * 10 + ["AT", "GT", "NN", "AG"] + ["GG"] * 6 + ["TT"] * 3 + ["AA"]


def marked(calls, allele):
    return ["" if call == "NN" else "yes" if allele in call else "no" for call in calls]


def with_record(upload, *records):
    """Put records, each of REF to FORMAT and then the calls, in the place of snp0."""
    header, _, *rest = upload.content.decode().split("\n")
    added = ["\t".join(["1", "9", "snp0", *record]) for record in records]
    return qpmsi.Upload(upload.name, "\n".join([header, *added, *rest]).encode())


def record(calls, alleles):
    numbers = {"N": ".", **{allele: str(at) for at, allele in enumerate(alleles)}}
    genotypes = ["/".join(numbers.get(allele, "0") for allele in call) for call in calls]
    return [alleles[0], ",".join(alleles[1:]), ".", ".", ".", "GT", *genotypes]


def with_three(copies):
    return spelled(copies, LETTERS).assign(snp0=pd.Series(THREE, LINES))


def csv(calls, name="b.csv"):
    return qpmsi.Upload(name, calls.to_csv(index_label="Line").encode())


@pytest.mark.parametrize(
    "markers",
    [
        with_three(COPIES)[::-1],
        with_record(vcf(COPIES), record(THREE, "TAG")),
        [csv(with_three(REST)), csv(with_three(FIRST), "a.csv")],
        [csv(with_three(COPIES).iloc[:, 30:]), csv(with_three(COPIES).iloc[::-1, :30], "a.csv")],
    ],
    ids=["letters", "VCF", "other lines", "other markers"],
)
def test_each_of_three_alleles_has_its_own_carriers(markers):
    for allele in "AGT":
        assert carriers(markers, f"snp0:{allele}", ignore_markers=["snp5"]) == marked(THREE, allele)
    assert sorted(qpmsi.load(TRAITS, markers=markers).relatedness.markers.alleles("snp0")) == [*"AGT"]


def test_a_vcf_with_a_row_for_each_alt_allele():
    markers = with_record(vcf(COPIES), record(THREE, "AG"), record(THREE, "AT"))
    assert [carriers(markers, f"snp0:{allele}") for allele in "GT"] == [marked(THREE, each) for each in "GT"]
    with pytest.raises(qpmsi.InputError, match="Take G or T"):
        carriers(markers, "snp0:A")


@pytest.mark.parametrize("alleles", ["AT", "TA", "GT"])
def test_joined_files_with_other_alleles(alleles):
    low, high = alleles
    calls = ["AA", "AG", "GG"] * 4 + [low * 2, low + high, high * 2, "NN"] * 3
    files = [
        with_record(vcf(FIRST), record(calls[:12], "AG")),
        with_record(vcf(REST, is_g_alt=False), record(calls[12:], alleles)),
    ]
    for allele in "AGT":
        assert (
            carriers(files, f"snp0:{allele}")
            == carriers(files[::-1], f"snp0:{allele}")
            == marked(calls, allele)
        )


@pytest.mark.parametrize(("counted", "other"), ["12", "21"])
def test_plink_alleles_that_are_numbers_are_no_dosages(counted, other):
    markers = qpmsi.Upload("plink.raw", plink_raw(COPIES).content.replace(b"_G", f"_{counted}".encode()))
    assert carriers(markers, f"snp0:{counted}") == HAS_G
    assert carriers(markers, f"snp0:{other}") == HAS_A


def with_fields(keys, calls):
    text = vcf(COPIES).content.decode().replace("\tGT\t", f"\t{keys}\t")
    for old, new in zip(["0/0", "0/1", "1/1", "./."], calls, strict=True):
        text = text.replace(f"\t{old}", f"\t{new}")
    return qpmsi.Upload("fields.vcf", text.encode())


@pytest.mark.parametrize(
    ("keys", "sound", "unsound"),
    [
        ("GT:FT", ":PASS", "1/1:LowGQ"),
        ("GT:FT", ":.", "0/0:q10;s50"),
        ("GT:AD:DP", ":4,4:8", "0/0:0,0:0"),
        ("GT:AD", ":4,4", "0|0:0,0"),
        ("GT:DP", ":8", "0/0:."),
    ],
)
def test_a_call_that_fails_or_has_no_reads_is_missing(keys, sound, unsound):
    markers = with_fields(keys, [*(call + sound for call in ("0/0", "0/1", "1/1")), unsound])
    assert carriers(markers, "snp0:G") == HAS_G
    assert "" not in carriers(markers, "snp0:G", vcf_calls="all")


def test_imputed_calls_need_no_reads():
    assert carriers(with_fields("GT:DP", ["0/0:0", "0/1:0", "1/1:0", "./.:0"]), "snp0:G") == HAS_G


@pytest.mark.parametrize("field", [None, "DS"])
@pytest.mark.parametrize("doses", ["0120", "2102"], ids=["of ALT", "of REF"])
def test_dosages_fill_gaps_with_the_allele_that_gt_counts(doses, field):
    markers = with_fields("GT:DS", map("{}:{}".format, ["0/0", "0/1", "1/1", "./."], doses))
    assert carriers(markers, "snp0:G", vcf_field=field) == [call or "no" for call in HAS_G]
    assert carriers(markers, "snp0:G", vcf_calls="all")[11] == ("no" if doses[3] == "0" else "yes")


def test_dosages_that_fit_gt_in_neither_way_fill_no_gap():
    assert carriers(with_fields("GT:DS", ["0/0:0", "0/1:0", "1/1:0", "./.:0"]), "snp0:G") == HAS_G


def test_variants_that_fail_the_filter_are_left_out():
    failed = with_record(vcf(COPIES), ["A", "G", ".", "LowQual", ".", "GT", *["0/0", "1/1"] * 12])
    assert qpmsi.load(TRAITS, markers=failed).candidates().marker_counts["read"] == WIDTH - 1
    assert carriers(failed, "snp1:G") == ["no"] * 22 + ["yes"] * 2
    with pytest.raises(qpmsi.InputError, match="fails its VCF's FILTER"):
        carriers(failed, "snp0:G")
    assert carriers(failed, "snp0:G", vcf_calls="all") == ["no", "yes"] * 12
    with pytest.raises(qpmsi.AmbiguousInputError, match="Every variant"):
        carriers(qpmsi.Upload("a.vcf", vcf(COPIES).content.replace(b".\t.\tGT", b"q10\t.\tGT")), "snp0:G")


@pytest.mark.parametrize("sign", ":,")
def test_a_kasp_deletion_needs_no_heterozygote(sign):
    calls = spelled(COPIES, [*map(sign.join, LETTERS[:3]), "?"])
    calls["snp0"] = [f"A{sign}A", f"-{sign}-", "?"] * 8
    assert carriers(csv(calls), "snp0:-") == ["no", "yes", ""] * 8
    assert carriers(csv(calls), "snp0:A", dashes="missing") == ["yes", "", ""] * 8
    calls.iloc[3, 9] = f"-{sign}-"  # at a marker with two alleles, it can only be a gap
    assert carriers(csv(calls), "snp0:A") == ["yes", "", ""] * 8


def test_other_dashes_at_only_one_marker_are_asked_about():
    calls = spelled(COPIES, LETTERS).assign(snp0=["AA", "--"] * 12)
    with pytest.raises(qpmsi.AmbiguousInputError, match="only at markers with one other allele") as asked:
        carriers(calls, "snp0:-")
    assert carriers(calls, "snp0:-", **asked.value.answers[0].changes) == ["no", "yes"] * 12


def test_a_kasp_list_with_commas_in_its_calls():
    rows = spelled(COPIES, ["A,A", "A,G", "G,G", "?"]).T.stack().reset_index().assign(x=0.4)
    text = rows.to_csv(index=False, header=["MARKER NAME", "ACCESSION NAME", "SNP CALL (X,Y)", "X VALUE"])
    assert carriers(qpmsi.Upload("kasp.csv", text.encode()), "snp0:G") == HAS_G


@pytest.mark.parametrize(
    ("kind", "gene", "message"),
    [
        ("letters", "snp_0:G", "nearest names are 'snp0'"),
        ("letters", "snp0:T", "no allele 'T'. Take (A or G|G or A)"),
        ("letters", "snp0:2", "no allele '2'"),
        ("letters", "snp0", "Add the wanted allele"),
        ("dosages", "snp0:1", "Take 0 or 2"),
        ("DArT, where 2 is the heterozygote", "snp0:2", "Take 0 or 1"),
    ],
)
def test_a_wrong_marker_or_allele_is_refused(kind, gene, message):
    with pytest.raises(qpmsi.InputError, match=message):
        carriers(FILES[kind][0], gene)


def test_a_gene_needs_markers_and_a_name_of_its_own():
    with pytest.raises(qpmsi.InputError, match="no named markers"):
        carriers(None, "snp0:G")
    with pytest.raises(qpmsi.InputError, match="a name that no column has"):
        qpmsi.select(qpmsi.load(TRAITS, markers=COPIES), maximize="all", genes={"Yield": "snp0:2"})


def test_untested_lines_have_their_genes_too():
    population = qpmsi.load(TRAITS[:20], markers=COPIES)
    selection = qpmsi.select(
        population, maximize="all", size=4, predict=True, genes={"R": "snp1:2"}, at_least={"R": {"yes": 2}}
    )
    rows = qpmsi.selected_table(selection)
    assert sorted(rows["Line"][rows["R"] == "yes"]) == ["L22", "L23"]


@pytest.fixture(scope="module")
def selection():
    """Six lines. The two poorest are there only for their gene."""
    population = qpmsi.load(TRAITS, markers=COPIES)
    return qpmsi.select(
        population,
        maximize="all",
        size=6,
        k=0,
        min_gain={"Yield": None},
        genes={"R": "snp1:2"},
        at_least={"R": {"yes": 2}},
    )


def best_total_index(selection, count, is_allowed):
    """Try every plan of `count` crosses with up to three uses of a parent."""
    index = dict(zip(selection.problem.lines, selection.problem.index, strict=True))
    plans = itertools.combinations(itertools.combinations(selection.lines, 2), count)
    uses = ((plan, [line for cross in plan for line in cross]) for plan in plans)
    totals = (
        sum(map(index.get, lines))
        for plan, lines in uses
        if max(map(lines.count, lines)) <= 3 and is_allowed(plan)
    )
    return max(totals)


def carrier_uses(crosses):
    return [sum(line in ("L22", "L23") for line in cross) for cross in crosses]


@pytest.mark.parametrize(("count", "share"), [(2, 1), (4, 2), (5, 3)])
def test_a_plan_keeps_a_gene_unless_it_is_freed_and_then_warns(selection, count, share):
    rules = qpmsi.CrossingRules(crosses=count, min_uses=0, max_uses=3, keep_groups=False)
    free = qpmsi.crosses(selection, rules)
    assert sum(carrier_uses(free.crosses)) < share
    assert f"not {share} or more" in free.warnings[0]
    kept = qpmsi.crosses(selection, crosses=count, min_uses=0, max_uses=3)
    assert kept.crosses == qpmsi.crosses(selection, rules, **free.notes[0].remedy.changes).crosses
    assert (kept.warnings, kept.status) == ((), "optimal")
    best = best_total_index(selection, count, lambda plan: sum(carrier_uses(plan)) >= share)
    assert 2 * kept.table()["mean_index"].sum() == pytest.approx(best)


def test_a_maximum_holds_for_the_uses_too(selection):
    again = qpmsi.select(
        selection.problem.population, selection.settings, at_least={}, at_most={"R": {"no": 4}}
    )
    plan = qpmsi.crosses(again, crosses=4, min_uses=0, max_uses=3)
    assert sum(carrier_uses(plan.crosses)) == 2  # 4 of 6 lines give at most 6 of 8 uses


@pytest.mark.parametrize("count", [2, 3, 5])
def test_each_cross_can_have_a_carrier(selection, count):
    plan = qpmsi.crosses(selection, crosses=count, min_uses=0, max_uses=3, cross_with="R:yes")
    best = best_total_index(selection, count, lambda crosses: all(carrier_uses(crosses)))
    assert 2 * plan.table()["mean_index"].sum() == pytest.approx(best)
    assert (plan.table()[["female_R", "male_R"]] == "yes").any(axis=1).all()


def test_with_too_few_carriers_every_remedy_gives_a_plan(selection):
    with pytest.raises(qpmsi.InfeasibleError, match="a parent of 'R:yes' in each cross") as refusal:
        qpmsi.crosses(selection, cross_with="R:yes")
    assert len(refusal.value.remedies) > 1
    for remedy in refusal.value.remedies:
        assert qpmsi.crosses(selection, qpmsi.CrossingRules(cross_with="R:yes"), **remedy.changes).crosses
    with pytest.raises(qpmsi.InputError, match="The groups are: no, yes"):
        qpmsi.crosses(selection, cross_with="R:maybe")


def test_the_flags_reach_a_plan_and_a_project_brings_it_back(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TRAITS.to_csv("traits.csv", index=False)
    (tmp_path / "markers.csv").write_bytes(FILES["letters"][0].content)

    def run(flags):
        return json.loads(CliRunner().invoke(program, ["crosses", "--json", *flags.split()]).stdout)

    plan = run(
        "--blues traits.csv --markers markers.csv --size 6 --check-lines L00,L20 --floor Yield=90% "
        "--cull-above Yield=check+6 --gene R=snp1:G --at-least R:yes=2 --crosses 4 --min-uses 0 --max-uses 3 "
        "--maximize all --cross-with R:yes --save-project work.qpmsi"
    )
    assert plan["selection"]["candidates"] == 22
    assert not {"L00", "L01", "L02"} & {*plan["lines"]}
    assert all(carrier_uses((cross["parent1"], cross["parent2"]) for cross in plan["crosses"]))
    assert run("--project work.qpmsi")["crosses"] == plan["crosses"]
