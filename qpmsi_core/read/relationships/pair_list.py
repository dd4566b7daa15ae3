"""A relationship matrix as a list, with a row for each pair of lines."""

import re
from itertools import chain, combinations

import numpy as np
import pandas as pd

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
_FIRST_AND_SECOND = re.compile(r"(.+)1 (?:\1)2|(.+)a \2b")
_WIDEST = 25


def find_pair_list(table: Table) -> tuple[Layout, list[int]] | None:
    """Return the layout and the two ID columns, if each row has two of one set of lines and then values."""
    layout = find_layout(table, lambda row, _: small_number(row.cells[-1]) is None and bool(row.cells[-1]))
    if not 3 <= layout.width <= _WIDEST or len(layout.sample) < 3:
        return None
    if any(column_names.environment_rank(name) is not None for name in layout.names):
        return None
    if layout.width <= 4:  # a fourth column is R's row numbers, or GCTA's number of markers
        ids = [1, 2] if layout.width == 4 and counts_rows(layout.column(0)) else [0, 1]
        if _lists_pairs(layout, ids):
            return layout, ids
    # Programs name the ID columns alike: INDV1, INDV2. Start at the right, as PLINK's family IDs are first.
    for one, two in reversed(list(combinations(range(min(5, layout.width - 1)), 2))):
        names = " ".join(column_names.name_key(layout.names[at]) for at in (one, two))
        found = _FIRST_AND_SECOND.fullmatch(names)
        stem = (found[1] or found[2]) if found else ""
        if (stem == "indv" or column_names.names_lines(stem)) and _has_one_set(layout, [one, two]):
            return layout, [one, two]
    return None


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
    names = set(first[:500])
    are_ids = all(
        cell and (is_whole(cell) or small_number(cell) is None or cell in names) for cell in second[:500]
    )
    rows = zip(first, second, values, strict=True)
    diagonal = {one for one, other, value in rows if one == other and value != "0"}
    like_dosages = {*first, *second, *values} <= set("01234")
    if like_dosages or len(first) <= layout.width:  # could as well be three markers, or a small square
        are_ids &= diagonal == {*first, *second} and not (like_dosages and "0" in diagonal)
    numeric = 2 * sum(small_number(cell) is not None for cell in values) > len(first)
    return are_ids and numeric and any(map(str.__eq__, first, second)) and _has_one_set(layout, ids)


def _value_column(table: Table, layout: Layout, after: range) -> int:
    """Choose among the columns `after` the IDs."""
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


def read_pairs(table: Table, layout: Layout, ids: list[int]) -> RelationshipData:
    position: dict[str, int] = {}
    value, parts = _value_column(table, layout, range(ids[1] + 1, layout.width)), []
    for block in table.blocks(layout.after, layout.width, ids, np.array([value])):
        codes, names = pd.factorize(np.array(list(chain.from_iterable(block.labels)), object))
        positions = np.array([position.setdefault(line, len(position)) for line in names], np.int32)
        size_limits.check_relationship_size(table.name, len(position))
        parts.append((positions[codes].reshape(-1, 2), block_numbers(table, block)[:, 0]))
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
        found = f"{table.name} lists pairs of lines, but no line with itself, as a relationship matrix must."
        raise InputError(f"{found} Give the markers instead.")
    matrix[rows, columns] = values
    listed[rows, columns] = listed[columns, rows] = True
    if len(clashes := np.flatnonzero((matrix[rows, columns] != values) & ~np.isnan(values))):
        pair = " and ".join(quoted(lines[at]) for at in pairs[clashes[0]])
        raise InputError(f"{table.name} gives two different values for {pair}. Keep one of them.")
    if unlisted := int(np.sum(~listed)) // 2:
        matrix[~listed] = 0
        found = f"{counted(unlisted, 'pair')} of lines"
        table.notes.warn(f"{table.name} does not list {found}, taken as unrelated (0).")
    return matrix
