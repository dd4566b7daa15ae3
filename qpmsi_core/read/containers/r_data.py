"""Data frames and matrices in .RData, .rda and .rds files. The file is parsed as data; nothing in it runs."""

import codecs
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from qpmsi_core.errors import InputError
from qpmsi_core.read import size_limits
from qpmsi_core.read.containers.files import InputFile
from qpmsi_core.read.containers.r_tables import tables_in, with_borrowed_ids
from qpmsi_core.read.containers.r_values import RValue
from qpmsi_core.read.containers.sheets import Sheet

R_START = re.compile(rb"RD[AX][23]\r?\n|X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}")
# How a string (ASCII, UTF-8, Latin-1, native) and a NULL begin in R's serialisation.
_SMALL_OBJECTS = (b"\0\4\0\x09", b"\0\0\x80\x09", b"\0\0\x40\x09", b"\0\0\0\x09\0\0\0\0", b"\0\0\0\xfe")
_NO_EXPONENT = 100  # as R's option scipen


def read_r_data(file: InputFile, encoding: str | None) -> dict[str, Sheet | None]:
    """Every table in the file by name; None for an object that holds data in a form that is not read."""
    content = file.content()
    strings = sum(map(content.count, _SMALL_OBJECTS))
    remedy = "Save the markers as numbers, or use write.csv()."
    size_limits.check(file.name, strings, size_limits.MAX_R_STRINGS, "text values for an R file", remedy)
    try:
        parsed = _parse(file.name, content)
        root = RValue(parsed.object, encoding or _legacy_encoding(parsed.extra.encoding))
        objects = root.pairs() if content.startswith(b"RD") else {"data": root}
        return with_borrowed_ids(dict(table for pair in objects.items() for table in tables_in(*pair)))
    except InputError:
        raise
    except Exception as error:  # the parser reports damage with assertions and assorted built-in errors
        raise InputError(
            f"{file.name} cannot be read: it is damaged, or holds R objects other than data. In R, save "
            "only the tables with save(traits, markers, file = ...), or use write.csv()."
        ) from error


def _legacy_encoding(declared: str | None) -> str:
    """Return the encoding that the file's header declares, or else cp1252. R before 3.5 declares none."""
    with suppress(LookupError):
        if declared and codecs.lookup(declared).name not in ("utf-8", "ascii"):
            return declared
    return "cp1252"


def _parse(name: str, content: bytes) -> Any:
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data  # slow to import

    expanded = 0

    def sequence(expand: Callable[[Any], Any], state: Any) -> Any:
        """Expand R's compact 1:n within the size limit. The parser alone truncates a descending one."""
        nonlocal expanded
        length, start, step = state.value
        expanded += abs(int(length))
        size_limits.check_table_size(name, expanded)
        info, values = expand(state)
        return info, (start + step * np.arange(int(length))).astype(values.dtype)

    def number_names(expand: Callable[[Any], Any], state: Any) -> Any:
        """Turn numbers into text without an exponent, so that the ID 100000 does not become 1e+05."""
        state.value[1].value = _NO_EXPONENT
        return expand(state)

    corrected = {b"compact_intseq": sequence, b"compact_realseq": sequence, b"deferred_string": number_names}
    constructors = {
        kind: partial(corrected[kind], expand) if kind in corrected else expand
        for kind, expand in DEFAULT_ALTREP_MAP.items()
    }
    with warnings.catch_warnings(action="ignore"):
        extension = ".rda" if content.startswith(b"RD") else ".rds"
        return parse_data(content, altrep_constructor_dict=constructors, extension=extension)
