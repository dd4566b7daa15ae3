"""Row filters, and layouts made for human readers: labels written only once, and tables side by side."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from qpmsi_core.errors import AmbiguousInputError, InputError
from qpmsi_core.notes import counted, listing, quoted, split_names
from qpmsi_core.read import size_limits
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.tables import column_names
from qpmsi_core.read.tables.cells import Column
from qpmsi_core.read.tables.header import short_header
from qpmsi_core.read.tables.headings import layout_above
from qpmsi_core.read.tables.numbers import holds_numbers, is_missing, is_value
from qpmsi_core.read.traits.columns import TraitTable, name_of, read_trait_table
from qpmsi_core.read.traits.environments import is_treatment
from qpmsi_core.read.traits.line_column import best_matching_column
from qpmsi_core.read.traits.long_table import spread_trait_rows
from qpmsi_core.settings import NONE, LoadOptions
from qpmsi_core.spellings import folded

_UNITS = ("plot", "subplot", "plant", "tissue_sample")  # the largest first


def tidied(traits: TraitTable, samples: KnownIds) -> TraitTable:
    """Return the table with its true header, and with one column for the lines."""
    table, layout = traits.table, traits.layout
    is_guessed = layout.has_header and not table.has_header and table.settings.get("header_row") is None
    name, hits = best_matching_column(traits, samples)
    if not hits and 2 * samples.hits(list(traits.columns)) > len(traits.columns):
        raise InputError(
            f"{table.name} has a column for each line, but needs a row for each. "
            "Transpose it (in Excel: Paste Special, Transpose)."
        )
    # R's short headers lack the name of the IDs. One that has it has lost another.
    starts_with_ids = layout.shifted and name == "column 1" and column_names.names_lines(layout.names[1])
    if starts_with_ids and layout.column(0) != layout.column(1) and holds_numbers(layout.column(1)):
        raise short_header(table, layout)
    # If the first line's values are all words, its row looks like a header.
    heading, is_read_whole = layout.names[traits.positions[name]], len(traits.positions) >= layout.width - 1
    is_a_line = hits and heading in samples and heading not in traits.columns[name]
    if is_a_line and is_guessed and is_read_whole and not column_names.names_lines(heading):
        table.forget_guesses()
        traits = replace(read_trait_table(table, layout_above(table, layout)), is_part=traits.is_part)
        apply_row_options(traits)
    _stack_side_by_side(traits, samples)
    return traits


def tidy_rows(traits: TraitTable, id_column: str, samples: KnownIds) -> None:
    """Give each row its line, and each trait a column."""
    ask_about_hidden_rows(traits, id_column, samples, traits.table.settings.options, "use")
    check_labels_written_once(traits, id_column)
    spread_trait_rows(traits, id_column)
    _prefer_plots(traits, id_column)


def _prefer_plots(traits: TraitTable, id_column: str) -> None:
    """Breedbase lists plots and their plants together. Of each trait, a trial keeps its largest units."""
    found = [name for name, cells in traits.columns.items() if _names_units(cells)]
    if not found or traits.table.settings.options.plant_rows == "use":
        return
    sizes = pd.Series([(*_UNITS, "").index(cell.lower()) % len(_UNITS) for cell in traits.columns[found[0]]])
    places = [name for name in traits.columns if column_names.environment_rank(name) is not None]
    trials, is_used = traits.codes(places), sizes == 0
    for name in (name for name in traits.measured() if name != id_column):
        own = sizes.mask(traits.columns[name].where(is_missing))
        is_largest = own == own.groupby(trials).transform("min")
        traits.columns[name] = traits.columns[name].only_in(is_largest.to_numpy())
        is_used |= is_largest & (not is_treatment(traits, name))
    traits.keep(is_used.to_numpy())
    text = f"By {quoted(found[0])}, {traits.table.name} has rows for parts of plots too."
    traits.table.notes.say(f"{text} They count only where a trial's plots lack the trait.", "plant_rows")


def _names_units(cells: Column) -> bool:
    return (
        all(cell.lower() in (*_UNITS, "") for cell in cells.levels)
        and len({*map(str.lower, cells.labels)}) > 1
    )


def apply_row_options(traits: TraitTable) -> None:
    table, options = traits.table, traits.table.settings.options
    for name in split_names(options.fill_down or (), traits.columns):
        if name.lower() != NONE or name in traits.columns:
            column = traits.named_column(name, "fill_down")
            traits.columns[column] = _filled_down(traits.columns[column])
    if table.declared.hidden_rows and options.hidden_rows == "skip":
        traits.keep(~np.isin(traits.rows, list(table.declared.hidden_rows)))
    if not traits.rows:
        raise InputError(
            f"No row of {table.name} is left. Change the option hidden_rows.", option="hidden_rows"
        )
    if not traits.is_part:
        keep_rows([traits])


def keep_rows(tables: Sequence[TraitTable]) -> None:
    """Apply the option keep_rows. A table without the column keeps its rows."""
    table = tables[0].table
    if not (wishes := table.settings.options.keep_rows):
        return
    name, before = name_of(tables), sum(len(traits.rows) for traits in tables)
    for (column, wanted), values in _conditions(tables, wishes).items():
        for traits in tables:
            if (cells := _column_named(traits, column)) is not None:
                traits.keep(np.isin(list(map(folded, cells.levels)), list(values))[cells.codes] == wanted)
    if not (kept := sum(len(traits.rows) for traits in tables)):
        raise InputError(f"No row of {name} is left. Change the option keep_rows.", option="keep_rows")
    text = f"{name}: kept {kept:,} of {counted(before, 'row')}, those with {listing(wishes)}."
    next(traits for traits in tables if traits.rows).table.notes.say(text, "keep_rows")


def _column_named(traits: TraitTable, name: str) -> Column | None:
    alike = (cells for heading, cells in traits.columns.items() if heading.lower() == name.lower())
    return traits.columns.get(name, next(alike, None))


def _filled_down(cells: Column) -> Column:
    return cells.take(np.maximum.accumulate(np.arange(len(cells)) * ~cells.equals("")))


def _conditions(tables: Sequence[TraitTable], wishes: Sequence[str]) -> dict[tuple[str, bool], set[str]]:
    """Parse keep_rows into {(column, True): allowed values} and {(column, False): forbidden values}."""
    conditions = defaultdict(set)
    for condition in wishes:
        signs = list(re.finditer("!?=", condition))  # a name may hold one too
        after_a_name = [
            sign for sign in signs if any(condition[: sign.start()] in each.columns for each in tables)
        ]
        sign = next(iter(after_a_name or signs), None)
        if not sign:
            message = (
                f"The option keep_rows takes a column and a value, like Year=2024, not {quoted(condition)}."
            )
            raise InputError(message, option="keep_rows")
        column, value = condition[: sign.start()].strip(), condition[sign.end() :]
        found = [cells for traits in tables if (cells := _column_named(traits, column)) is not None]
        if not found:
            raise tables[0].table.unknown_column(column, "keep_rows", tables[0].columns)
        levels = dict.fromkeys(level for cells in found for level in cells.levels)
        if folded(value) not in map(folded, levels):
            message = (
                f"No row of {name_of(tables)} has {quoted(value)} in {quoted(column)}. "
                f"It has {listing(levels, 12)}."
            )
            choices = tuple(f"{column}={level}" for level in levels)[:100]
            raise InputError(message, option="keep_rows", choices=choices)
        conditions[column, sign[0] == "="].add(folded(value))
    return conditions


def ask_about_hidden_rows(
    traits: TraitTable, id_column: str, known: KnownIds, options: LoadOptions, likeliest: str
) -> None:
    table, hidden_rows = traits.table, traits.table.declared.hidden_rows
    lines = zip(traits.rows, traits.columns[id_column], strict=True)
    hidden = [line for row, line in lines if row in hidden_rows and line and (not known or line in known)]
    if hidden and options.hidden_rows is None:
        readings = {"use": "Use every row", "skip": "Use only the rows in view"}
        raise AmbiguousInputError.about(
            "hidden_rows",
            f"{table.name} has {counted(len(hidden), 'row')} hidden or filtered out in Excel: "
            f"{listing(hidden)}. Do they count?",
            {likeliest: readings[likeliest]} | readings,
        )


def check_labels_written_once(traits: TraitTable, id_column: str) -> None:
    """Ask or warn about labels written only once, as Excel writes merged cells to a CSV file."""
    table, ids = traits.table, traits.columns[id_column]
    if table.settings.options.fill_down:
        return
    last = np.flatnonzero(~ids.equals("")).max(initial=0)  # summaries may follow
    sparse = [name for name, cells in traits.columns.items() if _is_written_once(cells, last + 1)]
    if id_column in sparse and any(
        not line and any(is_value(cells[at]) for cells in traits.columns.values())
        for at, line in enumerate(ids[:last])
    ):
        raise AmbiguousInputError.about(
            "fill_down",
            f"In {table.name}, many rows have values but no {quoted(id_column)}. Whose are they?",
            {tuple(sparse): "They belong to the line named above", (NONE,): "Leave those rows out"},
        )
    if sparse := [name for name in sparse if not traits.columns[name].has_numbers]:
        text = (
            f"{table.name}: {listing(sparse)} is mostly empty. If each entry holds for the rows below it, "
            "set the option fill_down."
        )
        table.notes.warn(text, "fill_down", sparse)


def _is_written_once(cells: Column, height: int) -> bool:
    """Return whether the first cell and only some others are filled, with no label twice in a row."""
    codes = cells.codes[:height][~cells.equals("")[:height]]
    alternating = len(codes) > 1 and 4 * len(codes) <= 3 * height - 2 and cells[0] and np.diff(codes).all()
    return bool(alternating) and not any("." in label and is_value(label) for label in cells.levels[codes])


def _stack_side_by_side(traits: TraitTable, known: KnownIds) -> None:
    """Put tables that stand side by side, each with IDs of its own, below one another."""
    blocks = _blocks(traits, known)
    if len(blocks) < 2:
        return
    table, height = traits.table, len(traits.rows)
    size_limits.check_table_size(table.name, len(blocks) * height * len(traits.columns))
    ids = [traits.columns[id_column] for id_column, _ in blocks]
    stacked = {blocks[0][0]: [line for column in ids for line in column]}
    # One list may be split into blocks to fit a page. They have the same headings but different lines.
    is_folded = not set(ids[0]).intersection(filter(None, ids[1]))
    for number, (_, names) in enumerate(blocks):
        for name in names:
            heading = " ".join(traits.layout.names[traits.positions[name]].split())
            cells = stacked.setdefault((is_folded and heading) or name, [""] * (height * len(blocks)))
            cells[number * height : (number + 1) * height] = traits.columns[name]
    traits.columns = {name: Column.of(cells) for name, cells in stacked.items()}
    traits.rows, traits.is_reshaped = traits.rows * len(blocks), True
    traits.keep(~np.all([cells.equals("") for cells in traits.columns.values()], axis=0))
    table.forget_guesses()
    table.notes.say(f"{table.name} has {len(blocks)} tables side by side; each was matched by its own IDs.")


def _blocks(traits: TraitTable, known: KnownIds) -> list[tuple[str, list[str]]]:
    """Return each table's ID column and other columns. An empty column or repeated name starts a table."""
    headings, groups = traits.layout.names, list[list[str]]()
    for name, position in traits.positions.items():
        after_gap = position - 1 not in traits.positions.values()
        repeats = bool(groups) and any(
            headings[position] == headings[traits.positions[other]] != "" for other in groups[-1]
        )
        if not groups or after_gap or repeats:
            groups.append([])
        groups[-1].append(name)
    blocks: list[tuple[str, list[str]]] = []
    for names in groups if len(groups) > 1 else ():
        numeric = [name for name in names if traits.columns[name].has_numbers]
        worded = [name for name in names if column_names.names_lines(name) or name not in numeric]
        id_column = max(worded or names[:1], key=lambda name: known.hits(traits.columns[name]))
        has_same_ids = blocks and traits.columns[id_column] == traits.columns[blocks[-1][0]]
        if _starts_a_table(traits, id_column, names, known) and not has_same_ids:
            blocks.append((id_column, [name for name in names if name != id_column]))
        elif blocks:
            blocks[-1][1].extend(names)
        else:
            return []
    return blocks


def _starts_a_table(traits: TraitTable, id_column: str, names: list[str], known: KnownIds) -> bool:
    lines = traits.columns[id_column].labels
    has_values = any(traits.columns[name].has_numbers for name in names if name != id_column)
    are_lines = not column_names.is_design(id_column) and 2 * known.hits(lines) > len(lines) > 1
    return has_values and are_lines
