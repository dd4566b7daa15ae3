"""The ancestors of the matched lines: checked, put in order, and described."""

from collections import Counter
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import accumulate, pairwise

import numpy as np
import pandas as pd

from qpmsi_core.errors import InputError
from qpmsi_core.notes import Notes, counted, listing
from qpmsi_core.population import UNKNOWN, Ancestry
from qpmsi_core.read import size_limits
from qpmsi_core.read.pedigrees.doubts import ask_about_conflicts, note_doubts, note_odd_outcomes
from qpmsi_core.read.pedigrees.family_tree import FamilyTree
from qpmsi_core.read.pedigrees.inbreeding import are_inbred, named_hybrids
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
    positions = np.full(len(tree.lines) + 1, UNKNOWN)  # the last is that of an unknown parent
    positions[order] = np.arange(len(order))
    ask_about_conflicts(file, tree, order)
    if len(generations) == 1:
        examples = listing(dict.fromkeys(tree.unread.values()), 3)
        unread = f", and its pedigrees such as {examples} cannot be read" if examples else ""
        raise InputError(
            f"{file} gives no parent for any line of the trait file{unread}. "
            "Check that the right column is read, and that crosses are written as A/B.",
            option="pedigree_column",
        )
    if (ploidy := options.ploidy or 2) % 2:
        raise InputError(f"A pedigree needs an even ploidy, such as 2 or 4, not {ploidy}.", option="ploidy")
    inbred, hybrids = are_inbred(tree, lines, options), named_hybrids(tree, order, lines)
    ancestry = Ancestry(
        parents=positions[np.array([tree.parents[each] for each in order])],
        generations=[slice(*ends) for ends in pairwise(accumulate(map(len, generations), initial=0))],
        is_hybrid=np.array([each in hybrids or not tree.lines[each] for each in order]),
        lines=positions[lines],
        ploidy=ploidy,
        are_inbred=inbred,
    )
    _note_completeness(ancestry, list(rows), notes)
    _note_founders(tree, order, notes)
    if inbred and hybrids:
        notes.say(
            f"{counted(len(hybrids), 'parent')} were taken as hybrid plants, such as an F1, and not as "
            f"inbred: {listing(tree.lines[each] for each in sorted(hybrids))}."
        )
    note_doubts(file, tree, set(order), notes)
    note_odd_outcomes(file, tree, set(order), lines, hybrids, inbred, notes)
    return ancestry


def _generations(file: str, tree: FamilyTree, lines: Sequence[int]) -> list[list[int]]:
    """Return the lines and their ancestors in groups, with every parent in an earlier group."""
    graph: dict[int, set[int]] = {}
    waiting = list(lines)
    while waiting:
        if (each := waiting.pop()) not in graph:
            graph[each] = set(tree.parents[each]) - {UNKNOWN}
            waiting += graph[each]
            size_limits.check_ancestors(file, len(graph))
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
    size_limits.check_ancestors(file, len(graph), len(generations))
    return generations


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
        notes.say(  # a selection warns of those that it takes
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


def with_full_sibs(columns: pd.DataFrame, tree: FamilyTree, rows: dict[str, list[int]]) -> pd.DataFrame:
    """Add a last column with each line's cross, spelled alike for full sibs; empty if a parent is unknown."""
    names = {tree.parents[at]: text for at, text in tree.written.items()}
    crosses = (tree.parents[found[0]] if found else (UNKNOWN, UNKNOWN) for found in rows.values())
    heading = "Full sibs"
    while heading in columns:
        heading += " (by pedigree)"
    groups = ["" if UNKNOWN in cross else names[cross] for cross in crosses]
    return columns.assign(**{heading: pd.Series(groups, columns.index, dtype=object)})
