"""One trait that has a column for each replicate or year: how it is recognised, and combined."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from qpmsi_core.errors import InputError, Remedy
from qpmsi_core.notes import listing, quoted
from qpmsi_core.population import Trials
from qpmsi_core.read.dialogue import Dialogue
from qpmsi_core.read.tables.cells import Column
from qpmsi_core.read.traits.roles import TRAIT, Reading
from qpmsi_core.read.traits.scales import on_one_scale

_NUMBERING = re.compile(r"(?i) \(\d+\)$|(?<![a-z])(rep|r|yr?|year|env|e)?[\W_]?\d+|\d+")


def check_series(reading: Reading, values: pd.DataFrame, dialogue: Dialogue) -> None:
    """Ask about numbered columns of one trait, if over a tenth of the lines are in only some of them.

    `values` has the measured columns, by line. A user who names the traits has already answered.
    """
    if dialogue.named_traits or dialogue.chosen.combine:
        return
    series = dict(_series(values))
    known = [values[names].notna() for names in series.values()]
    if any(each.all(axis=1).sum() < 0.9 * each.any(axis=1).sum() for each in known):
        table = reading.traits.table
        wishes = tuple(f"{stem}={'+'.join(names)}" for stem, names in series.items())
        dialogue.doubt(
            f"{table.name} seems to have a column for each replicate, year or environment of a trait, such "
            f"as {listing(next(iter(series.values())), 3)}.",
            Remedy(f"Combine the columns of {listing(series)}", {"combine": wishes}),
            table.notes,
        )


def _series(values: pd.DataFrame) -> Iterator[tuple[str, list[str]]]:
    """Yield sets of columns with like values, whose names differ only in numbers.

    A word is no such sign: plant height and ear height are two traits. Sparse columns are passed over.
    """
    groups = defaultdict(list)
    for name in values:
        groups[_NUMBERING.sub("", name).strip("_.- ")].append(name)
    sets = {stem: names for stem, names in groups.items() if len(names) > 1}
    endings = {stem: {name.replace(stem, "") for name in names} for stem, names in sets.items()}
    alike = [stem for stem, names in sets.items() if _are_alike(values[names])]
    for stem, names in sets.items():
        # Yield may differ much between two years. The other traits then show that they are years.
        is_one_trait = stem in alike or sum(endings[stem] == endings[each] for each in alike) > 1
        if is_one_trait and values[names].notna().any(axis=1).mean() >= 0.5:
            yield (stem if stem and stem not in values else f"{stem} combined".strip()), names


def _are_alike(values: pd.DataFrame) -> bool:
    means, sds = values.mean(), values.std()
    correlations = values.corr(min_periods=10).to_numpy()[np.triu_indices(len(means), 1)]
    are_of_one_size = sds.max() < 4 * sds.min() and np.ptp(means) < 6 * sds.median()
    return bool(are_of_one_size and not pd.Series(correlations).median() < 0.15)


def combine_columns(reading: Reading) -> None:
    """Add a trait for each NAME=A+B of the option combine, by a fit of row + column."""
    traits, plots = reading.traits, reading.plots
    for wish in traits.table.settings.options.combine or ():
        name, _, listed = (part.strip() for part in wish.partition("="))
        names = traits.named_columns(listed, "combine") if listed else []
        if not name or name in traits.columns or len(names) < 2 or not set(names) <= set(plots):
            raise InputError(
                "The option combine takes a new name and columns of numbers, like Yield=Y2023+Y2024, "
                f"not {quoted(wish)}.",
                option="combine",
            )
        rows, columns = np.indices((len(plots), len(names))).reshape(2, -1)
        cells = pd.DataFrame({name: plots[names].to_numpy().ravel()}, rows)
        cells = on_one_scale(traits.table, cells, Column(columns, np.array(names, object)), ())
        plots[name] = Trials(cells, columns, ()).line_means[0][name].to_numpy()
        traits.table.notes.say(f"{quoted(name)} is the least-squares mean of {listing(names)}.", "combine")
        reading.roles[name] = TRAIT
        reading.roles |= dict.fromkeys(names, f"combined as {quoted(name)}")
        if faults := [reading.unreadable[part] for part in names if part in reading.unreadable]:
            reading.unreadable[name] = faults[-1]
