import re
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from rich.text import Text

from qpmsi_core.cli.flags import CROSSING_RULES, flag_for
from qpmsi_core.example import example_files
from tests.conftest import about
from tests.reference import REFERENCE


def test_a_frontier_point_is_what_select_gives_for_its_k(run, run_json):
    curve = run_json("frontier", "--example", "--size", 10, "--points", 6, "--out", "points.csv")
    assert list(pd.read_csv("points.csv")["k"]) == [point["k"] for point in curve["points"]]
    suggested = next(point for point in curve["points"] if point["k"] == curve["suggested_k"])
    assert run_json("select", "--example", "--size", 10, "--k", suggested["k"], "--time-limit", 0) == about(
        suggested
    )
    text = run("frontier", "--example", "--size", 10, "--points", 6).stdout
    assert f"Suggested: --k {suggested['k']:g}." in text


def test_one_command_compares_the_four_public_sets(run_json, shared_data):
    cases = pd.read_csv(REFERENCE / "cases.csv").head(16)
    folders = [shared_data / name for name in cases["data"].unique()]
    result = run_json(
        "compare", *folders, "--maximize", "all", "--supplied-g", "groundnut", "--report", "four.html"
    )
    found = pd.DataFrame(result["selections"])
    assert (
        found[["data", "size", "k"]].to_numpy().tolist() == cases[["data", "size", "k"]].to_numpy().tolist()
    )
    assert list(found["objective"]) == pytest.approx(list(cases["best_known"]), abs=0.001)
    means = cases.groupby("k")["MV"].mean()
    assert [row["MV"] for row in result["means"]] == pytest.approx(list(means), abs=0.001)
    assert "Means across data sets" in Path("four.html").read_text("utf-8")


@pytest.fixture
def two_folders(run):
    for name in ("north", "south"):
        Path(name).mkdir()
        for path in example_files():
            shutil.copy(path, name)
    return "north", "south"


def test_sizes_by_name_and_a_list_of_k(run_json, two_folders):
    result = run_json(
        "compare",
        *two_folders,
        "--maximize",
        "all",
        "--size",
        5,
        "--size",
        "south=7",
        "--k",
        "2,1",
        "--workbook",
        "c.xlsx",
    )
    expected = [(name, size, k) for name, size in (("north", 5), ("south", 7)) for k in (0, 1, 2)]
    assert [(one["data"], one["size"], one["k"]) for one in result["selections"]] == expected
    assert openpyxl.load_workbook("c.xlsx")["Selected lines"].max_row == 1 + 3 * (5 + 7)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--size sooth=3", "Did you mean 'south'"),
        ("--size south=999", "south: Cannot select 999"),
        ("--supplied-g north", "no file with 'relationship' in its name"),
        ("--supplied-g east", "'east', which is not compared"),
        ("--example", "not both"),
        ("north", "both be called 'north'"),
        ("--scenario a.json", "Leave out data sets"),
    ],
)
def test_a_mistake_among_data_sets_is_named(run, two_folders, flags, cause):
    assert cause in run("compare", *two_folders, "--maximize", "all", *flags.split(), status=2).stderr


def test_two_trait_files_in_a_folder_are_refused(run, two_folders):
    Path("north/old_blues.csv").touch()
    assert "several blues files" in run("compare", *two_folders, status=2).stderr


@pytest.mark.slow
def test_scenarios_side_by_side(run, run_json):
    saved = {
        name: run_json("select", "--example", "--k", k, "--time-limit", 0, "--save-settings", f"{name}.json")
        for name, k in (("mild", 0.2), ("strict", 3))
    }
    flags = ("compare", "--example", "--scenario", "mild.json", "--scenario", "strict.json")
    result = run_json(*flags)
    assert [one["lines"] for one in result["scenarios"]] == [one["lines"] for one in saved.values()]
    assert result["overlap"]["mild"]["strict"] == len(
        set(saved["mild"]["lines"]) & set(saved["strict"]["lines"])
    )
    assert "Lines in common" in run(*flags).stdout


@pytest.mark.parametrize(
    ("command", "own"),
    [
        ("select", ["--k"]),
        ("frontier", ["--points"]),
        ("compare", ["--scenario", "--supplied-g"]),
        ("validate", ["--environment-column"]),
        ("crosses", list(map(flag_for, CROSSING_RULES))),
    ],
)
def test_the_help_shows_the_usual_flags_and_the_rest_on_request(run, command, own):
    short, whole = (unstyled(run(command, flag).stdout) for flag in ("--help", "--help-all"))
    usual, every = (set(re.findall(r"^\W (--\S+)", text, re.MULTILINE)) for text in (short, whole))
    assert {"--blues", "--maximize", "--out", *own} <= usual
    assert len(usual - set(own)) < 30
    assert short.rstrip().endswith(f"qpmsi {command} --help-all")
    assert usual | {"--ploidy", "--at-least", "--unreadable-as-missing"} <= every


def unstyled(text):
    return Text.from_ansi(text).plain
