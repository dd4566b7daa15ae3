"""One value of an R file, with its attributes, in the types that its class gives it.

The conversion in the package rdata would give dates as numbers, and lose columns of the same name.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from qpmsi_core.read.containers.sheets import CATEGORIES, DATES, LOGICALS, Column

_LATIN_1 = 4  # the flag of a string that declares this encoding
_TIME_UNITS = {"Date": "D", "POSIXct": "s"}  # counted from 1970


@dataclass(frozen=True)
class RValue:
    item: Any  # as the parser gives it
    encoding: str  # of strings that declare none and are not UTF-8

    @property
    def kind(self) -> str:
        return str(self.item.info.type.name)

    @cached_property
    def attributes(self) -> dict[str, "RValue"]:
        return RValue(self.item.attributes, self.encoding).pairs()

    @property
    def classes(self) -> list[str]:
        return self.labels("class") or []

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(int, self.attributes["dim"].item.value)) if "dim" in self.attributes else ()

    @property
    def declared_kind(self) -> str | None:
        """The kind of value (dates, categories, logicals) if its R class shows that it is not measured."""
        if _TIME_UNITS.keys() & set(self.classes):
            return DATES
        if self.classes == ["factor"] and all(level.isdigit() for level in self.labels("levels") or ()):
            return CATEGORIES
        return LOGICALS if self.kind == "LGL" else None

    def pairs(self) -> dict[str, "RValue"]:
        """Return the items of a pairlist, which R uses for a workspace's objects and for attributes."""
        found, item = {}, self.item
        while item is not None and item.info.type.name == "LIST":
            symbol = item.tag.referenced_object or item.tag
            value, item = item.value
            found[self._decoded(symbol.value)] = RValue(value, self.encoding)
        return found

    def elements(self) -> list[tuple[str, "RValue"]]:
        """The members of a list or data frame, by name or else by number."""
        members = self.item.value if self.kind == "VEC" else []
        names = self.labels("names") or [""] * len(members)
        return [
            (name or str(number), RValue(member, self.encoding))
            for number, (name, member) in enumerate(zip(names, members, strict=True), 1)
        ]

    def labels(self, attribute: str) -> list[str] | None:
        return self.attributes[attribute].strings() if attribute in self.attributes else None

    def dimension_names(self, attribute: str = "dimnames") -> list[list[str] | None]:
        if attribute not in self.attributes:
            return [None] * max(2, len(self.shape))
        return [names.strings() for _, names in self.attributes[attribute].elements()]

    def strings(self) -> list[str] | None:
        return [self._decoded(string) for string in self.item.value] if self.kind == "STR" else None

    def vector(self) -> Column | None:
        """Numbers, with NaN for a gap; or text, for strings, factors and dates."""
        if self.kind == "STR":
            return np.array(self.strings(), dtype=object)
        if self.kind not in ("INT", "REAL", "LGL"):
            return None
        values = self.item.value
        if "integer64" in self.classes:  # the bits of each integer, stored as if they were a double
            whole = np.asarray(values, dtype=np.float64).view(np.int64)
            return np.where(whole == np.iinfo(np.int64).min, "", whole.astype(str)).astype(object)
        if np.ma.is_masked(values) or self.kind == "LGL":
            values = np.ma.filled(values.astype(np.float64), np.nan)
        if levels := self.labels("levels"):
            return np.array(["", *levels], dtype=object)[np.nan_to_num(values).astype(np.intp)]
        for name in _TIME_UNITS.keys() & set(self.classes):
            known = np.isfinite(values)
            times = np.where(known, values, 0).astype(np.int64).astype(f"datetime64[{_TIME_UNITS[name]}]")
            return np.where(known, times.astype(str), "").astype(object)
        return np.asarray(values)

    def _decoded(self, string: Any) -> str:
        text: bytes = string.value or b""
        try:
            return text.decode()
        except UnicodeDecodeError:
            return text.decode("cp1252" if string.info.gp & _LATIN_1 else self.encoding, errors="replace")
