"""The script of each page, by which Streamlit knows it."""

from pathlib import Path

_PAGES = Path(__file__).resolve().parent.parent
DATA_PAGE = _PAGES / "data.py"
SELECT_PAGE = _PAGES / "select.py"
COMPARE_PAGE = _PAGES / "compare.py"
CROSSES_PAGE = _PAGES / "crosses.py"
MANUAL_PAGE = _PAGES / "manual.py"
