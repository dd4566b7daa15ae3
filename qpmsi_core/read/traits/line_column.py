"""Which column names the lines, chosen by scoring the whole reading that each would give."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from qpmsi_core.errors import AmbiguousInputError, InputError, Remedy
from qpmsi_core.notes import counted, listing, quoted
from qpmsi_core.read.dialogue import Dialogue
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.tables import column_names
from qpmsi_core.read.tables.cells import Column
from qpmsi_core.read.tables.column_names import is_design, names_a_pedigree, names_lines, why_not_a_trait
from qpmsi_core.read.tables.numbers import (
    are_dates,
    counts_rows,
    counts_up,
    is_missing,
    is_whole,
    small_number,
)
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.read.traits.environments import Environments
from qpmsi_core.read.traits.measures import Measures
from qpmsi_core.spellings import likeness

_MOST_REPLICATES = 4  # rows of a line in one environment; more suggest that the "lines" are groups
_MOST_SCORED = 6
_FEWEST_LINES = 8
_NEARLY_UNIQUE = 0.6  # of the rows. Some files of a stack may repeat their record numbers, or lack them


class _Rival(NamedTuple):
    """A column that could name the lines."""

    name: str
    matches: int  # lines that the other file has
    score: float


def possible_ids(traits: TraitTable) -> list[str]:
    """The columns that are likely to name lines: words, or whole numbers with the name or place of IDs."""
    if (chosen := traits.table.settings.options.id_column) is not None:
        return [traits.named_column(chosen, "id_column")]
    likely = [name for name in traits.columns if _is_likely(traits, name) and holds_labels(traits, name)]
    likely = likely or [name for name in traits.columns if holds_labels(traits, name)]
    if not likely:
        raise InputError(
            f"{traits.table.name} has no column of line IDs among {listing(traits.columns)}. "
            "Add one, name it with the option id_column, or check the column separator.",
            option="id_column",
            choices=tuple(traits.columns),
        )
    # Unnamed row numbers match numbered lines by chance, so a column that tells lines apart goes first.
    real = [name for name in likely if not _is_row_counter(traits, name)]
    distinct = (len(traits.columns[name].levels) > 0.9 * len(traits.rows) for name in real)
    return real if any(distinct) or any(map(names_lines, real)) else likely


def _is_row_counter(traits: TraitTable, name: str) -> bool:
    return name in traits.not_traits and counts_rows(traits.columns[name])


def holds_labels(traits: TraitTable, name: str) -> bool:
    """Return whether a column has words, or whole numbers that are not named as plots or blocks."""
    cells = traits.columns[name]
    if names_lines(name):
        return any(cells)
    if not cells.has_numbers:
        return not all(map(is_missing, cells.levels))
    are_whole = (is_whole(cell.removesuffix(".0")) or small_number(cell) is None for cell in cells.levels)
    return not is_design(name) and all(are_whole)


def _is_likely(traits: TraitTable, name: str) -> bool:
    cells, position = traits.columns[name], list(traits.columns).index(name)
    is_placed_so = position == 0 or (position < 3 and len(cells.labels) == len(cells))
    return is_placed_so or why_not_a_trait(name) == "IDs" or not cells.has_numbers


def best_matching_column(traits: TraitTable, known: KnownIds) -> tuple[str, int]:
    """Return the column with most IDs in common with the other file, and how many. Names break a tie."""
    hits = {name: known.hits(traits.columns[name].labels) for name in possible_ids(traits)}
    best = max(hits, key=lambda name: (hits[name], names_lines(name)))
    return best, hits[best]


def choose_lines(traits: TraitTable, samples: KnownIds, parents: Sequence[str], dialogue: Dialogue) -> str:
    """Return the column that names the lines. `samples` are those of the other file, if any."""
    table, chosen = traits.table, dialogue.options.id_column
    names = [name for name in possible_ids(traits) if len(parents) < 2 or name not in parents]
    if parents and not chosen and (of_pedigree := dialogue.options.marker_id_column):
        names = [traits.named_column(of_pedigree, "marker_id_column")]
    if not names:
        raise InputError(f"{table.name} has no column for the lines themselves. Add one.", option="id_column")
    best, *rivals = _matching(traits, names, samples) if samples else _unmatched(traits, names, parents)
    if chosen and rivals:
        text = f"In {table.name}, {quoted(best.name)} matches only {counted(best.matches, 'line')}."
        dialogue.doubt(text, _as_answer(traits, rivals[0]), table.notes)
        return best.name
    if not samples and dialogue.asks_about_doubts and (in_plots := _lines_in_plots(traits, best.name, names)):
        raise AmbiguousInputError(
            f"In {table.name}, {quoted(best.name)} seems to number the plots. Which column names the lines?",
            (_as_answer(traits, each) for each in (*in_plots[:2], best)),
        )
    # Among numbered columns, a heading or a few more matches prove little.
    are_numbers = all(traits.columns[each.name].has_numbers for each in (best, *rivals[:1]))
    is_close = rivals and rivals[0].score >= best.score * (0.3 if are_numbers and samples else 0.9)
    if is_close or not (best.name in names or _is_row_counter(traits, best.name)):
        answers = (_as_answer(traits, each) for each in (best, *rivals[:2]))
        raise AmbiguousInputError(f"Which column of {table.name} names the lines?", answers)
    text = f"{table.name}: line IDs were taken from the column {quoted(best.name)}."
    note = table.notes.record if samples else table.notes.say
    if rivals and samples:
        others = listing(each.name for each in rivals)
        note, text = table.notes.warn, f"{text} {others} would match too; check it."
    elif _is_row_counter(traits, best.name):
        note, text = table.notes.warn, f"{text} It counts the rows: check that these are the IDs."
    note(text, "id_column", traits.columns)
    return best.name


def _lines_in_plots(traits: TraitTable, best: str, names: Sequence[str]) -> list[_Rival]:
    """If `best` gives most rows a name of its own, return the columns that were sown as lines are.

    Lines come back in each environment, a few times at most. Families of single plants do not count.
    """
    cells = traits.columns[best]
    if (names_lines(best) and best.lower() != "id") or len(cells.levels) < _NEARLY_UNIQUE * len(cells):
        return []
    found, values = [], _rough_values(traits)
    for name in names:
        is_group = column_names.describes_lines(name) and not names_a_pedigree(name)
        is_other = is_group or is_design(name) or column_names.hints_at_a_parent(name)
        if name == best or is_other or are_dates(traits.columns[name].levels):
            continue
        measures, environments = _as_lines(traits, name, values, [best, name])
        lines = measures.levels(name)
        sown = measures.levels(name, *environments)
        if lines >= _FEWEST_LINES and sown > 1.5 * lines and measures.rows.sum() <= _MOST_REPLICATES * sown:
            is_headed = names_lines(name) or names_a_pedigree(name)
            found.append(_Rival(name, 0, is_headed + measures.repeatability(environments)))
    return sorted((each for each in found if each.score > 0.05), key=lambda each: -each.score)


def _as_answer(traits: TraitTable, rival: _Rival) -> Remedy:
    lines = traits.columns[rival.name].labels
    matches = f", of which {rival.matches:,} match" if rival.matches else ""
    text = f"{quoted(rival.name)} names the lines: {len(lines):,} such as {listing(lines[:2])}{matches}"
    return Remedy(text, {"id_column": rival.name})


def _matching(traits: TraitTable, names: list[str], samples: KnownIds) -> list[_Rival]:
    """Score the best-matching column, and those that would give some row the markers of another sample."""
    best, hits = best_matching_column(traits, samples)
    found = [_Rival(best, hits, hits * _prior(traits, best))]
    for name in (name for name in traits.columns if name != best and holds_labels(traits, name)):
        matches = samples.hits(traits.columns[name].labels)
        if name in names:
            enough = max(5, hits / 10) if counts_up(traits.columns[best]) else max(2, hits / 2)
            is_rival = matches >= enough and _disagree(traits.columns[best], traits.columns[name], samples)
        else:
            is_rival = matches > 2 * hits and not _matches_by_chance(traits, name, matches, found[0])
        found += [_Rival(name, matches, matches * _prior(traits, name))] if is_rival else []
    if len(found) == 1 and not hits:  # as when lines are matched by position
        return _unmatched(traits, names, ())[:1]
    if traits.table.settings.options.id_column:
        return [found[0], *sorted(found[1:], key=lambda rival: -rival.matches)]
    return _ranked(traits, [rival for rival in found if rival.matches])


def _disagree(cells: Column, others: Column, samples: KnownIds) -> bool:
    pairs = set(zip(cells, others, strict=True))
    return any(one in samples and two in samples and likeness(one) != likeness(two) for one, two in pairs)


def _matches_by_chance(traits: TraitTable, name: str, matches: int, best: _Rival) -> bool:
    """Numbered samples also match row numbers, and heights in centimetres."""
    cells, likeliest = traits.columns[name], traits.columns[best.name]
    if counts_rows(cells):
        return why_not_a_trait(best.name) == "IDs" or not likeliest.has_numbers or matches < len(cells)
    if not cells.has_numbers:
        return matches < 5
    is_sound = names_lines(best.name) and 2 * best.matches > len(likeliest.levels)
    are_few = matches < max(10, 0 if best.matches else len(cells.levels) / 2)
    return is_sound or are_few


def _unmatched(traits: TraitTable, names: list[str], parents: Sequence[str]) -> list[_Rival]:
    """Score the columns with no other file to match. Of those that group the rows alike, one is kept."""
    found = [_Rival(name, 0, _fit_alone(traits, name, parents) * _prior(traits, name)) for name in names]
    distinct: dict[bytes, _Rival] = {}
    for rival in sorted(found, key=lambda each: -each.score):
        distinct.setdefault(traits.columns[rival.name].codes.tobytes(), rival)
    return _ranked(traits, list(distinct.values()))


def _fit_alone(traits: TraitTable, name: str, parents: Sequence[str]) -> float:
    """Lines are many, each has one pair of parents, and some are parents themselves."""
    cells = traits.columns[name]
    lines, crosses = set(cells), set(zip(cells, *(traits.columns[each] for each in parents), strict=True))
    score = math.log(len(lines) + 1) * (len(lines) / len(crosses)) ** 2
    if why_not_a_trait(name) == "IDs":
        score *= 2
    elif name not in parents and why_not_a_trait(name):
        score /= 4
    # Parents may be numbered apart from the lines. Some line would then be one of its own parents.
    are_numbered_apart = counts_rows(cells) or any(pair.count(line) == 1 for line, *pair in crosses)
    are_parents = name not in parents and any(lines.intersection(pair) for _, *pair in crosses)
    if are_parents and not are_numbered_apart:
        score *= 1.5
    return score * (0.8 if cells.has_numbers and not parents else 1)


def _prior(traits: TraitTable, name: str) -> float:
    """A heading such as Line speaks for a column. Counting up, or standing among traits, is against it."""
    cells = traits.columns[name]
    counter = 0.4 if counts_rows(cells) else 0.5 if counts_up(cells) else 1
    return (2.5 if names_lines(name) else 1) * counter * (1 if _is_likely(traits, name) else 0.8)


def _ranked(traits: TraitTable, rivals: list[_Rival]) -> list[_Rival]:
    """Weigh each score by how its lines behave: real ones have few rows an environment, and like values."""
    if len(rivals) == 1:
        return rivals
    values, scored, repeats = _rough_values(traits), [], {}
    for name, matches, score in sorted(rivals, key=lambda each: -each.score)[:_MOST_SCORED]:
        measures, environments = _as_lines(traits, name, values, [each.name for each in rivals])
        cells = measures.levels(name, *environments)
        crowding = measures.rows.sum() / cells / (_MOST_REPLICATES if environments else 1)
        repeatable = measures.repeatability(environments)
        repeats[name] = measures.levels(name), repeatable * (cells > 1.1 * measures.levels(name))
        weight = (1 + repeatable / 2) / max(1, crowding)
        if not matches:  # a line that has one row of a replicated trial is a plot or a seed lot
            weight *= math.sqrt(min(cells / measures.levels(name), 4))
        scored.append(_Rival(name, matches, score * weight))
    best, *others = sorted(scored, key=lambda each: -each.score)
    # Entry numbers that restart in each trial join unrelated lines, so their values do not repeat.
    levels, repeatable = repeats[best.name]
    for rival in others[:1] if traits.columns[best.name].has_numbers else ():
        if repeats[rival.name][0] > 1.5 * levels and repeats[rival.name][1] > 0.1 + 3 * repeatable:
            return [rival._replace(score=best.score), best, *others[1:]]
    return [best, *others]


def _as_lines(
    traits: TraitTable, name: str, values: pd.DataFrame, rivals: list[str]
) -> tuple[Measures, list[str]]:
    """Take a column for the lines, and return the environments that this would leave."""
    measures = Measures(traits, name, values.drop(columns=name, errors="ignore"))
    possible = Environments(measures, {*values, *rivals})
    return measures, possible.by_heading() or possible.replicates()


def _rough_values(traits: TraitTable) -> pd.DataFrame:
    """Return a few full columns of fractions, which cannot be labels. No cell is refused yet."""
    numbers = pd.DataFrame(
        {name: traits.columns[name].rough_numbers() for name in traits.measured()}, traits.rows
    )
    fractions = numbers.loc[:, ((numbers - numbers.round()).abs() > 0).any()]
    return fractions[fractions.count().nlargest(3).index]
