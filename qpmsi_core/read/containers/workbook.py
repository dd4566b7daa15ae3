"""Excel and OpenDocument workbooks."""

import marshal
import subprocess
import sys
from pathlib import Path

import numpy as np

from qpmsi_core.errors import InputError
from qpmsi_core.read import size_limits
from qpmsi_core.read.containers.files import InputFile, zip_members
from qpmsi_core.read.containers.sheets import HIDDEN, Declared, Sheet

WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_WORKER = Path(__file__).with_name("workbook_worker.py")
_SECONDS = 180


def read_workbook(file: InputFile) -> dict[str, Sheet]:
    """Each sheet that is not empty. Formulas give their saved values and are never run."""
    content = file.content()
    if content.startswith(b"PK"):
        unpacked = sum(member.size or 0 for member in zip_members(file).values())
        size_limits.check_bytes(file.name, unpacked, size_limits.MAX_IN_MEMORY_BYTES)
    command = [sys.executable, "-P", str(_WORKER), str(size_limits.MAX_TABLE_CELLS)]
    try:
        result = subprocess.run(command, input=content, capture_output=True, timeout=_SECONDS, check=True)
    except subprocess.SubprocessError as error:
        raise InputError(
            f"{file.name} cannot be read as a workbook: it is damaged, protected by a password, or has "
            f"cells so far apart that it passes the limit of {size_limits.MAX_TABLE_CELLS:,} cells. "
            "Open it in Excel and save the sheet as CSV."
        ) from error
    cells, sheets = marshal.loads(result.stdout)
    size_limits.check_table_size(file.name, cells)
    return {
        name: Sheet(
            list(np.array(rows, object).T), None, Declared(dict.fromkeys(columns, HIDDEN), **declared)
        )
        for name, (rows, columns, declared) in sheets.items()
    }
