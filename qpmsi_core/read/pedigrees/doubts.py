"""Questions and warnings about a pedigree that could be read, but may not mean what was read."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable

from qpmsi_core.errors import AmbiguousInputError, Remedy
from qpmsi_core.notes import Notes, counted, joined, listing, quoted
from qpmsi_core.population import UNKNOWN
from qpmsi_core.read.pedigrees.family_tree import NO_PARENTS, FamilyTree
from qpmsi_core.read.tables.column_names import name_key

_NEARLY_ALL = 0.8
_FEWEST = 5  # of fewer lines, nearly all means little


def ask_about_conflicts(file: str, tree: FamilyTree, used: Iterable[int], *answers: Remedy) -> None:
    """Ask about lines whose rows give different parents. The `answers` go before the one that always fits."""
    if conflicts := [each for each in used if each in tree.conflicts]:
        raise AmbiguousInputError(
            f"{file} gives different parents for {listing(tree.lines[each] for each in conflicts)}. "
            f"The first has {tree.conflicts[conflicts[0]]}. If one row is wrong, correct it.",
            [*answers, Remedy("Take their parents as unknown", {"other_parents": "unknown"})],
        )


def note_doubts(file: str, tree: FamilyTree, used: set[int], notes: Notes) -> None:
    if unread := [at for at in tree.unread if at in used]:
        first_with = {tree.unread[at]: tree.lines[at] for at in reversed(unread)}
        examples = [f"{quoted(text)} of {quoted(line)}" for text, line in sorted(first_with.items())]
        notes.warn(
            f"{file}: {counted(len(unread), 'pedigree')} could not be read, and count as unknown: "
            f"{joined(examples, 10)}. Write crosses as A/B//C or as ( ( A , B ) , C )."
        )
    spellings = defaultdict(list)
    for at, name in enumerate(tree.lines):
        spellings[name_key(name.casefold())].append(at)
    alike = (group for key, group in spellings.items() if key and len(group) > 1 and used.intersection(group))
    if pairs := [" and ".join(quoted(tree.lines[at]) for at in group[:3]) for group in alike]:
        notes.warn(
            f"{file}: some names differ only in case or punctuation, and were taken as different lines: "
            f"{joined(pairs, 10)}. If they are the same, spell them alike."
        )
    with_rows = {tree.lines[at] for at in tree.written}
    founders = (tree.lines[at] for at in sorted(used - tree.written.keys()))
    if numbered := [name for name in founders if re.sub(r" [2-9]$", "", name) in with_rows]:
        notes.warn(
            f"{file}: {listing(numbered)} were taken as unrelated founders. If the number counts "
            "backcrosses, write the cross as A*2/B."
        )
    if own := sorted(tree.lines[at] for at in tree.own_parents if at in used):
        notes.warn(
            f"{file}: the pedigree of {listing(own)} has the line's own name, which was read as an unknown "
            "parent. If it is an older line, give it another name."
        )


def note_odd_outcomes(
    file: str,
    tree: FamilyTree,
    used: set[int],
    lines: list[int],
    hybrids: set[int],
    inbred: bool,
    notes: Notes,
) -> None:
    """Warn of shapes that a misread pedigree often has. `used` holds the lines and their ancestors."""
    with_parents = [line for line in lines if tree.parents[line] != NO_PARENTS]
    nearly_all = max(_FEWEST, _NEARLY_ALL * len(with_parents))
    founders = {each for each in used if tree.parents[each] == NO_PARENTS}
    selfed = [line for line in lines if tree.is_selfed(line) and tree.parents[line][0] not in hybrids]
    if inbred and len({tree.parents[line] for line in selfed}) < len(selfed):
        notes.warn(
            f"{file}: {counted(len(selfed), 'line')} are selfings of an inbred line, and so count as "
            f"identical to it: {listing(tree.lines[line] for line in selfed)}. If that parent is an F1, give "
            "it a row with its own parents, and leave it out of the trait file."
        )
    elif sum(tree.parents[line][0] not in founders for line in selfed) >= nearly_all:
        notes.warn(f"{file}: nearly every line was read as a selfing. Check that both parents were read.")
    uses = Counter(parent for each in used for parent in set(tree.parents[each]) - {UNKNOWN})
    single = {each for each in founders.difference(lines) if uses[each] == 1}
    own = [min(found) for line in with_parents if (found := single.intersection(tree.parents[line]))]
    if len(own) >= nearly_all:
        notes.warn(
            f"{file}: {len(own):,} of {counted(len(lines), 'line')} have a parent that no other line has, "
            f"such as {listing((tree.lines[each] for each in own), 3)}. These were taken as unrelated. If "
            "some are sibs, give them rows. If the names end in a selection history, write it as (A/B)-3-1."
        )
