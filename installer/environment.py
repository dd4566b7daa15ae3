"""The virtual environment that QPMSI runs in: where it is, whether it still works, and what is in it."""

import json
import os
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PurePath

from installer import ROOT

# Windows allows paths of 260 characters, and Streamlit's files in .venv take 146. Some are kept in reserve.
_LONGEST_ROOT = 100
_ONEDRIVE = ("OneDrive", "OneDriveConsumer", "OneDriveCommercial")
_ASK_FOR_PACKAGES = "import json, sysconfig; print(json.dumps(sysconfig.get_path('purelib')))"


@dataclass(frozen=True)
class Environment:
    folder: Path
    python: Path
    packages: Path  # its site-packages

    @classmethod
    def at(cls, folder: Path) -> "Environment | None":
        """Return the environment in this folder, or None if there is none whose Python starts."""
        python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        try:
            answer = subprocess.run([python, "-I", "-c", _ASK_FOR_PACKAGES], capture_output=True, check=True)
        except (OSError, subprocess.CalledProcessError):
            return None
        return cls(folder, python, Path(json.loads(answer.stdout)))

    def has(self, step: str, fingerprint: str) -> bool:
        stamp = self._stamp(step)
        return stamp.exists() and stamp.read_text("utf-8") == fingerprint

    def record(self, step: str, fingerprint: str) -> None:
        self._stamp(step).write_text(fingerprint, "utf-8")

    def _stamp(self, step: str) -> Path:
        # With the packages, because an upgraded Python looks for those in another folder.
        return self.packages / f"qpmsi-{step}.installed"

    def point_to_project(self) -> None:
        """Make the editable install name today's folder, in ASCII: Python 3.11 misreads other letters."""
        line = f"import sys; sys.path.append({str(ROOT)!a})\n".encode()
        for link in self.packages.glob("*qpmsi.pth"):
            if link.read_bytes() != line:
                link.write_bytes(line)


def places() -> list[Path]:
    """Return the folders that may hold the environment. A new one is made in the first."""
    return places_on_windows(ROOT, os.environ) if os.name == "nt" else [ROOT / ".venv"]


def places_on_windows(root: PurePath, variables: Mapping[str, str]) -> list[Path]:
    """Keep out of long paths, and out of OneDrive, which would copy some 22,000 files."""
    beside, at_home = Path(root, ".venv"), Path.home() / ".qpmsi" / "venv"
    if len(str(root)) > _LONGEST_ROOT:
        return [at_home]
    is_in_onedrive = any(root.is_relative_to(top) for name in _ONEDRIVE if (top := variables.get(name)))
    return [at_home, beside] if is_in_onedrive else [beside, at_home]


def of_this_python(folder: Path) -> Environment:
    """Return the environment in this folder, made anew unless the running Python made it."""
    identity = f"{sys.base_prefix!a} {sys.version}"
    found = Environment.at(folder)
    if found and (found.has("python", identity) or Path(sys.prefix).resolve() == folder.resolve()):
        return found
    import venv  # here, because the Python of an offline folder lacks it

    print(f"Creating {folder}", file=sys.stderr)
    try:
        venv.create(folder, clear=True, with_pip=True, symlinks=os.name != "nt")
        if not (made := Environment.at(folder)):
            raise OSError("its Python does not start")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(
            f"Could not create {folder}: {error}\n"
            "Close QPMSI if it is running, or move it to a folder that you can write to. "
            "On Debian or Ubuntu, install python3-venv."
        )
    made.record("python", identity)
    return made
