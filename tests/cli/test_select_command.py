import csv
import os
import sys
from dataclasses import fields
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import typer

import qpmsi_core as qpmsi
from qpmsi_core.cli import program
from qpmsi_core.cli.flags import flag_for
from qpmsi_core.example import EXAMPLE_SETTINGS, example_files
from qpmsi_core.settings.load_options import LoadOptions
from tests.awkward import AWKWARD_IDS, AWKWARD_TRAIT
from tests.conftest import about
from tests.read import writers
from tests.read.support import TRAITS
from tests.reference import REFERENCE
from tests.settings.test_settings_file import VERSION_1

pytestmark = pytest.mark.slow

QUICK = ("select", "--example", "--time-limit", 0)


@pytest.mark.parametrize("row", range(16))
def test_the_papers_cases_reach_the_best_known(run_json, shared_data, row):
    case = pd.read_csv(REFERENCE / "cases.csv").iloc[row]
    folder, role = shared_data / case["data"], "relationship" if case["data"] == "groundnut" else "markers"
    inputs = ("--blues", folder / "blues.csv", f"--{role}", next(folder.glob(f"{role}.csv*")))
    result = run_json(
        "select", *inputs, "--maximize", "all", "--size", case["size"], "--k", case["k"], "--time-limit", 0
    )
    assert result["objective"] == pytest.approx(case["best_known"], abs=0.001)
    assert result["bound"] >= result["objective"]
    assert (result["candidates"], len(set(result["lines"]))) == (case["candidates"], case["size"])
    assert result["metrics"] == pytest.approx(case[["M", "V", "MV", "MR"]].to_dict(), abs=0.001)


def test_every_setting_and_loading_option_has_a_flag():
    command = typer.main.get_command(program).commands["select"]
    offered = {name for parameter in command.params for name in parameter.opts}
    assert {flag_for(one.name) for one in (*fields(qpmsi.Settings), *fields(LoadOptions))} <= offered


def test_flags_mean_what_the_settings_mean(run):
    flags = """--size 12 --k 0.75 --traits Yield_t_ha,Protein_pct --traits Rust_pct --weight Yield_t_ha=2
        --min-gain Yield_t_ha=40 --min-gain Rust_pct=off --floor Protein_pct=12.6 --fill-missing
        --cull-below Kernel_weight_mg=38 --cull-above Rust_pct=35 --include SIM-001 --exclude SIM-144
        --group-by Family --max-per-group 3 --max-per-group P1xP2=2 --min-per-group P7xP8=1
        --min-maf 0.05 --g-method vanraden --id-column Line --complete-only --pass-gaps
        --vcf-calls all --dashes missing --cross-types exact --plant-rows use"""
    run("select", "--example", *flags.split(), "--save-settings", "saved.json")
    saved, stored = qpmsi.read_settings("saved.json"), qpmsi.read_settings(VERSION_1)
    assert (saved.settings.replace(maximize=()), saved.load_options) == (stored.settings, stored.load_options)


def test_flags_change_a_settings_file_and_add_to_its_lists(run):
    run(*QUICK, "--settings", VERSION_1, "--max-gain-loss", 5, "--save-settings", "a.json")
    changes = ("--k", 2, "--exclude", "SIM-002,SIM-003", "--min-gain", "Protein_pct=5", "--max-per-group", 4)
    run(*QUICK, "--settings", "a.json", *changes, "--save-settings", "a.json")
    before, after = qpmsi.read_settings(VERSION_1), qpmsi.read_settings("a.json")
    assert after.load_options == before.load_options
    assert after.settings == before.settings.replace(
        k=2,
        exclude=("SIM-144", "SIM-002", "SIM-003"),
        min_gain={**before.settings.min_gain, "Protein_pct": 5},
        floors={},
        max_per_group={"*": 4, "P1xP2": 2},
    )


def test_saved_lines_win_a_tie(run_json):
    Path("blues.csv").write_text("Line,Yield\nA,5\nB,5\nC,1\n")
    Path("g.csv").write_text("Line,A,B,C\nA,1,0,0\nB,0,1,0\nC,0,0,1\n")
    for line in "AB":
        Path("saved.json").write_bytes(
            qpmsi.dump_settings(qpmsi.Settings(size=1, maximize="all"), lines=[line])
        )
        result = run_json(
            "select", "--blues", "blues.csv", "--relationship", "g.csv", "--settings", "saved.json"
        )
        assert (result["lines"], result["status"], result["metrics"]["MR"]) == ([line], "optimal", None)


