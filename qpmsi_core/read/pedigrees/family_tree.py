"""Links the lines of a pedigree to their parents, and to the unnamed crosses within its strings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from qpmsi_core.notes import quoted
from qpmsi_core.population import UNKNOWN
from qpmsi_core.read.pedigrees.entries import Entry, entries_of
from qpmsi_core.read.pedigrees.strings import Tree, UnreadableError, parse
from qpmsi_core.read.tables.numbers import MISSING_WORDS
from qpmsi_core.read.tables.rows import FileOptions
from qpmsi_core.read.traits.columns import TraitTable

Parents = tuple[int, int]
NO_PARENTS = (UNKNOWN, UNKNOWN)

_UNKNOWN_WORDS = MISSING_WORDS | {"0", "0.0", "00", "-1", "-9", "??", "???", "unk", "unk.", "unkn", "unknown"}
_UNKNOWN_WORDS |= {"not known", "desconocido", "inconnu", "op", "o.p.", "open", "open pollinated", "bulk"}
_SELFING = ("self", "selfed", "selfing")


@dataclass(frozen=True)
class FamilyTree:
    """Individuals are numbered. The faults are reported only for those that turn out to matter."""

    lines: list[str] = field(default_factory=list)  # each one's name; "" for an unnamed cross
    parents: list[Parents] = field(default_factory=list)
    written: dict[int, str] = field(default_factory=dict)  # its parents, as the file spells them
    unread: dict[int, str] = field(default_factory=dict)  # a string that could not be read
    conflicts: dict[int, str] = field(default_factory=dict)  # other parents, from another row
    named_like_unknown: set[str] = field(default_factory=set)  # a line's ID, which is also read as no parent

    @property
    def not_untested(self) -> set[str]:
        """The names that are candidates only if the trait file has them: those of parents and founders."""
        with_offspring = {parent for pair in self.parents for parent in pair}
        return {
            name
            for at, name in enumerate(self.lines)
            if at in with_offspring or self.parents[at] == NO_PARENTS
        }


def read_pedigree(source: TraitTable, lines: str, parents: Sequence[str]) -> FamilyTree:
    """Link the lines of a table to their parents. `lines` and `parents` name its columns."""
    missing_codes = FileOptions(source.table.settings.options, "marker").missing_codes
    return family_tree(entries_of(source, lines, parents), missing_codes or ())


def family_tree(entries: Sequence[Entry], missing_codes: Iterable[str]) -> FamilyTree:
    builder = _Builder({entry.line for entry in entries}, missing_codes)
    for entry in sorted(entries):  # so that the order of the rows changes nothing
        builder.add(entry)
    return builder.tree


class _Builder:
    def __init__(self, with_rows: set[str], missing_codes: Iterable[str]) -> None:
        self.tree = FamilyTree()
        self._with_rows = with_rows
        self._unknown = _UNKNOWN_WORDS | {code.lower() for code in missing_codes}
        self._numbers: dict[str | Parents, int] = {}

    def add(self, entry: Entry) -> None:
        tree, line, text = self.tree, self._number(entry.line), " × ".join(entry.cells)
        parents = (
            self._from_string(line, *entry.cells) if len(entry.cells) == 1 else self._from_cells(line, entry)
        )
        if tree.parents[line] == NO_PARENTS:
            tree.parents[line], tree.written[line] = parents, text
        elif parents not in (NO_PARENTS, tree.parents[line]):
            tree.conflicts[line] = f"{quoted(tree.written[line])} and {quoted(text)}"

    def _from_string(self, line: int, text: str) -> Parents:
        """A check's pedigree is often its own name. Any other single name says too little."""
        if text.lower() in self._unknown:
            return NO_PARENTS
        if isinstance(cross := self._parsed(line, text), str):
            if text != self.tree.lines[line]:
                self.tree.unread[line] = text
            return NO_PARENTS
        return self._pair(cross, {})

    def _from_cells(self, line: int, entry: Entry) -> Parents:
        first, second = entry.cells
        cells = first, first if second.lower() in _SELFING else second
        # A name that has a row is never split, whatever signs it holds.
        are_names = (cell in self._with_rows or cell.lower() in self._unknown for cell in cells)
        one, other = (
            cell if is_name else self._parsed(line, cell)
            for cell, is_name in zip(cells, are_names, strict=True)
        )
        return self._pair((one, other), {})

    def _parsed(self, line: int, text: str) -> Tree:
        try:
            return parse(text, self._with_rows)
        except UnreadableError:
            self.tree.unread[line] = text
            return ""

    def _pair(self, cross: tuple[Tree, Tree], seen: dict[int, int]) -> Parents:
        first, second = sorted(self._individual(side, seen) for side in cross)
        return first, second

    def _individual(self, side: Tree, seen: dict[int, int]) -> int:
        """`seen` holds the crosses of this string by identity, since a backcross repeats its parent."""
        if isinstance(side, str):
            if side.lower() not in self._unknown:
                return self._number(side)
            self.tree.named_like_unknown.update({side} & self._with_rows)
            return UNKNOWN
        if id(side) not in seen:
            parents = self._pair(side, seen)
            seen[id(side)] = UNKNOWN if parents == NO_PARENTS else self._number(parents)
        return seen[id(side)]

    def _number(self, key: str | Parents) -> int:
        """The same cross in two strings is one individual, so that lines with one string are full sibs."""
        if key not in self._numbers:
            self._numbers[key] = len(self.tree.lines)
            self.tree.lines.append(key if isinstance(key, str) else "")
            self.tree.parents.append(NO_PARENTS if isinstance(key, str) else key)
        return self._numbers[key]
