"""What the columns of a pedigree say of each line."""

import re
from collections import defaultdict
from collections.abc import Collection, Container, Sequence
from typing import NamedTuple

from qpmsi_core.notes import listing, quoted
from qpmsi_core.read import size_limits
from qpmsi_core.read.pedigrees.groups import SELFING, with_single_plants
from qpmsi_core.read.tables.column_names import name_key, names_a_parent, names_a_pedigree
from qpmsi_core.read.tables.numbers import MISSING_WORDS
from qpmsi_core.read.tables.rows import FileOptions
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.spellings import normalised

UNKNOWN_WORDS = MISSING_WORDS | {"0", "0.0", "00", "-1", "-9", "??", "???", "unk", "unk.", "unkn", "unknown"}
UNKNOWN_WORDS |= {"not known", "desconocido", "inconnu", "op", "o.p.", "open", "open pollinated", "bulk"}
_FATHER = re.compile("(?<!fe)male|father|sire|dad|pollen|^pat")


class Entry(NamedTuple):
    """One statement about a line: its two parents, or one string for the whole cross."""

    line: str
    cells: tuple[str, ...]


def own_spellings(source: TraitTable, lines: str) -> dict[str, str]:
    """Return the file's own spelling of each ID with an accent. The trait file may have the same."""
    return {normalised(cell): " ".join(cell.split()) for cell in source.columns[lines] if not cell.isascii()}


def unknown_words(source: TraitTable) -> frozenset[str]:
    """Return what stands for an unknown parent, in lower case."""
    codes = FileOptions(source.table.settings.options, "marker").missing_codes or ()
    if codes:
        source.table.notes.record(f"As a parent, {listing(codes)} was read as unknown.", "marker_missing")
    return UNKNOWN_WORDS | {normalised(code).lower() for code in codes}


def entries_of(
    source: TraitTable, lines: str, parents: Sequence[str], unknown: Collection[str], tested: Container[str]
) -> list[Entry]:
    """Return what the table says of each line. `lines` and `parents` name its columns."""
    # A trait file repeats a line's pedigree for each plot, so only different rows count.
    distinct = set(zip(*(source.columns[name] for name in (lines, *parents)), strict=True))
    size_limits.check_pedigree_rows(source.table.name, len(distinct))
    ids, *columns = (list(map(normalised, source.columns[name])) for name in (lines, *parents))
    source.table.notes.say(
        f"{source.table.name}: the parents of each {quoted(lines)} were read from {listing(parents)}.",
        "pedigree_column",
    )
    rows = list(zip(ids, *columns, strict=True))
    if len(parents) == 1 and _has_a_row_for_each_parent(parents[0], rows):
        # In a table of plots, a mother is repeated for each plot. That is no selfing.
        are_plots = len(source.columns) > 2 and len(set(rows)) == len(set(ids))
        entries = _paired(list(dict.fromkeys(rows)) if are_plots else rows)
    else:
        entries = [Entry(row[0], row[1:]) for row in dict.fromkeys(rows) if row[0]]
    if entries and len(entries[0].cells) == 2:
        is_father = [bool(_FATHER.search(name_key(name))) for name in parents]
        order = -1 if is_father == [True, False] else 1
        known = [[cell * (cell.lower() not in unknown) for cell in cells[::order]] for _, cells in entries]
        given = [(line, mother, father) for (line, _), (mother, father) in zip(entries, known, strict=True)]
        plants = with_single_plants(source, given, ids, parents, tested)
        entries = [
            entry if new == old else Entry(entry.line, new[1:][::order])
            for entry, old, new in zip(entries, given, plants, strict=True)
        ]
    return list(map(_spelled_out, entries))


def _spelled_out(entry: Entry) -> Entry:
    """Put the first parent in the place of `self`. A check is often given as its own parents."""
    line, cells = entry
    if len(cells) == 2 and cells[1].lower() in SELFING:
        cells = cells[0], cells[0]
    if cells == (line, line):
        cells = "", ""
    return entry if cells is entry.cells else Entry(line, cells)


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
