"""Which columns of a marker table hold calls, judged against the calls around them."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import chain, takewhile
from typing import Any

import numpy as np

from qpmsi_core.arrays import Ints
from qpmsi_core.errors import AmbiguousInputError
from qpmsi_core.notes import listing, quoted, split_names
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.markers.call_kinds import call_kind, is_call
from qpmsi_core.read.tables import column_names, regularities
from qpmsi_core.read.tables.allele_letters import NO_CALL_WORDS
from qpmsi_core.read.tables.header import Layout
from qpmsi_core.read.tables.numbers import is_whole, small_number
from qpmsi_core.read.tables.rows import Table
from qpmsi_core.settings import NONE

EDGE_COLUMNS = 40  # descriptive columns are looked for this far from either side
SAMPLED_ROWS = 60
_FEWEST_COMPARED = 6  # with fewer columns, there is no usual kind to compare with
_MOST_LIKE = 0.75  # the share of columns that makes a kind, or a style of name, the usual one
_NUMBERS = ("dosages", "measurements")


class _UsualColumn:
    """What most of these columns are like, in their cells and in their names."""

    def __init__(self, layout: Layout, columns: Sequence[int]) -> None:
        picked = columns[:: max(1, len(columns) // 100)]
        self.layout, self.cells = layout, partial(layout.column, limit=SAMPLED_ROWS)
        cells, names = list(map(self.cells, picked)), [layout.names[at] for at in picked]
        kinds = list(filter(None, map(call_kind, cells)))
        self.kind = _majority(kinds) or _majority(
            "measurements" if kind in _NUMBERS else kind for kind in kinds
        )
        self.calls = set(chain(*cells[len(cells) // 4 : len(cells) - len(cells) // 4]))
        self.prefix, self.is_numbered = _majority(map(_prefix, names)), _majority(map(_has_digit, names))

    def is_odd_name(self, at: int) -> bool:
        name = self.layout.names[at]
        return bool(name) and (self.is_word(at) or self.prefix not in (None, _prefix(name)))

    def is_word(self, at: int) -> bool:
        return bool(self.is_numbered and self.layout.names[at]) and not _has_digit(self.layout.names[at])

    def is_other_kind(self, at: int) -> bool:
        kinds = {call_kind(self.cells(at)), self.kind}
        return len(kinds) > 1 and None not in kinds and kinds != set(_NUMBERS)

    def has_other_values(self, cells: Sequence[str]) -> bool:
        """Return whether a column has fractions among whole dosages, or many values that others lack."""
        filled = [cell for cell in cells if cell.lower() not in NO_CALL_WORDS]
        if self.kind == "letters":
            alphabet = {*"ACGTRYSWKMH/:| ", *"".join(self.calls).upper()}
            # A pair of alleles, such as ID or +/-, is a call of another type of marker.
            unpaired = (cell for cell in filled if len(cell) < 2 or cell.isdigit() or not is_call(cell))
            strangers = sum(not alphabet.issuperset(cell.upper()) for cell in unpaired)
        elif self.kind == "dosages" and call_kind(self.calls) == "dosages":
            dosages = [-1, 2, *(number for cell in self.calls if (number := small_number(cell)) is not None)]
            strangers = sum(not min(dosages) <= (small_number(cell) or 0) <= max(dosages) for cell in filled)
            strangers += len(filled) * (call_kind(cells) == "measurements")
        else:
            return False
        return strangers > max(2, len(cells) / 5)


def _majority(values: Iterable[Any]) -> Any:
    counts = Counter(values)
    return next((value for value, count in counts.items() if count >= _MOST_LIKE * counts.total()), None)


def _prefix(name: str) -> str:
    return re.split(r"[\W\d_]", name.lower(), maxsplit=1)[0]


def _has_digit(name: str) -> bool:
    return any(map(str.isdigit, name))


def descriptive_columns(layout: Layout, known: KnownIds) -> list[int]:
    """Return the columns that clearly hold IDs, map positions or anything else but calls."""
    edges = [at for at in range(layout.width) if min(at, layout.width - 1 - at) < EDGE_COLUMNS]
    return [at for at in edges if _is_descriptive(layout, at, known)]


def sampled_calls(layout: Layout, columns: Ints | range) -> list[str]:
    picked = columns[:: max(1, len(columns) // 200)]
    return [cell for column in picked for cell in layout.column(column, SAMPLED_ROWS)]


def ignored_names(table: Table, names: Sequence[str]) -> list[str]:
    return split_names(table.settings.options.ignore_markers or (), set(names))


def columns_without_calls(table: Table, layout: Layout, known: KnownIds) -> list[int]:
    """The descriptive columns, those that the user named, and those near an edge that are unlike the rest."""
    named = {*ignored_names(table, layout.names), table.settings.options.marker_id_column}
    labels = {at for at, name in enumerate(layout.names) if name in named}
    labels.update(descriptive_columns(layout, known))
    rest = [at for at in range(layout.width) if at not in labels]
    if len(rest) < _FEWEST_COMPARED:
        return sorted(labels)
    usual = _UsualColumn(layout, rest)
    near_an_edge = dict.fromkeys(rest[:EDGE_COLUMNS] + rest[-EDGE_COLUMNS:])
    suspects = [at for at in near_an_edge if layout.names[at] not in known]
    unlike = list(filter(usual.is_other_kind, suspects))
    labels.update(filter(usual.is_odd_name, unlike), _ends(rest, unlike.__contains__))
    if usual.prefix is not None or usual.is_numbered:
        apart = set(filter(usual.is_odd_name, suspects))
    else:  # the names have no pattern, so look for odd values at the ends
        apart = set(_ends(rest, lambda at: usual.has_other_values(usual.cells(at)))).intersection(suspects)
    lines_in_rows = not any(layout.names[at] in known for at in rest[: 2 * EDGE_COLUMNS])
    if NONE not in named:
        labels.update(_unlike_calls(table, usual, sorted(apart - labels), lines_in_rows=lines_in_rows))
    return sorted(labels)


def _ends(columns: Sequence[int], test: Callable[[int], bool]) -> list[int]:
    """Return the columns that pass the test, from each end inwards until one fails."""
    return [*takewhile(test, columns), *takewhile(test, reversed(columns))]


def _unlike_calls(table: Table, usual: _UsualColumn, odd: list[int], *, lines_in_rows: bool) -> list[int]:
    """Return the oddly named columns whose content is odd too. An odd name alone may be a gene's name."""
    layout, unlike = usual.layout, [at for at in odd if usual.has_other_values(usual.cells(at))]
    words = [at for at in odd if at not in unlike and usual.is_word(at) and lines_in_rows]
    if words:  # a batch number can be recognised only from the whole column
        blocks = table.blocks(layout.after, layout.width, words, np.array(words))
        rows = [row for block in blocks for row in block.labels]
        for at, cells in zip(words, zip(*rows, strict=True), strict=False):
            _, positions, counts = np.unique(cells, return_inverse=True, return_counts=True)
            codes = positions.astype(float)
            in_order = len(codes) >= 8 and regularities.is_sorted(codes) and counts.min() > 2
            if in_order or regularities.repeats_as_blocks(codes) or usual.has_other_values(cells):
                unlike.append(at)
    if left_out := listing(layout.names[at] for at in sorted(unlike)):
        text = f"{table.name}: {left_out} left out, as unlike the other markers in name and content."
        table.notes.warn(text, "ignore_markers", [NONE])
    if kept := [layout.names[at] for at in words if at not in unlike]:
        text = f"{table.name}: {listing(kept)} used as markers, though named unlike the others."
        table.notes.warn(f"{text} Leave out any that is none.", "ignore_markers", kept)
    return unlike


