"""Where and when the lines were tested, so that the choice can be limited to those still in trial."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Ints
from qpmsi_core.errors import InputError
from qpmsi_core.notes import listing, quoted
from qpmsi_core.spellings import folded

FILE = "File"  # the column that names each row's table
_MOST_SITES_NAMED = 3


def without_suffix(file: str) -> str:
    return re.sub(r"(\.[A-Za-z]{2,5})+$", "", file)


@dataclass(frozen=True, eq=False)
class Seasons:
    places: pd.DataFrame  # by line, a row for each row that has a value: its environment, year and file
    sites: tuple[str, ...]  # those of the columns that say where
    order: Ints  # for each of these rows, the position of its season in `names`, or -1
    names: tuple[str, ...]  # years or files, the latest last
    files: Ints  # for every row of the trait table, its place among the trait files

    @property
    def latest(self) -> str | None:
        """The latest season, if there are several."""
        return self.names[-1] if len(self.names) > 1 else None

    @cached_property
    def last_tested(self) -> pd.Series:
        """Each line's latest season, with its sites: "2024 (Coast, Hills)"."""
        rows = self.places[list(self.sites)].assign(**{FILE: self.order})
        rows = rows[rows[FILE] == rows[FILE].groupby(level=0).transform("max")]
        found: dict[str, tuple[int, dict[str, None]]] = {}
        for line, *parts, season in dict.fromkeys(rows[rows[FILE] >= 0].itertuples(name=None)):
            found.setdefault(line, (season, {}))[1][" ".join(parts)] = None
        return pd.Series({line: self._described(season, [*sites]) for line, (season, sites) in found.items()})

    def _described(self, season: int, sites: list[str]) -> str:
        sites = sorted({*sites} - {"", self.names[season]})
        where = ", ".join(sites) if len(sites) <= _MOST_SITES_NAMED else f"{len(sites)} environments"
        return f"{self.names[season]} ({where})" if where else self.names[season]

    def lines_in(self, wishes: Collection[str]) -> set[str]:
        """Return the lines with a value in any of these places."""
        seasons = pd.Series(np.append(self.names, "")[self.order], self.places.index)
        stems = self.places[FILE].map(without_suffix)
        columns = [seasons, *(cells for _, cells in self.places.items()), stems]
        found = set[str]()
        for wish in wishes:
            named = (
                cells[cells.isin([each for each in cells.unique() if folded(each) == folded(wish)])]
                for cells in columns
            )
            if (rows := next((each for each in named if len(each)), None)) is None:
                known = tuple(
                    dict.fromkeys(name for cells in columns[:-1] for name in cells.unique() if name)
                )
                message = f"No line was tested in {quoted(wish)}. Choose among {listing(known, 12)}."
                raise InputError(message, option="tested_in", choices=known)
            found.update(rows.index)
        return found
