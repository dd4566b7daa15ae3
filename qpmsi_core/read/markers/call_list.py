"""Lists with one call a row, as KASP laboratories and Illumina's final reports give them."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from qpmsi_core.errors import InputError
from qpmsi_core.population import gap_code
from qpmsi_core.read import size_limits
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.markers.calls import Calls, MarkerData, holds_letters, paired
from qpmsi_core.read.markers.grid import choose_id_column
from qpmsi_core.read.tables import column_names
from qpmsi_core.read.tables.header import layout_below
from qpmsi_core.read.tables.rows import Table

_CALL = re.compile("(snp|allele|genotype)?calls?|genotype|gt|result|dosage|dose|score|value")
_WIDEST = 40


@dataclass(frozen=True)
class ListColumns:
    start: int  # the header's position in the table's head
    marker: int
    samples: list[int]
    calls: list[int]  # one column, or one for each allele


def find_list(table: Table) -> ListColumns | None:
    """The header that names a marker, a sample and a call; laboratories put other sections above it."""
    for start, row in enumerate(table.head):
        if not 3 <= len(row.cells) <= _WIDEST:
            continue
        markers = [at for at, name in enumerate(row.cells) if column_names.names_markers(name)]
        if not markers:
            continue
        names = [column_names.plain(cell) for cell in row.cells]
        alleles = [[at for at, name in enumerate(names) if name.startswith(f"allele{n}")] for n in "12"]
        named_calls = [at for at, name in enumerate(names) if _CALL.fullmatch(name)]
        best_call = sorted(named_calls, key=lambda at: ("call" not in names[at], -at))[:1]
        calls = best_call or ([alleles[0][0], alleles[1][0]] if all(alleles) else [])
        samples = [
            at for at, name in enumerate(names) if column_names.names_lines(name) or name == "customerid"
        ]
        if calls and (samples := [at for at in samples if at not in calls]):
            return ListColumns(start, markers[0], samples, calls)
    return None


def read_list(table: Table, known: KnownIds) -> MarkerData:
    found = find_list(table)
    if found is None:
        raise InputError(
            f"{table.name} has no header that names a marker, a sample and a call. "
            "Name the columns Marker, Sample and Call, or check the option marker_format.",
            option="marker_format",
        )
    layout = layout_below(table, found.start)
    blocks = table.blocks(layout.after, layout.width, [found.marker, *found.samples], np.array(found.calls))
    two_columns = len(found.calls) == 2
    lettered = two_columns or holds_letters(layout.column(found.calls[0]))
    calls = Calls(table, lambda _: layout.describe(found.calls[0]), lettered, one_a_row=True)
    calls.read(map(paired, blocks) if two_columns else blocks)
    columns = {layout.names[at]: calls.label_column(n) for n, at in enumerate(found.samples, 1)}
    chosen = choose_id_column(table, columns, known) or layout.names[found.samples[0]]
    table.notes.say(f"{table.name}: line IDs were taken from {chosen}.", "marker_id_column", columns)
    lines = _spread(calls, columns[chosen], calls.label_column(0))
    return MarkerData(lines, calls.genotypes(lines_in_rows=True))


def _spread(calls: Calls, samples: list[str], markers: list[str]) -> list[str]:
    """Turn the list into a grid, and give its lines. A sample called twice at a marker gets a second row."""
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
    calls.matrix = grid
    return [sample for sample, _ in row_of]
