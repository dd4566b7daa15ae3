import re
import subprocess
import sys

import pytest
from packaging.requirements import Requirement

import run
from tests.conftest import ROOT


def requirements():
    rows = (ROOT / "requirements.txt").read_text("utf-8").splitlines()
    return {each.name.lower(): each for each in (Requirement(row) for row in rows if row[:1].isalpha())}


def test_every_requirement_has_a_pin_within_its_range():
    text = run.PINS.read_text("utf-8")
    pins = dict(re.findall(r"^([\w-]+)==(.+)$", text, re.MULTILINE))
    for name, requirement in requirements().items():
        assert pins[name] in requirement.specifier
    assert "://" not in text


@pytest.mark.parametrize("name", ["streamlit", "numba"])
def test_a_package_whose_internals_are_used_has_an_upper_bound(name):
    assert "<" in {limit.operator for limit in requirements()[name].specifier}


@pytest.fixture
def attempts(tmp_path, monkeypatch):
    """The pins of each call of pip, in a place where those that are listed as lacking have no wheel."""
    tried, lacking = [], []

    def pip(command, **_):
        assert command[command.index("--only-binary") + 1] == ":all:"
        assert command[command.index("-r") + 1] == "requirements.txt"  # its bounds hold without pins too
        tried.append((tmp_path / "constraints.txt").read_text())
        return int(any(pin in tried[-1] for pin in lacking))

    monkeypatch.setattr(run, "VENV", tmp_path)
    monkeypatch.setattr(run, "PYTHON", ROOT / "run.py")
    monkeypatch.setattr(run, "create_environment", lambda: None)
    monkeypatch.setattr(run.subprocess, "call", pip)
    return tried, lacking


def test_a_compiled_pin_without_a_wheel_leaves_streamlit_pinned_and_is_not_tried_again(attempts):
    tried, lacking = attempts
    lacking.append("numba==")
    run.install("requirements.txt")
    run.install("requirements.txt")
    assert [("numba==" in pins, "streamlit==" in pins) for pins in tried] == [(True, True), (False, True)]


def test_a_system_without_wheels_is_told_what_to_do(attempts, monkeypatch):
    attempts[1].append("")
    monkeypatch.setattr(run.sysconfig, "get_platform", lambda: "win-arm64")
    with pytest.raises(SystemExit, match="x64"):
        run.install("requirements.txt")
    monkeypatch.setattr(run.platform, "machine", lambda: "x86_64")
    assert "3.13" in run.remedy("macosx-10.15-universal2", (3, 14))


def test_kernels_compile_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "uncached.py").write_text(
        "from numba.core import caching\n"
        "def refuse(self): raise PermissionError\n"
        "caching._CacheLocator.ensure_cache_path = refuse\n"
        "from qpmsi_core.solver.compiled import kernel\n"
        "def double(x): return 2 * x\n"
        "print(kernel(double)(21))\n"
    )
    done = subprocess.run([sys.executable, tmp_path / "uncached.py"], capture_output=True, check=True)
    assert done.stdout.strip() == b"42"
