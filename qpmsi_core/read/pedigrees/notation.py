"""Judges from a whole column what one cell cannot tell: its signs for a cross, and its spellings."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection

from qpmsi_core.errors import AmbiguousInputError
from qpmsi_core.notes import Notes, joined, listing, quoted
from qpmsi_core.read.pedigrees.entries import Entry
from qpmsi_core.read.pedigrees.strings import BETWEEN_NAMES, bare, has_signs, names_in
from qpmsi_core.read.tables.column_names import name_key

_OTHER_THAN_SLASH = re.compile(r"[,×]|\s[xX]\s")
_ONLY_IN_PURDY = re.compile(r"//|\*|\([^()]*/|/[^()]*\)|[\[\]]")
_NUMBER = re.compile(r"\d[\d.-]*[A-Za-z]?")
_NAME_AND_NUMBER = re.compile(rf"[A-Za-z][^/]*/{_NUMBER.pattern}")
_CHOICES = ("names", "crosses")
_SHORT_CODE = re.compile(r"[A-Z]{1,4}")
_RARE_SIGNS = "xX_:+|;"
_CLEAR = 0.75  # the share of cells that speaks for the whole column
_FEW = 0.1  # the share of parents below which a question is not worth asking


def names_with_slashes(
    file: str,
    entries: list[Entry],
    with_rows: Collection[str],
    unknown: Collection[str],
    chosen: str | None,
    notes: Notes,
) -> set[str]:
    """Return the parents without a row in which a slash is part of the name, as in TMS98/0505."""
    cells = {cell for entry in entries for cell in entry.cells if cell.lower() not in unknown}
    are_strings = all(len(entry.cells) == 1 for entry in entries)
    if not (slashed := sorted(cell for cell in cells if "/" in cell)):
        return set()
    if are_strings and _slashes_make_the_crosses(cells):
        if sum(bool(_NAME_AND_NUMBER.fullmatch(cell)) for cell in slashed) < _CLEAR * len(slashed):
            return set()
        if not chosen:
            notes.warn(
                f"{file}: pedigrees such as {listing(slashed, 3)} were read as crosses. If each is the name "
                "of a mother, set the option pedigree_cells to 'names'.",
                "pedigree_cells",
                _CHOICES,
            )
            return set()
    parents = {_unwrapped(part) for cell in cells for part in _OTHER_THAN_SLASH.split(cell)}
    if not (doubtful := sorted(name for name in parents if "/" in name and name not in with_rows)):
        return set()
    if chosen:
        names = set(doubtful if chosen == "names" else ())
    else:
        names = _likely_names(file, doubtful, {*parents, *with_rows}, len(parents))
    say = notes.record if chosen else notes.say
    crosses = [each for each in doubtful if each not in names]
    for found, reading in ((sorted(names), "one name"), (crosses, "a cross")):
        if found:
            say(
                f"{file}: each of these parents was read as {reading}: {listing(found)}.",
                "pedigree_cells",
                _CHOICES,
            )
    return names


def _slashes_make_the_crosses(strings: Collection[str]) -> bool:
    crosses = list(filter(has_signs, strings))
    return 2 * sum(bool(_OTHER_THAN_SLASH.search(text)) for text in crosses) <= len(crosses)


def _unwrapped(part: str) -> str:
    """Return a part of a string without the brackets that reach beyond it."""
    part = part.strip()
    if (excess := part.count("(") - part.count(")")) > 0:
        return part.lstrip("( ")
    return part.rsplit(")", -excess)[0].strip()


def _likely_names(file: str, doubtful: list[str], known: Collection[str], parents: int) -> set[str]:
    """Let each slash vote. A number after it speaks for a name, and a known parent beside it for a cross."""
    sides = {text: [side.strip() for side in text.split("/")] for text in doubtful}
    crosses = {
        text
        for text in doubtful
        if _ONLY_IN_PURDY.search(text)
        or all(side in known for side in sides[text])
        or any(side in known and not _NUMBER.fullmatch(side) for side in sides[text])
    }
    names = {
        text for text in doubtful if text not in crosses and any(map(_NUMBER.fullmatch, sides[text][1:]))
    }
    share = len(names) / len(doubtful)
    if share >= _CLEAR:
        return set(doubtful) - crosses
    if len(doubtful) < _FEW * parents:
        return names
    if share > 1 - _CLEAR:
        raise _question(file, doubtful, names_first=share >= 0.5)
    # The same few letters before every slash may be an institute's code, or a tester.
    starts = {sides[text][0] for text in doubtful}
    if not crosses and len(doubtful) > 2 and len(starts) == 1 and _SHORT_CODE.fullmatch(min(starts)):
        raise _question(file, doubtful, names_first=True)
    return set()


def _question(file: str, doubtful: list[str], names_first: bool) -> AmbiguousInputError:
    readings = [("names", "Each is the name of one parent"), ("crosses", "Each is a cross of two parents")]
    return AmbiguousInputError.about(
        "pedigree_cells",
        f"In {file}, parents such as {listing(doubtful, 3)} have a slash. Is each a name or a cross?",
        dict(readings if names_first else readings[::-1]),
    )


def with_usual_signs(file: str, entries: list[Entry], unknown: Collection[str], notes: Notes) -> list[Entry]:
    """Rewrite strings such as AxB or A_B, where the rest of the column shows that A and B are parents."""
    texts = {text for line, (text,) in entries if text.lower() not in unknown}
    crosses = set(filter(has_signs, texts))
    known = {bare(name) for text in crosses for name in names_in(text)} | {entry.line for entry in entries}
    if len(crosses) > _FEW * len(texts):
        pairs = _split_beside_a_parent(texts - crosses - known, known)
    else:
        pairs = _split_at_a_rare_sign(texts - crosses, known | texts)
    if pairs:
        example = min(pairs)
        notes.warn(
            f"{file}: a pedigree such as {quoted(example)} was taken as the cross of "
            f"{' and '.join(map(quoted, pairs[example]))}. If that is wrong, write the crosses as A/B."
        )
    return [Entry(line, (" x ".join(pairs.get(text, [text])),)) for line, (text,) in entries]


def _split_beside_a_parent(texts: Collection[str], known: Collection[str]) -> dict[str, list[str]]:
    """Split at an x without spaces, if one side is a known parent and the other could be a name."""
    splits = {text: re.split("(?<=...)[xX](?=...)", text) for text in texts}
    return {
        text: sides
        for text, sides in splits.items()
        if len(sides) == 2 and any(each in known for each in sides)
    }


def _split_at_a_rare_sign(texts: Collection[str], known: Collection[str]) -> dict[str, list[str]]:
    for sign in _RARE_SIGNS:
        pairs = {text: sides for text in texts if len(sides := text.split(sign)) == 2 and all(sides)}
        if len(pairs) >= len(texts) / 4 and _are_parents(pairs.values(), known):
            return pairs
    return {}


def _are_parents(pairs: Collection[list[str]], known: Collection[str]) -> bool:
    """Parents come back in other crosses, or alone. So do the parts of Fam_1, but one is a number."""
    uses = Counter(side for pair in pairs for side in pair)
    recurring = {side for side in uses if (uses[side] > 1 or side in known) and not side.strip().isdigit()}
    return 2 * sum(all(side in recurring for side in pair) for pair in pairs) >= len(pairs) > 1


def with_lone_mothers(
    file: str, entries: list[Entry], names: Collection[str], unknown: Collection[str], notes: Notes
) -> list[Entry]:
    """Take one name alone as the mother, in a column where many lines have only such a parent.

    `names` are the names that have a slash.
    """
    texts = [text for line, (text,) in entries if text != line and text.lower() not in unknown]
    lone = Counter(text for text in texts if text in names or not has_signs(text))
    parts = {_unwrapped(part) for text in set(texts) - set(lone) for part in _OTHER_THAN_SLASH.split(text)}
    crossed = parts | {bare(name) for part in parts for name in names_in(part)}
    shared = [name for name, lines in lone.items() if lines > 1]
    if 4 * sum(lone[name] for name in shared) < len(texts) or crossed.union(names).isdisjoint(shared):
        return entries
    notes.warn(
        f"{file}: a pedigree of one name, such as {listing(sorted(shared), 3)}, was taken as the mother, "
        "with an unknown father. If it is a selfing, write it as A/A."
    )
    return [
        Entry(line, (text, "") if text in lone and text != line else (text,)) for line, (text,) in entries
    ]


def with_one_spelling(
    file: str, entries: list[Entry], with_rows: Collection[str], notes: Notes
) -> list[Entry]:
    """Merge parents that two rows of one line spell differently, such as HL-14 and HL14."""
    repeated = {line for line, rows in Counter(entry.line for entry in entries).items() if rows > 1}
    spellings = defaultdict(set)
    for line, cells in (entry for entry in entries if entry.line in repeated):
        for place, name in enumerate(name for cell in cells for name in names_in(cell)):
            spellings[line, place, name_key(name)].add(bare(name))
    kept: dict[str, str] = {}
    for alike in sorted(sorted(names) for (*_, key), names in spellings.items() if key and len(names) > 1):
        first = min(alike, key=lambda name: name not in with_rows)
        kept |= {name: first for name in alike if name != first and name not in with_rows}
    if not kept:
        return entries
    examples = [f"{quoted(name)} = {quoted(first)}" for name, first in kept.items()]
    notes.warn(
        f"{file}: the rows of one line spell its parent in two ways, so these were taken as the same: "
        f"{joined(examples, 5)}."
    )

    def respelled(cell: str) -> str:
        parts = re.split(f"({BETWEEN_NAMES.pattern})", cell)
        return "".join(
            part.replace(bare(part), kept[bare(part)]) if bare(part) in kept else part for part in parts
        )

    return [Entry(line, tuple(map(respelled, cells))) for line, cells in entries]
