import io
import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.charts import diversity_chart
from tests.marker_cases import marker_case


@pytest.fixture
def case(run):
    case = marker_case(0, count=60, size=10, limits=False)
    case.traits.rename(columns={"Gene": "Lr:34"}).to_csv("blues.csv", index=False)
    pd.DataFrame(2 * case.frequencies, index=case.traits["Line"]).add_prefix("m").to_csv("markers.csv")
    return case


FILES = ["--blues", "blues.csv", "--markers", "markers.csv", "--size", 10, "--maximize", "all"]


def test_limits_on_several_columns_are_kept_and_saved(case, run_json):
    limits = ["--at-least", "Lr:34:carrier=6", "--at-most", "Maturity:late=2", "--at-most", "Family=3"]
    flags = [*limits, "--max-identical", 1, "--min-diversity", 97]
    result = run_json("select", *FILES, *flags, "--save-settings", "plan.json")
    chosen = case.traits[case.traits["Line"].isin(result["lines"])]
    assert (chosen["Gene"] == "carrier").sum() >= 6
    assert (chosen["Maturity"] == "late").sum() <= 2
    assert chosen["Family"].value_counts().max() <= 3
    assert result["diversity"]["distinct_lines"] == 10
    assert result["diversity"]["kept"] >= 0.97
    assert run_json("select", *FILES, "--settings", "plan.json")["lines"] == result["lines"]
    run_json(
        "select", *FILES, "--settings", "plan.json", "--at-most", "Maturity=9", "--save-settings", "plan.json"
    )
    assert qpmsi.read_settings("plan.json").settings.at_most == {"Maturity": {"late": 2, "*": 9}, "Family": 3}


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--at-most", "3"], "Family=3"),
        (["--at-most", "Maturty:late=3"], "Did you mean 'Maturity'"),
        (["--at-least", "Maturity:lat=3"], "Did you mean 'late'"),
        (["--max-identical", "0"], "1 or more"),
        (["--measure", "both"], "'relatedness' or 'diversity'"),
        (["--min-diversity", "100", "--k", "1"], "only one of"),
    ],
)
def test_bad_flags_are_refused_with_their_cause(case, run, flags, cause):
    assert cause in run("select", *FILES, *flags, status=2).stderr


@pytest.mark.slow
def test_switching_the_measure_takes_the_suggested_k_unless_one_is_given(case, run_json):
    suggested = run_json("frontier", *FILES, "--measure", "diversity")["suggested_k"]
    assert run_json("select", *FILES, "--measure", "diversity")["k"] == suggested != 1
    assert run_json("select", *FILES, "--measure", "diversity", "--k", 1)["k"] == 1
    compared = run_json("compare", *FILES, "--measure", "diversity")["selections"]
    assert [each["k"] for each in compared] == [0, 0.03, 0.1, 0.3]


def test_every_output_tells_of_near_identical_lines(case, run):
    files = ["--out", "out.csv", "--workbook", "out.xlsx", "--report", "out.html"]
    printed = run("select", *FILES, "--k", 0, *files).stdout
    lines = pd.read_csv("out.csv")
    origins = pd.Series(case.origins[lines["Line"].str[1:].astype(int)])
    assert list(lines["near_identical"].notna()) == list(origins.duplicated(keep=False))
    warning = f"{origins.duplicated(keep=False).sum()} selected lines are near-identical"
    assert f"only {origins.nunique()} are distinct.\nWarning: {warning}" in printed
    assert "[--max-identical 1]" in printed
    assert warning in Path("out.html").read_text("utf-8")
    book = openpyxl.load_workbook(io.BytesIO(Path("out.xlsx").read_bytes()))
    assert [cell.value for cell in book["Diversity"]["D"]] == ["Distinct lines", *[origins.nunique()] * 2]


def test_both_frontiers_share_a_chart_of_gain_against_diversity(case):
    population = case.population()
    paper, diverse = (
        qpmsi.frontier(population, maximize="all", points=4, measure=each)
        for each in ("relatedness", "diversity")
    )
    first, second, *_ = qpmsi.frontier_chart(paper, None, paper[0], other=diverse).data
    assert [list(first.x), list(second.x)] == [list(each.table()["D"]) for each in (paper, diverse)]
    assert f"Alleles lost: {diverse[1].diversity.alleles_lost}" in second.hovertext[1]
    table = qpmsi.compare(population, maximize="all").table()
    assert list(diversity_chart(table).data[2].y) == list(table["distinct_lines"])


def test_a_settings_file_holds_new_settings_only_when_they_are_used():
    assert "measure" not in json.loads(qpmsi.dump_settings(qpmsi.Settings()))["settings"]
