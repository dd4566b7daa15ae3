"""Finds the columns of a pedigree, and what they say of each line."""

from collections.abc import Callable
from itertools import islice

from qpmsi_core.errors import AmbiguousInputError, InputError
from qpmsi_core.notes import listing, quoted
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.size_limits import MAX_PEDIGREE_ROWS
from qpmsi_core.read.tables.column_names import name_key, names_a_parent, names_a_pedigree, names_lines
from qpmsi_core.read.tables.header import Layout, find_layout, layout_below
from qpmsi_core.read.tables.rows import Table, extent
from qpmsi_core.read.traits.columns import TraitTable, read_trait_table

_EITHER_PARENT = ("parent", "parentid", "parentname")
_HEADER_WITHIN = 20  # rows


def has_pedigree_headings(table: Table) -> bool:
    return _header_position(table) is not None


def _header_position(table: Table) -> int | None:
    named = (table.settings.options.pedigree_column or "").lower().split("+")
    for position, row in enumerate(table.head[:_HEADER_WITHIN]):
        cells = list(filter(None, row.cells[:200]))
        if len(cells) > 1 and (
            _named_like(names_a_parent, cells)
            or _named_like(names_a_pedigree, cells)
            or named[0] in map(str.lower, cells)
        ):
            return position
    return None


def _named_like(pattern: Callable[[str], bool], names: list[str]) -> list[str]:
    return [name for name in names if pattern(name)]


def pedigree_table(table: Table) -> TraitTable:
    """Read a table that holds only the pedigree, as columns of text."""
    if next(islice(table.rows(), MAX_PEDIGREE_ROWS + 1, None), None):
        raise InputError(
            f"{table.name} has more than the limit of {MAX_PEDIGREE_ROWS:,} rows for a pedigree. "
            "Keep only the candidates and their ancestors."
        )
    if (width := max(extent(row.cells) for row in table.head)) < 2:
        raise InputError(
            f"{table.name} has only one column, but needs the lines and their parents. Check its separator.",
            option=table.settings.option("delimiter"),
        )
    return read_trait_table(table, _layout(table, width))


def _layout(table: Table, width: int) -> Layout:
    if table.settings.get("header_row"):
        return find_layout(table, lambda *_: True)
    if table.settings.get("header_row") is None:
        if table.has_header:
            return layout_below(table, 0)
        named = [0] if any(map(names_lines, table.head[0].cells)) else []
        for position in (_header_position(table), *named):
            if position is not None and _could_be_header(table, position):
                return layout_below(table, position)
    return Layout([""] * width, table.head[0].number - 1, table.head, has_header=False)


def _could_be_header(table: Table, position: int) -> bool:
    """P1 may be a heading or a parent. A heading has only titles above it, and is not used as a name."""
    cells = table.head[position].cells
    names = {cell for row in table.head if row.cells != cells for cell in row.cells if cell}
    return names.isdisjoint(cells) and all(extent(row.cells) < extent(cells) for row in table.head[:position])


def pedigree_columns(source: TraitTable, known: KnownIds, id_column: str | None) -> tuple[str, list[str]]:
    """Return what the table says of each line. `known` has the IDs of the trait file."""
    parents = _parent_columns(source)
    lines = (
        source.named_column(id_column, "marker_id_column")
        if id_column
        else _id_column(source, parents, known)
    )
    source.not_traits |= dict.fromkeys(parents, "the pedigree")
    return lines, parents


def _parent_columns(source: TraitTable) -> list[str]:
    """Return two columns with a parent each, or one column."""
    names, chosen = list(source.columns), source.table.settings.options.pedigree_column
    if chosen:
        wanted = [chosen] if chosen in names else chosen.split("+", 1)
        return [source.named_column(name, "pedigree_column") for name in wanted]
    parents, strings = _named_like(names_a_parent, names), _named_like(names_a_pedigree, names)
    if len(parents) == 2:
        return parents
    # Mother without Father is asked about, because the other parent may have a heading that is not known.
    if len(single := parents + strings) == 1 and (strings or name_key(parents[0]) in _EITHER_PARENT):
        return single
    if len(names) == 2 or (len(names) == 3 and not source.layout.has_header):
        return parents or names[1:]
    readings = [*([names[1:]] if len(names) == 3 else []), *([name] for name in (*strings, *parents))]
    readings += [parents[at : at + 2] for at in range(0, len(parents) - 1, 2)]
    if readings:
        question = f"Which columns of {source.table.name} hold the parents?"
        described = {"+".join(each): " and ".join(map(quoted, each)) for each in readings}
        raise AmbiguousInputError.about("pedigree_column", question, described)
    raise InputError(
        f"{source.table.name} has no column of parents or pedigrees among {listing(names, 12)}. "
        "Name one with the option pedigree_column, or two as Mother+Father.",
        option="pedigree_column",
    )


def _id_column(source: TraitTable, parents: list[str], known: KnownIds) -> str:
    others = {name: cells for name, cells in source.columns.items() if name not in parents and any(cells)}
    if not others:
        raise InputError(f"{source.table.name} has no column for the lines themselves. Add one.")
    hits = {name: known.hits(cells) for name, cells in others.items()}
    enough = max(hits.values()) / 2
    return max(others, key=lambda name: (hits[name] >= enough, names_lines(name), hits[name]))
