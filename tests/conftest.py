import functools
import json
import os
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import qpmsi_core as qpmsi
from qpmsi_core.cli import program
from qpmsi_core.example import EXAMPLE_SETTINGS, example_files
from tests.awkward import AWKWARD_GROUP, AWKWARD_IDS, AWKWARD_TRAIT

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real public data, which is not part of the project."""
    folder = Path(os.environ.get("QPMSI_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        reason = f"no public data in {folder}; set QPMSI_DATA to their folder"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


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
