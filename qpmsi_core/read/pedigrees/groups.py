"""Parents that are not one plant: the pollen of an open cross, a provenance, or another genetic group."""

import re
from collections import Counter
from collections.abc import Collection, Container, Iterator, Mapping, Sequence

from qpmsi_core.errors import AmbiguousInputError
from qpmsi_core.notes import counted, listing, quoted
from qpmsi_core.read.pedigrees.strings import has_signs
from qpmsi_core.read.tables.column_names import name_key
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.spellings import normalised

Row = tuple[str, str, str]  # a line, its mother and its father; "" for an unknown parent

SELFING = ("self", "selfed", "selfing")
# Values and headings, as `name_key` gives them.
_KINDS = dict.fromkeys((*SELFING, "selfpollinated", "bulkself", "reselected", "doubledhaploid", "dh"), "self")
_KINDS |= dict.fromkeys(("open", "op", "openpollinated", "openpollination"), "open")
_KINDS |= dict.fromkeys(("bulkopen", "polycross", "polymix"), "open")
_OTHER_WORDS = re.compile(
    r"(?P<self>.*(self|selbst|auto[fgp]|doubled?haploid).*|s\d?)|(?P<open>.*(open|libre|abiert|abert|halfsib).*|o)"
)
_CROSS_TYPE = re.compile("(typeof)?(cross|crossing|mating|pollination)(type|kind|method)?")
_MOST_KINDS = 20
_READINGS = {"groups": "They are groups, and so unknown parents", "plants": "Each is one plant"}
_GROUP_KINDS = {"g", "group", "geneticgroup", "provenance", "population"}
_GROUP_NAME = re.compile("provenance|procedencia|group", re.IGNORECASE)


def with_single_plants(
    source: TraitTable, rows: list[Row], ids: list[str], parents: Sequence[str], tested: Container[str]
) -> list[Row]:
    """Return the rows with each cross type applied, and no group as a parent. `ids` has the table's lines."""
    types, file, notes = _cross_types(source, rows, ids, parents), source.table.name, source.table.notes
    with_parents = {line for line, *pair in rows if set(pair) - {"", line}}
    typed = []
    for line, mother, father in rows:
        if types.get(line) == "self" and not (mother and father):
            mother = father = mother or father
        elif types.get(line) == "open" and mother and (father == mother or father not in with_parents):
            father = ""
        typed.append((line, mother, father))
    changed = sorted({old[0] for old, new in zip(rows, typed, strict=True) if old != new})
    for kind, reading in (("self", "selfed"), ("open", "open-pollinated, with an unknown father")):
        if lines := [line for line in changed if types[line] == kind]:
            text = f"by their cross type, {counted(len(lines), 'line')} were taken as {reading}"
            notes.say(f"{file}: {text}: {listing(lines)}.", "cross_types")
    groups = _declared_groups(source, rows, parents) - with_parents
    doubts = _possible_groups(typed, types, with_parents)
    if doubtful := sorted(name for name in doubts.keys() - groups if name not in tested):
        if not (chosen := source.table.settings.options.parent_groups):
            raise AmbiguousInputError.about(
                "parent_groups",
                f"In {file}, some names stand for both parents of several lines, or only for the pollen of "
                f"open crosses: {listing(doubtful)}. Are they groups of plants, such as provenances?",
                _READINGS if any(map(doubts.get, doubtful)) else dict(reversed(_READINGS.items())),
            )
        groups.update(doubtful if chosen == "groups" else ())
    if named := listing(sorted(groups)):
        notes.say(f"{file}: {named} were taken as groups of plants, and so as unknown parents.")
    return [(line, one * (one not in groups), other * (other not in groups)) for line, one, other in typed]


