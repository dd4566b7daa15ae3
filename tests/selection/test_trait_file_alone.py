"""A trait file with no markers, pedigree or G: LPMSI works, and nothing about relationships is shown."""

import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.example import example_files

BLUES, MARKERS = example_files()
TRIALS = BLUES.with_name("simulated_trials.csv")
ABOUT_RELATIONSHIPS = re.compile(
    r"related|relatives|relationship|diversity|frontier|allele|identical|recommended|\b(V|MV|MR|nan)\b", re.I
)
REQUIREMENTS = [
    "--k",
    0,
    "--size",
    9,
    "--cull-above",
    "Rust_pct=35",
    "--at-most",
    "Family=2",
    "--maximize",
    "all",
]


def words_in(workbook):
    cells = (cell for sheet in openpyxl.load_workbook(workbook) for row in sheet.values for cell in row)
    return " ".join(str(cell) for cell in cells)


def test_it_gives_the_lines_of_lpmsi_and_null_for_the_rest(run_json):
    alone = run_json("select", "--blues", BLUES, *REQUIREMENTS, "--save-project", "p.qpmsi")
    marked = run_json("select", "--blues", BLUES, "--markers", MARKERS, *REQUIREMENTS)
    assert (alone.keys(), alone["lines"], alone["status"]) == (marked.keys(), marked["lines"], "optimal")
    assert alone["metrics"] == {"M": pytest.approx(marked["metrics"]["M"]), "V": None, "MV": None, "MR": None}
    assert {*alone["diversity"].values(), alone["gain_kept"]["predicted"], alone["markers"]} == {None}
    assert run_json("select", "--project", "p.qpmsi")["lines"] == alone["lines"]


@pytest.mark.slow
def test_no_output_speaks_of_relationships(run):
    files = ["--out", "o.csv", "--all-candidates", "a.csv", "--workbook", "w.xlsx", "--report", "r.html"]
    asked = ["--explain", "--why", "SIM-001", "--save-settings", "s.json", *files]
    read = ["--blues", TRIALS, "--environment-column", "Site"]
    for command in ("select", "validate"):
        shown = run(command, *read, *REQUIREMENTS, *asked).stdout
        report = re.sub(r"<(script|style).*?</\1>", "", Path("r.html").read_text("utf-8"), flags=re.S)
        written = [Path("o.csv").read_text(), Path("a.csv").read_text(), words_in("w.xlsx"), report]
        everything = " ".join([shown, *written]).replace("minimal genetic relatedness", "")  # the citation
        assert not ABOUT_RELATIONSHIPS.findall(everything)
    assert not ABOUT_RELATIONSHIPS.findall(run("compare", *read, "--scenario", "s.json").stdout)


@pytest.mark.parametrize("flags", [["select"], ["select", "--k", "suggested"], ["validate", "--k", 2]])
def test_another_k_is_a_question_with_one_answer(flags, run_json):
    asked = run_json(*flags, "--blues", TRIALS, "--environment-column", "Site", status=2)
    assert [(each["changes"], each["flags"]) for each in asked["answers"]] == [({"k": 0}, ["--k", "0"])]


@pytest.mark.parametrize(
    "flags",
    [
        ["select", "--max-gain-loss", 5],
        ["select", "--min-diversity", 90],
        ["select", "--measure", "diversity"],
        ["select", "--predict"],
        ["select", "--max-identical", 1],
        ["frontier"],
        ["compare"],
        ["crosses"],
    ],
)
def test_what_needs_relationships_is_refused_at_once(flags, run_json):
    refusal = run_json(*flags, "--blues", BLUES, status=2)
    assert "markers" in refusal["error"]
    assert "answers" not in refusal


def test_saved_lines_that_tie_with_the_top_ones_are_kept():
    population = qpmsi.load(pd.DataFrame({"Line": list("ABCDEF"), "Score": [3, 3, 3, 2, 1, 1]}))
    selection = qpmsi.select(population, maximize="all", k=0, size=2, start=[["B", "C"]])
    assert selection.lines == ["B", "C"]
    assert qpmsi.workbook_bytes(selection, qpmsi.select(population, maximize="all", k=0, size=2))
    with pytest.raises(qpmsi.InputError, match="only a trait file"):
        qpmsi.crosses(selection)


def test_top_lines_without_markers_are_counted():
    blues = pd.read_csv(BLUES).assign(Yield_t_ha=np.arange(300.0))
    markers = pd.read_csv(MARKERS).drop(index=[0, 295, 297, 299])
    population = qpmsi.load(blues, markers=markers)

    def warnings(**choices):
        return " ".join(qpmsi.select(population, traits=["Yield_t_ha"], k=0, size=4, **choices).warnings)

    assert "2 of the top 4 by the index are left out for lack of markers: 'SIM-300', 'SIM-298'" in warnings()
    assert "1 of the top 4 by the index is left out" in warnings(minimize=["Yield_t_ha"])
    assert "of the top" not in warnings(minimize=["Yield_t_ha"], exclude=["SIM-001"])
