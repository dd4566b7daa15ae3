"""The trait file as columns of text, and which of them names the lines."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice

from qpmsi_core.errors import InputError
from qpmsi_core.notes import counted, listing, quoted
from qpmsi_core.read import size_limits
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.tables import column_names
from qpmsi_core.read.tables.header import Layout, find_layout, layout_below, short_header
from qpmsi_core.read.tables.numbers import counts_rows, is_missing, is_whole, parse_number, small_number
from qpmsi_core.read.tables.rows import Row, Table, extent
from qpmsi_core.settings import DECIMALS

_TASSEL_TYPES = {"taxa", "factor", "data", "covariate"}
_ONTOLOGY_TERM = re.compile(r"[|.][A-Za-z]\w*[:.]\d{7}")  # Breedbase: yield|CO_334:0000013, or R's form of it
_NO_NAME = re.compile(r"|Unnamed: \d+|\.\.\.\d+|index")
_TRAIT_NAME = re.compile("trait|traitname|variable|observationvariablename")
_TRAIT_VALUE = re.compile("value|blues?|blups?|predictedvalue|estimate|mean|emmean")


@dataclass
class TraitTable:
    table: Table
    layout: Layout
    rows: list[int]  # the number of each row in the file
    columns: dict[str, list[str]]
    not_traits: dict[str, str] = field(default_factory=dict)  # column -> why, where the file itself says so

    def possible_ids(self) -> list[str]:
        """The columns that could name lines: words, or whole numbers that are not measurements or plots."""
        chosen = self.table.settings.options.id_column
        if chosen is not None:
            return [self.named_column(chosen, "id_column")]
        possible = [name for at, name in enumerate(self.columns) if self._could_be_ids(name, at)]
        if not possible:
            raise InputError(
                f"{self.table.name} has no column of line IDs among {listing(self.columns)}. "
                "Add one, name it with the option id_column, or check the column separator.",
                option="id_column",
                choices=tuple(self.columns),
            )
        # Unnamed row numbers match numbered lines by chance, so any other column goes before them.
        real = [
            name for name in possible if name not in self.not_traits or not counts_rows(self.columns[name])
        ]
        return real if any(self._identifies(name) for name in real) else possible

    def known_ids(self) -> KnownIds:
        return KnownIds(*(self.columns[name] for name in self.possible_ids()))

    def choose_id_column(self, known: KnownIds) -> str:
        """The column with most IDs in common with the other file; its name and place settle a tie."""
        possible = self.possible_ids()
        hits = {name: known.hits(self.columns[name]) for name in possible}
        best = max(
            possible, key=lambda name: (hits[name], self._identifies(name), column_names.names_lines(name))
        )
        if not hits[best] and 2 * known.hits(list(self.columns)) > len(self.columns):
            raise InputError(
                f"{self.table.name} has a column for each line, but needs a row for each. "
                "Transpose it (in Excel: Paste Special, Transpose)."
            )
        if not hits[best] and (numbers := self._row_numbers_as_ids(possible, known)):
            text = f"{self.table.name}: line IDs were taken from {quoted(numbers)}, which counts the rows."
            self.table.notes.warn(f"{text} Check that these are the IDs.", "id_column", self.columns)
            return numbers
        if self._header_is_misplaced(best):
            raise short_header(self.table, self.layout)
        rivals = [
            name
            for name in possible
            if 0 < 0.9 * hits[best] <= hits[name] and self.columns[name] != self.columns[best]
        ]
        text = f"{self.table.name}: line IDs were taken from the column {quoted(best)}."
        if rivals:
            self.table.notes.warn(
                f"{text} {listing(rivals)} would match too; check it.", "id_column", self.columns
            )
        else:
            self.table.notes.say(text, "id_column", self.columns)
        return best

    def named_column(self, name: str, option: str) -> str:
        found = (
            [name]
            if name in self.columns
            else [key for key in self.columns if key.lower() == name.strip().lower()]
        )
        if len(found) != 1:
            message = (
                f"{self.table.name} has no column {quoted(name)}. Choose among {listing(self.columns, 12)}."
            )
            raise InputError(message, option=option, choices=tuple(self.columns))
        return found[0]

    def _row_numbers_as_ids(self, rivals: Sequence[str], known: KnownIds) -> str | None:
        """Unnamed row numbers that all match, where the only other choices are whole-number traits."""
        if self.table.settings.options.id_column or any(
            column_names.why_not_a_trait(name, ()) or not _is_numeric(self.columns[name]) for name in rivals
        ):
            return None
        name, cells = next(iter(self.columns.items()))
        fits = name in self.not_traits and counts_rows(cells) and known.hits(cells) == len(cells)
        return name if fits else None

    def _header_is_misplaced(self, id_column: str) -> bool:
        """Whether a short header starts with the name of the IDs, and so cannot be R's."""
        layout = self.layout
        if not layout.shifted or id_column != "column 1" or not column_names.names_lines(layout.names[1]):
            return False
        return layout.column(0) != layout.column(1) and _is_numeric(layout.column(1))

    def _identifies(self, name: str) -> bool:
        cells = self.columns[name]
        return column_names.names_lines(name) or len(set(cells)) > 0.9 * len(cells)

    def _could_be_ids(self, name: str, position: int) -> bool:
        cells = set(self.columns[name]) - {""}
        if column_names.names_lines(name):
            return bool(cells)
        if not _is_numeric(self.columns[name]):
            return any(not is_missing(cell) for cell in cells)
        labelled = position == 0 or column_names.why_not_a_trait(name, ()) == "IDs"
        whole = all(is_whole(cell.removesuffix(".0")) or small_number(cell) is None for cell in cells)
        unique = len(cells) == len(self.rows)
        return whole and (labelled or (unique and position < 3)) and not column_names.is_design(name)


