"""Which sheets, objects or files of an input to use, by how well each fits the other input."""

import re
from collections.abc import Callable, Collection, Sequence
from typing import Any, TypeVar

from qpmsi_core.errors import AmbiguousInputError, InputError
from qpmsi_core.notes import Notes, counted, listing, quoted
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.markers.calls import MarkerData
from qpmsi_core.read.markers.marker_sets import (
    are_complementary,
    are_other_measurements,
    are_versions,
    batches_of,
)
from qpmsi_core.read.parts import GeneticData, Part
from qpmsi_core.read.tables.numbers import counts_up
from qpmsi_core.read.tables.rows import FileOptions, Table
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.read.traits.line_column import best_matching_column
from qpmsi_core.settings import ALL
from qpmsi_core.spellings import likeness

Genetic = tuple[Part, GeneticData]
Item = TypeVar("Item")

_PREFERRED_TITLES = ("blue", "blup|mean", "pheno|trait")  # the first is preferred


def named_parts(parts: Sequence[Part], settings: FileOptions, files: Collection[str] = ()) -> list[Part]:
    """Return the parts that the user named, one or several as A+B. The `files` may be named too."""
    titles, named = tuple(dict.fromkeys(part.title for part in parts)), []
    for title in chosen_titles(settings, [*titles, *files]):
        found = [part for part in parts if part.title == title] or [
            part for part in parts if part.title.lower() == title.strip().lower()
        ]
        if not found and title not in (ALL, *files):
            message = (
                f"There is no sheet, object or file {quoted(title)}. Choose among {listing(titles, 12)}."
            )
            raise InputError(message, option=settings.option("table"), choices=titles)
        named += found
    return named


def chosen_titles(settings: FileOptions, titles: Collection[str]) -> list[str]:
    chosen = settings.get("table")
    return [] if chosen is None else [chosen] if chosen in titles else chosen.split("+")


def none_fits(parts: Sequence[Part], kind: str, settings: FileOptions) -> InputError:
    option, titles = settings.option("table"), tuple(part.title for part in parts)
    message = f"None of {listing(titles, 12)} seems to hold the {kind}. Choose one with the option {option}."
    return InputError(message, option=option, choices=titles)


def _best(items: Sequence[Item], merit: Callable[[Item], Any]) -> list[Item]:
    merits = list(map(merit, items))
    return [item for item, value in zip(items, merits, strict=True) if value == max(merits)]


def _is_visible(part: Part) -> bool:
    return not (isinstance(part, Table) and part.declared.hidden)


def trait_tables_to_use(tables: Sequence[TraitTable], known: KnownIds, chosen: list[str]) -> list[TraitTable]:
    """Choose among the tables of one file. `chosen` has the titles that the user named, in any file."""
    if len(tables) == 1:
        return [*tables]
    fits = {traits: best_matching_column(traits, known) for traits in tables}
    hits = {traits: count for traits, (_, count) in fits.items()}
    measured = {
        traits: [name for name in traits.measured() if name != ids and not counts_up(traits.columns[name])]
        for traits, (ids, _) in fits.items()
    }
    usable = _best(tables, lambda each: (hits[each] > 1, bool(measured[each]), _is_visible(each.table)))
    titled = usable
    for word in _PREFERRED_TITLES:
        titled = [traits for traits in titled if re.search(word, traits.table.title.lower())] or titled
    most = max(hits[traits] for traits in titled)
    large = [traits for traits in titled if 4 * hits[traits] >= most]

    def summarises(traits: TraitTable, other: TraitTable) -> bool:
        """Return whether `traits` is a copy of `other`, or has one row per line where `other` has plots."""
        lines, plots = (each.columns[fits[each][0]] for each in (traits, other))
        condenses = len(set(lines)) == len(lines) and 2 * len(set(plots)) <= len(plots)
        names = measured[traits]
        if not (condenses and names == measured[other]):
            return traits.columns == other.columns
        # One site's sheet has a row for each line too, but its rows stand in the table of plots.
        means, rows = (
            set(zip(*(each.columns[name] for name in (fits[each][0], *names)), strict=True))
            for each in (traits, other)
        )
        return len(means & rows) < 0.9 * len(means)

    if ALL in chosen:
        return [
            traits
            for traits in usable
            if not any(len(other.rows) > len(traits.rows) and summarises(traits, other) for other in usable)
        ]
    # A small table of the same traits may be a later stage of the trials.
    rivals = [traits for traits in titled if traits in large or measured[traits] == measured[large[0]]]
    best = next((traits for traits in large if all(summarises(traits, other) for other in rivals)), None)
    if best is None:
        readings = {"+".join([*chosen, ALL]): "All of them, as one trial"} | {
            "+".join([*chosen, traits.table.title]): (
                f"{quoted(traits.table.title)}: "
                f"{listing(measured[traits], 3)} of {counted(hits[traits], 'line')}"
            )
            for traits in sorted(rivals, key=lambda traits: -hits[traits])
        }
        raise AmbiguousInputError.about(
            "trait_table",
            f"{listing(each.table.title for each in rivals)} all hold traits. Which are to be used?",
            readings,
        )
    if others := [traits.table.title for traits in usable if traits is not best]:
        text = f"The traits came from {best.table.name}. It could also be {listing(others)}."
        best.table.notes.warn(text, "trait_table", (traits.table.title for traits in usable))
    return [best]


