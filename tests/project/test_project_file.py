"""The project file. project_version_1.qpmsi was saved by the first release that had one: never change it."""

import io
import json
import zipfile
from pathlib import Path

import pytest

import qpmsi_core as qpmsi
from qpmsi_core.project import Project, work_of
from qpmsi_core.read import size_limits
from qpmsi_core.settings import SavedSettings
from tests.conftest import about
from tests.read import writers
from tests.read.support import TRAITS
from tests.read.trial import CALLS, IDS, TRIAL, loaded

VERSION_1 = Path(__file__).with_name("project_version_1.qpmsi")
STORED_LINES = {
    "Supplied G": ["KV111", "KV113", "KV102", "KV103"],
    "Plots": ["KV111", "KV113", "KV123", "KV101", "KV105", "KV107"],
    "Less protein": ["KV117", "KV103", "KV102", "KV114", "KV111"],
}


@pytest.mark.parametrize("name", STORED_LINES)
def test_the_stored_project_gives_its_lines(name, run_json):
    assert qpmsi.read_project(VERSION_1).work(name).selection().lines == STORED_LINES[name]
    assert run_json("select", "--project", VERSION_1, "--data-set", name)["lines"] == STORED_LINES[name]


@pytest.mark.parametrize(
    ("name", "candidates", "objective"),
    [("Complete", 33, 6.519801), ("Filled", 36, 7.315625), ("Predicted", 36, -2.763889)],
)
def test_a_stored_project_keeps_its_rules_for_lines_with_gaps(name, candidates, objective):
    work = qpmsi.read_project(VERSION_1.with_name("project_version_1_gaps.qpmsi")).work(name)
    selection = work.selection()
    assert (tuple(selection.lines), len(selection.problem.lines)) == (work.saved.lines, candidates)
    assert (selection.objective, selection.is_beaten) == (pytest.approx(objective, abs=1e-4), False)


@pytest.mark.parametrize(("name", "objective"), [("units", -1.94871), ("vcf", 4.64954)])
def test_a_stored_project_reads_its_files_as_it_did(name, objective):
    work = qpmsi.read_project(VERSION_1.with_name(f"project_version_1_{name}.qpmsi")).work()
    selection = work.selection()
    assert (tuple(selection.lines), selection.is_beaten) == (work.saved.lines, False)
    assert selection.objective == pytest.approx(objective, abs=1e-4)


def test_the_stored_project_opens_whole():
    project = qpmsi.read_project(VERSION_1)
    work = project.work()
    assert (work.name, [each.name for each in project.scenarios]) == ("Plots", ["Less protein"])
    assert work.saved.load_options.keep_rows == ("Site!=East",)
    assert work.saved.settings.checks == {"Yield": "KV101"}
    assert {role: [file.name for file in files] for role, files in work.files.items()} == {
        "blues": ["blues.csv"],
        "markers": ["markers.csv"],
        "key_file": ["key.csv"],
    }


def test_the_command_saves_the_files_as_given_and_needs_them_no_more(run, run_json):
    inputs = {file.name: file.content for file in writers.bed_files()} | {
        "blues.csv": TRAITS.encode("utf-16")
    }
    for name, content in inputs.items():
        Path(name).write_bytes(content)
    first = run_json(
        "select",
        "--blues",
        "blues.csv",
        "--markers",
        "p.bed",
        "--size",
        3,
        "--minimize",
        "Height",
        "--min-gain",
        "Yield=off",
        "--save-project",
        "a.qpmsi",
    )
    for name in inputs:
        Path(name).unlink()
    assert run_json("select", "--project", "a.qpmsi") == about(first)
    assert {
        file.name: file.content
        for files in qpmsi.read_project("a.qpmsi").work().files.values()
        for file in files
    } == inputs
    assert run_json("frontier", "--project", "a.qpmsi")["points"][0]["size"] == 3
    assert run_json("compare", "--project", "a.qpmsi")["selections"][0]["size"] == 3
    assert (
        "one of the input files" in run("select", "--project", "a.qpmsi", "--out", "a.qpmsi", status=2).stderr
    )


def test_saving_again_keeps_the_rest_of_the_project(run):
    Path("a.qpmsi").write_bytes(VERSION_1.read_bytes())
    run("select", "--project", "a.qpmsi", "--size", 4, "--save-project", "a.qpmsi")
    project = qpmsi.read_project("a.qpmsi")
    assert len(project.work().saved.lines) == 4
    assert list(project.work("Less protein").saved.lines) == STORED_LINES["Less protein"]


def test_saved_lines_come_back_though_better_ones_exist_and_are_not_called_best(run, run_json):
    settings = qpmsi.Settings(maximize="all", size=3, min_gain={"Yield": None, "Protein": None})
    Path("a.qpmsi").write_bytes(
        qpmsi.dump_project(Project((work_of("a", loaded(), SavedSettings(settings, lines=tuple(IDS[:3]))),)))
    )
    best, saved = (
        run_json("select", "--project", "a.qpmsi", "--k", 1),
        run_json("select", "--project", "a.qpmsi"),
    )
    assert (sorted(saved["lines"]), saved["status"]) == (IDS[:3], "feasible")
    assert saved["objective"] < best["objective"] <= saved["bound"]
    assert "These are the saved lines. " in run("select", "--project", "a.qpmsi").stderr


def rewritten(change):
    with zipfile.ZipFile(VERSION_1) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    change(members)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def first_input(members):
    return next(name for name in members if name.startswith("files/"))


def with_index(**changes):
    return lambda members: members.update(
        {"project.json": json.dumps(json.loads(members["project.json"]) | changes)}
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (with_index(version=3), "newer QPMSI"),
        (with_index(current="Other"), "is damaged"),
        (lambda members: members.update({"project.json": b"[1"}), "is damaged"),
        (lambda members: members.pop("project.json"), "not a QPMSI project"),
        (lambda members: members.pop(first_input(members)), "is missing"),
        (lambda members: members.update({first_input(members): b"Line,Yield"}), "fails its checksum"),
    ],
)
def test_a_changed_or_newer_project_is_refused(change, message):
    with pytest.raises(qpmsi.InputError, match=message):
        qpmsi.read_project(rewritten(change))


def test_any_damage_is_refused_or_harmless():
    content, whole = VERSION_1.read_bytes(), qpmsi.read_project(VERSION_1).work()
    for at in range(0, len(content), 23):
        for damaged in (content[:at], content[:at] + bytes([content[at] ^ 0x55]) + content[at + 1 :]):
            try:
                work = qpmsi.read_project(damaged).work()
            except qpmsi.InputError:
                continue
            assert (work.files, work.saved) == (whole.files, whole.saved)


def test_the_size_limits_apply(monkeypatch):
    monkeypatch.setattr(size_limits, "MAX_UNPACKED_BYTES", 9000)
    with pytest.raises(qpmsi.InputError, match="too large"):
        qpmsi.read_project(VERSION_1.read_bytes())


def test_a_file_that_changed_or_a_data_frame_is_not_saved(tmp_path):
    TRIAL.to_csv(tmp_path / "blues.csv", index=False)
    selection = qpmsi.select(qpmsi.load(tmp_path / "blues.csv", markers=CALLS), maximize="all", time_limit=0)
    with pytest.raises(qpmsi.InputError, match="given as a DataFrame"):
        qpmsi.dump_project(selection)
    (tmp_path / "blues.csv").write_text("other")
    with pytest.raises(qpmsi.InputError, match="has changed"):
        qpmsi.dump_project(selection)
