"""A plain table of calls, with lines in rows or in columns, and any columns that describe its rows.

This covers CSV dosages, HapMap, Flapjack, Axiom, Intertek grids and TASSEL's numeric files.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qpmsi_core.arrays import Ints
from qpmsi_core.errors import AmbiguousInputError, InputError
from qpmsi_core.notes import counted, listing, quoted
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.markers.allele_columns import has_allele_columns, stems
from qpmsi_core.read.markers.call_kinds import call_kind, is_call
from qpmsi_core.read.markers.calls import Calls, MarkerData, declared_alleles, paired
from qpmsi_core.read.markers.columns import (
    EDGE_COLUMNS,
    SAMPLED_ROWS,
    columns_without_calls,
    ignored_names,
    sampled_calls,
)
from qpmsi_core.read.tables.allele_letters import NO_CALL_WORDS, is_size, is_size_pair
from qpmsi_core.read.tables.column_names import is_annotation, is_map, name_key, names_lines, names_markers
from qpmsi_core.read.tables.header import Layout, find_layout, layout_below, short_header
from qpmsi_core.read.tables.numbers import counts_rows, counts_up, is_whole, small_number
from qpmsi_core.read.tables.rows import Row, Table
from qpmsi_core.settings import LINES_IN

HAPMAP_COLUMNS = 11
_MOST_NOTES = 100
_MOST_SAMPLES_A_LINE = 10  # on average


def grid_layout(table: Table) -> Layout:
    """The layout, without the rows of chromosomes and positions that may follow the header."""
    intertek = (at for at, row in enumerate(table.head) if name_key(row.cells[0]) == "dnaassay")
    start = None if table.settings.get("header_row") else next(intertek, None)
    layout = find_layout(table, _is_header) if start is None else layout_below(table, start)
    while layout.has_header and len(layout.sample) > 1 and _describes_columns(layout.sample[0], layout):
        row = layout.sample[0]
        table.notes.record(f"{table.name}: row {row.number} describes the columns and was skipped.")
        layout = replace(layout, after=row.number, sample=layout.sample[1:])
    return replace(layout, sample=_with_sizes_as_pairs(layout.sample))


def _with_sizes_as_pairs(rows: Sequence[Row]) -> list[Row]:
    """Beside fragment sizes such as 120/124, write 120 as 120/120, so that it is seen to be a call."""
    starts = (row.cells[:200] for row in rows[:SAMPLED_ROWS])
    slashed = (cells for cells in starts if "/" in "".join(cells))
    columns = {at for cells in slashed for at, cell in enumerate(cells) if is_size_pair(cell)}
    if len(columns) < 3:  # one or two such columns may be dates or crosses
        return list(rows)
    return [
        Row(number, [first, *(f"{cell}/{cell}" if is_size(cell) else cell for cell in rest)])
        for number, (first, *rest) in rows
    ]


def read_calls(table: Table, layout: Layout, labels: Sequence[int], columns: Ints) -> Calls:
    if len(columns) == 0:
        raise InputError(
            f"{table.name} has no columns of marker calls, such as 0/1/2 or A/G; its first row of data is "
            f"{listing(layout.sample[0].cells, 4)}. "
            + ("Check its separator." if layout.width < 2 else "If it is a pedigree, give it as one."),
            option="marker_delimiter" if layout.width < 2 else None,
        )
    sample = sampled_calls(layout, columns)
    blocks = table.blocks(layout.after, layout.width, labels, columns)
    if has_allele_columns(table, layout, columns.tolist(), sample):
        text = f"{table.name}: each marker has two columns, one for each allele."
        table.notes.say(text, "columns_per_marker")
        gap = "" if {cell.lower() for cell in sample} - NO_CALL_WORDS <= {"0", "1"} else "0"
        pairs = (paired(block, gap) for block in blocks)
        return Calls(table, pairs, "letters", lambda at: layout.describe(columns[2 * at]))
    kind, has_sizes = call_kind(sample), any(map(is_size_pair, set(sample)))
    return Calls(table, blocks, kind, lambda at: layout.describe(columns[at]), has_sizes=has_sizes)


def read_grid(table: Table, known: KnownIds, trait_columns: Sequence[int] = ()) -> MarkerData:
    """Read a table of calls. If it is also the trait file, `trait_columns` are the columns to skip."""
    layout = grid_layout(table)
    labels = list(trait_columns) or columns_without_calls(table, layout, known)
    ignored = set(ignored_names(table, layout.names)).intersection(layout.names)
    ignored_columns = [at for at, name in enumerate(layout.names) if name in ignored]
    columns = np.setdiff1d(np.arange(layout.width), [*labels, *ignored_columns])
    second = layout.column(1, SAMPLED_ROWS) if layout.shifted and 1 in labels and not ignored else []
    if all(map(is_call, second)) and len(set(second)) < min(len(second), 6):  # calls, under a heading for IDs
        raise short_header(table, layout)
    calls = read_calls(table, layout, labels, columns)
    names = [layout.names[column] for column in columns]
    names = names if len(names) == calls.matrix.shape[1] else [stem.rstrip("._- ") for stem in stems(names)]
    described = {layout.names[at] or f"column {at + 1}": calls.labels[n] for n, at in enumerate(labels)}
    id_column = _id_column(table, described, known)
    row_names = described.get(id_column or "", [])
    in_rows = _lines_are_rows(table, list(described), (row_names or [""] * len(calls.rows), names), known)
    others = [name for name, cells in described.items() if name != id_column and any(cells)]
    if others and not trait_columns:
        found = f"{counted(len(others), 'column')} without calls"
        table.notes.say(f"{table.name}: {found}: {listing(others, 8)}.")
    if not in_rows and layout.has_header and "" in names:
        column = columns[names.index("")] + 1
        raise table.fault(layout.after, f"column {column} has calls but no line ID. Name it or remove it.")
    column_labels = names if layout.has_header else []
    markers = column_labels if in_rows else row_names
    if repeated := [name for name, count in Counter(markers).items() if count > 1 and name not in ("", ".")]:
        table.notes.warn(f"{table.name}: markers named more than once, all used: {listing(repeated)}.")
    lines = _row_ids(table, described, id_column, known) if in_rows else column_labels
    keyed = {name_key(name).removesuffix("allele"): cells for name, cells in described.items()}
    has_alleles = not in_rows and {"ref", "alt"} <= keyed.keys()
    alleles = declared_alleles(keyed["ref"], keyed["alt"]) if has_alleles else ""
    return replace(calls.data(lines, markers, lines_in_rows=in_rows, letters=alleles), ignored=tuple(ignored))


def _row_ids(
    table: Table, described: dict[str, list[str]], id_column: str | None, known: KnownIds
) -> list[str]:
    """Return the IDs of the rows, or an empty list if they have no names or are only numbered."""
    row_names = described.get(id_column or "", [])
    unnamed_counter = id_column == "column 1" and counts_rows(row_names)
    fewest = min(len(row_names), max(known.counts, default=0))
    if not row_names or (unnamed_counter and known.hits(row_names) < 0.9 * fewest):
        return []
    # A few small numbers may be the first marker's dosages, which match numbered lines by chance.
    like_dosages = all(is_whole(name) and is_call(name) for name in row_names)
    doubtful = unnamed_counter or (like_dosages and not is_annotation(id_column or ""))
    if len(described) > 1 or doubtful:
        note = table.notes.warn if doubtful else table.notes.record
        note(f"{table.name}: line IDs were taken from {quoted(id_column)}.", "marker_id_column", described)
    return row_names


def hapmap_start(table: Table) -> int | None:
    """Return the position of HapMap's header in the table's head. Notes on the samples may stand above it."""
    for at, row in enumerate(table.head[:_MOST_NOTES]):
        names = [name_key(cell) for cell in row.cells[4:HAPMAP_COLUMNS:6]]
        if len(names) == 2 and names[0] == "strand" and names[1].startswith("qc"):
            return at
    return None


def read_hapmap(table: Table, _known: KnownIds) -> MarkerData:
    """Read HapMap: eleven columns about the marker (the second has its alleles), then one for each line."""
    start = None if table.settings.get("header_row") else hapmap_start(table)
    layout = layout_below(table, start) if start else find_layout(table, lambda *_: True)
    calls = read_calls(table, layout, [1, 0], np.arange(HAPMAP_COLUMNS, layout.width))
    deletions = np.array(["-" in alleles.split("/") for alleles in calls.labels[0]])
    lines = layout.names[HAPMAP_COLUMNS:]
    return calls.data(lines, calls.labels[1], lines_in_rows=False, deletions=deletions)


def line_ids(table: Table, columns: dict[str, list[str]], known: KnownIds) -> list[str]:
    """Return the column that names the lines, and say which it is."""
    chosen = _id_column(table, columns, known) or next(iter(columns))
    table.notes.record(f"{table.name}: line IDs were taken from {chosen}.", "marker_id_column", columns)
    return columns[chosen]


def _id_column(table: Table, columns: dict[str, list[str]], known: KnownIds) -> str | None:
    """The column most like the trait file's IDs. Row numbers match by chance, so they come last."""
    if chosen := table.settings.options.marker_id_column:
        if chosen not in columns:
            raise table.unknown_column(chosen, "marker_id_column", columns)
        return chosen

    hits = {name: known.hits(cells) for name, cells in columns.items()}

    def merit(name: str) -> tuple[bool, bool, int, bool, int]:
        cells, named = columns[name], names_lines(name)
        plausible = named or not (counts_rows(cells) or is_map(name) or _looks_like_a_map(cells, hits[name]))
        telling = 2 * hits[name] >= max(hits.values()) > 0 and not counts_up(cells)
        return plausible, telling, hits[name], named or names_markers(name), len(set(cells))

    return max((name for name in columns if any(columns[name])), key=merit, default=None)