def genetic_parts_to_use(
    read: Sequence[Genetic], known: KnownIds, notes: Notes, *, are_files: bool
) -> list[Genetic]:
    """Return the best part, or all that add markers or lines. `are_files` if each was given by itself."""
    read = read if are_files else _without_other_measurements(read, notes)
    usable = _best(read, lambda each: (known.hits(each[1].lines or ()) > 1, _is_visible(each[0])))
    usable.sort(key=lambda each: -known.hits(each[1].lines or ()))
    titles = [part.title for part, _ in usable]
    markers = [data for _, data in usable if isinstance(data, MarkerData)]
    untested = []
    for part, data in read if markers else ():
        if part.title not in titles and isinstance(data, MarkerData) and data.lines and _is_visible(part):
            if are_files or any(data.name_set & each.name_set for each in markers):
                untested.append(data)
            else:
                notes.warn(f"{part.name} was not used: it has other lines and other markers.", "marker_table")
    if len(usable) + len(untested) == 1:
        return usable
    if markers and (joinable := _joinable([*markers, *untested])):
        return [(part, data) for part, data in read if any(data is each for each in joinable)]
    if len(usable) == 1:
        return usable
    if markers and all(are_versions(markers[0], other) for other in markers[1:]):
        text = (
            f"The markers came from {usable[0][0].name}. It could also be {listing(titles[1:])}, "
            "with much the same calls."
        )
        notes.warn(text, "marker_table", titles)
        return usable[:1]
    readings = {title: f"Only {quoted(title)}" for title in titles}
    question = (
        f"More than one of {listing(titles, 12)} holds {'markers' if markers else 'relationships'}. "
        "Which is to be used?"
    )
    if markers:
        readings[ALL] = "All of them, joined"
    raise AmbiguousInputError.about("marker_table", question, readings)


def _without_other_measurements(read: Sequence[Genetic], notes: Notes) -> list[Genetic]:
    markers, kept = [data for _, data in read if isinstance(data, MarkerData)], []
    for part, data in read:
        if isinstance(data, MarkerData) and are_other_measurements(data, markers):
            notes.warn(f"{part.name} was not used: its values are not calls of markers.", "marker_table")
        else:
            kept.append((part, data))
    return kept


def _joinable(parts: Sequence[MarkerData]) -> list[MarkerData]:
    """Return the batches that each add lines. The list is empty if the parts are rivals instead."""
    batches = [[parts[at] for at in batch] for batch in batches_of(parts)]
    adding, seen = [], set[str]()
    for batch in batches:
        lines = {likeness(line) for part in batch for line in part.lines or ()}
        adding += [batch] * (not lines <= seen)
        seen |= lines
    are_clear = all(len(batch) == 1 or are_complementary(batch) for batch in batches)
    is_all_or_several = len(adding) > 1 or len(batches) == 1
    return [part for batch in adding for part in batch] if are_clear and is_all_or_several else []
