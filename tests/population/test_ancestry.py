"""A from a pedigree against other programs and against simulation, and all that builds on it."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import qpmsi_core as qpmsi
from qpmsi_core.cli import program
from qpmsi_core.population import ancestry
from tests.read.test_pedigrees import additive


def traits_for(lines):
    return pd.DataFrame({"Line": lines, "Yield": np.random.default_rng(0).normal(size=len(lines))})


@pytest.mark.parametrize("ploidy", [2, 4])
def test_a_is_that_of_aghmatrix(shared_data, ploidy):
    folder = shared_data / "pedigrees"
    expected = pd.read_csv(folder / f"agh_A{ploidy}.csv.gz", index_col=0)
    for lines in (expected.index, expected.index[-40:]):
        population = qpmsi.load(
            traits_for(lines), pedigree=folder / "agh_potato_ped.csv", inbred="no", ploidy=ploidy
        )
        order = list(population.lines)
        assert len(order) == len(lines)
        assert np.abs(additive(population) - expected.loc[order, order].to_numpy()).max() < 1e-6


@pytest.mark.parametrize("inbred", ["yes", "no"])
@pytest.mark.parametrize("widest_table", [0, 5_000])
def test_both_ways_to_inbreeding_match_the_tabular_method(monkeypatch, inbred, widest_table):
    """Generations overlap, and some parents are unknown."""
    monkeypatch.setattr(ancestry, "_WIDEST_TABLE", widest_table)
    random, count = np.random.default_rng(3), 300
    expected, rows = np.zeros((count + 1, count + 1)), []  # the last stands for an unknown parent
    for at in range(count):
        pair = [-1, -1] if at < 8 else random.choice(range(max(0, at - 15), at), 2, replace=False)
        mother, father = pair[0], -1 if at % 9 == 0 else pair[1]
        expected[at] = expected[:, at] = (expected[mother] + expected[father]) / 2
        expected[at, at] = 2 if inbred == "yes" else 1 + expected[mother, father] / 2
        rows.append([f"L{each:03}" if each >= 0 else "" for each in (at, mother, father)])
    pedigree = pd.DataFrame(rows, columns=["Line", "Mother", "Father"])
    population = qpmsi.load(traits_for(pedigree["Line"][::7]), pedigree=pedigree, inbred=inbred)
    assert additive(population) == pytest.approx(expected[:count:7, :count:7])


def test_inbred_lines_match_gene_dropping():
    random, loci = np.random.default_rng(1), 100_000
    fresh = itertools.count()
    genes = {name: np.full((2, loci), next(fresh)) for name in "ABCD"}

    def gamete(plant):
        return np.where(random.random(loci) < 0.5, *plant)

    def cross(first, second):
        return np.array([gamete(first), gamete(second)])

    a, b, c, d = genes.values()
    three_way = cross(cross(a, b), c)
    plants = {
        "L1": ("A/B", lambda: cross(a, b)),
        "L2": ("A/B", lambda: cross(a, b)),
        "L3": ("A/B//C", lambda: cross(cross(a, b), c)),
        "L4": ("L1*3/D", lambda: cross(genes["L1"], cross(genes["L1"], cross(genes["L1"], d)))),
        "L5": (
            "L1/L2//L3/L4",
            lambda: cross(cross(genes["L1"], genes["L2"]), cross(genes["L3"], genes["L4"])),
        ),
        "L6": ("A/B//C/3/L5", lambda: cross(three_way, genes["L5"])),
        "L7": ("A/B//C/3/L5", lambda: cross(three_way, genes["L5"])),
        "L8": ("L6/?", lambda: cross(genes["L6"], np.full((2, loci), next(fresh)))),
    }
    for line, (_, make) in plants.items():
        genes[line] = np.tile(gamete(make()), (2, 1))  # a doubled haploid
    dropped = [[2 * np.mean(genes[one] == genes[other]) for other in plants] for one in plants]
    table = traits_for(list(plants)).assign(Pedigree=[text for text, _ in plants.values()])
    matrix = additive(qpmsi.load(table, pedigree_column="Pedigree", inbred="yes"))
    assert np.abs(matrix - dropped).max() < 0.012  # four standard errors


@pytest.fixture
def files(tmp_path):
    """Twelve simulated families of related parents, with trials at three sites and ten untested lines."""
    random = np.random.default_rng(2)
    rows = [(f"P{number}x", f"F{number % 3}", f"F{3 + number % 2}") for number in range(8)]
    rows += [(f"L{n:02}", f"P{n % 12 % 8}x", f"P{(n % 12 + 1 + n % 12 // 8) % 8}x") for n in range(70)]
    pd.DataFrame(rows, columns=["Line", "Mother", "Father"]).to_csv(tmp_path / "pedigree.csv", index=False)
    values = random.normal(size=12)[np.arange(60) % 12] + random.normal(0, 0.4, 60)
    sites = [
        traits_for([row[0] for row in rows[8:68]]).assign(Site=site, Yield=values + random.normal(0, 0.5, 60))
        for site in ("north", "east", "west")
    ]
    pd.concat(sites).to_csv(tmp_path / "plots.csv", index=False)
    return tmp_path / "plots.csv", tmp_path / "pedigree.csv"


@pytest.mark.parametrize(("inbred", "ploidy"), [("yes", 2), ("no", 2), ("no", 4)])
def test_both_measures_and_the_targets_find_the_best_by_enumeration(files, inbred, ploidy):
    few = pd.read_csv(files[0]).head(14).drop(columns="Site")
    population = qpmsi.load(few, pedigree=files[1], inbred=inbred, ploidy=ploidy)
    a, y = additive(population), (few["Yield"] - few["Yield"].mean()) / few["Yield"].std()
    g = a - a.mean(axis=0) - a.mean(axis=1, keepdims=True) + a.mean()
    sets = np.array([np.isin(range(14), each) for each in itertools.combinations(range(14), 4)], float)
    merit, of_g, of_a = sets @ y, *(np.einsum("si,ij,sj->s", sets, each, sets) for each in (g, a))
    kept, allowed = (1 - of_a / 16 / ploidy) / (1 - a.mean() / ploidy), merit >= 0
    limit = np.quantile(kept, 0.9) - 1e-9
    for choices, objectives in [
        ({"k": 1}, merit - of_g),
        ({"measure": "diversity", "k": 3}, merit - 3 * 16 * (1 - kept)),
        ({"min_diversity": 100 * limit}, np.where(kept >= limit, merit, -np.inf)),
    ]:
        selection = qpmsi.select(population, maximize="all", size=4, **choices)
        best = np.argmax(np.where(allowed, objectives, -np.inf))
        assert selection.status == "optimal"
        assert (selection.objective, selection.diversity.kept) == pytest.approx(
            (objectives[best], kept[best])
        )
        assert selection.diversity.alleles_lost is selection.diversity.distinct_lines is None


@pytest.mark.slow
def test_every_command_and_file_works(files, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        result = CliRunner().invoke(program, list(map(str, words)), catch_exceptions=False)
        assert result.exit_code == status, result.stderr
        return json.loads(result.stdout) if "--json" in words else result.stdout

    data = ["--blues", files[0], "--pedigree", files[1], "--environment-column", "Site"]
    assert run("select", *data, "--json", status=2)["answers"][0]["flags"] == ["--inbred", "no"]
    data += ["--inbred", "no", "--size", 8]
    choices = [
        "--predict",
        "--family-column",
        "Full sibs",
        "--at-most",
        "Full sibs=1",
        "--measure",
        "diversity",
    ]
    outputs = ["--report", "r.html", "--workbook", "w.xlsx", "--save-project", "p.qpmsi", "--out", "o.csv"]
    plan = run("crosses", *data, *choices, *outputs, "--json", "--explain")
    assert plan["selection"]["candidates"] == 70
    assert plan["metrics"]["D"] == pytest.approx(plan["selection"]["diversity"]["kept"])
    assert len({int(line[1:]) % 12 for line in plan["lines"]}) == 8
    assert run("crosses", "--project", "p.qpmsi", "--json")["crosses"] == plan["crosses"]
    assert "need markers" in run("select", *data, "--explain", "--why", "L01")
    assert len(run("frontier", *data, "--points", 4, "--json")["points"]) == 4
    assert "proven best" in run("compare", *data, "--report", "c.html")
    assert run("validate", *data, "--line-means", "blup", "--json")["methods"]["recommended"]["realised"] > 0
    assert "only from markers" in run("select", *data, "--max-identical", 1, "--json", status=2)["error"]


def test_the_public_pedigrees_are_read(shared_data):
    folder = shared_data / "pedigrees"
    barley = pd.read_csv(folder / "barley_s2met_purdy.csv")
    population = qpmsi.load(
        traits_for(barley["Line"]), pedigree=folder / "barley_s2met_purdy.csv", inbred="yes"
    )
    assert len(population.lines) == len(barley)
    assert any(
        "pedigrees could not be read" in note.text and "Haxby/Haxby" in note.text for note in population.notes
    )
    soy = folder / "soybase_parentage.tsv"
    with pytest.raises(qpmsi.InputError, match="own ancestor: 'Pioneer P90B74'"):
        qpmsi.load(traits_for(["Pioneer P90B74", "Williams"]), pedigree=soy, inbred="yes")
    matrix = additive(qpmsi.load(traits_for(["Williams", "Wayne", "Clark"]), pedigree=soy, inbred="yes"))
    assert matrix[1, 2] > 1  # Wayne is a parent of Williams, and related to the other
