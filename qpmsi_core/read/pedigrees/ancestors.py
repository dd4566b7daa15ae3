"""The ancestors of the matched lines: checked, put in order, and described."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import accumulate, pairwise

import numpy as np
import pandas as pd

from qpmsi_core.errors import AmbiguousInputError, InputError
from qpmsi_core.notes import Notes, counted, joined, listing, quoted
from qpmsi_core.population import UNKNOWN, Ancestry
from qpmsi_core.read import size_limits
from qpmsi_core.read.pedigrees.family_tree import FamilyTree
from qpmsi_core.read.tables.column_names import name_key
from qpmsi_core.settings import LoadOptions

_MOST_LISTED = 30


def ancestry_of(
    file: str, tree: FamilyTree, rows: dict[str, list[int]], options: LoadOptions, notes: Notes
) -> Ancestry:
    """`rows` has each matched line's number in the tree."""
    size_limits.check_relationship_size(file, len(rows))
    lines = [found[0] for found in rows.values()]
    generations = _generations(file, tree, lines)
    order = [each for generation in generations for each in generation]
    positions = {each: position for position, each in enumerate(order)}
    if conflicts := [each for each in order if each in tree.conflicts]:
        raise InputError(
            f"{file} gives different parents for {listing(tree.lines[each] for each in conflicts)}. "
            f"The first has {tree.conflicts[conflicts[0]]}. Keep the right row."
        )
    if len(generations) == 1:
        unread = f", and its pedigrees such as {listing(tree.unread.values(), 3)} cannot be read"
        raise InputError(
            f"{file} gives no parent for any line of the trait file{unread if tree.unread else ''}. "
            "Check that the right column is read, and that crosses are written as A/B.",
            option="pedigree_column",
        )
    ancestry = Ancestry(
        parents=np.array(
            [[positions.get(parent, UNKNOWN) for parent in tree.parents[each]] for each in order]
        ),
        generations=[slice(*ends) for ends in pairwise(accumulate(map(len, generations), initial=0))],
        is_hybrid=np.array([not tree.lines[each] for each in order]),
        lines=np.array([positions[line] for line in lines]),
        ploidy=_ploidy(options),
        are_inbred=_are_inbred(options),
    )
    _note_completeness(ancestry, list(rows), notes)
    _note_founders(tree, order, notes)
    _note_doubts(file, tree, positions, notes)
    return ancestry


def _generations(file: str, tree: FamilyTree, lines: Sequence[int]) -> list[list[int]]:
    """Return the lines and their ancestors in groups, with every parent in an earlier group."""
    graph: dict[int, set[int]] = {}
    waiting = list(lines)
    while waiting:
        if (each := waiting.pop()) not in graph:
            graph[each] = set(tree.parents[each]) - {UNKNOWN}
            waiting += graph[each]
    sorter, generations = TopologicalSorter(graph), []
    try:
        sorter.prepare()
    except CycleError as error:
        loop = [tree.lines[each] for each in error.args[1][1:] if tree.lines[each]]
        raise InputError(
            f"{file} has a loop, in which a line is its own ancestor: {listing(loop, _MOST_LISTED)}. "
            "Correct the parents of one of these."
        ) from None
    while ready := sorter.get_ready():
        generations.append(list(ready))
        sorter.done(*ready)
    if len(graph) > size_limits.MAX_ANCESTORS or len(generations) > size_limits.MAX_GENERATIONS:
        raise InputError(
            f"In {file}, the lines and their ancestors pass the limit of {size_limits.MAX_ANCESTORS:,} "
            f"individuals or {size_limits.MAX_GENERATIONS} generations. Leave out the oldest rows."
        )
    return generations


def _ploidy(options: LoadOptions) -> int:
    if (ploidy := options.ploidy or 2) % 2:
        raise InputError(f"A pedigree needs an even ploidy, such as 2 or 4, not {ploidy}.", option="ploidy")
    return ploidy


