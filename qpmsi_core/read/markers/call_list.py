"""Lists with one call in each row, as from KASP laboratories and Illumina's final reports."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from qpmsi_core.errors import InputError
from qpmsi_core.population import CORNER_SIZE, gap_code
from qpmsi_core.read import size_limits
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.markers.call_kinds import call_kind, is_call
from qpmsi_core.read.markers.calls import Calls, MarkerData, paired
from qpmsi_core.read.markers.grid import line_ids
from qpmsi_core.read.tables.column_names import is_annotation, name_key, names_lines, names_markers
from qpmsi_core.read.tables.header import layout_below
from qpmsi_core.read.tables.rows import Row, Table

_CALL = re.compile("(snp|allele|genotype)?calls?|genotype|gt|result|dosage|dose|score|value")
_VAGUE = ("score", "value", "result")
_WIDEST = 40
_SAMPLED_ROWS = 200


class ListColumns(NamedTuple):
    start: int  # the header's position in the table's head
    marker: int
    samples: list[int]
    calls: list[int]  # one column, or one for each allele


def find_list(table: Table) -> ListColumns | None:
    """Find the header that names a marker, a sample and a call. Other sections may stand above it."""
    for start, row in enumerate(table.head):
        cells = row.cells if 3 <= len(row.cells) <= _WIDEST else []
        names = ["" if cell[:1].isdigit() else name_key(cell) for cell in cells]  # numbers are passed quickly
        markers = [at for at, name in enumerate(names) if name and names_markers(name)]
        if not markers or not any(_CALL.fullmatch(name) or name.startswith("allele1") for name in names):
            continue
        calls = _call_columns(table, names, table.head[start + 1 : start + _SAMPLED_ROWS], markers[0])
        samples = [at for at, name in enumerate(names) if names_lines(name) or name == "customerid"]
        if calls and (samples := [at for at in samples if at not in calls]):
            return ListColumns(start, markers[0], samples, calls)
    return None


def find_unnamed_list(table: Table, known: KnownIds) -> ListColumns | None:
    """Find a list by its content: lines and markers both repeat, but no pair of line and marker does."""
    rows = table.head[1:]
    if len({len(row.cells) for row in rows}) != 1 or not 3 <= len(rows[0].cells) <= _WIDEST:
        return None
    columns = list(zip(*(row.cells for row in rows), strict=True))
    sample = max(range(len(columns)), key=lambda at: known.hits(columns[at]))
    lines = columns[sample]
    if not known.hits(lines) or 3 * len(set(lines)) > len(lines):
        return None
    for marker, cells in enumerate(columns):
        only_pairs_differ = len(set(cells)) < len(cells) == len(set(zip(lines, cells, strict=True)))
        if only_pairs_differ and not all(map(is_call, cells)):
            names = [name_key(cell) for cell in table.head[0].cells]
            calls = _call_columns(table, names, rows[:_SAMPLED_ROWS], marker)
            others = sum(all(map(is_call, column)) for column in columns)
            return ListColumns(0, marker, [sample], calls) if calls and others <= 3 else None
    return None


def _call_columns(table: Table, names: list[str], rows: Sequence[Row], marker: int) -> list[int]:
    """Return the columns of calls. Calls are preferred to numbers that may be quality scores."""
    if chosen := table.settings.options.marker_value_column:
        if name_key(chosen) not in names:
            raise table.unknown_column(chosen, "marker_value_column", names)
        return [names.index(name_key(chosen))]
    columns = {at: [row.cells[at] for row in rows if at < len(row.cells)] for at in range(len(names))}
    kinds = {
        at: call_kind(cells)
        for at, cells in columns.items()
        if at != marker and 2 * sum(map(is_call, cells)) > len(cells)
    }
    named = [at for at in kinds if _CALL.fullmatch(names[at])]
    named.sort(key=lambda at: ("call" not in names[at], -at))
    exact = [at for at in named if kinds[at] != "measurements"]
    clearly_named = [at for at in exact if names[at] not in _VAGUE or kinds[at] == "letters"]
    alleles = [[at for at in columns if names[at].startswith(name)] for name in ("allele1", "allele2")]
    if not clearly_named and all(alleles):
        return [found[0] for found in alleles]
    unnamed = [at for at in kinds if not names_lines(names[at])]
    lettered = [at for at in unnamed if kinds[at] == "letters" and _has_both_zygosities(columns[at])]
    discrete = [at for at in reversed(unnamed) if kinds[at] != "measurements"]
    others = [at for at in discrete if not is_annotation(names[at])]
    return [*clearly_named, *lettered, *exact, *named, *others][:1]


def _has_both_zygosities(cells: Sequence[str]) -> bool:
    """Return whether there are both homozygous and two-allele cells, unlike a column that lists alleles."""
    alleles = [re.findall(r"\w", cell) for cell in cells]
    return any(len(set(call)) == 1 for call in alleles) and any(len(call) > 1 for call in alleles)


def read_list(table: Table, known: KnownIds) -> MarkerData:
    found = find_list(table) or find_unnamed_list(table, known)
    if found is None:
        raise InputError(
            f"{table.name} has no header that names a marker, a sample and a call. "
            "Name the columns Marker, Sample and Call, or check the option marker_format.",
            option="marker_format",
        )
    layout = layout_below(table, found.start)
    blocks = table.blocks(layout.after, layout.width, [found.marker, *found.samples], np.array(found.calls))
    kind = call_kind(layout.column(found.calls[0]))
    if len(found.calls) == 2:
        blocks, kind = map(paired, blocks), "letters"
    calls = Calls(table, blocks, kind, lambda _: layout.describe(found.calls[0]), one_a_row=True)
    markers, *ids = calls.labels
    samples = line_ids(table, dict(zip((layout.names[at] for at in found.samples), ids, strict=True)), known)
    source = " and ".join(map(layout.describe, found.calls))
    table.notes.say(f"{table.name}: the calls were taken from {source}.", "marker_value_column", layout.names)
    return calls.data(*_to_grid(calls, samples, markers), lines_in_rows=True)


def _to_grid(calls: Calls, samples: list[str], markers: list[str]) -> tuple[list[str], list[str]]:
    """Turn the list into a grid; return its lines and markers. A sample called twice gets two rows."""
    (lines, ids), (columns, names) = (pd.factorize(np.array(each, object)) for each in (samples, markers))
    repeats = pd.Series(lines).groupby(lines * len(names) + columns).cumcount().to_numpy()
    rows, keys = pd.factorize(repeats * len(ids) + lines)
    size_limits.check_marker_size(calls.table.name, len(keys), len(names))
    gap = calls.vocabulary.setdefault("", len(calls.vocabulary)) if calls.lettered else gap_code(calls.matrix)
    grid = np.full((len(keys), len(names)), gap, dtype=calls.matrix.dtype)
    grid[rows, columns] = calls.matrix[:, 0]
    calls.matrix, spelled = grid, np.array(list(calls.vocabulary))
    calls.corner = spelled[grid[:CORNER_SIZE, :CORNER_SIZE]].tolist() if calls.lettered else []
    return ids[keys % len(ids)].tolist(), names.tolist()
