"""Which column names the lines, chosen by scoring the whole reading that each would give."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from qpmsi_core.errors import AmbiguousInputError, InputError, Remedy
from qpmsi_core.notes import counted, listing, quoted
from qpmsi_core.read.dialogue import Dialogue
from qpmsi_core.read.ids.spellings import KnownIds, likeness
from qpmsi_core.read.tables import column_names
from qpmsi_core.read.tables.number_columns import holds_numbers
from qpmsi_core.read.tables.numbers import counts_rows, counts_up, is_missing, is_whole, small_number
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.read.traits.environments import Environments
from qpmsi_core.read.traits.measures import Measures

_MOST_REPLICATES = 4  # rows of a line in one environment; more suggest that the "lines" are groups
_MOST_SCORED = 6


@dataclass(frozen=True)
class _Candidate:
    id_column: str
    matches: int = 0  # lines that the other file has
    score: float = 0.0


def possible_ids(traits: TraitTable) -> list[str]:
    """The columns that are likely to name lines: words, or whole numbers with the name or place of IDs."""
    if (chosen := traits.table.settings.options.id_column) is not None:
        return [traits.named_column(chosen, "id_column")]
    likely = [name for name in traits.columns if _is_likely(traits, name) and _holds_labels(traits, name)]
    likely = likely or [name for name in traits.columns if _holds_labels(traits, name)]
    if not likely:
        raise InputError(
            f"{traits.table.name} has no column of line IDs among {listing(traits.columns)}. "
            "Add one, name it with the option id_column, or check the column separator.",
            option="id_column",
            choices=tuple(traits.columns),
        )
    # Unnamed row numbers match numbered lines by chance, so a column that tells lines apart goes first.
    real = [name for name in likely if name not in traits.not_traits or not counts_rows(traits.columns[name])]
    distinct = (len(set(traits.columns[name])) > 0.9 * len(traits.rows) for name in real)
    return real if any(distinct) or any(map(column_names.names_lines, real)) else likely


def _holds_labels(traits: TraitTable, name: str) -> bool:
    """Return whether a column has words, or whole numbers that are not named as plots or blocks."""
    cells = traits.columns[name]
    if column_names.names_lines(name):
        return any(cells)
    if not holds_numbers(cells):
        return not all(map(is_missing, cells))
    are_whole = (is_whole(cell.removesuffix(".0")) or small_number(cell) is None for cell in set(cells))
    return not column_names.is_design(name) and all(are_whole)


def _is_likely(traits: TraitTable, name: str) -> bool:
    cells, position = traits.columns[name], list(traits.columns).index(name)
    is_placed_so = position == 0 or (position < 3 and len(set(cells) - {""}) == len(cells))
    return is_placed_so or column_names.why_not_a_trait(name) == "IDs" or not holds_numbers(cells)


def best_matching_column(traits: TraitTable, known: KnownIds) -> tuple[str, int]:
    """Return the column with most IDs in common with the other file, and how many. Names break a tie."""
    hits = {name: known.hits(traits.columns[name]) for name in possible_ids(traits)}
    best = max(hits, key=lambda name: (hits[name], column_names.names_lines(name)))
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
        text = f"In {table.name}, {quoted(best.id_column)} matches only {counted(best.matches, 'line')}."
        dialogue.doubt(text, _as_answer(traits, rivals[0]), table.notes)
        return best.id_column
    # Among numbered columns, a heading or a few more matches prove little.
    are_numbers = all(holds_numbers(traits.columns[each.id_column]) for each in (best, *rivals[:1]))
    is_close = rivals and rivals[0].score >= best.score * (0.3 if are_numbers and samples else 0.9)
    is_counter = best.id_column in traits.not_traits and counts_rows(traits.columns[best.id_column])
    if is_close or not (best.id_column in names or is_counter):
        answers = (_as_answer(traits, each) for each in (best, *rivals[:2]))
        raise AmbiguousInputError(f"Which column of {table.name} names the lines?", answers)
    text = f"{table.name}: line IDs were taken from the column {quoted(best.id_column)}."
    if rivals and samples:
        others = listing(rival.id_column for rival in rivals)
        table.notes.warn(f"{text} {others} would match too; check it.", "id_column", traits.columns)
    elif is_counter:
        table.notes.warn(
            f"{text} It counts the rows: check that these are the IDs.", "id_column", traits.columns
        )
    else:
        note = table.notes.record if samples or column_names.names_lines(best.id_column) else table.notes.say
        note(text, "id_column", traits.columns)
    return best.id_column


def _as_answer(traits: TraitTable, reading: _Candidate) -> Remedy:
    name = reading.id_column
    lines = list(filter(None, dict.fromkeys(traits.columns[name])))
    matches = f", of which {reading.matches:,} match" if reading.matches else ""
    text = f"{quoted(name)} names the lines: {len(lines):,} such as {listing(lines[:2])}{matches}"
    return Remedy(text, {"id_column": name})


def _matching(traits: TraitTable, names: list[str], samples: KnownIds) -> list[_Candidate]:
    """Score the best-matching column, and those that would give some row the markers of another sample."""
    best, hits = best_matching_column(traits, samples)
    found = [_Candidate(best, matches=hits, score=hits)]
    for name in (name for name in traits.columns if name != best and _holds_labels(traits, name)):
        matches = samples.hits(traits.columns[name])
        if name in names:
            enough = max(5, hits / 10) if counts_up(traits.columns[best]) else max(2, hits / 2)
            is_rival = matches >= enough and _disagree(traits.columns[best], traits.columns[name], samples)
        else:
            is_rival = matches > 2 * hits and not _matches_by_chance(traits, name, matches, found[0])
        found += [_Candidate(name, matches=matches, score=matches)] if is_rival else []
    if len(found) == 1 and not hits:  # as when lines are matched by position
        return _unmatched(traits, names, ())[:1]
    if len(found) == 1 or traits.table.settings.options.id_column:
        return [found[0], *sorted(found[1:], key=lambda reading: -reading.matches)]
    return _scored(traits, [reading for reading in found if reading.matches])


def _disagree(cells: list[str], others: list[str], samples: KnownIds) -> bool:
    pairs = set(zip(cells, others, strict=True))
    return any(one in samples and two in samples and likeness(one) != likeness(two) for one, two in pairs)


def _matches_by_chance(traits: TraitTable, name: str, matches: int, best: _Candidate) -> bool:
    """Numbered samples also match row numbers, and heights in centimetres."""
    cells, likeliest = traits.columns[name], traits.columns[best.id_column]
    is_a_name = column_names.why_not_a_trait(best.id_column) == "IDs"
    if counts_rows(cells):
        return is_a_name or not holds_numbers(likeliest) or matches < len(cells)
    if not holds_numbers(cells):
        return matches < 5
    is_sound = column_names.names_lines(best.id_column) and 2 * best.matches > len(set(likeliest))
    return (
        is_sound
        or column_names.names_a_trait(name)
        or matches < max(10, 0 if best.matches else len(set(cells)) / 2)
    )


def _unmatched(traits: TraitTable, names: list[str], parents: Sequence[str]) -> list[_Candidate]:
    """Score the columns with no other file to match. Of those that group the rows alike, one is kept."""
    crosses = [traits.columns[name] for name in parents]
    used_as_parents = {cell for cells in crosses for cell in cells}
    found = []
    for name in names:
        cells = traits.columns[name]
        count = len(set(cells))
        # A line has one pair of parents.
        score = math.log(count + 1) * (count / len(set(zip(cells, *crosses, strict=True)))) ** 2
        if column_names.why_not_a_trait(name) == "IDs":
            score *= 2
        elif name not in parents and column_names.why_not_a_trait(name):
            score /= 4
        if name not in parents and not counts_rows(cells) and not used_as_parents.isdisjoint(cells):
            score *= 1.5
        found.append(_Candidate(name, score=score * (0.8 if holds_numbers(cells) and not parents else 1)))
    distinct: dict[bytes, _Candidate] = {}
    for reading in sorted(found, key=lambda each: -each.score * _prior(traits, each.id_column)):
        distinct.setdefault(pd.factorize(traits.cells(reading.id_column))[0].tobytes(), reading)
    readings = list(distinct.values())
    return _scored(traits, readings, by_replication=True) if len(readings) > 1 else readings


def _prior(traits: TraitTable, name: str) -> float:
    """A heading such as Line speaks for a column. Counting up, or standing among traits, is against it."""
    cells = traits.columns[name]
    counter = 0.4 if counts_rows(cells) else 0.5 if counts_up(cells) else 1
    return (2.5 if column_names.names_lines(name) else 1) * counter * (1 if _is_likely(traits, name) else 0.8)


def _scored(traits: TraitTable, found: list[_Candidate], *, by_replication: bool = False) -> list[_Candidate]:
    """Weigh each score by how its lines behave: real ones have few rows an environment, and like values."""
    found = [replace(each, score=each.score * _prior(traits, each.id_column)) for each in found]
    values, scored = _rough_values(traits), []
    for reading in sorted(found, key=lambda each: -each.score)[:_MOST_SCORED]:
        name = reading.id_column
        measures = Measures(traits, name, values.drop(columns=name, errors="ignore"))
        possible = Environments(measures, {*values, *(each.id_column for each in found)})
        environments, rows = possible.by_heading() or possible.replicates(), int(measures.rows.sum())
        crowding = rows / measures.levels(name, *environments) / (_MOST_REPLICATES if environments else 1)
        score = reading.score / max(1, crowding) * (1 + measures.repeatability(environments) / 2)
        if by_replication:  # a line that has one row of a replicated trial is a plot or a seed lot
            score *= math.sqrt(min(measures.levels(name, *environments) / measures.levels(name), 4))
        scored.append(replace(reading, score=score))
    return sorted(scored, key=lambda each: -each.score)


def _rough_values(traits: TraitTable) -> pd.DataFrame:
    """Return a few full columns of fractions, which cannot be labels. No cell is refused yet."""
    numbers = pd.DataFrame(
        {
            name: pd.to_numeric(pd.Series(cells, dtype=str).str.replace(",", "."), errors="coerce")
            for name, cells in traits.columns.items()
            if name not in traits.not_traits
            and not column_names.why_not_a_trait(name)
            and holds_numbers(cells)
        },
        index=range(len(traits.rows)),
    )
    fractions = numbers.where(np.isfinite(numbers)).loc[:, (numbers % 1 > 0).any()]
    return fractions[fractions.count().nlargest(3).index].astype(float)
