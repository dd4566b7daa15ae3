import os
import re
import subprocess
import sys

import pytest
from packaging.requirements import Requirement

import qpmsi_core as qpmsi
from installer import PINS
from qpmsi_core import windows
from tests.conftest import ROOT


def requirements():
    rows = (ROOT / "requirements.txt").read_text("utf-8").splitlines()
    return {each.name.lower(): each for each in (Requirement(row) for row in rows if row[:1].isalpha())}


def test_every_requirement_has_a_pin_within_its_range():
    text = PINS.read_text("utf-8")
    pins = dict(re.findall(r"^([\w-]+)==(.+)$", text, re.MULTILINE))
    for name, requirement in requirements().items():
        assert pins[name] in requirement.specifier
    assert "://" not in text


@pytest.mark.parametrize("name", ["streamlit", "numba"])
def test_a_package_whose_internals_are_used_has_an_upper_bound(name):
    assert "<" in {limit.operator for limit in requirements()[name].specifier}


def test_a_python_without_cvxpy_can_install_and_is_told_which_engine_it_lacks(monkeypatch):
    marker = requirements()["cvxpy"].marker
    assert [marker.evaluate({"python_version": each}) for each in ("3.14", "3.15")] == [True, False]
    monkeypatch.setitem(sys.modules, "cvxpy", None)
    population = qpmsi.example_population()
    assert len(qpmsi.select(population, maximize="all", size=5, time_limit=0).lines) == 5
    with pytest.raises(qpmsi.InputError, match=r"needs the package CVXPY.*fast engine"):
        qpmsi.select(population, maximize="all", size=5, engine="reference")


def test_windows_is_shown_the_runtime_and_leaves_ctrl_c_to_us(monkeypatch):
    folders = []
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        patch.setattr(os, "environ", variables := {})
        patch.setattr(os, "add_dll_directory", folders.append, raising=False)
        windows.prepare()
    assert folders[0] == sys.prefix
    assert variables == {"FOR_DISABLE_CONSOLE_CTRL_HANDLER": "1"}
    assert requirements()["msvc-runtime"].marker.evaluate({"sys_platform": "win32"})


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
