"""Lists with one call in each row, as from KASP laboratories and Illumina's final reports."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qpmsi_core.errors import InputError
from qpmsi_core.notes import quoted
from qpmsi_core.population import CORNER_SIZE, gap_code
from qpmsi_core.read import size_limits
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.markers.call_kinds import call_kind, is_call
from qpmsi_core.read.markers.calls import Calls, MarkerData, paired
from qpmsi_core.read.markers.grid import choose_id_column
from qpmsi_core.read.tables import column_names
from qpmsi_core.read.tables.header import layout_below
from qpmsi_core.read.tables.rows import Row, Table

_CALL = re.compile("(snp|allele|genotype)?calls?|genotype|gt|result|dosage|dose|score|value")
_VAGUE = ("score", "value", "result")
_WIDEST = 40
_SAMPLED_ROWS = 200


@dataclass(frozen=True)
class ListColumns:
    start: int  # the header's position in the table's head
    marker: int
    samples: list[int]
    calls: list[int]  # one column, or one for each allele


def find_list(table: Table) -> ListColumns | None:
    """Find the header that names a marker, a sample and a call. Other sections may stand above it."""
    for start, row in enumerate(table.head):
        if not 3 <= len(row.cells) <= _WIDEST:
            continue
        markers = [at for at, name in enumerate(row.cells) if column_names.names_markers(name)]
        if not markers:
            continue
        names = [column_names.name_key(cell) for cell in row.cells]
        if not any(_CALL.fullmatch(name) or name.startswith("allele1") for name in names):
            continue
        calls = _call_columns(table, names, table.head[start + 1 : start + _SAMPLED_ROWS], markers[0])
        samples = [
            at for at, name in enumerate(names) if column_names.names_lines(name) or name == "customerid"
        ]
        if calls and (samples := [at for at in samples if at not in calls]):
            return ListColumns(start, markers[0], samples, calls)
    return None


def find_unnamed_list(table: Table, known: KnownIds) -> ListColumns | None:
    """Find a list by its content: lines and markers both repeat, but no pair of line and marker does."""
    rows = table.head[1:]
    widths = {len(row.cells) for row in rows}
    if len(widths) != 1 or not 3 <= len(rows[0].cells) <= _WIDEST:
        return None
    columns = list(zip(*(row.cells for row in rows), strict=True))
    sample = max(range(len(columns)), key=lambda at: known.hits(columns[at]))
    lines = columns[sample]
    if not known.hits(lines) or 3 * len(set(lines)) > len(lines):
        return None
    for marker, cells in enumerate(columns):
        only_pairs_differ = len(set(cells)) < len(cells) == len(set(zip(lines, cells, strict=True)))
        if only_pairs_differ and not all(map(is_call, cells)):
            names = [column_names.name_key(cell) for cell in table.head[0].cells]
            calls = _call_columns(table, names, rows[:_SAMPLED_ROWS], marker)
            others = sum(all(map(is_call, column)) for column in columns)
            return ListColumns(0, marker, [sample], calls) if calls and others <= 3 else None
    return None


def _call_columns(table: Table, names: list[str], rows: Sequence[Row], marker: int) -> list[int]:
    """Return the columns of calls. Calls are preferred to numbers that may be quality scores."""
    if chosen := table.settings.options.marker_value_column:
        if column_names.name_key(chosen) not in names:
            message = f"{table.name} has no column {quoted(chosen)}. Check the name."
            raise InputError(message, option="marker_value_column")
        return [names.index(column_names.name_key(chosen))]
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
    alleles = [
        next((at for at in columns if names[at].startswith(f"allele{number}")), None) for number in "12"
    ]
    if not clearly_named and None not in alleles:
        return [at for at in alleles if at is not None]
    unnamed = [at for at in kinds if not column_names.names_lines(names[at])]
    lettered = [at for at in unnamed if kinds[at] == "letters" and _has_both_zygosities(columns[at])]
    discrete = [at for at in reversed(unnamed) if kinds[at] != "measurements"]
    others = [at for at in discrete if not column_names.is_annotation(names[at])]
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
    two_columns = len(found.calls) == 2
    kind = "letters" if two_columns else call_kind(layout.column(found.calls[0]))
    calls = Calls(table, lambda _: layout.describe(found.calls[0]), kind, one_a_row=True)
    calls.read(map(paired, blocks) if two_columns else blocks)
    columns = {layout.names[at]: calls.label_column(n) for n, at in enumerate(found.samples, 1)}
    chosen = choose_id_column(table, columns, known) or layout.names[found.samples[0]]
    table.notes.record(f"{table.name}: line IDs were taken from {chosen}.", "marker_id_column", columns)
    source = " and ".join(map(layout.describe, found.calls))
    table.notes.say(f"{table.name}: the calls were taken from {source}.", "marker_value_column", layout.names)
    lines = _to_grid(calls, columns[chosen], calls.label_column(0))
    return calls.data(lines, list(dict.fromkeys(calls.label_column(0))), lines_in_rows=True)


def _to_grid(calls: Calls, samples: list[str], markers: list[str]) -> list[str]:
    """Turn the list into a grid and return its lines. A sample called twice at a marker gets two rows."""
    repeats: Counter[tuple[str, str]] = Counter()
    row_of: dict[tuple[str, int], int] = {}
    column_of: dict[str, int] = {}
    rows, columns = [], []
    for sample, marker in zip(samples, markers, strict=True):
        repeats[sample, marker] += 1
        rows.append(row_of.setdefault((sample, repeats[sample, marker]), len(row_of)))
        columns.append(column_of.setdefault(marker, len(column_of)))
    size_limits.check_marker_size(calls.table.name, len(row_of), len(column_of))
    gap = calls.vocabulary.setdefault("", len(calls.vocabulary)) if calls.lettered else gap_code(calls.matrix)
    grid = np.full((len(row_of), len(column_of)), gap, dtype=calls.matrix.dtype)
    grid[rows, columns] = calls.matrix[:, 0]
    calls.matrix, spelled = grid, list(calls.vocabulary)
    corner = grid[:CORNER_SIZE, :CORNER_SIZE].tolist() if calls.lettered else []
    calls.corner = [[spelled[code] for code in line] for line in corner]
    return [sample for sample, _ in row_of]
