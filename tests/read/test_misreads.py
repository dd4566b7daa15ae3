"""Invented files in forms that breeders and their programs produce; misreads/README.md explains the cases."""

import csv
import json
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from qpmsi_core.cli import program

FOLDER = Path(__file__).with_name("misreads")
PAPERS_MODEL = "--maximize all --k 1 --line-means least-squares --size 4 --json"
with (FOLDER / "cases.csv").open(encoding="utf-8") as file:
    CASES = list(csv.DictReader(file))


def select(*flags):
    result = CliRunner().invoke(program, ["select", *PAPERS_MODEL.split(), *flags], catch_exceptions=False)
    return result.exit_code, json.loads(result.stdout)


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['folder']} {case['flags']}")
@pytest.mark.slow
def test_a_file_is_read_rightly_or_its_first_answer_does_so(case, monkeypatch):
    monkeypatch.chdir(FOLDER / case["folder"])
    flags = shlex.split(case["flags"])
    status, output = select(*flags)
    if case["asks_about"]:
        assert status == 2
        assert case["asks_about"] in output["error"]
        status, output = select(*flags, *output["answers"][0]["flags"])
    assert status == 0, output
    for name, expected in (pair.split("=") for pair in case["result"].split()):
        if name == "objective":
            assert output["objective"] == pytest.approx(float(expected), abs=2e-5)
        elif name == "traits":
            assert len(output["traits"]) == int(expected)
        elif name == "trait":
            assert any(expected in str(trait) for trait in output["traits"])
        elif name in ("line", "not_line"):
            assert (expected in output["lines"]) == (name == "line")
        else:
            assert output[name] == int(expected)