def test_json_and_files_agree_with_python(run_json):
    files = (
        "--out",
        "lines.csv",
        "--all-candidates",
        "all.xlsx",
        "--workbook",
        "book.xlsx",
        "--report",
        "r.html",
    )
    result = run_json(*QUICK, "--size", 8, *files)
    expected = qpmsi.select(qpmsi.example_population(), EXAMPLE_SETTINGS, size=8, time_limit=0)
    assert result == about(expected.as_dict())
    assert list(pd.read_csv("lines.csv")["Line"]) == expected.lines
    assert set(pd.read_excel("all.xlsx", engine="openpyxl").query("selected == 'yes'")["Line"]) == set(
        expected.lines
    )
    assert "Frontier" in openpyxl.load_workbook("book.xlsx").sheetnames
    assert all(line in Path("r.html").read_text("utf-8") for line in expected.lines)


def test_the_reference_engine_agrees(run_json):
    pytest.importorskip("cvxpy")
    pd.read_csv(example_files()[0]).iloc[::25].to_csv("few.csv", index=False)
    question = ("select", "--blues", "few.csv", "--markers", example_files()[1], "--maximize", "all")
    question += ("--size", 3, "--time-limit", 120)
    fast, reference = run_json(*question), run_json(*question, "--engine", "reference")
    assert (reference["lines"], reference["status"]) == (fast["lines"], "optimal")


def test_the_text_has_the_goal_the_tables_and_the_verdict(run):
    result = run("select", "--example", "--explain", "--group-by", "Family", "--why", "SIM-001")
    assert "lower Rust_pct" in result.stdout.partition("SIM-")[0]
    assert "comma-separated" not in result.stderr
    assert "[--id-column]" in run(*QUICK, "--notes").stderr
    for part in (
        "Constraints",
        "Reserves",
        "Groups",
        "SIM-001 is not selected",
        "of the gain shown",
        "Proven best",
    ):
        assert part in result.stdout


def test_the_cost_of_a_line_is_what_forcing_it_in_costs(run_json):
    result = run_json(*QUICK, "--explain", "--why", "SIM-001,SIM-144")
    forced = run_json(*QUICK, "--include", "SIM-001")
    left_out, chosen = result["why"]
    assert left_out["cost"] == pytest.approx(result["objective"] - forced["objective"])
    assert (left_out["selected"], chosen["selected"], chosen["cost"]) == (False, True, 0)
    assert set(result["came_in"]) == set(result["lines"]) - set(result["lpmsi"]["lines"])
    assert len(result["reserves"]) == 10


def test_awkward_names_are_accepted_shown_and_written_as_typed(run, awkward_files):
    forced = [part for line in AWKWARD_IDS for part in ("--include", line)]
    inputs = ("--blues", awkward_files[0], "--markers", awkward_files[1], "--traits", AWKWARD_TRAIT)
    result = run(
        "select",
        *inputs,
        "--maximize",
        "all",
        "--weight",
        f"{AWKWARD_TRAIT}=2",
        "--size",
        20,
        *forced,
        "--out",
        "x.csv",
    )
    assert all(line in result.stdout for line in AWKWARD_IDS)
    with Path("x.csv").open(encoding="utf-8-sig", newline="") as file:
        written = {row["Line"] for row in csv.DictReader(file)}
    assert set(AWKWARD_IDS) - written == {"=1+1"} and "'=1+1" in written


def test_a_name_cannot_control_the_terminal(run):
    result = run("select", "--blues", "\x1b]0;title\x07.csv", "--markers", "m.csv", status=2)
    assert "title" in result.stderr and "\x1b" not in result.stderr


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--size 301", "from 300 candidates"),
        ("--k -1", "--k"),
        ("--k 1 --max-relatedness 0", "only one of --k and --max-relatedness"),
        ("--weight Yield_t_ha", "like Yield=2"),
        ("--weight Yield_t_ha=1,5", "decimals with a point"),
        ("--weight Yield_t_ha=1 --weight Yield_t_ha=2", "twice"),
        ("--minimize Rust", "Rust_pct"),
        ("--max-per-group 2", "--group-by"),
        ("--why nobody", "no line 'nobody'"),
        ("--engine slow", "--engine"),
        ("--g-method mine", "vanraden"),
        ("--blues mine.csv", "not both"),
        ("--settings absent.json", "cannot be opened"),
        ("--out absent/lines.csv", "no folder"),
        ("--out .", "is a folder"),
        ("--out x --save-settings x", "two outputs"),
    ],
)
def test_bad_input_has_status_2_and_names_its_cause(run, flags, cause):
    result = run(*QUICK, *flags.split(), status=2)
    assert cause in result.stderr
    assert result.stdout == "" and list(Path().iterdir()) == []


