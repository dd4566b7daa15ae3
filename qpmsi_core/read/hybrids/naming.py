"""Which columns name each hybrid's parents: two columns, or the halves of names such as A x B."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, combinations

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools
from qpmsi_core.errors import InputError, Remedy
from qpmsi_core.notes import listing, quoted
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.pedigrees.entries import UNKNOWN_WORDS, names_the_father
from qpmsi_core.read.tables.cells import Column
from qpmsi_core.read.tables.column_names import (
    hints_at_a_parent,
    is_design,
    name_key,
    names_a_pedigree,
    names_lines,
)
from qpmsi_core.read.traits.columns import HYBRIDS_PARENTS, TraitTable
from qpmsi_core.read.traits.line_column import holds_labels
from qpmsi_core.settings import NONE
from qpmsi_core.spellings import folded

_CLEAR_SIGN = re.compile(r"\s+[xX]\s+|\s*[\u00d7*]\s*|\s*(?<!/)/(?!/)\s*")
_ANY_SIGN = re.compile(rf"{_CLEAR_SIGN.pattern}|[xX:_+.\-]")  # these count only between two known lines
_FEWEST_HYBRIDS, _MOST_COLUMNS, _SAMPLE_SIZE = 8, 12, 50
_FEWEST_USES = 1.25  # of a parent, on average
_ENTRIES = "Hybrid or check"
AS_CANDIDATES = Remedy("Read it as a trial of lines", {"parents": NONE})


@dataclass(frozen=True, eq=False)
class Crossed:
    """Each row's parents, which are "" where unknown."""

    columns: tuple[str, ...]  # that name them
    females: Column
    males: Column

    @cached_property
    def is_hybrid(self) -> Bools:
        females, males = self.females[:], self.males[:]
        return (females != "") & (males != "") & (females != males)

    @cached_property
    def pairs(self) -> set[tuple[str, str]]:
        return set(zip(self.females[self.is_hybrid], self.males[self.is_hybrid], strict=True))

    @cached_property
    def parents(self) -> list[str]:
        return sorted({parent for pair in self.pairs for parent in pair})

    @property
    def answer(self) -> Remedy:
        text = f"The candidates are the hybrids' parents, in {listing(self.columns)}"
        return Remedy(text, {"parents": "+".join(self.columns)})


def chosen_parents(traits: TraitTable, samples: KnownIds) -> Crossed | None:
    """Return the parents by the option, or None if it names none."""
    chosen = traits.table.settings.options.parents
    if chosen is None or (chosen.lower() == NONE and chosen not in traits.columns):
        return None
    names = traits.named_columns(chosen, "parents")
    found = _crossed(traits, names, samples) if len(set(names)) == len(names) <= 2 else None
    if found is None or len(found.pairs) < 2:
        raise InputError(
            f"{quoted(chosen)} does not name two parents for the rows of {traits.table.name}. "
            "Give two columns, as Female+Male, or one with names such as A x B.",
            option="parents",
        )
    return found


def likely_parents(traits: TraitTable, samples: KnownIds) -> Crossed | None:
    """Return parents that several hybrids share, unless the other file has the hybrids themselves."""
    names = [name for name in traits.columns if _may_name_lines(traits, name)][:_MOST_COLUMNS]
    labels = {name: traits.columns[name].labels for name in names}
    known = [name for name in names if 2 * samples.hits(labels[name]) > len(labels[name])]
    pairs = (pair for pair in combinations(names, 2) if _look_like_parents(traits, pair, names, known))
    headed_first = sorted(names, key=lambda name: not (names_lines(name) or names_a_pedigree(name)))
    singles = ((name,) for name in headed_first if name not in known and _are_crosses(labels[name], samples))
    for columns in chain(pairs, singles):
        is_male_first = [*map(names_the_father, columns)] == [True, False]
        found = _crossed(traits, columns[::-1] if is_male_first else columns, samples)
        are_shared = len(found.pairs) >= max(_FEWEST_HYBRIDS, _FEWEST_USES * len(found.parents) / 2)
        if are_shared and _are_the_candidates(traits, found, names, samples):
            return found
    return None


def _are_the_candidates(traits: TraitTable, found: Crossed, names: list[str], samples: KnownIds) -> bool:
    """Return whether the other file has these parents, and not the rows' own names."""
    if not samples:  # the lines of a family share their parents, and a hybrid has a pair to itself
        lines = (traits.columns[name].labels for name in names if names_lines(name) and name.lower() != "id")
        return all(len(each) < 2 * len(found.pairs) for each in lines)
    own = (
        {*traits.columns[name].take(found.is_hybrid).labels}.difference(found.parents)
        for name in names
        if name not in found.columns and (names_lines(name) or not traits.columns[name].has_numbers)
    )
    has_own = any(2 * samples.hits(list(each)) >= len(found.pairs) for each in own)
    return not has_own and 2 * samples.hits(found.parents) > len(found.parents)