def read_trait_table(table: Table) -> TraitTable:
    layout, types = _tassel_layout(table) or (find_layout(table, _is_header), [])
    if layout.width < 2:
        option = table.settings.option("delimiter")
        raise InputError(
            f"{table.name} has only one column, but needs line IDs and at least one trait. "
            f"Check the file, or set the option {option}.",
            option=option,
        )
    rows = _data_rows(table, layout)
    traits = TraitTable(table, layout, [row.number for row in rows], {})
    from_breedbase = "germplasmName" in layout.names and any(map(_ONTOLOGY_TERM.search, layout.names))
    for position, cells in enumerate(zip(*(row.cells for row in rows), strict=True)):
        given = layout.names[position]
        if not given and not any(cells):
            continue
        name = _unique_name(
            table, "Taxa" if given.lower() == "<trait>" else given or f"column {position + 1}", traits.columns
        )
        traits.columns[name] = list(cells)
        if types[position : position + 1] in (["factor"], ["covariate"]):
            traits.not_traits[name] = "TASSEL factors and covariates"
        elif from_breedbase and not _ONTOLOGY_TERM.search(given):
            traits.not_traits[name] = "Breedbase's description of the trial"
        elif layout.has_header and (_NO_NAME.fullmatch(given) or (given == "X" and counts_rows(cells))):
            traits.not_traits[name] = "unnamed columns"
    if not layout.has_header:
        text = f"{table.name} seems to have no header, so its columns are named by number."
        table.notes.warn(text, table.settings.option("header_row"))
    return traits


def spread_trait_rows(traits: TraitTable, id_column: str) -> None:
    """Give each trait a column of its own, where one column names the trait and another holds its value."""
    named, valued = (
        [name for name in traits.columns if pattern.fullmatch(column_names.plain(name))]
        for pattern in (_TRAIT_NAME, _TRAIT_VALUE)
    )
    if not named or not valued or _is_numeric(traits.columns[named[0]]):
        return
    names, values = traits.columns.pop(named[0]), traits.columns.pop(valued[0])
    distinct = [name for name in dict.fromkeys(names) if name]
    size_limits.check_table_size(traits.table.name, len(distinct) * len(names))
    for other in [name for name in traits.columns if name != id_column and _is_numeric(traits.columns[name])]:
        traits.not_traits[other] = "columns beside the values"
    for trait in distinct:
        cells = [value if name == trait else "" for name, value in zip(names, values, strict=True)]
        traits.columns[_unique_name(traits.table, trait, traits.columns)] = cells
    traits.table.notes.say(f"{traits.table.name} has a row for each trait: {listing(distinct)}.")


