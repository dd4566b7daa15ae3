"""What the columns of a pedigree say of each line."""

import re
from collections import defaultdict
from collections.abc import Collection, Container, Sequence
from itertools import chain
from typing import NamedTuple

from qpmsi_core.notes import listing, quoted
from qpmsi_core.read import size_limits
from qpmsi_core.read.pedigrees.groups import SELFING, with_single_plants
from qpmsi_core.read.pedigrees.strings import bare, names_in
from qpmsi_core.read.tables.column_names import name_key, names_a_parent, names_a_pedigree
from qpmsi_core.read.tables.numbers import MISSING_WORDS
from qpmsi_core.read.tables.rows import FileOptions
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.spellings import normalised

UNKNOWN_WORDS = MISSING_WORDS | {"0", "0.0", "00", "-1", "-9", "??", "???", "unk", "unk.", "unkn", "unknown"}
UNKNOWN_WORDS |= {"not known", "desconocido", "inconnu", "op", "o.p.", "open", "open pollinated", "bulk"}
_FATHER = re.compile("(?<!fe)male|father|sire|dad|pollen|^pat")


def names_the_father(heading: str) -> bool:
    return bool(_FATHER.search(name_key(heading)))


class Entry(NamedTuple):
    """One statement about a line: its two parents, or one string for the whole cross. "" is unknown."""

    line: str
    cells: tuple[str, ...]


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
    text = f"{source.table.name}: the parents of each {quoted(lines)} were read from {listing(parents)}."
    source.table.notes.say(text, "pedigree_column")
    if odd := {line for line in ids if line and line.lower() in unknown}:
        odd &= {bare(name) for cell in set(chain(*columns)) for name in names_in(cell)}
    if odd:
        text = f"as a parent, {listing(sorted(odd))} was read as unknown, though it also has a row."
        source.table.notes.warn(f"{source.table.name}: {text} If it is a real parent, rename it.")
    known = ([cell * (cell.lower() not in unknown) for cell in cells] for cells in columns)
    rows = list(zip(ids, *known, strict=True))
    if len(parents) == 1 and _has_a_row_for_each_parent(parents[0], rows):
        # In a table of plots, a mother is repeated for each plot. That is no selfing.
        are_plots = len(source.columns) > 2 and len(set(rows)) == len(set(ids))
        entries = _paired(list(dict.fromkeys(rows)) if are_plots else rows)
    else:
        entries = [Entry(row[0], row[1:]) for row in dict.fromkeys(rows) if row[0]]
    if not entries or len(entries[0].cells) == 1:
        return entries
    order = -1 if [*map(names_the_father, parents)] == [True, False] else 1
    given = [(line, cells[::order][0], cells[::order][1]) for line, cells in entries]
    plants = with_single_plants(source, given, ids, parents, tested)
    return [_spelled_out(line, *pair[::order]) for line, *pair in plants]


def _spelled_out(line: str, first: str, second: str) -> Entry:
    """Put the first parent in the place of `self`. A check is often given as its own parents."""
    second = first if second.lower() in SELFING else second
    return Entry(line, ("", "") if line == first == second else (first, second))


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
