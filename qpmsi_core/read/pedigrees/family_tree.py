"""Links the lines of a pedigree to their parents, and to the unnamed crosses within its strings."""

from collections.abc import Collection, Container, Sequence
from dataclasses import dataclass, field

from qpmsi_core.notes import quoted
from qpmsi_core.population import UNKNOWN
from qpmsi_core.read import size_limits
from qpmsi_core.read.pedigrees import notation
from qpmsi_core.read.pedigrees.entries import Entry, entries_of, unknown_words
from qpmsi_core.read.pedigrees.histories import without_histories
from qpmsi_core.read.pedigrees.strings import Selected, Tree, UnreadableError, cross_of, parse
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.spellings import normalised

Parents = tuple[int, int]
NO_PARENTS = (UNKNOWN, UNKNOWN)


@dataclass(frozen=True)
class FamilyTree:
    """Individuals are numbered. The faults are reported only for those that turn out to matter."""

    lines: list[str] = field(default_factory=list)  # each one's name; "" for an unnamed cross
    parents: list[Parents] = field(default_factory=list)
    written: dict[int, str] = field(default_factory=dict)  # its parents, as the file spells them
    from_strings: set[int] = field(default_factory=set)  # those that have a cross written in one cell
    unread: dict[int, str] = field(default_factory=dict)  # a string that could not be read
    conflicts: dict[int, str] = field(default_factory=dict)  # other parents, from another row
    own_parents: set[int] = field(default_factory=set)  # those that are named in their own string

    @property
    def not_untested(self) -> set[str]:
        """The names that are candidates only if the trait file has them, such as parents and founders."""
        with_offspring = {parent for pair in self.parents for parent in pair}
        founders = {at for at, pair in enumerate(self.parents) if pair == NO_PARENTS}
        return {self.lines[at] for at in {*with_offspring, *founders, *self.conflicts} - {UNKNOWN}}

    def is_selfed(self, line: int) -> bool:
        return self.parents[line][0] == self.parents[line][1] != UNKNOWN


def read_pedigree(
    source: TraitTable, lines: str, parents: Sequence[str], tested: Container[str] = ()
) -> FamilyTree:
    """Link the lines of a table to their parents. `lines` and `parents` name its columns.

    The lines that are `tested` are known to be single plants.
    """
    table, unknown = source.table, unknown_words(source)
    entries = entries_of(source, lines, parents, unknown, tested)
    with_rows = {entry.line for entry in entries}
    are_strings = all(len(entry.cells) == 1 for entry in entries)
    entries = notation.with_usual_signs(table, entries) if are_strings else entries
    entries = notation.with_one_spelling(table, entries, with_rows)
    slashed = notation.names_with_slashes(table, entries, with_rows, are_strings=are_strings)
    if are_strings:
        entries = notation.with_lone_mothers(table, without_histories(table, entries, with_rows), slashed)
    builder = _Builder(table.name, with_rows, slashed, unknown)
    for entry in sorted(entries):  # so that the order of the rows changes nothing
        builder.add(entry)
    tree = builder.tree
    while tree.conflicts and table.settings.options.other_parents == "unknown":
        tree.parents[tree.conflicts.popitem()[0]] = NO_PARENTS
    # An ID with an accent keeps the file's own spelling. The trait file may have the same.
    spellings = {
        normalised(cell): " ".join(cell.split()) for cell in source.columns[lines] if not cell.isascii()
    }
    tree.lines[:] = [spellings.get(name, name) for name in tree.lines]
    return tree


class _Builder:
    def __init__(self, file: str, with_rows: set[str], slashed: set[str], unknown: Collection[str]) -> None:
        """Names that have rows or are `slashed` are never split, whatever signs they hold."""
        self.tree = FamilyTree()
        self._file, self._slashed, self._names, self._unknown = file, slashed, with_rows | slashed, unknown
        self._numbers: dict[str | Parents, int] = {}
        self._unnamed = 0

    def add(self, entry: Entry) -> None:
        tree, line, text = self.tree, self._number(entry.line), " × ".join(entry.cells)
        if len(entry.cells) == 2:
            parents = self._parents(tuple(self._parsed(line, cell, True) for cell in entry.cells), {})
        elif isinstance(cross := self._parsed(line, text, text in self._slashed), str):
            parents = NO_PARENTS
            # A check is often its own pedigree. Another name alone says too little.
            if text not in ("", entry.line):
                tree.unread[line] = text
        else:
            parents = self._parents(cross_of(cross), {}, of_string=line)
        if tree.parents[line] == NO_PARENTS:
            tree.parents[line], tree.written[line] = parents, text
        elif parents not in (NO_PARENTS, tree.parents[line]):
            tree.conflicts[line] = f"{quoted(tree.written[line])} and {quoted(text)}"

    def _parsed(self, line: int, text: str, is_parent: bool) -> Tree:
        if not text or (is_parent and text in self._names):
            return text
        try:
            parsed = parse(text, self._names, is_parent=is_parent)
        except UnreadableError:
            self.tree.unread[line] = text
            return ""
        if not isinstance(parsed, str):
            self.tree.from_strings.add(line)
        return parsed

    def _parents(
        self, sides: Sequence[Tree], seen: dict[int, Parents], of_string: int | None = None
    ) -> Parents:
        """Number all individuals below a cross. `seen` is by identity, since a backcross repeats its parent.

        `of_string` is the line that has this cross as its string. A parent of that name is an older line.
        """
        numbers = []
        for side in sides:
            if not isinstance(side, str) and id(side) not in seen:
                seen[id(side)] = self._parents(cross_of(side), seen, of_string)
            if isinstance(side, str):
                number = UNKNOWN if side.lower() in self._unknown else self._number(side)
                if number == of_string:
                    self.tree.own_parents.add(number)
                    number = UNKNOWN
            elif isinstance(side, Selected):
                number = self._number(side.name)
                self.tree.parents[number], self.tree.written[number] = seen[id(side)], side.name
            else:
                number = UNKNOWN if seen[id(side)] == NO_PARENTS else self._number(seen[id(side)])
            numbers.append(number)
        return min(numbers), max(numbers)

    def _number(self, key: str | Parents) -> int:
        """The same cross in two strings is one individual, so that lines with one string are full sibs."""
        if key not in self._numbers:
            self._numbers[key] = len(self.tree.lines)
            self.tree.lines.append(key if isinstance(key, str) else "")
            self.tree.parents.append(NO_PARENTS if isinstance(key, str) else key)
            self._unnamed += not isinstance(key, str)
            size_limits.check_unnamed_crosses(self._file, self._unnamed)
        return self._numbers[key]
