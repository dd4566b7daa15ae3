"""Install QPMSI into .venv, if needed, and run it. Needs nothing but Python.

python run.py              open the dashboard
python run.py test         run the tests; further arguments go to pytest
python run.py select ...   any other qpmsi command
"""

import hashlib
import os
import platform
import signal
import subprocess
import sys
import sysconfig
import venv
from collections.abc import Callable
from pathlib import Path

OLDEST_PYTHON = (3, 11)
ROOT = Path(__file__).resolve().parent
PINS = ROOT / "requirements-pinned.txt"
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def create_environment() -> None:
    print(f"Creating {VENV}", file=sys.stderr)
    try:
        venv.create(VENV, clear=not PYTHON.exists(), with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(
            f"Could not create {VENV}: {error}\n"
            "Move QPMSI to a folder that you can write to. On Debian or Ubuntu, install python3-venv."
        )


def is_done(step: str, files: list[Path]) -> tuple[bool, Callable[[], object]]:
    """Return whether a step is up to date for its files and this folder, and a function to mark it so."""
    fingerprint = hashlib.sha256(b"".join(map(Path.read_bytes, files)) + os.fsencode(ROOT)).hexdigest()
    stamp = VENV / f"{step}.installed"
    done = PYTHON.exists() and stamp.exists() and stamp.read_text() == fingerprint
    return done, lambda: stamp.write_text(fingerprint)


def pin_sets() -> list[str]:
    """Return the pins to try in turn: all; all but the compiled packages, which may lack a wheel; none."""
    pins = PINS.read_text()
    return [pins, pins.partition("\n# Compiled")[0], ""]


def install(requirements: str, *more: str) -> None:
    done, record = is_done(requirements, [ROOT / requirements, PINS, ROOT / "pyproject.toml"])
    if done:
        return
    if not (PYTHON.exists() and any(VENV.glob("*.installed"))):
        create_environment()
    print(f"Installing {requirements}. This takes a few minutes, once.", file=sys.stderr)
    constraints = VENV / "constraints.txt"
    # Without a wheel, pip would try to compile, and fail after a long wait.
    pip = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check", "--only-binary", ":all:"]
    for attempt, pins in enumerate(pin_sets()):
        if attempt:
            print("The tested versions could not all be installed here. Trying others.", file=sys.stderr)
        constraints.write_text(pins)
        command = [*pip, "--constraint", str(constraints), "-r", requirements, *more]
        # pip's messages go to standard error, so that `run.py select --json` prints nothing but JSON.
        if subprocess.call(command, cwd=ROOT, stdout=sys.stderr) == 0:
            record()
            return
    sys.exit(f"The installation failed; see above. {remedy(sysconfig.get_platform(), sys.version_info[:2])}")


def remedy(system: str, python: tuple[int, int]) -> str:
    """Return advice for a failed installation. `system` is this Python's platform, such as win-arm64."""
    if system == "win-arm64":
        return (
            "Some packages have no build for Windows on ARM. Install the ordinary 64-bit (x64) Python, which "
            "Windows runs too, delete the folder .venv, and run this again with that Python."
        )
    if system.startswith("macosx") and platform.machine() == "x86_64" and python >= (3, 14):
        return (
            "On an Intel Mac, Numba needs Python 3.13 or older. Install that, delete the folder .venv, "
            "and run: python3.13 run.py"
        )
    return "Check the internet connection and run this again. If Python is very new, try the version before."


def compile_solver() -> None:
    """Compile now, so that the first selection is quick. After a failure, it retries and shows the error."""
    done, record = is_done(
        "solver",
        [VENV / "requirements.txt.installed", *sorted((ROOT / "qpmsi_core" / "solver").rglob("*.py"))],
    )
    if not done:
        print("Compiling the solver. This takes up to a minute or two, once.", file=sys.stderr)
        if (
            subprocess.call([str(PYTHON), "-c", "from qpmsi_core.solver import warm_up; warm_up()"], cwd=ROOT)
            == 0
        ):
            record()


def hand_over(arguments: list[str]) -> int:
    """Run the environment's Python in place of this one, so that it alone decides what Ctrl-C does."""
    command = [str(PYTHON), *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    signal.signal(signal.SIGINT, lambda number, frame: None)
    return subprocess.call(command)


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("QPMSI needs Python 3.11 or newer: https://www.python.org/downloads/")
    install("requirements.txt", "--editable", ".")
    compile_solver()
    if arguments[:1] == ["test"]:
        install("requirements-dev.txt")
        os.chdir(ROOT)
        return hand_over(["-m", "pytest", *arguments[1:]])
    return hand_over(["-m", "qpmsi_core", *(arguments or ["app"])])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("Stopped. Run the same command to carry on.")
