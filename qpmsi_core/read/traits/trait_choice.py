"""The default traits, and which of them to propose where using all would lose lines or make no sense."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats
from qpmsi_core.errors import AmbiguousInputError, InputError, Remedy
from qpmsi_core.notes import counted, listing, quoted, split_names
from qpmsi_core.population import Trials, lack_of_variation, note_outliers, repeatabilities
from qpmsi_core.read.dialogue import Dialogue
from qpmsi_core.read.tables import column_names, regularities
from qpmsi_core.read.traits.roles import Reading, Role, Use
from qpmsi_core.settings import BY_TRAIT, Settings, doubtful_directions

_FEW, _SOME = 3, 5  # traits to propose; and the most that are proposed all together
_MANY_OF_PLOTS, _MANY_OF_LINES = 10, 20
_DESCRIPTOR = re.compile("colou?r|shape|type", re.IGNORECASE)  # a higher code is not better
_NUMBERING = re.compile(r"(?i) \(\d+\)$|(?<![a-z])(rep|r|yr?|year|env|e)?[\W_]?\d+|\d+")
_LEAST_REPEATABLE = 0.05
_KEPT = 0.8  # of the lines that the best trait has


def default_traits(
    reading: Reading, values: pd.DataFrame, trials: Trials | None, dialogue: Dialogue
) -> tuple[str, ...]:
    """Return the traits that are in use unless a selection names others. `values` are by matched line."""
    table = reading.traits.table
    chosen = split_names(dialogue.options.default_traits or (), values.columns)
    if unknown := [name for name in chosen if name not in values]:
        raise table.unknown_column(unknown[0], "default_traits", list(values))
    faults = _unable_to_rank(reading, values)
    flat = [f"{quoted(name)} {fault}" for name, fault in faults.items()]
    defaults = chosen or [name for name in reading.having(Use.TRAIT) if name not in faults]
    certain, guessed = (_by_reason(reading, doubtful=flag) for flag in (False, True))
    if not defaults and len(faults) == len(values.columns):
        raise InputError(
            f"{table.name} has no trait with numbers that vary among the matched lines: "
            f"{'; '.join(filter(None, [*flat[:8], certain, guessed]))}. "
            "Check the file, its header row and its decimal mark."
        )
    _ask(reading, values[defaults], trials, dialogue)
    if defaults:
        table.notes.say(f"Traits: {listing(defaults, 30)}.")
    if certain:
        table.notes.say(f"Not taken as traits: {certain}.")
    # What was left out cannot matter to a user who has named the traits.
    left_out = table.notes.say if dialogue.chosen_traits else table.notes.warn
    if guessed:
        left_out(f"Not taken as traits, judging by name and content: {guessed}.", "traits")
    if flat:
        left_out(f"Left out, as they cannot rank the lines: {'; '.join(flat)}.")
    if labels := [name for name in defaults if _may_be_labels(name, values[name].to_numpy())]:
        table.notes.warn_of_traits(
            f"Taken as traits, but they may be labels, such as the numbers of parents or groups: "
            f"{listing(labels, 30)}. Leave out any that was not measured.",
            labels,
            "traits",
        )
    note_outliers(values[defaults], table.notes)
    return tuple(defaults)


def _unable_to_rank(reading: Reading, values: pd.DataFrame) -> dict[str, str]:
    """Return the traits that do not vary among the lines, and how."""
    names = [name for name in reading.having(Use.TRAIT) if name not in reading.unreadable]
    faults = {name: fault for name in names if (fault := lack_of_variation(values[name].to_numpy()))}
    complete = values[[name for name in names if name not in faults]].dropna()
    stuck = [name for name in complete if len(complete) >= 5 and complete[name].nunique() == 1]
    is_any_left = len(faults) + len(stuck) < len(reading.having(Use.TRAIT))
    return faults | dict.fromkeys(stuck if is_any_left else (), "varies only among lines with gaps")


def _by_reason(reading: Reading, *, doubtful: bool) -> str:
    """List the columns that are no traits. A guess is not in doubt if the column's name bears it out."""
    names = defaultdict(list)
    for name, role in reading.roles.items():
        if role.why and (role.is_guess and role.why != column_names.why_not_a_trait(name)) == doubtful:
            names[role.why].append(name)
    return "; ".join(f"{listing(columns, 30)} ({why})" for why, columns in names.items())


def _may_be_labels(name: str, numbers: Floats) -> bool:
    """Return whether a trait is named like a label, or has whole numbers that many lines share."""
    if column_names.why_not_a_trait(name):
        return True
    numbers = numbers[~np.isnan(numbers)]
    levels = np.unique(numbers)
    if column_names.names_a_trait(name) or not regularities.is_whole(numbers):
        return False
    # Days and heights lie far from 0, and most lie near the middle.
    is_bell = levels[0] >= 10 and len(levels) > 5 and numbers.std() < 0.25 * np.ptp(levels)
    return len(levels) <= len(numbers) / 2 and not is_bell


