"""Finds the columns of a pedigree, and what they say of each line."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from qpmsi_core.errors import AmbiguousInputError, InputError
from qpmsi_core.notes import listing
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.pedigrees.entries import UNKNOWN_WORDS
from qpmsi_core.read.pedigrees.strings import has_signs, names_in
from qpmsi_core.read.size_limits import check_pedigree_rows
from qpmsi_core.read.tables.column_names import (
    hints_at_a_parent,
    is_design,
    name_key,
    names_a_parent,
    names_a_pedigree,
    names_lines,
    words_of,
)
from qpmsi_core.read.tables.header import Layout, find_layout, layout_below
from qpmsi_core.read.tables.numbers import are_dates
from qpmsi_core.read.tables.rows import Table, extent
from qpmsi_core.read.traits.columns import TraitTable, read_trait_table

_EITHER_PARENT = ("parent", "parentid", "parentname")
_FAM = ["FID", "IID", "father", "mother", "sex", "phenotype"]
_FRACTION = re.compile(r"-?\d*[.,]\d*[1-9]\d*")
_LETTER = re.compile(r"[^\W\d_]")
_HEADER_WITHIN = 20  # rows


def has_pedigree_headings(table: Table) -> bool:
    return _header_position(table) is not None


def _header_position(table: Table) -> int | None:
    named = (table.settings.options.pedigree_column or "").lower().split("+")[0]
    for position, row in enumerate(table.head[:_HEADER_WITHIN]):
        cells = list(filter(None, row.cells[:200]))
        has_heading = any(
            names_a_parent(cell) or names_a_pedigree(cell) or cell.lower() == named for cell in cells
        )
        if len(cells) > 1 and has_heading:
            return position
    return None


def pedigree_table(table: Table) -> TraitTable:
    """Read a table that holds only the pedigree, as columns of text."""
    if (width := max(extent(row.cells) for row in table.head)) < 2:
        raise InputError(
            f"{table.name} has only one column, but needs the lines and their parents. Check its separator.",
            option=table.settings.option("delimiter"),
        )
    return read_trait_table(table, _layout(table, width), check_rows=check_pedigree_rows)


def _layout(table: Table, width: int) -> Layout:
    if table.name.lower().removesuffix(".gz").endswith(".fam") and width == len(_FAM):
        return Layout(_FAM, table.head[0].number - 1, table.head, has_header=True)
    if (chosen := table.settings.get("header_row")) or (chosen is None and table.has_header):
        return find_layout(table, lambda *_: True)
    named = 0 if any(map(names_lines, table.head[0].cells)) else None
    for position in (_header_position(table), named) if chosen is None else ():
        if position is not None and _could_be_header(table, position):
            return layout_below(table, position)
    return Layout([""] * width, table.head[0].number - 1, table.head, has_header=False)


def _could_be_header(table: Table, position: int) -> bool:
    """P1 may be a heading or a parent. A heading has only titles above it, and is not used as a name."""
    cells = table.head[position].cells
    names = {cell for row in table.head if row.cells != cells for cell in row.cells if cell}
    return names.isdisjoint(cells) and all(extent(row.cells) < extent(cells) for row in table.head[:position])


def line_column(source: TraitTable, parents: Sequence[str], known: KnownIds) -> str:
    """Return the column of a pedigree file that names the lines. `known` has the IDs of the trait file."""
    options = source.table.settings.options
    if chosen := options.marker_id_column or (options.id_column in source.columns and options.id_column):
        return source.named_column(chosen, "marker_id_column")
    others = {name: cells for name, cells in source.columns.items() if name not in parents and any(cells)}
    if not others:
        raise InputError(f"{source.table.name} has no column for the lines themselves. Add one.")
    if len(others) == 1:
        return next(iter(others))
    hits = {name: known.hits(cells) for name, cells in others.items()}
    enough = max(hits.values()) / 2
    return max(others, key=lambda name: (hits[name] >= enough, names_lines(name), hits[name]))


def parent_columns(source: TraitTable) -> list[str]:
    """Return two columns with a parent each, or one column."""
    names, chosen = list(source.columns), source.table.settings.options.pedigree_column
    if chosen:
        wanted = [chosen] if chosen in names else chosen.split("+", 1)
        return [source.named_column(name, "pedigree_column") for name in wanted]
    parents, strings = list(filter(names_a_parent, names)), list(filter(names_a_pedigree, names))
    if len(parents) == 2:
        return parents
    readings = likely_parents(source)
    pairs = [each for each in readings if len(each) == 2]
    if len(pairs) == 1 and not strings and all(map(hints_at_a_parent, pairs[0])):
        return pairs[0]
    # Mother without Father is asked about, because the other parent may have a heading that is not known.
    if len(single := parents + strings) == 1 and (strings or name_key(parents[0]) in _EITHER_PARENT):
        return single
    if len(names) == 2 or (len(names) == 3 and not source.layout.has_header):
        return parents or names[1:]
    readings += [*([names[1:]] if len(names) == 3 else []), *([name] for name in (*strings, *parents))]
    if readings:
        question = f"Which columns of {source.table.name} hold the parents?"
        described = {"+".join(each): f"The parents are in {listing(each)}" for each in readings}
        raise AmbiguousInputError.about("pedigree_column", question, described)
    raise InputError(
        f"{source.table.name} has no column of parents or pedigrees among {listing(names, 12)}. "
        "Name one with the option pedigree_column, or two as Mother+Father.",
        option="pedigree_column",
    )


def likely_parents(source: TraitTable) -> list[list[str]]:
    """Return the pairs of neighbouring columns that look like parents, the likeliest first; then strings."""
    used = {
        name: {cell for cell in set(cells) if cell.lower() not in UNKNOWN_WORDS}
        for name, cells in source.columns.items()
    }
    labels = {name: cells for name, cells in used.items() if _holds_names(name, cells)}
    height = len(source.rows)
    labels = {name: cells for name, cells in labels.items() if _names_its_parent(name, labels, height)}
    hinted = list(filter(hints_at_a_parent, labels))
    scores = {
        pair: sum(_signs_of_a_parent(name, labels) for name in pair)
        for pair in dict.fromkeys([*pairwise(hinted), *pairwise(labels)])
        if np.mean(source.cells(pair[0]) == source.columns[pair[1]]) < 0.8  # not a copy
        and (set(pair) <= set(hinted) or not source.are_nested(pair))
    }
    found: list[list[str]] = []
    for pair in sorted(scores, key=lambda pair: -scores[pair]):
        if scores[pair] >= 2 and not any(set(pair) & set(other) for other in found):
            found.append(list(pair))
    strings = [name for name in labels if names_a_pedigree(name) and _are_crosses(source.columns[name])]
    named = [name for name in labels if names_lines(name) and _are_hybrids(labels[name])]
    return [*found, *([name] for name in strings or named)]


def _names_its_parent(name: str, labels: Mapping[str, set[str]], height: int) -> bool:
    """Of the columns about one parent, such as Female and Female origin, only one holds its name."""

    def merit(each: str) -> tuple[bool, bool, int, bool]:
        cells = labels[each]
        return names_a_parent(each), len(cells) < 0.9 * height, len(cells), not all(map(str.isdigit, cells))

    role = _role(name)
    return not role or name == max((each for each in labels if _role(each) == role), key=merit)


def _role(name: str) -> set[str]:
    """Return the words of a heading that say which parent is meant: female, donor or parent1."""
    words = re.sub(r"\b(parent|par|p) ([12ab])\b", r"\1\2", " ".join(words_of(name))).split()
    return set(filter(hints_at_a_parent, words)) - {"parent", "par", "progenitor", "genitor"}


def _holds_names(heading: str, cells: set[str]) -> bool:
    may_be_names = names_a_parent(heading) or (bool(cells) and not are_dates(cells))
    return may_be_names and not any(map(_FRACTION.fullmatch, sorted(cells)[:200]))


def _are_crosses(cells: Sequence[str]) -> bool:
    known = [cell for cell in cells if cell.lower() not in UNKNOWN_WORDS]
    return 2 * sum(map(has_signs, known)) > len(known)


def _are_hybrids(lines: set[str]) -> bool:
    """Return whether most lines are named by two parents, and most of them share one with other lines."""
    # A number beside the sign is more likely a year or a selection, as in TMS98/0581.
    crosses = [names for names in map(names_in, lines) if len(names) == 2 and all(map(_LETTER.search, names))]
    uses = Counter(name for names in crosses for name in names)
    are_related = sum(max(uses[one], uses[other]) > 1 for one, other in crosses)
    return 2 * are_related > len(lines)


def _signs_of_a_parent(name: str, labels: Mapping[str, set[str]]) -> float:
    """A heading is a sign. So are names that another column also has, as lines or as the other parent."""
    cells = labels[name]
    if names_lines(name) or names_a_pedigree(name) or (is_design(name) and not hints_at_a_parent(name)):
        return -1
    words = {cell for cell in cells if not cell.isdigit()}  # small numbers agree by chance
    is_shared = any(len(words & others) >= 3 for other, others in labels.items() if other != name)
    return names_a_parent(name) + hints_at_a_parent(name) + is_shared
