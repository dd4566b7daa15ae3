"""What run.py does: install what is missing, compile the solver, and hand over to QPMSI or to the tests."""

import hashlib
import os
import signal
import subprocess
import sys
import sysconfig
from contextlib import suppress
from pathlib import Path

from installer import OWN_PYTHON, PINS, ROOT, packages
from installer.environment import Environment, of_this_python, places


def main(arguments: list[str]) -> int:
    is_test = arguments[:1] == ["test"]
    try:
        environment = _installed()
        _compile_solver(environment)
        if is_test:
            _add_test_tools(environment)
    except KeyboardInterrupt:
        sys.exit("Stopped. Start QPMSI again to carry on.")
    if not is_test:
        return _hand_over(environment, ["-m", "qpmsi_core", *(arguments or ["app"])])
    os.chdir(ROOT)
    # The tests' workers fill the cores, and idle BLAS threads would spin on them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    cores = ["--numprocesses=auto", "--maxprocesses=8", "--dist=loadfile"]
    return _hand_over(environment, ["-m", "pytest", *cores, *arguments[1:]])


def _installed() -> Environment:
    if Path(sys.prefix).resolve() == ROOT / OWN_PYTHON:  # an offline folder has all that it needs
        return Environment(Path(sys.prefix), Path(sys.executable), Path(sysconfig.get_path("purelib")))
    wanted = _fingerprint("requirements.txt")
    for found in map(Environment.at, places()):
        if found and found.has("packages", wanted):
            found.point_to_project()
            return found
    environment = of_this_python(places()[0])
    print("Installing what QPMSI needs. This takes a few minutes, once.", file=sys.stderr)
    packages.install_product(environment)
    environment.record("packages", wanted)
    return environment


def _add_test_tools(environment: Environment) -> None:
    wanted = _fingerprint("requirements-dev.txt")
    if not environment.has("test-tools", wanted):
        print("Installing the test tools.", file=sys.stderr)
        packages.install_test_tools(environment)
        environment.record("test-tools", wanted)


def _fingerprint(requirements: str) -> str:
    return hashlib.sha256((ROOT / requirements).read_bytes() + PINS.read_bytes()).hexdigest()


def _compile_solver(environment: Environment) -> None:
    """Compile now, so that the first selection is quick. After a failure, QPMSI tries again and says why."""
    # Numba, too, judges its cache by the times of the sources.
    times = [path.stat().st_mtime for path in sorted((ROOT / "qpmsi_core" / "solver").rglob("*.py"))]
    wanted = f"{_fingerprint('requirements.txt')} {times}"
    if environment.has("solver", wanted):
        return
    print("Compiling the solver. This takes up to a minute or two, once.", file=sys.stderr)
    warm_up = "from qpmsi_core.solver import warm_up; warm_up()"
    if subprocess.call([environment.python, "-c", warm_up], cwd=ROOT) == 0:
        with suppress(OSError):  # an offline folder may be read-only
            environment.record("solver", wanted)


def _hand_over(environment: Environment, arguments: list[str]) -> int:
    """Run the environment's Python in place of this one, so that it alone decides what Ctrl-C does."""
    command = [str(environment.python), *arguments]
    if os.name != "nt":
        os.execv(environment.python, command)
    signal.signal(signal.SIGINT, lambda number, frame: None)
    return subprocess.call(command)