def columns_of_traits(table: Table, layout: Layout) -> list[int]:
    """The columns on either side of the markers, if this is one table of IDs, traits and markers."""
    everything = range(layout.width)
    usual = _UsualColumn(layout, everything)

    def is_no_call(at: int) -> bool:
        is_unusual = usual.is_other_kind(at) or usual.is_word(at) or usual.has_other_values(usual.cells(at))
        return is_unusual or _is_descriptive(layout, at, KnownIds())

    after = list(takewhile(is_no_call, reversed(everything)))
    if chosen := table.settings.options.first_marker:
        if chosen not in layout.names[1:]:
            raise table.unknown_column(chosen, "first_marker", layout.names[1:EDGE_COLUMNS])
        first = layout.names.index(chosen)
        return [*range(first), *sorted(at for at in after if at > first)]
    before = list(takewhile(lambda at: is_no_call(at) or usual.is_odd_name(at), everything))
    first = max((at + 1 for at in before if is_no_call(at)), default=0)
    markers = range(first, layout.width - len(after))
    if len(markers) < _FEWEST_COMPARED or not layout.has_header or not _could_be_markers(layout, markers):
        return []
    if first < len(before) < layout.width:
        starts = (layout.names[at] for at in (len(before), first))
        readings = {name: f"The markers start at {quoted(name)}" for name in starts}
        doubtful = listing(layout.names[first : len(before)])
        question = f"{table.name} has traits and markers. Are {doubtful} traits?"
        raise AmbiguousInputError.about("first_marker", question, readings)
    return [*range(first), *sorted(after)]


def _could_be_markers(layout: Layout, columns: range) -> bool:
    """Tell markers from a run of scores or small measurements. A few could be either, unless numbered."""
    cells = sampled_calls(layout, columns)
    if call_kind(cells) in ("letters", "logicals"):
        return True
    numbers = np.array([small_number(cell) for cell in cells], dtype=np.float64)
    highest = 12 if len(columns) > EDGE_COLUMNS else 4
    are_dosages = np.mean(((numbers < -1) & (numbers % 1 != 0)) | (numbers > highest)) < 0.05
    return bool(are_dosages) and (highest > 4 or all(_has_digit(layout.names[at]) for at in columns[-3:]))


def _is_descriptive(layout: Layout, position: int, known: KnownIds) -> bool:
    name, cells = layout.names[position], layout.column(position, SAMPLED_ROWS)
    filled = [cell for cell in cells if cell]
    if not filled:
        return not name and layout.has_header
    if 2 * sum(map(is_call, filled)) <= len(filled):
        return position == 0 or not known.hits([name])
    if known.hits([name]):
        return False
    if position > 0 and column_names.describes_lines(name):  # if the columns are lines, Parent1 is one
        return not column_names.names_markers(layout.names[0]) and known.hits(layout.names[:200]) <= 2
    if column_names.is_annotation(name) or (position == 0 and layout.has_header and not name):
        return True
    distinct = len(set(filled)) == len(cells) > (2 if layout.has_header else 4)
    labels = all(is_whole(cell) or cell.isalpha() for cell in filled)
    return position == 0 and distinct and labels and (len(cells) > 5 or known.hits(cells) == len(cells))
