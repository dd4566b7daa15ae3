"""Data frames and matrices in .RData, .rda and .rds files. The file is parsed as data; nothing in it runs."""

import re
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from qpmsi_core.errors import InputError
from qpmsi_core.read import size_limits
from qpmsi_core.read.containers.files import Column, InputFile

R_START = re.compile(rb"RD[AX][23]\r?\n|X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}")
# How a string (ASCII, UTF-8, Latin-1, native) and a NULL begin in R's serialisation.
_SMALL_OBJECTS = (b"\0\4\0\x09", b"\0\0\x80\x09", b"\0\0\x40\x09", b"\0\0\0\x09\0\0\0\0", b"\0\0\0\xfe")
_NESTING = 3


class RTable(NamedTuple):
    columns: list[Column]  # row names first, where there are any
    names: list[str] | None


def read_r_data(file: InputFile) -> dict[str, RTable]:
    """Every table in the file by name; those inside a list are named list$element."""
    content = file.content()
    if sum(map(content.count, _SMALL_OBJECTS)) > size_limits.MAX_R_STRINGS:
        raise InputError(
            f"{file.name} has more than the limit of {size_limits.MAX_R_STRINGS:,} text values "
            "for an R file. Save the markers as numbers, or write them with write.csv()."
        )
    try:
        root = _parse(file.name, content)
        objects = _pairs(root) if content.startswith(b"RD") else {"data": root}
        return dict(table for name, item in objects.items() for table in _tables(name, item, _NESTING))
    except InputError:
        raise
    except Exception as error:  # the parser reports damage with assertions and assorted built-in errors
        raise InputError(
            f"{file.name} cannot be read: it is damaged, or holds R objects other than data. In R, save "
            "only the tables with save(traits, markers, file = ...), or use write.csv()."
        ) from error


def _parse(name: str, content: bytes) -> Any:
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data  # slow to import

    expanded = 0

    def bounded(expand: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """R stores 1:n as three numbers, whatever n is."""

        def checked(state: Any) -> Any:
            nonlocal expanded
            expanded += abs(int(state.value[0]))
            size_limits.check_table_size(name, expanded)
            return expand(state)

        return checked

    constructors = {
        kind: bounded(expand) if kind.startswith(b"compact") else expand
        for kind, expand in DEFAULT_ALTREP_MAP.items()
    }
    with warnings.catch_warnings(action="ignore"):
        extension = ".rda" if content.startswith(b"RD") else ".rds"
        return parse_data(content, altrep_constructor_dict=constructors, extension=extension).object


def _tables(name: str, item: Any, depth: int) -> Iterator[tuple[str, RTable]]:
    attributes = _pairs(item.attributes)
    names = _strings(attributes.get("names"))
    if _kind(item) == "VEC" and "row.names" in attributes and names:
        yield name, _data_frame(item, names, attributes["row.names"])
    elif _kind(item) == "VEC" and depth:
        for position, element in enumerate(item.value):
            label = names[position] if names and names[position] else position + 1
            yield from _tables(f"{name}${label}", element, depth - 1)
    elif (values := _vector(item)) is not None and len(values) > 1:
        if "dim" in attributes and len(attributes["dim"].value) == 2:
            yield name, _matrix(values, attributes)
        elif names and len(names) == len(values):
            yield name, RTable([np.array(names, dtype=object), values], ["", name])


def _data_frame(item: Any, names: list[str], row_names: Any) -> RTable:
    vectors = [_vector(column) for column in item.value]
    height = min((len(vector) for vector in vectors if vector is not None), default=0)
    named = zip(names, vectors, strict=True)
    kept = [(name, vector) for name, vector in named if vector is not None and len(vector) == height]
    labels = _vector(row_names)  # automatic row names are stored as the pair (NA, -n)
    if labels is not None and len(labels) == height > 0 and labels[0] == labels[0]:
        kept.insert(0, ("", labels))
    return RTable([vector for _, vector in kept], [name for name, _ in kept])


def _matrix(values: Column, attributes: dict[str, Any]) -> RTable:
    height, width = attributes["dim"].value
    columns = list(values.reshape(width, height))  # R stores column after column
    row_names, names = (
        map(_strings, attributes["dimnames"].value) if "dimnames" in attributes else (None, None)
    )
    if (row_names and len(row_names) != height) or (names and len(names) != width):
        raise ValueError("the names do not fit the matrix")
    if row_names:
        return RTable([np.array(row_names, dtype=object), *columns], ["", *names] if names else None)
    return RTable(columns, names)


def _vector(item: Any) -> Column | None:
    if _kind(item) == "STR":
        return np.array(_strings(item), dtype=object)
    if _kind(item) not in ("INT", "REAL", "LGL"):
        return None
    values = item.value
    if np.ma.is_masked(values) or _kind(item) == "LGL":
        values = np.ma.filled(values.astype(np.float64), np.nan)
    if levels := _strings(_pairs(item.attributes).get("levels")):
        return np.array(["", *levels], dtype=object)[np.nan_to_num(values).astype(np.intp)]
    return np.asarray(values)


def _strings(item: Any) -> list[str] | None:
    if item is None or _kind(item) != "STR":
        return None
    return [_decoded(string.value or b"") for string in item.value]


def _decoded(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", errors="replace")


def _pairs(item: Any) -> dict[str, Any]:
    """A pairlist, in which R keeps both a workspace's objects and an object's attributes."""
    found = {}
    while item is not None and _kind(item) == "LIST":
        symbol = item.tag.referenced_object or item.tag
        found[_decoded(symbol.value.value)], item = item.value
    return found


def _kind(item: Any) -> str:
    return str(item.info.type.name)