def _ask(reading: Reading, values: pd.DataFrame, trials: Trials | None, dialogue: Dialogue) -> None:
    """Ask about the default traits, whose `values` are by line, unless the user has chosen others."""
    settings = dialogue.purpose.settings or Settings()
    is_asked_anyway = dialogue.has_asked("environment_column") and dialogue.chosen.doubts != "warn"
    if dialogue.chosen_traits or not (is_asked_anyway or dialogue.asks_about_doubts):
        return
    values, name = values.dropna(how="all"), reading.traits.table.name
    wanted = {*settings.minimize, *(trait for setting in BY_TRAIT for trait in getattr(settings, setting))}
    complete = len(values) if settings.predict or settings.fill_missing else len(values.dropna())
    if complete < len(values) and not dialogue.chosen.combine:
        _check_series(name, values, wanted)
    count = len(values.columns)
    many = _MANY_OF_PLOTS if trials else _MANY_OF_LINES
    is_too_many = count > (_SOME if is_asked_anyway or dialogue.has_asked("combine") else many)
    if not (is_too_many or is_asked_anyway or 2 * complete < len(values)):
        return
    repeatable = repeatabilities(trials, list(values))
    labels = [name for name in values if _may_be_labels(name, reading.plots[name].to_numpy())]
    # A label of lines repeats exactly, and a label of plots does not repeat at all.
    doubtful = {
        *reading.unreadable,
        *(name for name in labels if not _LEAST_REPEATABLE < repeatable[name] < 0.9),
    }
    doubtful |= set(filter(column_names.names_a_stand, values))
    usable = [name for name in values if name not in doubtful - wanted] or list(values)
    most = _FEW if is_too_many else len(usable)
    proposed = _proposal(values[usable], repeatable[usable], wanted, most)
    if len(proposed) == count:
        return
    text = f"{name} has {count} possible traits"
    if complete < 0.9 * len(values):
        rarest = quoted(values.count().idxmin())
        text += f", and only {complete:,} of {len(values):,} lines have them all; the rarest is {rarest}"
    answers = [Remedy(f"Use {len(proposed)} of the {count} traits", {"default_traits": proposed})]
    yields = values[list(filter(column_names.names_a_yield, usable))].count()
    if yields.max() < _KEPT * len(values) and set(yields.index).isdisjoint(proposed):
        main = str(yields.idxmax())
        text += f". {quoted(main)} is not proposed, as only {yields[main]:,} lines have it"
        with_it = _proposal(values[usable], repeatable[usable], {*wanted, main}, most)
        answers.append(Remedy(f"Use {listing(with_it)}, for fewer lines", {"default_traits": with_it}))
    answers.append(Remedy(f"Use all {count} traits", {"doubts": "warn"}))
    raise AmbiguousInputError(f"{text}. Which are to be used?", answers)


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
    unfit |= set(repeatable.index[repeatable < _LEAST_REPEATABLE])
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
        wishes = tuple(f"{stem}={'+'.join(names)}" for stem, names in series.items())
        combined = Remedy(f"Combine the columns of {listing(series)}", {"combine": wishes})
        raise AmbiguousInputError(
            f"{file} seems to have a column for each replicate, year or environment of a trait, such as "
            f"{listing(next(iter(series.values())), 3)}. Kept apart, they leave {counted(apart, 'line')}.",
            [combined, Remedy("Keep each column as a trait", {"doubts": "warn"})],
        )


def _series(values: pd.DataFrame) -> Iterator[tuple[str, list[str]]]:
    """Yield sets of columns with like values, whose names differ only in numbers or in one word at an end."""
    left = list(values)
    for varying in (r"[\W_]+[^\W_]+$", r"^[^\W_]+[\W_]+", "^$"):
        groups = defaultdict(list)
        for name in left:
            groups[re.sub(varying, "", _NUMBERING.sub("", name).strip("_.- "))].append(name)
        sizes = [len(names) for names in groups.values()]
        endings = {stem: {name.replace(stem, "") for name in names} for stem, names in groups.items()}
        alike = [stem for stem, names in groups.items() if len(names) > 1 and _are_alike(values[names])]
        for stem, names in groups.items():
            # Plant_Height and Ear_Height differ in a word too. Sites come in threes, or with several traits.
            is_named_so = varying == "^$" or len(names) > 2 or sizes.count(len(names)) > 1
            # Yield may differ much between two years. The other traits then show that they are years.
            if is_named_so and (stem in alike or sum(endings[stem] == endings[each] for each in alike) > 1):
                left = [name for name in left if name not in names]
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
        plots[name] = Trials(cells, columns, ()).line_means()[0][name].to_numpy()
        traits.table.notes.say(f"{quoted(name)} is the least-squares mean of {listing(names)}.", "combine")
        reading.roles[name] = Role(Use.TRAIT)
        reading.roles |= dict.fromkeys(names, Role(Use.SPARE, f"combined as {quoted(name)}", is_guess=False))
        if faults := [reading.unreadable[part] for part in names if part in reading.unreadable]:
            reading.unreadable[name] = faults[-1]
