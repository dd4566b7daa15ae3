"""Which columns together name an environment, once a column is taken for the lines."""

import re
from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from qpmsi_core.population import FILE
from qpmsi_core.read.tables.column_names import YEAR, environment_rank, is_within_a_field, words_of
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.read.traits.measures import Measures

MOST_ENVIRONMENTS = 3_000
_MUCH = 0.2  # of a trait's variance
_TREATMENT = re.compile(r"treatment|tratam|traitement|\btrt|management.?factor", re.IGNORECASE)


def is_treatment(traits: TraitTable, name: str) -> bool:
    """Whether the heading says so, or the column only marks some rows. An empty cell is then a level too."""
    is_a_mark = environment_rank(name) is None and np.count_nonzero(traits.columns[name].levels) == 1
    return is_a_mark or bool(_TREATMENT.search(name))


class Environments:
    """The columns that could name environments. Of the `excluded`, only those with such a heading can.

    A treatment may be written in numbers, so any column outside the `goal` can be one.
    """

    def __init__(self, measures: Measures, excluded: Collection[str], goal: Collection[str] = ()) -> None:
        self.measures, self._goal, traits = measures, goal, measures.traits
        headed = {name for name in traits.columns if environment_rank(name) is not None}
        most = min(MOST_ENVIRONMENTS, len(traits.rows) / 2 + 1)
        found = [
            name
            for name in traits.columns
            if (name not in excluded or name in headed)
            and 1 < measures.levels(name) <= most
            # An environment has several lines, and a plant has one.
            and measures.levels(name, measures.id_column) >= 2 * measures.levels(name)
        ]
        full = [name for name in found if not traits.columns[name].equals("")[measures.rows].any()]
        # A Site with empty cells is refused later. That is better than ignoring the sites.
        found = [name for name in found if name in full or (name in headed and headed.isdisjoint(full))]
        self._columns = sorted(found, key=lambda name: (0, 1, 2, 3, None).index(environment_rank(name)))
        self._headed = [name for name in self._columns if name in headed]

    @cached_property
    def _treatments(self) -> list[str]:
        measures = self.measures
        names = (name for name in measures.traits.columns if name not in self._goal and measures.splits(name))
        names = (name for name in names if "check" not in words_of(name))  # that marks lines, not conditions
        return [name for name in names if is_treatment(measures.traits, name) or measures.is_randomised(name)]

    def best(self, start: Sequence[str] = ()) -> list[str]:
        """Return `start`, the columns `by_heading`, and any that would then be `overlooked`."""
        chosen = self.by_heading(start)
        while overlooked := self.overlooked(chosen):
            chosen.append(overlooked[0])
        for name in [name for name in chosen if name not in start]:
            if not self.measures.splits(name, *(others := [each for each in chosen if each != name])):
                chosen = others
        return chosen or self.replicates()

    def by_heading(self, start: Sequence[str] = ()) -> list[str]:
        """Return the trials, places and years. One that is constant within lines may be their origin."""
        chosen = list(start)
        for name in list(filter(self.measures.varies_within_lines, self._headed)) or self._headed:
            is_needed = self._needs_files(chosen) if name == FILE else self.measures.splits(name, *chosen)
            chosen += [name] * is_needed
        return chosen

    def _needs_files(self, chosen: Sequence[str]) -> bool:
        """Files of other traits are no environments. Nor are one year's files, unless they share lines."""
        has_year = any(environment_rank(name) == YEAR for name in chosen)
        return self.measures.splits_a_trait(FILE, *chosen, *[self.measures.id_column] * has_year)

    def replicates(self) -> list[str]:
        """Return the one column that tells a line's rows apart and explains most, if there is any."""
        measures = self.measures
        most = 2 * measures.rows.sum() / measures.levels(measures.id_column)
        names = [name for name in self._columns if measures.levels(name) <= most]
        # Of a site and its rainfall, take the site.
        names.sort(key=lambda name: measures.traits.columns[name].has_numbers)
        return sorted(filter(measures.is_dealt_out, names), key=lambda name: -measures.explained(name))[:1]

    def overlooked(self, chosen: Sequence[str]) -> tuple[str, float, str] | None:
        """Return a column that varies within lines and explains much of a trait, the share, and the trait."""
        measures = self.measures
        found = [
            (name, *measures.left_in_lines(chosen, name))
            for name in dict.fromkeys([*self._columns, *self._treatments])
            # Blocks, rows and columns are left to a full trial analysis.
            if not is_within_a_field(name)
            and measures.splits(name, *chosen)
            and measures.varies_within_lines(name)
            and measures.levels(*chosen, name) <= min(MOST_ENVIRONMENTS / 3, len(measures.rows) / 5)
            and (name in self._headed or name in self._treatments or measures.is_dealt_out(name))
        ]
        return max((each for each in found if each[1] >= _MUCH), key=lambda each: each[1], default=None)