def _looks_like_a_map(cells: list[str], hits: int) -> bool:
    """Chromosomes repeat, and positions have fractions. A few of either match numbered lines by chance."""
    distinct = set(cells)
    are_fractions = 2 * sum(bool((small_number(cell) or 0) % 1) for cell in distinct) > len(distinct)
    return 2 * hits < len(cells) and (are_fractions or len(cells) > _MOST_SAMPLES_A_LINE * len(distinct))


def _is_header(row: Row, below: Sequence[Row]) -> bool:
    cells = [cell for cell in row.cells[1:200] if cell]
    if not below or is_annotation(row.cells[0]) or len(row.cells) == len(below[0].cells) - 1:
        return True
    words_below = sum(not is_call(cell) for cell in _with_sizes_as_pairs(below)[0].cells[1:200])
    wordier = sum(not is_call(cell) for cell in cells) - words_below
    serial = len(set(cells)) == len(cells) > 4 and all(is_whole(cell) or cell.isalpha() for cell in cells)
    return not row.cells[0] or serial or 2 * wordier >= len(cells) > 0


def _describes_columns(row: Row, layout: Layout) -> bool:
    """Return whether a row repeats the header, is labelled chr or pos, or is a row of R/qtl's map."""
    if row.cells[1:][-5:] == layout.names[1:][-5:] and not all(map(is_call, row.cells[1:][-5:])):
        return True
    # Under the heading Marker, LG may be a marker's name. But a marker's calls are no positions.
    has_positions = any(
        is_map(each.cells[0]) and not any(map(is_call, each.cells[1:][-3:])) for each in layout.sample[:3]
    )
    if is_map(row.cells[0]) and (has_positions or not names_markers(layout.names[0])):
        return True
    # R/qtl's rotated files start with the traits, which have no place in the two unnamed map columns.
    marker = layout.sample[-1].cells
    lacks_a_place = layout.names[1:3] == row.cells[1:3] == ["", ""] and any(marker[1:3])
    if lacks_a_place and call_kind(row.cells[3:]) not in (None, call_kind(marker[3:])):
        return True
    ids = (at for at, name in enumerate(layout.names[:EDGE_COLUMNS]) if names_lines(name))
    return any(not layout.column(at)[0] and layout.column(at)[-1] for at in list(ids)[:1])


