"""Which traits to propose, where using every column of numbers would lose most lines or make no sense."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pandas as pd

from qpmsi_core.errors import AmbiguousInputError, InputError, Remedy
from qpmsi_core.notes import counted, listing, quoted
from qpmsi_core.population import Trials, repeatability
from qpmsi_core.read.dialogue import Dialogue
from qpmsi_core.read.tables import column_names
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.settings import BY_TRAIT, Settings, doubtful_directions

_FEW, _SOME = 3, 5  # traits to propose; and the most that are proposed all together
_MANY_OF_PLOTS, _MANY_OF_LINES = 10, 20
_DESCRIPTOR = re.compile("colou?r|shape|type", re.IGNORECASE)  # a higher code is not better
_KEPT = 0.8  # of the lines that the best trait has


def repeatabilities(trials: Trials | None, names: Sequence[str]) -> pd.Series:
    if trials is None:
        return pd.Series(np.nan, names)
    lines = pd.factorize(trials.plots.index)[0]
    return pd.Series(
        [repeatability(trials.plots[name].to_numpy(), lines, trials.codes) for name in names], names
    )


def check_traits(
    traits: TraitTable,
    values: pd.DataFrame,
    trials: Trials | None,
    labels: Collection[str],
    unreadable: Collection[str],
    dialogue: Dialogue,
) -> None:
    """Ask about the default traits, whose `values` are by line, unless the user has chosen others.

    Those with `unreadable` cells are not proposed. Nor are possible `labels`, unless they repeat like scores.
    """
    settings = dialogue.purpose.settings or Settings()
    is_asked_anyway = dialogue.has_asked("environment_column") and dialogue.chosen.doubts != "warn"
    if dialogue.chosen_traits or not (is_asked_anyway or dialogue.asks_about_doubts):
        return
    values, name = values.dropna(how="all"), traits.table.name
    wanted = {*settings.minimize, *(trait for setting in BY_TRAIT for trait in getattr(settings, setting))}
    complete = len(values) if settings.predict or settings.fill_missing else len(values.dropna())
    if complete < len(values) and not dialogue.chosen.combine:
        _check_series(name, values, wanted)
    count = len(values.columns)
    is_too_many = count > (_SOME if is_asked_anyway else _MANY_OF_PLOTS if trials else _MANY_OF_LINES)
    if not (is_too_many or is_asked_anyway or 2 * complete < len(values)):
        return
    repeatable = repeatabilities(trials, list(values))
    # A label of lines repeats exactly, and a label of plots does not repeat at all.
    doubtful = {*unreadable, *(name for name in labels if not 0.05 < repeatable[name] < 0.9)} - wanted
    usable = [name for name in values if name not in doubtful] or list(values)
    proposed = _proposal(values[usable], repeatable[usable], wanted, _FEW if is_too_many else len(usable))
    if len(proposed) < count:
        loss = ""
        if complete < 0.9 * len(values):
            sparsest = quoted(values.count().idxmin())
            loss = f", and only {complete:,} of {len(values):,} lines have them all; the rarest is {sparsest}"
        raise AmbiguousInputError(
            f"{name} has {count} possible traits{loss}. Which are to be used?",
            [
                Remedy(f"Use {len(proposed)} of the {count} traits", {"default_traits": proposed}),
                Remedy(f"Use all {count} traits", {"doubts": "warn"}),
            ],
        )


def _proposal(
    values: pd.DataFrame, repeatable: pd.Series, wanted: Collection[str], most: int
) -> tuple[str, ...]:
    """Take the traits by merit while they keep most lines. Higher is taken as better, so harm comes last."""
    unfit = {*doubtful_directions(values, Settings()), *filter(_DESCRIPTOR.search, values)}
    by_name = [_weight_of_name(name, list(values), unfit) for name in values]
    merit = values.notna().mean() * (0.5 + repeatable.fillna(0.5)) * by_name
    ranked = list(merit.sort_values(ascending=False, kind="stable").index)
    full = [name for name in ranked if 2 * values[name].count() >= values.count().max()]
    chosen = [name for name in ranked if name in wanted] or full[:1]
    enough = _KEPT * len(values[chosen].dropna())
    for name in (name for name in full if name not in chosen):
        others = (values[other].corr(values[name], min_periods=3) for other in chosen)
        closest = max((abs(r) for r in others if not np.isnan(r)), default=0)
        adds = closest < 0.9 if most == len(values.columns) else closest < 0.7 and name not in unfit
        if len(chosen) < most and len(values[[*chosen, name]].dropna()) >= enough and adds:
            chosen.append(name)
    return tuple(name for name in values if name in chosen)


def _weight_of_name(name: str, names: Sequence[str], unfit: Collection[str]) -> float:
    if name in unfit:
        weight = 0.2
    elif column_names.names_a_yield(name):
        weight = 4
    else:
        weight = 1.5 if column_names.names_a_trait(name) else 1
    # Rust_adjusted is made from Rust.
    is_derived = any(name.startswith((f"{other}_", f"{other}.")) for other in names)
    return weight / 4 if is_derived else weight


def _check_series(file: str, values: pd.DataFrame, wanted: Collection[str]) -> None:
    """Ask if keeping a trait's replicates, years or sites apart loses over a tenth of the lines."""
    series = {stem: names for stem, names in _series(values) if set(names).isdisjoint(wanted)}
    known = values.notna()
    for stem, names in series.items():
        known = known.drop(columns=names).assign(**{stem: known[names].any(axis=1)})
    # Rare traits are asked about later, and must not hide what combining would gain.
    rare = [name for name in known if known[name].mean() < 0.5 and name not in series]
    apart, together = len(values.drop(columns=rare).dropna()), known.drop(columns=rare).all(axis=1).sum()
    if apart < 0.9 * together:
        raise AmbiguousInputError(
            f"{file} seems to have a column for each replicate, year or environment of a trait, such as "
            f"{listing(next(iter(series.values())), 3)}. Kept apart, they leave {counted(apart, 'line')}.",
            [
                Remedy(
                    f"Combine the columns of {listing(series)}",
                    {"combine": tuple(f"{stem}={'+'.join(names)}" for stem, names in series.items())},
                ),
                Remedy("Keep each column as a trait", {"doubts": "warn"}),
            ],
        )


