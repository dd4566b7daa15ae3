import functools
import gc
import json
import os
from collections import Counter, defaultdict
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import qpmsi_core as qpmsi
from qpmsi_core.cli import program
from qpmsi_core.example import EXAMPLE_SETTINGS, example_files
from tests.awkward import AWKWARD_GROUP, AWKWARD_IDS, AWKWARD_TRAIT
from tests.pages.browser import find_chromium

ROOT = Path(__file__).resolve().parent.parent
# Resolved now, because some tests change the working folder.
DATA = Path(os.environ.get("QPMSI_DATA") or ROOT.parent / "shared" / "data").resolve()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark tests by what they ask for. A test in a browser is slow too, so "not slow" leaves out both."""
    for item in items:
        if "browser_is_installed" in item.fixturenames:
            item.add_marker(pytest.mark.browser)
        if {"browser_is_installed", "shared_data"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    gc.freeze()  # the collector would scan all the libraries and tests again and again


def about(result):
    """For `==` with a JSON result. A fit's last digits vary with the number of threads that made it."""
    if isinstance(result, dict):
        return {name: about(value) for name, value in result.items()}
    if isinstance(result, list):
        return list(map(about, result))
    return pytest.approx(result, rel=1e-6) if isinstance(result, float) else result


def pytest_terminal_summary(terminalreporter):
    """End the run with each reason for skipping, and the number of tests that each file lost to it."""
    files_by_reason = defaultdict(Counter)
    for report in terminalreporter.stats.get("skipped", []):
        _, _, reason = report.longrepr
        files_by_reason[reason.removeprefix("Skipped: ")][report.nodeid.partition("::")[0]] += 1
    if files_by_reason:
        terminalreporter.section("tests that did not run", yellow=True)
    for reason, files in files_by_reason.items():
        terminalreporter.line(f"{files.total()} skipped: {reason}")
        for name, count in sorted(files.items()):
            terminalreporter.line(f"{count:6}  {name}")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real public data, which is not part of the project."""
    if not DATA.is_dir():
        if os.environ.get("QPMSI_DATA"):
            pytest.fail(f"QPMSI_DATA names {DATA}, which is not a folder.", pytrace=False)
        pytest.skip(f"the public data are not in {DATA}. To run these tests, set QPMSI_DATA to their folder.")
    return DATA


@pytest.fixture(scope="session")
def browser_is_installed():
    if find_chromium() is None:
        reason = "no Chromium, Chrome or Edge was found. Install one, or set QPMSI_CHROMIUM to its path."
        if os.environ.get("CI"):
            pytest.fail(reason, pytrace=False)
        pytest.skip(reason)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run `qpmsi` in an empty folder. Any exception fails the test."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        result = CliRunner().invoke(program, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.stderr
        return result

    return run


@pytest.fixture
def run_json(run):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return lambda *arguments, **options: json.loads(
        run(*arguments, "--json", **options).stdout, parse_constant=refuse
    )


@pytest.fixture(scope="session")
def awkward_files(tmp_path_factory):
    """A part of the example, with names that spreadsheets, browsers and terminals like to interpret."""
    folder = tmp_path_factory.mktemp("awkward")
    blues, markers = (pd.read_csv(path).iloc[:300:4] for path in example_files())
    blues["Line"] = markers["Line"] = [*AWKWARD_IDS, *blues["Line"][len(AWKWARD_IDS) :]]
    blues["Family"] = blues["Family"].replace("P1xP2", AWKWARD_GROUP)
    blues.rename(columns={"Protein_pct": AWKWARD_TRAIT}).to_csv(folder / "blues.csv", index=False)
    markers.to_csv(folder / "markers.csv", index=False)
    return folder / "blues.csv", folder / "markers.csv"


@pytest.fixture(scope="session")
def awkward(awkward_files):
    """(selection, baseline, frontier), with every awkward ID selected."""
    population = qpmsi.load(awkward_files[0], markers=awkward_files[1])
    settings = EXAMPLE_SETTINGS.replace(
        size=20, include=AWKWARD_IDS, group_by="Family", min_gain={"Yield_t_ha": None}
    )
    selection = qpmsi.select(population, settings, time_limit=0)
    return selection, selection.baseline, qpmsi.frontier(population, settings, points=6)


@pytest.fixture(scope="session")
def public_population(shared_data):
    @functools.cache
    def load(name):
        folder = shared_data / name
        if name == "groundnut":
            return qpmsi.load(folder / "blues.csv", relationship=folder / "relationship.csv.gz")
        return qpmsi.load(folder / "blues.csv", markers=next(folder.glob("markers.csv*")))

    return load