def _is_numeric(cells: Iterable[str]) -> bool:
    filled = [cell for cell in islice(cells, 500) if not is_missing(cell)]
    return 2 * sum(map(_is_number, filled)) > len(filled)


def _is_number(cell: str) -> bool:
    return any(parse_number(cell.removesuffix("%").strip(), mark) is not None for mark in DECIMALS)


def _is_header(row: Row, below: Sequence[Row]) -> bool:
    """Anything but a row with numbers wherever the next has them. Years may head columns, too."""
    if (
        not below
        or not row.cells[0]
        or column_names.names_lines(row.cells[0])
        or len(row.cells) < len(below[0].cells)
    ):
        return True
    above_numbers = [
        cell for cell, under in zip(row.cells[1:], below[0].cells[1:], strict=False) if _is_number(under)
    ]
    if all(re.fullmatch(r"(19|20)\d\d", cell) for cell in above_numbers):
        return True
    return not all(_is_number(cell) or is_missing(cell) for cell in above_numbers) or not any(
        map(_is_number, above_numbers)
    )


def _tassel_layout(table: Table) -> tuple[Layout, list[str]] | None:
    """<Phenotype>, then a row of column types, then the names."""
    for position, row in enumerate(table.head[: min(5, len(table.head) - 2)]):
        types = [cell.lower() for cell in row.cells[: extent(row.cells)]]
        if "taxa" in types and len(types) > 1 and set(types) <= _TASSEL_TYPES and position > 0:
            return layout_below(table, position + 1), types
    return None


def _data_rows(table: Table, layout: Layout) -> list[Row]:
    rows: list[Row] = []
    short, remarks = [], []
    for count, (number, cells) in enumerate(table.rows(layout.after), 1):
        size_limits.check_table_size(table.name, count * max(layout.width, 10))
        if cells[: layout.width] == layout.names or _is_remark(cells, layout, first=not rows):
            remarks.append(number)
            continue
        # Between spaces, a short row does not show which of its cells is missing.
        if extent(cells) > layout.width or (len(cells) < layout.width and table.delimiter == " "):
            raise table.wrong_width(number, len(cells), layout.width)
        if len(cells) < layout.width:
            short.append(number)
        rows.append(Row(number, (cells + [""] * layout.width)[: layout.width]))
    if not rows:
        raise InputError(f"{table.name} has no rows of data below its header. Check that it is complete.")
    if remarks:
        table.notes.say(
            f"{table.name}: {counted(len(remarks), 'row')} of names, units or remarks skipped, "
            f"from row {remarks[0]:,}."
        )
    if short:
        table.notes.warn(
            f"{table.name}: {counted(len(short), 'row')} with too few cells, from row {short[0]:,}. "
            "The last columns were taken as missing there; check that no separator is lost."
        )
    return rows


def _is_remark(cells: list[str], layout: Layout, *, first: bool) -> bool:
    """A comment, a footnote, or a row of units under the header."""
    if cells[0].startswith(("# ", "<Header")) or (len(cells) == 1 and " " in cells[0]):
        return True
    if not first or len(layout.sample) < 2:
        return False
    below = layout.sample[1].cells
    units = [cell for cell, under in zip(cells[1:], below[1:], strict=False) if _is_number(under)]
    worded = [cell for cell in units if not is_missing(cell)]
    unlabelled = not cells[0] or column_names.plain(cells[0]) in ("unit", "units")
    return unlabelled and bool(worded) and not any(map(_is_number, worded))


def _unique_name(table: Table, name: str, taken: Collection[str]) -> str:
    name = " ".join(name.split())
    if name not in taken:
        return name
    renamed = next(other for copy in range(2, len(taken) + 2) if (other := f"{name} ({copy})") not in taken)
    table.notes.warn(
        f"{table.name} has more than one column {quoted(name)}; a later one is now {quoted(renamed)}."
    )
    return renamed
