"""A table in memory, with what its program declares about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

Column = NDArray[Any]  # numbers, or objects of any kind

DATES, LOGICALS, CATEGORIES, HIDDEN = "dates", "TRUE or FALSE", "categories", "hidden in Excel"


@dataclass(frozen=True)
class Declared:
    """What the source program says about a table. Columns count from 0, and rows from 1."""

    not_traits: Mapping[int, str] = field(default_factory=dict)  # column -> what it is
    hidden: bool = False
    has_borrowed_ids: bool = False  # R vectors without names, beside the IDs of another table
    hidden_rows: frozenset[int] = frozenset()
    merged_across: Mapping[tuple[int, int], int] = field(default_factory=dict)  # (row, column) -> last column


@dataclass(frozen=True)
class Sheet:
    """Columns of equal length: a worksheet, an R object or a DataFrame. Row names, if any, come first."""

    columns: list[Column]
    names: list[str] | None = None
    declared: Declared = field(default_factory=Declared)
