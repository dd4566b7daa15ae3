"""Installs packages with pip: the tested versions where they have wheels, with progress and a log.

uv would ignore an institute's mirror in pip's configuration, and would itself have to be installed by pip.
"""

import os
import platform
import re
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal, NoReturn

from installer import PINS, ROOT
from installer.environment import Environment

Outcome = Literal["installed", "no wheel", "no connection", "failed"]

OPTIONAL = "cvxpy"  # only the reference engine needs it
_NO_WHEEL = re.compile("No matching distribution found|ResolutionImpossible")
# pip reports an index that it cannot reach as one without the package. Only its own log tells them apart.
# A 404 is an answer: a second index may lack a package.
_NO_CONNECTION = re.compile(
    r"Could not fetch URL https?:\S+ (?!404)|ReadTimeoutError|ProtocolError|ConnectionError|"
    r"Max retries exceeded|incomplete-download|DO NOT MATCH THE HASHES"
)
_FETCHING = re.compile(r"Collecting ([\w.-]+)")


def install_product(environment: Environment) -> None:
    needed = [row for row in _rows("requirements.txt") if not row.startswith(OPTIONAL)]
    _require(environment, needed)
    # requirements.txt leaves it out where it had no wheel, but one may have appeared since.
    optional = [row.partition(";")[0] for row in _rows("requirements.txt") if row.startswith(OPTIONAL)]
    outcome = _install(environment, [*needed, *optional])
    if outcome == "no wheel":
        _say("CVXPY has no build for this Python. All but the reference engine works without it.")
    elif outcome != "installed":
        _give_up(environment, outcome)
    try:
        outcome = _pip(environment, ["--no-deps", "--editable", "."])
    finally:
        environment.point_to_project()
    if outcome != "installed":
        _give_up(environment, outcome)


def install_test_tools(environment: Environment) -> None:
    _require(environment, _rows("requirements-dev.txt"))


def _rows(name: str) -> list[str]:
    return [row for row in (ROOT / name).read_text("utf-8").splitlines() if row[:1].isalpha()]


def _require(environment: Environment, requirements: Sequence[str]) -> None:
    if (outcome := _install(environment, requirements)) != "installed":
        _give_up(environment, outcome)


def _install(environment: Environment, requirements: Sequence[str]) -> Outcome:
    """Try all pins, then all but the compiled packages', then none. The ranges always hold."""
    pins = PINS.read_text("utf-8")
    constraints = environment.folder / "constraints.txt"
    for tried in (pins, pins.partition("\n# Compiled")[0], ""):
        constraints.write_text(tried, "utf-8")
        outcome = _pip(environment, ["--constraint", str(constraints), *requirements])
        if outcome == "installed" and tried != pins:
            _say("Some tested versions have no build for this Python, so others were installed.")
        if outcome != "no wheel":
            break
    return outcome


def _pip(environment: Environment, arguments: Sequence[str]) -> Outcome:
    # Without a wheel, pip would try to compile, and fail after a long wait.
    options = ["--disable-pip-version-check", "--no-input", "--progress-bar=off", "--only-binary=:all:"]
    with tempfile.TemporaryDirectory() as scratch, _log(environment).open("a", encoding="utf-8") as log:
        details = Path(scratch) / "details.log"
        details.touch()
        with subprocess.Popen(
            [environment.python, "-u", "-m", "pip", "install", *options, f"--log={details}", *arguments],
            cwd=ROOT,
            env=os.environ | {"PYTHONIOENCODING": "utf-8"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        ) as pip:
            log.writelines(_with_progress(pip.stdout or ()))
        return _why_it_failed(details.read_text("utf-8", "replace")) if pip.returncode else "installed"


def _why_it_failed(details: str) -> Outcome:
    if _NO_CONNECTION.search(details):
        return "no connection"
    return "no wheel" if _NO_WHEEL.search(details) else "failed"


def _with_progress(rows: Iterable[str]) -> Iterable[str]:
    """Pass on pip's rows, and show on one line of a terminal how far it is."""
    count = 0
    for row in rows:
        if package := _FETCHING.match(row):
            count += 1
            _show(f"Fetching package {count}: {package[1]}")
        elif row.startswith("Installing collected packages"):
            _show("Unpacking. This can take some minutes.")
        yield row
    _show("")


def _show(status: str) -> None:
    if sys.stderr.isatty():
        print(f"  {status:<60}", end="\r", file=sys.stderr, flush=True)


def _say(text: str) -> None:
    print(text, file=sys.stderr)  # so that `run.py select --json` prints nothing but JSON


def _log(environment: Environment) -> Path:
    return environment.folder / "install.log"


def _give_up(environment: Environment, outcome: Outcome) -> NoReturn:
    if outcome == "no connection":
        advice = "The packages could not be fetched. Check the internet connection, and start QPMSI again."
    elif outcome == "no wheel":
        advice = other_python(sysconfig.get_platform(), sys.version_info[:2])
    else:
        errors = re.findall("^ERROR: .*", _log(environment).read_text("utf-8"), re.MULTILINE)
        advice = " ".join([*errors[-1:], "Check that the disk has 2 GB free, and start QPMSI again."])
    sys.exit(f"The installation failed. {advice}\nThe details are in {_log(environment)}")


def other_python(system: str, python: tuple[int, int]) -> str:
    """Say which Python to use where a package has no wheel. `system` is a platform, such as win-arm64."""
    if system in ("win-arm64", "win32"):
        wanted = "the ordinary 64-bit (x64) Python, which Windows on ARM runs too"
    elif system.startswith("macosx") and platform.machine() == "x86_64" and python >= (3, 14):
        wanted = "Python 3.13, the last that Numba supports on an Intel Mac"
    else:
        wanted = "Python 3.13" if python > (3, 13) else "another version of Python, 3.11 or newer"
    return f"A package has no build for this Python. Install {wanted}, and start QPMSI again with it."
