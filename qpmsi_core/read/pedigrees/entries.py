"""What the columns of a pedigree say of each line."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from qpmsi_core.notes import counted, listing, quoted
from qpmsi_core.read import size_limits
from qpmsi_core.read.tables.column_names import name_key, names_a_parent, names_a_pedigree
from qpmsi_core.read.tables.numbers import MISSING_WORDS
from qpmsi_core.read.tables.rows import FileOptions
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.spellings import normalised

UNKNOWN_WORDS = MISSING_WORDS | {"0", "0.0", "00", "-1", "-9", "??", "???", "unk", "unk.", "unkn", "unknown"}
UNKNOWN_WORDS |= {"not known", "desconocido", "inconnu", "op", "o.p.", "open", "open pollinated", "bulk"}
_SELFING = ("self", "selfed", "selfing")
# Values and headings, as `name_key` gives them.
_FROM_ONE_PLANT = {*_SELFING, "selfpollinated", "bulkself", "reselected", "doubledhaploid", "dh"}
_FROM_MIXED_POLLEN = {"open", "op", "openpollinated", "openpollination", "bulkopen", "polycross", "polymix"}
_CROSS_TYPE = re.compile("(typeof)?(cross|crossing|mating|pollination)(type|kind|method)?")
_FATHER = re.compile("(?<!fe)male|father|sire|dad|pollen|^pat")
_GROUP_KINDS = {"g", "group", "geneticgroup", "provenance", "population"}
_GROUP_NAME = re.compile("provenance|procedencia|group", re.IGNORECASE)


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
    source: TraitTable, lines: str, parents: Sequence[str], unknown: Collection[str]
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
    if len(parents) == 2:
        _apply_cross_types(source, dict(zip(parents, columns, strict=True)), ids, unknown)
        _drop_groups(source, dict(zip(parents, columns, strict=True)), ids, unknown)
    rows = list(zip(ids, *columns, strict=True))
    if len(parents) == 1 and _has_a_row_for_each_parent(parents[0], rows):
        # In a table of plots, a mother is repeated for each plot. That is no selfing.
        are_plots = len(source.columns) > 2 and len(set(rows)) == len(set(ids))
        entries = _paired(list(dict.fromkeys(rows)) if are_plots else rows)
    else:
        entries = [Entry(row[0], row[1:]) for row in dict.fromkeys(rows) if row[0]]
    return list(map(_spelled_out, entries))


def _spelled_out(entry: Entry) -> Entry:
    """Put the first parent in the place of `self`. A check is often given as its own parents."""
    line, cells = entry
    if len(cells) == 2 and cells[1].lower() in _SELFING:
        cells = cells[0], cells[0]
    if cells == (line, line):
        cells = "", ""
    return entry if cells is entry.cells else Entry(line, cells)


def _with_parents(ids: list[str], columns: Collection[list[str]], unknown: Collection[str]) -> set[str]:
    return {
        line
        for cells in columns
        for line, cell in zip(ids, cells, strict=True)
        if cell.lower() not in unknown
    }


def _apply_cross_types(
    source: TraitTable, parents: dict[str, list[str]], ids: list[str], unknown: Collection[str]
) -> None:
    """Change the parents' cells where a column, such as Breedbase's Cross_Type, says self or open."""
    first, second = parents
    mothers, fathers = parents[first], parents[second]
    if _FATHER.search(name_key(first)) and not _FATHER.search(name_key(second)):
        mothers, fathers = fathers, mothers
    for heading in (name for name in source.columns if _CROSS_TYPE.fullmatch(name_key(name))):
        plants, selfed, opened = _with_parents(ids, parents.values(), unknown), set(), set()
        for at, kind in enumerate(map(name_key, source.columns[heading])):
            known = [cell for cell in (mothers[at], fathers[at]) if cell.lower() not in unknown]
            # A father that has parents of its own is not a mix of pollen.
            is_one_plant = fathers[at] in plants and fathers[at] != mothers[at]
            if kind in _FROM_ONE_PLANT and len(known) == 1:
                mothers[at] = fathers[at] = known[0]
                selfed.add(ids[at])
            elif kind in _FROM_MIXED_POLLEN and len(known) == 2 and not is_one_plant:
                fathers[at] = ""
                opened.add(ids[at])
        for found, reading in ((selfed, "selfed"), (opened, "open-pollinated, with an unknown father")):
            if found:
                source.table.notes.say(
                    f"{source.table.name}: by {quoted(heading)}, {counted(len(found), 'line')} were taken as "
                    f"{reading}: {listing(sorted(found))}."
                )


def _drop_groups(
    source: TraitTable, parents: dict[str, list[str]], ids: list[str], unknown: Collection[str]
) -> None:
    """Empty the cells that name a provenance or other group, since that is many plants and not one.

    A column such as Mother_type says so, or the name does where it stands for both parents.
    """
    groups = {one for one, other in zip(*parents.values(), strict=True) if one == other}
    groups = set(filter(_GROUP_NAME.search, groups))
    for heading, cells in parents.items():
        stem = re.sub("(id|name)$", "", name_key(heading))
        for name, kinds in source.columns.items():
            if name_key(name) in (f"{stem}type", f"{stem}kind"):
                groups |= {
                    cell for cell, kind in zip(cells, kinds, strict=True) if name_key(kind) in _GROUP_KINDS
                }
    if groups and (groups := groups - _with_parents(ids, parents.values(), unknown) - {""}):
        for cells in parents.values():
            cells[:] = ["" if cell in groups else cell for cell in cells]
        source.table.notes.say(
            f"{source.table.name}: {listing(sorted(groups))} were taken as groups of plants, and so as "
            "unknown parents."
        )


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