def _may_name_lines(traits: TraitTable, name: str) -> bool:
    return hints_at_a_parent(name) or (not is_design(name) and holds_labels(traits, name))


def _look_like_parents(traits: TraitTable, pair: tuple[str, str], names: list[str], known: list[str]) -> bool:
    one, other = sorted((traits.columns[name] for name in pair), key=lambda cells: len(cells.levels))
    if all(map(hints_at_a_parent, pair)) or ("tester" in map(name_key, pair) and any(map(names_lines, pair))):
        has_testers = 1 < len(one.labels) < len(other.labels) / 2  # each line may have only one of them
        return has_testers or not traits.are_nested(pair)
    by_chance = (one.has_numbers or other.has_numbers) and not {*one.labels}.isdisjoint(other.labels)
    are_known = {*pair} <= {*known} and not by_chance  # any small number matches a numbered sample
    return (are_known or _spell_a_name(traits, pair, names)) and not traits.are_nested(pair)


def _are_crosses(names: Sequence[str], samples: KnownIds) -> bool:
    """A few names tell, and a column of plots may have very many."""
    some = names[:: 1 + len(names) // _SAMPLE_SIZE]
    return 4 * sum(all(_halves(name, samples)) for name in some) > len(some)


def _spell_a_name(traits: TraitTable, pair: tuple[str, str], names: list[str]) -> bool:
    """Return whether another column joins these two with a sign, as 518:298 does."""
    some = slice(0, None, 1 + len(traits.rows) // _SAMPLE_SIZE)
    cells = [traits.columns[name][some] for name in pair]
    for name in (name for name in names if name not in pair and names_lines(name)):
        signs = (
            whole.removeprefix(a).removesuffix(b)
            for whole, a, b in zip(traits.columns[name][some], *cells, strict=True)
        )
        if np.mean([bool(_ANY_SIGN.fullmatch(sign)) for sign in signs]) > 0.5:
            return True
    return False


def _crossed(traits: TraitTable, names: Sequence[str], samples: KnownIds) -> Crossed:
    sides = [traits.columns[name] for name in names]
    if len(sides) == 1:
        halves = [_halves(name, samples) for name in sides[0].levels]
        sides = [sides[0].respelled(each) for each in zip(*halves, strict=True)]
    spelled: dict[str, str] = {}
    key = str if traits.table.settings.options.exact_ids else folded

    def parent(name: str) -> str:
        return "" if name.lower() in UNKNOWN_WORDS else spelled.setdefault(key(name), name)

    return Crossed(tuple(names), *(side.respelled(list(map(parent, side.levels))) for side in sides))


def _halves(name: str, samples: KnownIds) -> tuple[str, str]:
    """Split a name where that gives most known lines. Without any, there must be one clear sign."""
    clear = [sign.span() for sign in _CLEAR_SIGN.finditer(name)]
    merits = {}
    for sign in _ANY_SIGN.finditer(name):
        pair, is_clear = (name[: sign.start()], name[sign.end() :]), sign.span() in clear
        known = sum(half in samples for half in pair)
        if all(pair) and (known == 2 or (is_clear and (known or len(clear) == 1))):
            merits[pair] = 2 * known + is_clear
    return max(merits, key=merits.__getitem__, default=("", ""))


def name_entries(traits: TraitTable, crossed: Crossed) -> str:
    """Add a column that names what each row grew, and return its heading.

    A hybrid keeps the file's name for it, unless that name also stands for other parents.
    """
    females, males, is_hybrid = crossed.females[:], crossed.males[:], crossed.is_hybrid
    heading, entries = _own_names(traits, crossed), females + " x " + males
    own = traits.cells(heading) if heading else np.full(len(entries), "", object)
    if all(own[is_hybrid]) and pd.Series(entries[is_hybrid]).groupby(own[is_hybrid]).nunique().max() == 1:
        entries = pd.Series(own).groupby(entries).transform("first").to_numpy()
    lone = np.where(females != "", females, males)
    is_inbred = (females == males) & pd.Index(lone).isin(crossed.parents)  # A x A, whatever its name
    entries = np.select([is_hybrid, is_inbred | (own == "")], [entries, lone], own)
    traits.not_traits |= dict.fromkeys(crossed.columns, HYBRIDS_PARENTS)
    return heading if heading and all(entries == own) else traits.add_column(_ENTRIES, Column.of(entries))


def _own_names(traits: TraitTable, crossed: Crossed) -> str | None:
    """Return the column of the file's names for its rows, which are all that a check has."""
    if (chosen := traits.table.settings.options.id_column) or len(crossed.columns) == 1:
        return traits.named_column(chosen or crossed.columns[0], "id_column")
    others = {name: cells for name, cells in traits.columns.items() if name not in crossed.columns}
    fitting = [
        name
        for name, cells in others.items()
        if not (cells.has_numbers or is_design(name))
        and len(crossed.pairs) / 2 < len(cells.take(crossed.is_hybrid).levels) < 2 * len(crossed.pairs)
    ]
    return max(fitting or filter(names_lines, others), key=names_lines, default=None)
