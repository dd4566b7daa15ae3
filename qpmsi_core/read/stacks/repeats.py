"""Rows that two tables both hold, as when this year's export has last year's rows too."""

from functools import cache
from itertools import combinations, compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools, Floats, Ints
from qpmsi_core.errors import AmbiguousInputError
from qpmsi_core.notes import counted, quoted
from qpmsi_core.population import FILE
from qpmsi_core.read.tables.cells import Column
from qpmsi_core.read.tables.column_names import YEAR, environment_rank, is_design
from qpmsi_core.read.tables.numbers import is_missing
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.read.traits.measures import Measures
from qpmsi_core.settings import LoadOptions

_FEWEST_WITHOUT_A_YEAR = 3  # fewer rows may agree by chance
_MOSTLY = 0.9


class _Overlap(NamedTuple):
    """Rows of two tables that name the same line and plot."""

    earlier: Ints
    later: Ints
    differ: Bools
    is_repeat: bool  # most agree, beyond chance


def merge_repeats(stack: TraitTable, id_column: str, options: LoadOptions) -> None:
    """Make one row of each that comes in several tables. It gets the values that any of them has."""
    finder = _Finder(stack, id_column)
    pairs = combinations(range(len(stack.columns[FILE].levels)), 2)
    found = [each for pair in pairs if (each := finder.overlap(*pair))]
    repeats = [each for each in found if each.is_repeat]
    doubtful = [each for each in found if not each.is_repeat]
    clashes = [each for each in repeats if each.differ.any()] or doubtful
    chosen = options.repeated_rows if clashes else None
    if clashes and not chosen:
        raise finder.question(clashes)
    merged = [each for each in repeats if not each.differ.any()] + (clashes if chosen != "both" else [])
    if not merged:
        return
    firsts = np.arange(len(stack.rows))
    for each in merged:
        firsts[each.later] = np.minimum(firsts[each.later], firsts[each.earlier])
    is_kept = firsts == np.arange(len(firsts))
    for name, cells in stack.columns.items():
        rows = pd.Series(np.arange(len(firsts))).mask(cells.where(is_missing)).groupby(firsts)
        taken = rows.transform("max" if chosen == "later" and name != FILE else "min")
        stack.columns[name] = Column(cells.codes[taken.fillna(pd.Series(firsts)).to_numpy(int)], cells.levels)
    stack.keep(is_kept)
    text = f"{counted(int(np.sum(~is_kept)), 'row')} came twice, in several tables, and each counts once."
    stack.table.notes.say(text, "repeated_rows" if clashes else None)


class _Finder:
    def __init__(self, stack: TraitTable, id_column: str) -> None:
        self._stack, self._id_column, files = stack, id_column, stack.columns[FILE]
        has_id = ~stack.columns[id_column].equals("")
        self._rows = [np.flatnonzero((files.codes == at) & has_id) for at in range(len(files.levels))]
        self._traits = [name for name in stack.measured() if name != id_column]
        self._numbers = cache(lambda name: stack.columns[name].rough_numbers())
        self._keys, self._filled = cache(self._hashes), cache(self._filled_share)
        measures = Measures(stack, id_column, pd.DataFrame(index=range(len(files))))
        # A text that is the same in all of a line's rows, such as its family, may have been corrected since.
        # A counter of rows starts again in each export.
        self._labels = [
            name
            for name, cells in stack.columns.items()
            if name not in (FILE, id_column, *self._traits)
            and stack.codes([name, FILE]).max() + 1 < len(files)
            and (is_design(name) or (not cells.has_numbers and measures.splits(name, id_column, FILE)))
        ]

    def _filled_share(self, table: int, name: str) -> float:
        cells = self._stack.columns[name]
        absent = np.isin(cells.levels, ["", self._stack.columns[FILE].levels[table]])
        return float(np.mean(~absent[cells.codes[self._rows[table]]]))

    def _hashes(self, table: int, labels: tuple[str, ...], traits: tuple[str, ...] = ()) -> pd.Series:
        rows = self._rows[table]
        cells: dict[str, Ints | Floats] = {name: self._stack.columns[name].codes[rows] for name in labels}
        cells |= {name: self._numbers(name)[rows] for name in traits}
        return pd.util.hash_pandas_object(pd.DataFrame(cells, rows), index=False)

    def _values(self, rows: Ints, traits: tuple[str, ...]) -> Floats:
        return np.column_stack([self._numbers(name)[rows] for name in traits])

    def overlap(self, *tables: int) -> _Overlap | None:
        """Return the rows that two tables share, unless those are clearly other plots, as in another year."""
        full = [name for name in self._labels if all(self._filled(each, name) > _MOSTLY for each in tables)]
        labels = (self._id_column, *full)
        old, new = (self._keys(each, labels) for each in tables)
        if not old.isin(new).any():
            return None
        traits = tuple(name for name in self._traits if all(self._filled(each, name) for each in tables))
        if not traits:
            return None
        equal = _paired(*(self._keys(each, labels, traits) for each in tables))
        earlier, later = np.hstack([equal, _paired(old.drop(equal[0]), new.drop(equal[1]))])
        gaps = np.abs(self._values(earlier, traits) - self._values(later, traits))
        differ, is_compared = np.sum(gaps > 0, axis=1) > 0, np.sum(gaps >= 0, axis=1) > 0
        agreeing, compared = int(np.sum(is_compared & ~differ)), int(is_compared.sum())
        chance = (self._keys(tables[1], (), traits).value_counts(normalize=True) ** 2).sum()
        has_year = any(environment_rank(name) == YEAR for name in full)
        is_repeat = 2 * agreeing > compared * (1 + chance) and (
            has_year or agreeing >= _FEWEST_WITHOUT_A_YEAR
        )
        # A column that was corrected throughout leaves no row the same, but the other columns are.
        equal_traits = compress(traits, np.mean(gaps == 0, axis=0) > _MOSTLY)
        is_doubtful = has_year or any(
            len(self._stack.columns[name].levels) > len(gaps) / 2 >= _FEWEST_WITHOUT_A_YEAR
            for name in equal_traits
        )
        may_be_the_same = is_repeat or (is_doubtful and differ.any())
        return _Overlap(earlier, later, differ, is_repeat) if may_be_the_same else None

    def question(self, clashes: list[_Overlap]) -> AmbiguousInputError:
        stack, first = self._stack, clashes[0]
        old, new = (int(rows[first.differ][0]) for rows in (first.earlier, first.later))
        trait = next(name for name in self._traits if abs(np.diff(self._numbers(name)[[old, new]])[0]) > 0)
        cells = [f"{stack.columns[trait][row]} in row {stack.rows[row]:,}" for row in (old, new)]
        readings = {
            "later": "The same plots: the later table has the right values",
            "earlier": "The same plots: the earlier table has the right values",
            "both": "Different plots: use all rows",
        }
        return AmbiguousInputError.about(
            "repeated_rows",
            f"The tables disagree in {counted(sum(int(each.differ.sum()) for each in clashes), 'row')} that "
            f"they share. {quoted(trait)} of {quoted(stack.columns[self._id_column][old])} is {cells[0]}, "
            f"and {cells[1]}.",
            ({} if first.is_repeat else {"both": ""}) | readings,
        )


def _paired(old: pd.Series, new: pd.Series) -> Ints:
    """Return the rows of both that have equal keys, as (2, any). A row is in one pair at most."""
    sides = [
        pd.DataFrame({"key": each, "turn": each.groupby(each).cumcount(), "row": each.index})
        for each in (old, new)
    ]
    return sides[0].merge(sides[1], on=["key", "turn"])[["row_x", "row_y"]].to_numpy().T