def _lines_are_rows(
    table: Table, described: list[str], names: tuple[list[str], list[str]], known: KnownIds
) -> bool:
    """Decide from the `names` of rows and columns, or else from the descriptive columns or the shape."""
    if chosen := table.settings.options.lines_in:
        return chosen == "rows"
    row_hits, column_hits = map(known.hits, names)
    if max(row_hits, column_hits) > 2 * min(row_hits, column_hits):
        in_rows = row_hits > column_hits
    elif any(is_map(name) or names_markers(name) for name in described):
        in_rows = False
    elif any(map(names_lines, described)):
        in_rows = described[1:3] != ["column 2", "column 3"]  # R/qtl's map has no headings
    elif not row_hits:
        of_rows, of_columns = map(known.share_after_a_prefix, names)
        by_shape = len(names[0]) in known.counts or len(names[1]) not in known.counts
        in_rows = of_rows > of_columns if max(of_rows, of_columns) > 0.7 else by_shape
    else:
        raise AmbiguousInputError.about(
            "lines_in",
            f"In {table.name}, both the rows and the columns are named like the lines of the trait file. "
            "Which are the lines?",
            {"rows": "Each row is a line", "columns": "Each column is a line"},
        )
    side = "row" if in_rows else "column"
    table.notes.record(f"{table.name}: each line is a {side}.", "lines_in", LINES_IN)
    return in_rows