def _cross_types(
    source: TraitTable, rows: list[Row], ids: list[str], parents: Sequence[str]
) -> dict[str, str]:
    """Return "self" or "open" for each line that a column such as Breedbase's Cross_Type marks so."""
    types: dict[str, str] = {}
    for heading, cells in source.columns.items():
        is_named, values = _CROSS_TYPE.fullmatch(name_key(heading)), set(cells) - {""}
        if heading in parents or (len(values) > _MOST_KINDS and not is_named):
            continue
        kinds = {value: _KINDS[key] for value in values if (key := name_key(value)) in _KINDS and is_named}
        value_of = {line: cell for line, cell in zip(ids, cells, strict=True) if cell}
        others = {value_of.get(line, "") for line, *_ in rows} - kinds.keys() - {""}
        guessed = dict(_guessed_kinds(rows, value_of, others, is_named=bool(is_named)))
        if guessed and (chosen := source.table.settings.options.cross_types) != "exact":
            if not chosen and (unclear := [value for value, kind in guessed.items() if not kind]):
                raise AmbiguousInputError.about(
                    "cross_types",
                    f"In {source.table.name}, no line with {listing(unclear)} in {quoted(heading)} has a "
                    "second parent. How were these lines made?",
                    {"open": "Their father is unknown", "self": "They are selfings"},
                )
            kinds |= {value: kind or str(chosen) for value, kind in guessed.items()}
        types |= {line: kinds[value] for line, value in value_of.items() if value in kinds}
    return types


def _guessed_kinds(
    rows: list[Row], value_of: Mapping[str, str], values: Collection[str], *, is_named: bool
) -> Iterator[tuple[str, str]]:
    """Yield other words for self and open; "" if unclear. Under any other heading, the parents must fit."""
    for value in sorted(values)[:_MOST_KINDS]:
        word = _OTHER_WORDS.fullmatch(key := name_key(value))
        kind = _KINDS.get(key) or (str(word.lastgroup) if word and (is_named or len(key) > 1) else "")
        if not kind and not is_named:
            continue
        pairs = [pair for line, *pair in rows if value_of.get(line) == value and any(pair)]
        if not kind:
            fits = len(pairs) > 1 and not any(map(all, pairs))
        elif kind == "self":
            fits = is_named or all(len(set(pair) - {""}) == 1 for pair in pairs)
        else:  # a panicle can be open too, but then the fathers have other offspring as well
            elsewhere = {name for line, *pair in rows if value_of.get(line) != value for name in pair} - {""}
            fits = is_named or (bool(elsewhere) and elsewhere.isdisjoint(father for _, father in pairs))
        if pairs and fits:
            yield value, kind


def _declared_groups(source: TraitTable, rows: list[Row], parents: Sequence[str]) -> set[str]:
    """A column such as Mother_type marks a group, or its name does where it stands for both parents."""
    groups = {mother for _, mother, father in rows if mother == father and _GROUP_NAME.search(mother)}
    for heading in parents:
        stem = re.sub("(id|name)$", "", name_key(heading))
        for name, kinds in source.columns.items():
            if name_key(name) in (f"{stem}type", f"{stem}kind"):
                cells = zip(source.columns[heading], kinds, strict=True)
                groups |= {normalised(cell) for cell, kind in cells if name_key(kind) in _GROUP_KINDS}
    return groups & {name for _, *pair in rows for name in pair if name}


def _possible_groups(rows: list[Row], types: Mapping[str, str], with_parents: set[str]) -> dict[str, bool]:
    """Return the parents that may be groups, each with whether that is likelier than one plant."""
    plants = {one for line, one, other in rows if types.get(line) == "self" or other.lower() in SELFING}
    both = Counter(mother for line, mother, father in rows if mother == father != line)
    crosses = [row for row in rows if row[1] != row[2]]
    mothers = Counter(mother for _, mother, _ in crosses)
    fathers = Counter(father for line, _, father in crosses if types.get(line) != "open")
    selfed = {name for name, count in both.items() if count > 1 and not has_signs(name)} - with_parents
    pollen = {father for line, _, father in rows if types.get(line) == "open"} - {*mothers, *fathers}
    return {
        name: both[name] >= mothers[name] + fathers[name] or not (mothers[name] and fathers[name])
        for name in (selfed | pollen) - plants - {""}
    }
