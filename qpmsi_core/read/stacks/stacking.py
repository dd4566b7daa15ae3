"""Puts tables below one another. What follows then reads them as it would read one file."""

import copy
from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np
import pandas as pd

from qpmsi_core.errors import InputError
from qpmsi_core.notes import Notes, counted, joined, listing, quoted
from qpmsi_core.population import FILE
from qpmsi_core.read import size_limits
from qpmsi_core.read.containers.sheets import Declared
from qpmsi_core.read.dialogue import Dialogue
from qpmsi_core.read.ids.matching import SAME_LINES
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.stacks.column_matching import line_columns, match_columns, same_names
from qpmsi_core.read.stacks.repeats import merge_repeats
from qpmsi_core.read.tables.cells import Column
from qpmsi_core.read.tables.number_columns import with_points
from qpmsi_core.read.traits.columns import TraitTable, name_of
from qpmsi_core.read.traits.row_layouts import keep_rows, tidied, tidy_rows
from qpmsi_core.spellings import NEAR_RULES, Rule, rules_for, unique_pairs


class _RowOf(int):
    """A row's number, which names its table in a message."""

    table: str

    def __format__(self, spec: str) -> str:
        return f"{int(self):{spec}} of {self.table}"


def stacked_traits(given: Mapping[str, TraitTable], samples: KnownIds, dialogue: Dialogue) -> TraitTable:
    """Return the tables as one. The column FILE has each one's label, which is its key in `given`."""
    tables = [tidied(traits, samples) for traits in given.values()]
    for label, traits in zip(given, tables, strict=True):
        traits.rename({FILE: f"{FILE}, as given"})
        traits.columns[FILE] = Column(np.zeros(len(traits.rows), np.int64), np.array([label], object))
    keep_rows(tables)
    tables = [traits for traits in tables if traits.rows]
    ids = line_columns(tables, samples)
    for traits, id_column in zip(tables, ids, strict=True):
        tidy_rows(traits, id_column, samples)
        others = {name: cells for name, cells in traits.columns.items() if name != id_column}
        traits.columns |= with_points(traits.table, others, traits.rows)
        traits.rename({id_column: ids[0]})
    match_columns(tables, dialogue.options)
    _spell_alike(tables, ids[0], dialogue)
    stack = _concatenated(tables)
    stack.table.notes.say(f"{len(tables)} tables are read as one: {listing(given, 12)}.", "trait_table")
    merge_repeats(stack, ids[0], dialogue.options)
    return stack


def stacked_pedigrees(tables: Sequence[TraitTable], columns: Sequence[Sequence[str]]) -> TraitTable:
    """Return the pedigrees as one. `columns` names each one's lines, and then its parents."""
    seen = set[tuple[str, ...]]()
    for source, own in zip(tables, columns, strict=True):
        if len(own) != len(columns[0]):
            raise InputError(
                f"{tables[0].table.name} and {source.table.name} write the parents in different ways. "
                "Use two columns of parents in both, or pedigree strings in both."
            )
        source.columns = {name: source.columns[name] for name in source.columns if name in own}
        alike = same_names(own, columns[0])
        left = [name for name in columns[0] if name not in alike.values()]
        source.rename(alike | dict(zip((name for name in own if name not in alike), left, strict=True)))
        rows = list(zip(*(source.columns[name] for name in columns[0]), strict=True))
        source.keep(np.array([row not in seen for row in rows]))
        seen.update(rows)
    return _concatenated(tables)


def _spell_alike(tables: Sequence[TraitTable], id_column: str, dialogue: Dialogue) -> None:
    """Give each line, site or family the spelling of the first table that has it."""
    options, seen = dialogue.options, dict[str, set[str]]()
    rules = rules_for(exact=options.exact_ids, near=options.accept_suggestions)
    for traits in tables:
        for name, cells in traits.columns.items():
            if name == FILE or (name != id_column and cells.has_numbers):
                continue
            known = seen.setdefault(name, set())
            spelled = _earlier_spellings(cells.labels, known, rules)
            traits.columns[name] = cells = cells.respelled([spelled.get(cell, cell) for cell in cells.levels])
            if name == id_column and (near := _earlier_spellings(cells.labels, known, NEAR_RULES)):
                pairs = joined([f"{quoted(new)} and {quoted(old)}" for new, old in near.items()], 3)
                text = f"{traits.table.name} spells {counted(len(near), 'line')} almost as before: {pairs}."
                dialogue.doubt(text, SAME_LINES, traits.table.notes)
            known.update(cells.labels)


def _earlier_spellings(names: Sequence[str], known: set[str], rules: Sequence[Rule]) -> dict[str, str]:
    found: dict[str, str] = {}
    for rule in rules:
        new = [name for name in names if name not in known and name not in found]
        absent = known.difference(names, found.values())
        if new and absent:
            found |= {name: old for old, same in unique_pairs(rule, absent, new).items() for name in same}
    return found


def _concatenated(tables: Sequence[TraitTable]) -> TraitTable:
    first, table = tables[0], copy.copy(tables[0].table)
    table.name = name_of(tables)
    table.notes = Notes(note for traits in tables for note in traits.table.notes)
    table.declared, table.decimal = Declared(), "point"
    names = sorted(dict.fromkeys(chain(*(traits.columns for traits in tables))), key=FILE.__eq__)
    size_limits.check_table_size(table.name, len(names) * sum(len(traits.rows) for traits in tables))
    columns = {name: _joined([traits.column_or_filler(name) for traits in tables]) for name in names}
    kinds = (type("Row", (_RowOf,), {"table": traits.table.name, "__slots__": ()}) for traits in tables)
    rows = [row for kind, traits in zip(kinds, tables, strict=True) for row in map(kind, traits.rows)]
    not_traits = {name: why for traits in tables for name, why in traits.not_traits.items()}
    is_reshaped = any(traits.is_reshaped for traits in tables)
    return TraitTable(table, first.layout, rows, columns, first.positions, not_traits, is_reshaped)


def _joined(parts: Sequence[Column]) -> Column:
    codes, levels = pd.factorize(np.concatenate([part.levels for part in parts]))
    starts = np.cumsum([0, *(len(part.levels) for part in parts)])
    return Column(codes[np.concatenate([part.codes + starts[at] for at, part in enumerate(parts)])], levels)
