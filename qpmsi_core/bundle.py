"""Where app.py, pages/, data/, docs/ and .streamlit/ are: in the package if installed, else beside it."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
BUNDLE = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent

# `qpmsi app` tells the dashboard these in its environment, which no other account can read.
PROJECT_VARIABLE = "QPMSI_PROJECT"  # a project to open for the owner
SECRET_VARIABLE = "QPMSI_SECRET"  # a browser that has this secret is the owner's
OWN_HOSTS = ("127.0.0.1", "localhost", "::1")
