"""A list of lines, from pasted text or from any file that holds one, such as our own downloads."""

import os
import re
from collections.abc import Callable, Sequence

import numpy as np

from qpmsi_core.errors import InputError
from qpmsi_core.notes import listing
from qpmsi_core.population import Population
from qpmsi_core.read.containers.files import Upload
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.list_marks import marked_rows
from qpmsi_core.read.parts import Input
from qpmsi_core.read.tables.column_names import names_lines, words_of
from qpmsi_core.read.tables.from_text import TextTable
from qpmsi_core.read.tables.header import Layout
from qpmsi_core.read.tables.numbers import counts_rows
from qpmsi_core.read.tables.rows import FileOptions, Row, Table, extent
from qpmsi_core.read.traits.columns import TraitTable, read_trait_table
from qpmsi_core.read.traits.row_layouts import ask_about_hidden_rows
from qpmsi_core.settings import LoadOptions
from qpmsi_core.spellings import folded

_MOST_PARTS = 8  # of one name, between its commas or spaces


def read_lines(
    source: str | os.PathLike[str] | Upload, population: Population, options: LoadOptions | None = None
) -> list[str]:
    """Return the names in the first table of a file that has lines of these data. Unknown names stay in.

    `options` answer the questions about the list. By default, they are those of the population.
    """
    given, names = Input(source, "the list"), _Names(population)
    tables = [part for part in given.parts(FileOptions(LoadOptions(), "trait")) if isinstance(part, Table)]
    for table in sorted(tables, key=lambda table: table.declared.hidden):
        table = names.undivided(table)
        listed = read_trait_table(table, names.layout(table))
        if columns := names.columns(listed):
            _keep_chosen_rows(listed, columns[0], options or population.options)
            rows = zip(*(listed.columns[name] for name in columns), strict=True)
            found = names.within([cell for row in rows for cell in row])
            lines = population.lines_named(found)
            return list(dict.fromkeys(lines.get(name, name) for name in found))
    raise InputError(
        f"Found no line of these data in {given.name}. Their IDs look like {listing(population.lines, 3)}.",
        option="my_list",
    )


def _keep_chosen_rows(listed: TraitTable, id_column: str, options: LoadOptions) -> None:
    table = listed.table
    ask_about_hidden_rows(listed, id_column, KnownIds(), options, "skip")
    listed.keep(~np.isin(listed.rows, list(table.declared.hidden_rows)) | (options.hidden_rows == "use"))
    listed.keep(np.array(marked_rows(listed, id_column, options.list_marks or ()), bool))
    if not any(listed.columns[id_column]):
        raise InputError(f"{table.name} marks no line. Write yes beside your lines.", option="my_list")


class _Names:
    """Finds the names in a table. A list may have no numbers, so the lines that it holds show its shape."""

    def __init__(self, population: Population) -> None:
        self._population = population
        self._lines = set(map(folded, population.every_line))

    def _is_line(self, name: str) -> bool:
        return folded(name) in self._lines

    def _is_heading(self, cell: str) -> bool:
        is_worded = any(map(names_lines, words_of(cell))) and not any(map(str.isdigit, cell))
        return (is_worded or names_lines(cell) or cell == self._population.id_column) and not self._is_line(
            cell
        )

    def _count(self, cells: Sequence[str]) -> int:
        return len(self._population.lines_named(self.within(cells)))

    def undivided(self, table: Table) -> Table:
        """Read a text as one column, if its commas are within names, or its spaces divide no columns."""
        if not isinstance(table, TextTable) or table.delimiter == "\t":
            return table
        whole = TextTable(table.file, FileOptions(LoadOptions(trait_delimiter="tab"), "trait"))
        rows = [row.cells[0] for row in whole.head]
        if table.delimiter != " ":
            parts = (
                part for row in rows for part in _divided(row, re.escape(table.delimiter), self._is_line)
            )
            return whole if any(table.delimiter in part for part in parts) else table
        has_columns = sum(map(names_lines, table.head[0].cells)) == 1 and extent(table.head[0].cells) > 1
        return table if has_columns and len(rows) > 1 and not any(map(self._is_line, rows)) else whole

    def layout(self, table: Table) -> Layout:
        """The header is the row above the first line that is most like one."""
        head = table.head
        found = self._population.lines_named({cell for row in head for cell in row.cells})
        first = next((at for at, row in enumerate(head) if not found.keys().isdisjoint(row.cells)), 0)
        width = max(2, *(len(row.cells) for row in head))

        def merit(row: Row) -> tuple[bool, bool, int, int]:
            filled = sum(map(bool, row.cells))
            return filled > 1, any(map(names_lines, row.cells)), filled, row.number

        # A row with a digit in front may be a line that these data lack.
        worded = [row for row in head[:first] if merit(row)[0] and not any(map(str.isdigit, row.cells[0]))]
        headed = [row for row in head[:first] if any(map(self._is_heading, row.cells))]
        header = max(headed + worded, key=merit, default=None)
        if header is None:
            return Layout([""] * width, 0, head, has_header=False, has_remarks=False)
        names = [""] * (table.delimiter == " " and len(header.cells) < width) + header.cells  # as R writes it
        return Layout((names + [""] * width)[:width], header.number, head, has_header=True, has_remarks=False)

    def columns(self, listed: TraitTable) -> list[str]:
        """Return the column with the names. Without a header, they may fill several columns."""
        counts = {name: count for name, cells in listed.columns.items() if (count := self._count(cells))}
        # Row numbers match numbered lines by chance.
        named = [name for name in counts if not counts_rows(listed.columns[name])] or list(counts)
        if listed.layout.has_header:
            for name in counts:
                counts[name] *= (3 if self._is_heading(name) else 1) * (5 if name in named else 2)
            return sorted(counts, key=lambda name: -counts[name])[:1]
        return named if len(listed.rows) > 1 or not named else list(listed.columns)

    def within(self, cells: Sequence[str]) -> list[str]:
        """Return the names in these cells, without headings. One cell may have several."""
        names = []
        for cell in cells:
            # Our downloads put an apostrophe before a name that a spreadsheet would run.
            text = cell[1:] if cell[:1] == "'" and not self._is_line(cell) else cell
            parts = _divided(text, "[,;]", self._is_line)
            is_one_name = len(cells) > 1 and len(parts) > 1 and sum(map(self._is_line, parts)) < 2
            for part in [text] if is_one_name else parts:
                words = _divided(part, r"\s+", self._is_line)
                names += words if all(map(self._is_line, words)) else [part]
        return [name for name in dict.fromkeys(names) if not self._is_heading(name)]


def _divided(text: str, separator: str, is_line: Callable[[str], bool]) -> list[str]:
    """Split a text, but never within the name of a line."""
    pieces, parts, start = re.split(f"({separator})", text), [], 0
    while start < len(pieces):
        ends = range(min(len(pieces), start + 2 * _MOST_PARTS - 1), start, -2)
        end = next((end for end in ends if is_line("".join(pieces[start:end]))), start + 1)
        parts.append("".join(pieces[start:end]).strip())
        start = end + 1
    return list(filter(None, parts))