def test_an_input_is_never_overwritten(run):
    Path("blues.csv").write_bytes(content := example_files()[0].read_bytes())
    run("select", "--blues", "blues.csv", "--markers", example_files()[1], "--out", "./blues.csv", status=2)
    assert Path("blues.csv").read_bytes() == content


def test_a_conflict_has_status_3_and_remedies_that_work(run, run_json):
    floors = ("--size", 5, "--min-gain", "Yield_t_ha=180", "--min-gain", "Protein_pct=180")
    failure = run_json(*QUICK, *floors, "--out", "lines.csv", status=3)
    assert len(failure["conflicts"]) == 2 and not Path("lines.csv").exists()
    message = run(*QUICK, *floors, status=3).stderr
    assert len(failure["remedies"]) > 1
    for remedy in failure["remedies"]:
        assert remedy["description"] in message
        eased = [f"--min-gain={trait}={gain}" for trait, gain in remedy["changes"]["min_gain"].items()]
        assert len(run_json(*QUICK, "--size", 5, *eased)["lines"]) == 5


def test_a_question_names_each_reading_with_its_flags(run, tmp_path):
    blues, markers = example_files()
    table = pd.read_csv(blues)
    pd.concat([table.assign(Site="north field"), table.assign(Site="south")]).to_csv(
        tmp_path / "plots.csv", index=False
    )
    files = ["select", "--blues", "plots.csv", "--markers", markers, "--maximize", "all", "--time-limit", 0]
    asked = run(*files, status=2).stderr
    assert "--environment-column Site" in asked
    assert '--keep-rows "Site=north field"' in asked
    run(*files, "--keep-rows", "Site=north field", "--save-settings", "plan.json")
    assert "kept 300 of 600 rows" in run(*files, "--settings", "plan.json").stderr


def test_several_marker_files_are_joined(run_json):
    blues, markers = example_files()
    table = pd.read_csv(markers, index_col=0)
    table.iloc[:, :200].to_csv("a.csv")
    table.iloc[::-1, 200:].to_csv("b.csv")
    select = ["select", "--blues", blues, "--maximize", "all", "--time-limit", 0, "--markers"]
    assert run_json(*select, "a.csv", "--markers", "b.csv")["lines"] == run_json(*select, markers)["lines"]


@pytest.mark.parametrize("spelling", ["~/blues.csv", "link.csv", "sub/../blues.csv"])
def test_an_input_is_known_under_any_spelling_of_its_path(run, tmp_path, monkeypatch, spelling):
    blues, markers = example_files()
    Path("blues.csv").write_bytes(blues.read_bytes())
    Path("link.csv").hardlink_to("blues.csv")
    Path("sub").mkdir()
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    for given, out in ((spelling, tmp_path / "blues.csv"), ("blues.csv", spelling)):
        assert (
            "one of the input files"
            in run("select", "--blues", given, "--markers", markers, "--out", out, status=2).stderr
        )
    assert Path("blues.csv").read_bytes() == blues.read_bytes()


def test_a_companion_file_is_never_overwritten(run):
    for file in writers.bed_files():
        Path(file.name).write_bytes(file.content)
    Path("blues.csv").write_text(TRAITS)
    assert (
        "one of the input files"
        in run("select", "--blues", "blues.csv", "--markers", "p.bed", "--out", "p.fam", status=2).stderr
    )


@pytest.mark.skipif(sys.platform != "linux", reason="other systems keep file names in Unicode")
def test_a_file_name_that_is_not_utf_8(run):
    blues, markers = example_files()
    name = os.fsdecode(b"bl\xe9.csv")
    Path(name).write_bytes(blues.read_bytes())
    question = ("--blues", name, "--markers", markers, "--maximize", "all", "--time-limit", 0, "--size", 3)
    run("select", *question, "--workbook", "w.xlsx", "--save-project", "p.qpmsi")
    assert openpyxl.load_workbook("w.xlsx")["Input files"]["B2"].value == "bl?.csv"


