"""Which columns of several tables are the same, although their headings differ."""

import re
from collections.abc import Collection, Sequence
from itertools import combinations

import numpy as np

from qpmsi_core.errors import AmbiguousInputError, InputError, Remedy
from qpmsi_core.notes import joined, listing, quoted
from qpmsi_core.population import FILE
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.tables.column_names import environment_rank, name_key, names_lines, words_of
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.read.traits.line_column import best_matching_column, possible_ids
from qpmsi_core.settings import LoadOptions

Pair = tuple[str, str]

_UNIT_OR_YEAR = re.compile(r"[kmcd]?[gmlt]|q|ha|bu|lbs?|ac|a|in|pct|perc(ent)?|days?|d|score|(19|20)\d\d")
_LIKE_SIZE = 2  # the most that the medians of one trait differ, as a factor
_SHORTEST_STEM, _MOST_SINGLE_ANSWERS, _MOST_SHOWN = 3, 3, 12


def line_columns(tables: Sequence[TraitTable], samples: KnownIds) -> list[str]:
    """Return each table's column of lines. One with the first table's heading is taken as it is."""
    first = best_matching_column(tables[0], samples)[0]
    known, found = samples or KnownIds(tables[0].columns[first].labels), [first]
    for traits in tables[1:]:
        names = possible_ids(traits)
        new = set(names) - set(same_names(names, tables[0].columns))
        fits = {
            name: (known.hits(traits.columns[name].labels), names_lines(name), name in new) for name in names
        }
        found.append(next(iter(same_names(traits.columns, [first])), max(names, key=fits.__getitem__)))
    return found


def same_names(names: Collection[str], known: Collection[str]) -> dict[str, str]:
    """Return the known name of each that differs from it in no more than case and punctuation."""
    found = {name: name for name in names if name in known}
    free = {name_key(name) or name: name for name in known if name not in found}
    return found | {
        name: free.pop(name_key(name)) for name in names if name_key(name) in free and name not in found
    }


def join_as_chosen(traits: TraitTable) -> None:
    """Rename B to A, for each A=B of the option join_columns."""
    wishes = _wishes(traits.table.settings.options)
    traits.rename({other: name for (name, other), is_joined in wishes.items() if is_joined})


def _wishes(options: LoadOptions) -> dict[Pair, bool]:
    wishes = {}
    for wish in options.join_columns or ():
        if not (found := re.fullmatch("(.+?)(!?=)(.+)", wish)):
            message = f"The option join_columns takes two headings, like Yield=GY, not {quoted(wish)}."
            raise InputError(message, option="join_columns")
        wishes[found[1].strip(), found[3].strip()] = found[2] == "="
    return wishes


def match_columns(tables: Sequence[TraitTable], options: LoadOptions) -> None:
    """Give the same columns one heading, ask about those that may be, and say which table has what."""
    parted = [set(pair) for pair, is_joined in _wishes(options).items() if not is_joined]
    holders: dict[str, list[TraitTable]] = {}
    for traits in tables:
        join_as_chosen(traits)  # a long table has its traits' columns only now
        alike = same_names(traits.columns, holders).items()
        traits.rename({name: known for name, known in alike if {name, known} not in parted})
        for name in traits.columns:
            holders.setdefault(name, []).append(traits)
    for name in {name for pair in _wishes(options) for name in pair} - {*holders}:
        if not any(name in traits.renamed for traits in tables):
            message = f"No table has a column {quoted(name)} to join. Choose among {listing(holders, 12)}."
            raise InputError(message, option="join_columns")
    partial = {name: found for name, found in holders.items() if len(found) < len(tables)}
    measured = {name for traits in tables for name in traits.measured() if name in partial}
    apart = [
        (one, other)
        for one, other in combinations(
            (name for name in partial if name in measured or environment_rank(name) is not None), 2
        )
        if {*partial[one]}.isdisjoint(partial[other]) and (one in measured) == (other in measured)
    ]

    def place(name: str) -> str:
        lacking = [each for each in tables if each not in partial[name]]
        words, shown = ("all but ", lacking) if len(lacking) < len(partial[name]) else ("", partial[name])
        return f"{quoted(name)} is in {words}{listing((each.columns[FILE][0] for each in shown), 3)}"

    def placed(names: Sequence[str]) -> str:
        return "; ".join(map(place, names[:_MOST_SHOWN])) + "; and more" * (len(names) > _MOST_SHOWN)

    if near := [pair for pair in apart if {*pair} not in parted and _are_near(*pair)]:
        likeliest = {pair: _are_one(pair, [partial[name][0] for name in pair]) for pair in near}
        raise _question(likeliest, placed([name for pair in near for name in pair]), options)
    if measured:
        text = (
            f"Some traits are in some tables only: {placed([name for name in partial if name in measured])}."
        )
        tables[0].table.notes.say(text, "join_columns", [f"{one}={other}" for one, other in apart[:100]])


def _stem(name: str) -> list[str]:
    first, *others = words_of(name) or [name]
    return [first, *(word for word in others if not _UNIT_OR_YEAR.fullmatch(word))]


def _are_near(one: str, other: str) -> bool:
    """Return whether one heading is the other with a unit, a further word, fewer letters or two swapped."""
    if environment_rank(one) is not None:
        return environment_rank(one) == environment_rank(other)
    short, long = sorted(("".join(_stem(name)) for name in (one, other)), key=len)
    letters = iter(long)
    is_shortened = all(letter in letters for letter in short) and (short[0] == long[0] or short in long)
    return short == long or (len(short) >= _SHORTEST_STEM and (is_shortened or sorted(short) == sorted(long)))


def _are_one(pair: Pair, tables: Sequence[TraitTable]) -> bool:
    if environment_rank(pair[0]) is not None or _stem(pair[0]) == _stem(pair[1]):
        return True
    values = (traits.columns[name].rough_numbers() for name, traits in zip(pair, tables, strict=True))
    low, high = sorted(np.nanmedian(np.abs(each)) for each in values)
    return bool(high <= _LIKE_SIZE * low)


def _question(likeliest: dict[Pair, bool], places: str, options: LoadOptions) -> AmbiguousInputError:
    def answer(reading: dict[Pair, bool]) -> Remedy:
        words = [
            f"{' and '.join(map(quoted, pair))} are {'one column' if is_joined else 'two columns'}"
            for pair, is_joined in reading.items()
        ]
        wishes = [f"{one}{'=' if is_joined else '!='}{other}" for (one, other), is_joined in reading.items()]
        return Remedy(joined(words, 5), {"join_columns": (*(options.join_columns or ()), *wishes)})

    readings = [likeliest, dict.fromkeys(likeliest, False), dict.fromkeys(likeliest, True)]
    readings += [likeliest | {pair: not likeliest[pair]} for pair in likeliest][:_MOST_SINGLE_ANSWERS]
    distinct = [each for at, each in enumerate(readings) if each not in readings[:at]]
    return AmbiguousInputError(f"Are these the same column? {places}.", map(answer, distinct))