def _are_inbred(options: LoadOptions) -> bool:
    if options.inbred is None:
        readings = {
            "yes": "Yes: they are pure lines or doubled haploids, as in wheat or soybean",
            "no": "No: they are clones or other outbred plants, as in potato or cassava",
        }
        raise AmbiguousInputError.about("inbred", "Are the lines of this pedigree inbred?", readings)
    return options.inbred == "yes"


def _note_completeness(ancestry: Ancestry, lines: list[str], notes: Notes) -> None:
    known = ancestry.known_parents()
    none, one, both = np.bincount(known, minlength=3)
    notes.say(
        f"Of {counted(len(lines), 'line')}, {both:,} have both parents known, {one:,} one and {none:,} none. "
        f"On average, the pedigree goes back {ancestry.known_generations().mean():.1f} complete generations."
    )
    notes.say(f"The lines were taken as {'inbred' if ancestry.are_inbred else 'not inbred'}.", "inbred")
    notes.say(f"The ploidy was taken as {ancestry.ploidy}.", "ploidy")
    if none:
        notes.warn(
            f"No parent is known for {counted(int(none), 'line')}: "
            f"{listing(line for line, count in zip(lines, known, strict=True) if not count)}. "
            "Such a line looks unrelated to all but its offspring, and so is favoured."
        )


def _note_founders(tree: FamilyTree, order: list[int], notes: Notes) -> None:
    """The most used are named, so that a code for an unknown parent stands out."""
    uses = Counter(parent for each in order for parent in tree.parents[each] if parent != UNKNOWN)
    names = [tree.lines[each] for each, _ in uses.most_common() if each not in tree.written]
    if founders := list(filter(None, names)):
        notes.say(
            f"{counted(len(founders), 'parent')} without a row were taken as unrelated founders: "
            f"{listing(founders)}. List any that stands for an unknown parent in the option marker_missing.",
            "marker_missing",
        )


def _note_doubts(file: str, tree: FamilyTree, used: Collection[int], notes: Notes) -> None:
    if unread := [
        f"{quoted(text)} of {quoted(tree.lines[at])}" for at, text in tree.unread.items() if at in used
    ]:
        notes.warn(
            f"{file}: {counted(len(unread), 'pedigree')} could not be read, and count as unknown: "
            f"{joined(unread, _MOST_LISTED)}. Write crosses as A/B//C or as ( ( A , B ) , C )."
        )
    spellings = defaultdict(list)
    for at, name in enumerate(tree.lines):
        spellings[name_key(name.casefold())].append(at)
    alike = [
        group
        for key, group in spellings.items()
        if key and len(group) > 1 and any(at in used for at in group)
    ]
    if alike:
        pairs = [" and ".join(quoted(tree.lines[at]) for at in group[:3]) for group in alike]
        notes.warn(
            f"{file}: some names differ only in case or punctuation, and were taken as different lines: "
            f"{joined(pairs, 10)}. If they are the same, spell them alike."
        )
    with_rows = {tree.lines[at] for at in tree.written}
    founders = (tree.lines[at] for at in used if at not in tree.written)
    if numbered := [name for name in founders if re.sub(r" [2-9]$", "", name) in with_rows]:
        notes.warn(
            f"{file}: {listing(numbered)} were taken as unrelated founders. If the number counts "
            "backcrosses, write the cross as A*2/B."
        )
    if tree.named_like_unknown:
        notes.warn(
            f"{file}: as a parent, {listing(sorted(tree.named_like_unknown))} was read as unknown, though it "
            "also has a row. If it is a real parent, rename it."
        )


def with_full_sibs(columns: pd.DataFrame, tree: FamilyTree, rows: dict[str, list[int]]) -> pd.DataFrame:
    """Add a last column with each line's cross, spelled alike for full sibs; empty if a parent is unknown."""
    names = {tree.parents[at]: text for at, text in tree.written.items()}
    crosses = (tree.parents[found[0]] for found in rows.values())
    heading = "Full sibs"
    while heading in columns:
        heading += " (by pedigree)"
    groups = ["" if UNKNOWN in cross else names[cross] for cross in crosses]
    return columns.assign(**{heading: pd.Series(groups, columns.index, dtype=object)})