def _series(values: pd.DataFrame) -> Iterator[tuple[str, list[str]]]:
    """Yield sets of columns with like values, whose names differ only in numbers or in one word at an end."""
    left = list(values)
    for varying in (r"[\W_]+[^\W_]+$", r"^[^\W_]+[\W_]+", "^$"):
        groups = defaultdict(list)
        for name in left:
            unnumbered = re.sub(r"(?i)(?<![a-z])(rep|r|yr?|year|env|e)?[\W_]?\d+|\d+", "", name).strip("_.- ")
            groups[re.sub(varying, "", unnumbered)].append(name)
        sizes = [len(names) for names in groups.values()]
        for stem, names in groups.items():
            # Plant_Height and Ear_Height differ in a word too. Sites come in threes, or with several traits.
            is_named_so = varying == "^$" or len(names) > 2 or sizes.count(len(names)) > 1
            if len(names) > 1 and is_named_so and _are_alike(values[names]):
                left = [name for name in left if name not in names]
                yield (stem if stem and stem not in values else f"{stem} combined".strip()), names


def _are_alike(values: pd.DataFrame) -> bool:
    means, sds = values.mean(), values.std()
    correlations = values.corr(min_periods=10).to_numpy()[np.triu_indices(len(means), 1)]
    are_of_one_size = sds.max() < 4 * sds.min() and np.ptp(means) < 6 * sds.median()
    return bool(are_of_one_size and not pd.Series(correlations).median() < 0.15)


def with_combined_columns(
    traits: TraitTable, plots: pd.DataFrame, wishes: Sequence[str]
) -> dict[str, list[str]]:
    """Add a column to `plots` for each NAME=A+B, by a fit of row + column. Return the columns of each."""
    combined = {}
    for wish in wishes:
        name, _, listed = (part.strip() for part in wish.partition("="))
        names = traits.named_columns(listed, "combine") if listed else []
        if not name or name in traits.columns or len(names) < 2 or not set(names) <= set(plots):
            raise InputError(
                "The option combine takes a new name and columns of numbers, like Yield=Y2023+Y2024, "
                f"not {quoted(wish)}.",
                option="combine",
            )
        cells = pd.DataFrame(
            {name: plots[names].to_numpy().ravel()}, np.repeat(range(len(plots)), len(names))
        )
        plots[name] = (
            Trials(cells, np.tile(range(len(names)), len(plots)), ()).line_means()[0][name].to_numpy()
        )
        traits.table.notes.say(f"{quoted(name)} is the least-squares mean of {listing(names)}.", "combine")
        combined[name] = names
    return combined
