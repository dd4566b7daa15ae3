"""Results to take away: CSV, Excel and HTML. Names from users' files stay text in all of them.

`workbook` and `report` each lay out the sections of `explain`; start at either.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from qpmsi_core.exports.cells import short_number, text_parts, with_short_numbers
from qpmsi_core.exports.files import write_whole
from qpmsi_core.exports.spreadsheets import csv_bytes, table_workbook_bytes
from qpmsi_core.exports.workbook import comparison_workbook_bytes, workbook_bytes

if TYPE_CHECKING:
    from qpmsi_core.exports.report import comparison_report_html, report_html

__all__ = [
    "comparison_report_html",
    "comparison_workbook_bytes",
    "csv_bytes",
    "report_html",
    "short_number",
    "table_workbook_bytes",
    "text_parts",
    "with_short_numbers",
    "workbook_bytes",
    "write_whole",
]


def __getattr__(name: str) -> Any:
    """The reports are imported on first use, so that a command that writes none need not wait for Plotly."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.report"), name)
