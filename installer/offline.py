"""Build a folder for Windows that holds Python and every package, and so needs no rights and no internet.

    python -m installer.offline python-3.11.9-embed-amd64.zip dist/QPMSI

The zip file is the "Windows embeddable package (64-bit)" of Python 3.11 from python.org. This runs on
any system.
"""

import argparse
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from installer import OWN_PYTHON, PINS, ROOT

_LIBRARY = "python311"  # the pins are those of Python 3.11
_PACKAGES = "Lib/site-packages"  # Streamlit works only from a folder of this name
_FOLDERS = ("qpmsi_core", "pages", "installer", "data", "docs", ".streamlit")
_FILES = ("QPMSI-Windows.cmd", "run.py", "app.py", "README.md", "LICENSE", "requirements.txt", PINS.name)


def build(embeddable: Path, folder: Path) -> None:
    if folder.exists():
        sys.exit(f"{folder} exists already. Name a new folder.")
    python = folder / OWN_PYTHON
    _unpack_python(embeddable, python)
    _install_wheels(python)
    for name in _FOLDERS:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in _FILES:
        shutil.copy(ROOT / name, folder)


def _unpack_python(embeddable: Path, python: Path) -> None:
    if not zipfile.is_zipfile(embeddable):
        sys.exit(f"{embeddable} is not a zip file. Give python.org's embeddable package of Python 3.11.")
    with zipfile.ZipFile(embeddable) as archive:
        if f"{_LIBRARY}._pth" not in archive.namelist():
            sys.exit(f"{embeddable} is not python.org's embeddable package of Python 3.11. Give that.")
        archive.extractall(python)
    # This Python imports only from the places in this file. They are relative, so the folder can move.
    with (python / f"{_LIBRARY}._pth").open("a", encoding="ascii") as places:
        places.write(f"\n{_PACKAGES}\n..\n")


def _install_wheels(python: Path) -> None:
    """Install every pin. pip would choose their dependencies for this system, and not for Windows."""
    for_windows = ["--platform=win_amd64", "--python-version=3.11", "--only-binary=:all:", "--no-deps"]
    packages = python / _PACKAGES
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-compile", f"--target={packages}"]
    if subprocess.call([*pip, *for_windows, f"--requirement={PINS}"]):
        sys.exit(f"The packages could not be installed; see above. Delete {python.parent}, and try again.")
    # The Visual C++ runtime belongs beside python.exe, where Windows looks first.
    for library in packages.glob("*.dll"):
        library.replace(python / library.name)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("embeddable", type=Path)
    parser.add_argument("folder", type=Path)
    build(**vars(parser.parse_args()))
