"""Which column of the trait file names the lines."""

from collections.abc import Sequence
from dataclasses import dataclass

from qpmsi_core.errors import AmbiguousInputError, InputError
from qpmsi_core.notes import counted, listing, quoted
from qpmsi_core.read.ids.spellings import KnownIds, likeness
from qpmsi_core.read.tables import column_names
from qpmsi_core.read.tables.header import short_header
from qpmsi_core.read.tables.numbers import counts_rows, counts_up, is_missing, is_whole, small_number
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.read.traits.values import holds_numbers


@dataclass(frozen=True)
class _Contender:
    """A column that has IDs in common with the other file."""

    name: str
    cells: list[str]
    hits: int

    @property
    def is_named(self) -> bool:
        return column_names.names_lines(self.name)

    @property
    def is_counter(self) -> bool:
        """Whether the column counts up. Row numbers match numbered samples by chance, and prove little."""
        return counts_up(self.cells)

    def disagrees_with(self, other: "_Contender", known: KnownIds) -> bool:
        """Whether the two would give some row the markers of different samples."""
        pairs = set(zip(self.cells, other.cells, strict=True))
        return any(one in known and two in known and likeness(one) != likeness(two) for one, two in pairs)

    def outweighs(self, other: "_Contender") -> bool:
        has_enough_hits = 2 * self.hits >= other.hits
        if other.is_counter:
            return has_enough_hits and (self.is_named > other.is_named or not holds_numbers(self.cells))
        if self.is_counter or self.is_named < other.is_named:
            return False
        return has_enough_hits if self.is_named > other.is_named else other.hits < 0.9 * self.hits


def possible_ids(traits: TraitTable) -> list[str]:
    """The columns that could name lines: words, or whole numbers that are not measurements or plots."""
    chosen = traits.table.settings.options.id_column
    if chosen is not None:
        return [traits.named_column(chosen, "id_column")]
    possible = [name for at, name in enumerate(traits.columns) if _could_be_ids(traits, name, at)]
    if not possible:
        raise InputError(
            f"{traits.table.name} has no column of line IDs among {listing(traits.columns)}. "
            "Add one, name it with the option id_column, or check the column separator.",
            option="id_column",
            choices=tuple(traits.columns),
        )
    # Unnamed row numbers match numbered lines by chance, so any other column goes before them.
    real = [
        name for name in possible if name not in traits.not_traits or not counts_rows(traits.columns[name])
    ]
    return real if any(_identifies(traits, name) for name in real) else possible


def best_matching_column(traits: TraitTable, known: KnownIds) -> tuple[str, int]:
    """Return the column with most IDs in common with the other file, and how many. Names break a tie."""
    hits = {name: known.hits(traits.columns[name]) for name in possible_ids(traits)}
    best = max(hits, key=lambda name: (hits[name], _identifies(traits, name), column_names.names_lines(name)))
    return best, hits[best]


def has_a_line_for_header(traits: TraitTable, known: KnownIds) -> bool:
    """Whether the heading of the IDs is itself a sample, as when the first line's values are all words."""
    table, layout = traits.table, traits.layout
    is_guessed = layout.has_header and not table.has_header and table.settings.get("header_row") is None
    is_read_whole = len(traits.positions) >= layout.width - 1
    if not (is_guessed and is_read_whole and any(name in known for name in layout.names)):
        return False
    name, hits = best_matching_column(traits, known)
    heading = layout.names[traits.positions[name]]
    is_unlisted_sample = heading in known and heading not in traits.columns[name]
    return hits > 0 and is_unlisted_sample and not column_names.names_lines(heading)


def choose_id_column(traits: TraitTable, known: KnownIds) -> str:
    table = traits.table
    best, hits = best_matching_column(traits, known)
    if not hits and 2 * known.hits(list(traits.columns)) > len(traits.columns):
        raise InputError(
            f"{table.name} has a column for each line, but needs a row for each. "
            "Transpose it (in Excel: Paste Special, Transpose)."
        )
    if not hits and (numbers := _row_numbers_as_ids(traits, known)):
        text = f"{table.name}: line IDs were taken from {quoted(numbers)}, which counts the rows."
        table.notes.warn(f"{text} Check that these are the IDs.", "id_column", traits.columns)
        return numbers
    if _header_is_misplaced(traits, best):
        raise short_header(table, traits.layout)
    first, *rivals = _contenders(traits, _Contender(best, traits.columns[best], hits), known)
    if not all(map(first.outweighs, rivals)):
        raise _which_column(table.name, [first, *rivals])
    text = f"{table.name}: line IDs were taken from the column {quoted(first.name)}."
    if rivals:
        others = listing(rival.name for rival in rivals)
        table.notes.warn(f"{text} {others} would match too; check it.", "id_column", traits.columns)
    else:
        table.notes.record(text, "id_column", traits.columns)
    return first.name


def _contenders(traits: TraitTable, best: _Contender, known: KnownIds) -> list[_Contender]:
    """Return the best column and those that would match the rows to other samples, the likeliest first."""
    enough = max(5, best.hits / 10) if best.is_counter else max(2, best.hits / 2)
    others = (
        _Contender(name, traits.columns[name], known.hits(traits.columns[name]))
        for name in possible_ids(traits)
        if name != best.name
    )
    rivals = [other for other in others if other.hits >= enough and other.disagrees_with(best, known)]
    return sorted([best, *rivals], key=lambda column: (not column.is_named, column.is_counter, -column.hits))


def _which_column(file: str, contenders: Sequence[_Contender]) -> AmbiguousInputError:
    readings = {
        column.name: (
            f"{quoted(column.name)}, with {listing(column.cells[:3])}; "
            f"it matches {counted(column.hits, 'sample')}"
        )
        for column in contenders
    }
    question = f"Which column of {file} names the lines? Each would give a row the markers of another sample."
    return AmbiguousInputError.about("id_column", question, readings)


def _row_numbers_as_ids(traits: TraitTable, known: KnownIds) -> str | None:
    """Return the unnamed column of row numbers if all match, and the only other choices are traits."""
    if traits.table.settings.options.id_column or any(
        column_names.why_not_a_trait(name) or not holds_numbers(traits.columns[name])
        for name in possible_ids(traits)
    ):
        return None
    name, cells = next(iter(traits.columns.items()))
    fits = name in traits.not_traits and counts_rows(cells) and known.hits(cells) == len(cells)
    return name if fits else None


def _header_is_misplaced(traits: TraitTable, id_column: str) -> bool:
    """Return whether a short header starts with the ID column's name, which R's short headers do not."""
    layout = traits.layout
    if not layout.shifted or id_column != "column 1" or not column_names.names_lines(layout.names[1]):
        return False
    return layout.column(0) != layout.column(1) and holds_numbers(layout.column(1))


def _identifies(traits: TraitTable, name: str) -> bool:
    cells = traits.columns[name]
    return column_names.names_lines(name) or len(set(cells)) > 0.9 * len(cells)


def _could_be_ids(traits: TraitTable, name: str, position: int) -> bool:
    cells = set(traits.columns[name]) - {""}
    if column_names.names_lines(name):
        return bool(cells)
    if not holds_numbers(traits.columns[name]):
        return any(not is_missing(cell) for cell in cells)
    labelled = position == 0 or column_names.why_not_a_trait(name) == "IDs"
    whole = all(is_whole(cell.removesuffix(".0")) or small_number(cell) is None for cell in cells)
    unique = len(cells) == len(traits.rows)
    return whole and (labelled or (unique and position < 3)) and not column_names.is_design(name)
