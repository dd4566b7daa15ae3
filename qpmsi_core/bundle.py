"""Where app.py, pages/, data/, docs/ and .streamlit/ are: in the package if installed, else beside it."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
BUNDLE = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
PROJECT_VARIABLE = "QPMSI_PROJECT"  # the environment variable that names a project for the dashboard to open
