"""Where and when each row of the trait table was grown."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Bools, Floats
from qpmsi_core.population import FILE, Seasons, without_suffix
from qpmsi_core.read.tables.cells import Column
from qpmsi_core.read.tables.column_names import YEAR, environment_rank
from qpmsi_core.read.traits.roles import Reading

_A_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")


def seasons_of(reading: Reading, fitted: Sequence[str], file_numbers: Mapping[str, int]) -> Seasons:
    """A season is a year, if the columns or the files' names tell it. Otherwise it is a file.

    The `fitted` columns name the environments.
    """
    traits, values = reading.traits, reading.plots[reading.measured]
    headed = [name for name in traits.columns if environment_rank(name) is not None]
    columns = {name: traits.columns[name] for name in (*fitted, *headed)}
    if len(file_numbers) == 1:
        columns.setdefault(FILE, Column(np.zeros(len(values), np.int64), np.array([*file_numbers], object)))
    files, is_scored = columns[FILE], values.notna().any(axis=1).to_numpy() & (values.index != "")
    # A file of other traits, such as the laboratory's, is no season.
    with_main_trait = files.codes[values[values.count().idxmax()].notna()] if values.size else files.codes
    is_trial = is_scored & np.isin(files.codes, with_main_trait)
    years = _years(columns, is_trial)
    order, ranked = pd.factorize(
        np.where(is_trial, files.codes if years is None else years, np.nan), sort=True
    )
    names = [without_suffix(files.levels[int(each)]) if years is None else f"{each:g}" for each in ranked]
    columns |= {"+".join(fitted): traits.joined(fitted)} if fitted else {}
    places = {name: pd.Categorical.from_codes(cells.codes, cells.levels) for name, cells in columns.items()}
    return Seasons(
        places=pd.DataFrame(places, values.index)[is_scored],
        sites=tuple(name for name in fitted if environment_rank(name) not in (YEAR, environment_rank(FILE))),
        order=order[is_scored],
        names=tuple(names),
        files=np.array([file_numbers.get(label, 0) for label in files.levels])[files.codes],
    )


def _years(columns: Mapping[str, Column], is_trial: Bools) -> Floats | None:
    """Return each row's year, or None unless all have one and they differ."""
    years = np.full(len(is_trial), np.nan)
    for name in sorted(columns, key=lambda name: environment_rank(name) != YEAR):
        cells = columns[name]
        found = np.array(
            [float(year[0]) if (year := _A_YEAR.search(cell)) else np.nan for cell in cells.levels]
        )
        is_counted = environment_rank(name) == YEAR and np.isnan(found).all()  # such as 1, 2, 3
        years = np.where(np.isnan(years), cells.rough_numbers() if is_counted else found[cells.codes], years)
    return None if np.isnan(years[is_trial]).any() or len(np.unique(years[is_trial])) < 2 else years
