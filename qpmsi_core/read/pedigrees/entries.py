"""What the columns of a pedigree say of each line."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from qpmsi_core.notes import listing, quoted
from qpmsi_core.read.tables.column_names import names_a_parent, names_a_pedigree
from qpmsi_core.read.traits.columns import TraitTable


@dataclass(frozen=True, order=True)
class Entry:
    """One statement about a line: its two parents, or one string for the whole cross."""

    line: str
    cells: tuple[str, ...]


def entries_of(source: TraitTable, lines: str, parents: Sequence[str]) -> list[Entry]:
    """Return what the table says of each line. `lines` and `parents` name its columns."""
    # Every kind and run of spaces becomes one space, since nobody can see the difference.
    columns = ([" ".join(cell.split()) for cell in source.columns[name]] for name in (lines, *parents))
    rows = list(zip(*columns, strict=True))
    source.table.notes.say(
        f"{source.table.name}: the parents of each {quoted(lines)} were read from {listing(parents)}.",
        "pedigree_column",
    )
    if len(parents) == 1 and _has_a_row_for_each_parent(parents[0], rows):
        return _paired(rows)
    return [Entry(line, tuple(cells)) for line, *cells in dict.fromkeys(rows) if line]


def _has_a_row_for_each_parent(heading: str, rows: list[tuple[str, ...]]) -> bool:
    """The heading tells; without a known one, a line that has two different cells does."""
    if names_a_parent(heading) or names_a_pedigree(heading):
        return names_a_parent(heading)
    distinct = {row for row in rows if row[1]}
    return 4 * len({line for line, _ in distinct}) < 3 * len(distinct)


def _paired(rows: list[tuple[str, ...]]) -> list[Entry]:
    """Pair each line's rows. One parent twice is a selfing. A third parent gives a conflicting entry."""
    parents_of = defaultdict(list)
    for line, parent in rows:
        parents_of[line].append(parent)
    entries = []
    for line, parents in parents_of.items():
        first, *others = parents if len(parents) <= 2 else dict.fromkeys(filter(None, parents)) or [""]
        entries += [Entry(line, (first, other)) for other in others or [""] if line]
    return entries
