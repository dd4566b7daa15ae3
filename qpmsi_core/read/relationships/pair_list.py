"""A relationship matrix as a list, with a row for each pair of lines."""

import re
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.errors import AmbiguousInputError, InputError
from qpmsi_core.notes import counted, quoted
from qpmsi_core.read import size_limits
from qpmsi_core.read.relationships.square_matrix import RelationshipData, block_numbers
from qpmsi_core.read.tables import column_names
from qpmsi_core.read.tables.header import Layout, find_layout
from qpmsi_core.read.tables.numbers import counts_rows, is_whole, small_number
from qpmsi_core.read.tables.rows import Table

_RELATIONSHIP = re.compile("relatedness.*|kinship|coancestry|pihat|phi|relationship|grm|value")
_WIDEST = 25


@dataclass(frozen=True)
class PairList:
    layout: Layout
    ids: list[int]  # the two columns


def find_pair_list(table: Table) -> PairList | None:
    """Return the layout if each row has two IDs from one set of lines and then values; else None."""
    layout = find_layout(table, lambda row, _: small_number(row.cells[-1]) is None and bool(row.cells[-1]))
    if not 3 <= layout.width <= _WIDEST or len(layout.sample) < 3:
        return None
    if any(column_names.environment_rank(name) is not None for name in layout.names):
        return None
    if layout.width <= 4:  # a fourth column is R's row numbers, or GCTA's number of markers
        ids = [1, 2] if layout.width == 4 and counts_rows(layout.column(0)) else [0, 1]
        if _lists_pairs(layout, ids):
            return PairList(layout, ids)
    # Programs name the ID columns alike: INDV1, INDV2. Start at the right, as PLINK's family IDs are first.
    for one, two in reversed(list(combinations(range(min(5, layout.width - 1)), 2))):
        names = [column_names.name_key(layout.names[at]) for at in (one, two)]
        if names[0][:-1] == names[1][:-1] and _are_id_names(names) and _has_one_set(layout, [one, two]):
            return PairList(layout, [one, two])
    return None


def _are_id_names(names: list[str]) -> bool:
    stem = names[0][:-1]
    are_first_and_second = names[0][-1:] + names[1][-1:] in ("12", "ab")
    return are_first_and_second and (stem == "indv" or column_names.names_lines(stem))


def _has_one_set(layout: Layout, ids: list[int]) -> bool:
    first, second = (layout.column(at) for at in ids)
    fewer, more = sorted((set(first), set(second)), key=len)
    recur = len(first) > len(set(first)) or len(first) > 100
    # Lines recur but pairs do not, unlike the IDs of a trait table or the dosages of two markers.
    pairs = set(zip(first, second, strict=True))
    return recur and 2 * len(fewer & more) >= len(fewer) and len(pairs) > 0.8 * len(first)


def _lists_pairs(layout: Layout, ids: list[int]) -> bool:
    first, second = (layout.column(at) for at in ids)
    values = layout.column(layout.width - 1)
    are_ids = all(
        cell and (is_whole(cell) or small_number(cell) is None or cell in first[:500])
        for cell in second[:500]
    )
    diagonal = {
        one for one, other, value in zip(first, second, values, strict=True) if one == other and value != "0"
    }
    like_dosages = {*first, *second, *values} <= set("01234")
    if like_dosages or len(first) <= layout.width:  # could as well be three markers, or a small square
        are_ids &= diagonal == {*first, *second} and not (like_dosages and "0" in diagonal)
    numeric = 2 * sum(small_number(cell) is not None for cell in values) > len(first)
    return are_ids and numeric and any(map(str.__eq__, first, second)) and _has_one_set(layout, ids)


def _value_column(table: Table, found: PairList) -> int:
    layout = found.layout
    after = range(found.ids[1] + 1, layout.width)
    if chosen := table.settings.options.marker_value_column:
        if chosen not in layout.names[after.start :]:
            raise table.unknown_column(chosen, "marker_value_column", layout.names[after.start :])
        return layout.names.index(chosen, after.start)
    fractional = [at for at in after if any((small_number(cell) or 0) % 1 for cell in layout.column(at, 200))]
    named = [at for at in fractional if _RELATIONSHIP.fullmatch(column_names.name_key(layout.names[at]))]
    possible = (named or fractional or [after[-1]]) if layout.has_header else [after[-1]]
    if len(possible) > 1:
        question = f"{table.name} lists pairs of lines. Which column holds their relationship?"
        readings = {layout.names[at]: quoted(layout.names[at]) for at in possible}
        raise AmbiguousInputError.about("marker_value_column", question, readings)
    if len(after) > 1 and layout.has_header:
        text = f"{table.name}: the relationships were taken from {layout.describe(possible[0])}."
        table.notes.say(text, "marker_value_column", layout.names[after.start :])
    return possible[0]


def read_pairs(table: Table, found: PairList) -> RelationshipData:
    position: dict[str, int] = {}
    layout, value, parts = found.layout, _value_column(table, found), []
    for block in table.blocks(layout.after, layout.width, found.ids, np.array([value])):
        pairs = np.array([[position.setdefault(line, len(position)) for line in row] for row in block.labels])
        size_limits.check_relationship_size(table.name, len(position))
        parts.append((pairs.reshape(-1, 2).astype(np.int32), block_numbers(table, block)[:, 0]))
    lines = list(position)
    pairs, values = (np.concatenate(part) for part in zip(*parts, strict=True))
    matrix = _from_pairs(table, lines, pairs, values)
    if all(map(is_whole, lines)):  # numbers may be positions, whose order matters
        order = sorted(range(len(lines)), key=lambda at: int(lines[at]))
        lines, matrix = [lines[at] for at in order], matrix[np.ix_(order, order)]
    return RelationshipData(lines, matrix, layout.names[value])


def _from_pairs(table: Table, lines: list[str], pairs: Ints, values: Floats) -> Floats:
    matrix = np.full((len(lines), len(lines)), np.nan)
    listed = np.eye(len(lines), dtype=bool)
    rows, columns = pairs.T
    if not np.any(rows == columns):
        raise InputError(
            f"{table.name} lists pairs of lines, but no line with itself, as a relationship matrix must. "
            "Give the markers instead."
        )
    matrix[rows, columns] = values
    listed[rows, columns] = listed[columns, rows] = True
    if len(clashes := np.flatnonzero((matrix[rows, columns] != values) & ~np.isnan(values))):
        first, second = (quoted(lines[at]) for at in pairs[clashes[0]])
        raise InputError(
            f"{table.name} gives two different values for {first} and {second}. Keep one of them."
        )
    if unlisted := int(np.sum(~listed)) // 2:
        matrix[~listed] = 0
        table.notes.warn(
            f"{table.name} does not list {counted(unlisted, 'pair')} of lines, taken as unrelated (0)."
        )
    return matrix
