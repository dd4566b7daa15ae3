"""Links the lines of a pedigree to their parents, and to the unnamed crosses within its strings."""

from collections.abc import Collection, Container, Sequence
from dataclasses import dataclass, field

from qpmsi_core.notes import quoted
from qpmsi_core.population import UNKNOWN
from qpmsi_core.read import size_limits
from qpmsi_core.read.pedigrees import notation
from qpmsi_core.read.pedigrees.entries import Entry, entries_of, own_spellings, unknown_words
from qpmsi_core.read.pedigrees.histories import without_histories
from qpmsi_core.read.pedigrees.strings import Cross, Selected, Tree, UnreadableError, cross_of, parse
from qpmsi_core.read.traits.columns import TraitTable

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
    named_like_unknown: set[str] = field(default_factory=set)  # a line's ID, which is also read as no parent

    @property
    def not_untested(self) -> set[str]:
        """The names that are candidates only if the trait file has them, such as parents and founders."""
        with_offspring = {parent for pair in self.parents for parent in pair}
        return {
            name
            for at, name in enumerate(self.lines)
            if at in with_offspring or self.parents[at] == NO_PARENTS or at in self.conflicts
        }

    def is_selfed(self, line: int) -> bool:
        return self.parents[line][0] == self.parents[line][1] != UNKNOWN


def read_pedigree(
    source: TraitTable, lines: str, parents: Sequence[str], tested: Container[str] = ()
) -> FamilyTree:
    """Link the lines of a table to their parents. `lines` and `parents` name its columns.

    The lines that are `tested` are known to be single plants.
    """
    file, notes, unknown = source.table.name, source.table.notes, unknown_words(source)
    entries = entries_of(source, lines, parents, unknown, tested)
    with_rows, chosen = {entry.line for entry in entries}, source.table.settings.options.pedigree_cells
    are_strings = all(len(entry.cells) == 1 for entry in entries)
    if are_strings:
        entries = notation.with_usual_signs(file, entries, unknown, notes)
    entries = notation.with_one_spelling(file, entries, with_rows, notes)
    names = with_rows | notation.names_with_slashes(file, entries, with_rows, unknown, chosen, notes)
    if are_strings:
        entries = without_histories(file, entries, with_rows, notes)
        entries = notation.with_lone_mothers(file, entries, names - with_rows, unknown, notes)
    builder = _Builder(file, with_rows, names, unknown)
    for entry in sorted(entries):  # so that the order of the rows changes nothing
        builder.add(entry)
    if builder.tree.conflicts and source.table.settings.options.other_parents == "unknown":
        for line in builder.tree.conflicts:
            builder.tree.parents[line] = NO_PARENTS
        builder.tree.conflicts.clear()
    if spellings := own_spellings(source, lines):
        builder.tree.lines[:] = [spellings.get(name, name) for name in builder.tree.lines]
    return builder.tree


class _Builder:
    def __init__(
        self, file: str, with_rows: Collection[str], names: Collection[str], unknown: Collection[str]
    ) -> None:
        """`names` are never split, whatever signs they hold."""
        self.tree = FamilyTree()
        self._file, self._with_rows, self._names, self._unknown = file, with_rows, names, unknown
        self._numbers: dict[str | Parents, int] = {}
        self._unnamed = 0

    def add(self, entry: Entry) -> None:
        tree, line, text = self.tree, self._number(entry.line), " × ".join(entry.cells)
        if len(entry.cells) == 1:
            parents = self._from_string(line, text)
        else:
            parents = _in_order(self._from_cell(line, entry.cells[0]), self._from_cell(line, entry.cells[1]))
        if tree.parents[line] == NO_PARENTS:
            tree.parents[line], tree.written[line] = parents, text
        elif parents not in (NO_PARENTS, tree.parents[line]):
            tree.conflicts[line] = f"{quoted(tree.written[line])} and {quoted(text)}"

    def _from_string(self, line: int, text: str) -> Parents:
        """A check's pedigree is often its own name. Any other single name says too little."""
        if text.lower() in self._unknown:
            return NO_PARENTS
        is_name = text in self._names and text not in self._with_rows
        if isinstance(cross := self._parsed(line, text, is_parent=is_name), str):
            if text != self.tree.lines[line]:
                self.tree.unread[line] = text
            return NO_PARENTS
        return self._pair(cross_of(cross), of_string=line)

    def _from_cell(self, line: int, cell: str) -> int:
        is_name = cell in self._names or cell.lower() in self._unknown
        parent = cell if is_name else self._parsed(line, cell, is_parent=True)
        if isinstance(parent, str):
            return self._named(parent)
        return self._offspring(parent, self._pair(cross_of(parent)))

    def _parsed(self, line: int, text: str, is_parent: bool) -> Tree:
        try:
            parsed = parse(text, self._names, is_parent=is_parent)
        except UnreadableError:
            self.tree.unread[line] = text
            return ""
        if not isinstance(parsed, str):
            self.tree.from_strings.add(line)
        return parsed

    def _pair(self, cross: Cross, of_string: int | None = None) -> Parents:
        """Number all individuals below a cross. Backcrosses nest too deeply for recursion.

        `of_string` is the line that has this cross as its string. A parent of that name is an older line.
        """
        numbers: dict[int, int] = {}  # by identity, since a backcross repeats its parent
        waiting = [cross[1], cross[0]]
        while waiting:
            side = waiting[-1]
            if isinstance(side, str):
                if (number := self._named(side)) == of_string:
                    self.tree.own_parents.add(number)
                numbers[id(side)] = UNKNOWN if number == of_string else number
            elif id(side) not in numbers:
                first, second = cross_of(side)
                if id(first) not in numbers or id(second) not in numbers:
                    waiting += [second, first]
                    continue
                numbers[id(side)] = self._offspring(side, _in_order(numbers[id(first)], numbers[id(second)]))
            waiting.pop()
        return _in_order(numbers[id(cross[0])], numbers[id(cross[1])])

    def _named(self, name: str) -> int:
        if name.lower() not in self._unknown:
            return self._number(name)
        if name in self._with_rows:
            self.tree.named_like_unknown.add(name)
        return UNKNOWN

    def _offspring(self, side: Cross | Selected, parents: Parents) -> int:
        if not isinstance(side, Selected):
            return UNKNOWN if parents == NO_PARENTS else self._number(parents)
        line = self._number(side.name)
        self.tree.parents[line], self.tree.written[line] = parents, side.name
        return line

    def _number(self, key: str | Parents) -> int:
        """The same cross in two strings is one individual, so that lines with one string are full sibs."""
        if key not in self._numbers:
            self._numbers[key] = len(self.tree.lines)
            self.tree.lines.append(key if isinstance(key, str) else "")
            self.tree.parents.append(NO_PARENTS if isinstance(key, str) else key)
            if not isinstance(key, str):
                self._unnamed += 1
                size_limits.check_unnamed_crosses(self._file, self._unnamed)
        return self._numbers[key]


def _in_order(one: int, other: int) -> Parents:
    return (one, other) if one < other else (other, one)
