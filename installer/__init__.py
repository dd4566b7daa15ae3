"""Gets QPMSI running on a computer that has only Python, so it uses only the standard library.

`start` is what run.py does. It makes an `environment`, and fills it with `packages`.
`offline` builds a folder for Windows that needs neither.
"""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PINS = ROOT / "requirements-pinned.txt"
OWN_PYTHON = "python"  # the folder with the Python of an offline folder
