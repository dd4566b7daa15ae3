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


def test_a_third_allele_is_never_taken_for_the_second():
    calls = spelled(COPIES, LETTERS).assign(snp0=["AA"] * 16 + ["GG"] * 5 + ["TT"] * 3)
    assert carriers(calls, "snp0:A") == ["yes"] * 16 + ["no"] * 8
    with pytest.raises(qpmsi.InputError, match="more than two alleles"):
        carriers(calls, "snp0:G")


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
    assert kept.crosses == qpmsi.crosses(selection, rules, **free.remedies[0].changes).crosses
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