def test_a_floor_at_a_check_that_has_no_markers(run, run_json):
    blues, markers = example_files()
    Path("blues.csv").write_text(blues.read_text("utf-8") + "Apache,,,6.9,12.9,44,20\n")
    select = ["select", "--blues", "blues.csv", "--markers", markers, "--maximize", "all", "--time-limit", 0]
    at_check = run_json(*select, "--check", "Protein_pct=apache", "--save-settings", "plan.json")
    assert (
        at_check["lines"]
        == run_json(*select, "--floor", "Protein_pct=12.9")["lines"]
        != run_json(*select)["lines"]
    )
    assert (
        run_json(*select, "--settings", "plan.json", "--min-gain", "Protein_pct=0")["lines"]
        == run_json(*select)["lines"]
    )
    assert "Did you mean 'Apache'" in run(*select, "--check", "Protein_pct=Apach", status=2).stderr
    conflict = run_json(
        *select[:5],
        "--check",
        "Protein_pct=Apache",
        "--traits",
        "Yield_t_ha,Protein_pct",
        "--min-gain",
        "Yield_t_ha=140",
        status=3,
    )
    assert "that of Apache" in conflict["error"]
    population = qpmsi.load("blues.csv", markers=markers)
    for remedy in conflict["remedies"]:
        asked = {
            "checks": {"Protein_pct": "Apache"},
            "min_gain": {"Yield_t_ha": 140},
            "traits": ["Yield_t_ha", "Protein_pct"],
        }
        assert qpmsi.select(population, time_limit=0, **asked | remedy["changes"]).lines


def test_the_output_fits_one_screen(run):
    blues, markers = example_files()
    result = run(
        "select", "--blues", blues, "--markers", markers, "--minimize", "Rust_pct", "--time-limit", 0
    )
    assert sum(1 + len(row) // 80 for row in result.stdout.splitlines()) <= 24
    assert result.stdout.count("SIM-") == 30


def test_long_numbers_are_rounded_for_the_eye_and_whole_in_downloads(run):
    blues, markers = example_files()
    pd.read_csv(blues).assign(SE_Yield="0.1234567890123456").to_csv("blues.csv", index=False)
    question = ("--blues", "blues.csv", "--markers", markers, "--maximize", "all", "--time-limit", 0)
    shown = run("select", *question, "--out", "o.csv", "--report", "r.html", "--explain").stdout
    for text in (shown, Path("r.html").read_text("utf-8")):
        assert "0.123" in text
        assert "0.12345678" not in text
    assert "0.1234567890123456" in Path("o.csv").read_text("utf-8")


def test_predictions_in_the_json_the_tables_and_the_saved_files(run_json):
    saving = ["--out", "o.csv", "--save-settings", "s.json", "--save-project", "p.qpmsi"]
    result = run_json(*QUICK, "--predict", "--family-column", "Family", "--at-least", "tested:no=9", *saving)
    keys = {"genetic_variance", "residual_variance", "family_variance", "predictive_ability", "tested"}
    assert (result["candidates"], keys <= result["prediction"]["Rust_pct"].keys()) == (420, True)
    table = pd.read_csv("o.csv")
    assert list(table)[-3:] == ["Rust_pct_predicted", "Rust_pct_reliability", "tested"]
    assert (table["tested"] == "no").sum() == table["Rust_pct"].isna().sum() >= 9
    assert (
        run_json(*QUICK, "--settings", "s.json")["lines"]
        == run_json("select", "--project", "p.qpmsi", "--time-limit", 0)["lines"]
        == result["lines"]
    )
    assert run_json(*QUICK)["prediction"] is None


def held_open(monkeypatch, *steps):
    """Refuse these ways to replace lines.csv, as Windows does while Excel has it open."""
    for step in steps:

        def move(source, target, real=getattr(os, step)):  # noqa: B008
            if Path(target).name == "lines.csv":
                raise PermissionError(13, "Access is denied")
            real(source, target)

        monkeypatch.setattr(os, step, move)


def test_a_file_that_is_open_in_excel_is_noticed_before_the_work(run, monkeypatch):
    Path("lines.csv").write_text("earlier")
    held_open(monkeypatch, "rename", "replace")
    refusal = run("select", "--example", "--out", "lines.csv", status=2).stderr
    assert "open in Excel" in refusal
    assert "Traits:" not in refusal
    assert [path.name for path in Path().iterdir()] == ["lines.csv"]


def test_a_file_that_is_opened_during_the_work_costs_no_result(run, monkeypatch):
    held_open(monkeypatch, "replace")
    flags = ("--size", 5, "--out", "lines.csv", "--save-project", "work.qpmsi")
    assert "lines (2).csv" in run("select", "--example", *flags, status=2).stderr
    run("select", "--project", "work.qpmsi", "--out", "again.csv")
    assert Path("lines (2).csv").read_bytes() == Path("again.csv").read_bytes()


def test_of_two_trait_files_none_is_dropped_in_silence(run_json):
    blues = pd.read_csv(example_files()[0])
    blues.iloc[:150].to_csv("a.csv", index=False)
    blues.iloc[150:].to_csv("b.csv", index=False)
    goal = ["--maximize", "all", "--k", 0]
    both = run_json("select", "--blues", "a.csv", "--blues", "b.csv", *goal)
    assert both["lines"] == run_json("select", "--blues", example_files()[0], *goal)["lines"]
