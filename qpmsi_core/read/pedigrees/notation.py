"""Judges from a whole column what one cell cannot tell: its signs for a cross, and its spellings."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection

from qpmsi_core.errors import AmbiguousInputError
from qpmsi_core.notes import joined, listing, quoted
from qpmsi_core.read.pedigrees.entries import Entry
from qpmsi_core.read.pedigrees.strings import BETWEEN_NAMES, bare, has_signs, names_in
from qpmsi_core.read.tables.column_names import name_key
from qpmsi_core.read.tables.rows import Table

_OTHER_THAN_SLASH = re.compile(r"[,×]|\s[xX]\s")
_ONLY_IN_PURDY = re.compile(r"//|\*|\([^()]*/|/[^()]*\)|[\[\]]")
_NUMBER = re.compile(r"\d[\d.-]*[A-Za-z]?")
_NAME_AND_NUMBER = re.compile(rf"[A-Za-z][^/]*/{_NUMBER.pattern}")
_READINGS = {"names": "Each is the name of one parent", "crosses": "Each is a cross of two parents"}
_SHORT_CODE = re.compile(r"[A-Z]{1,4}")
_RARE_SIGNS = "xX_:+|;"
_CLEAR = 0.75  # the share of cells that speaks for the whole column
_FEW = 0.1  # the share of parents below which a question is not worth asking


def names_with_slashes(
    table: Table, entries: list[Entry], with_rows: set[str], *, are_strings: bool
) -> set[str]:
    """Return the parents without a row in which a slash is part of the name, as in TMS98/0505."""
    chosen, notes = table.settings.options.pedigree_cells, table.notes
    cells = {cell for entry in entries for cell in entry.cells if cell}
    if not (slashed := sorted(cell for cell in cells if "/" in cell)):
        return set()
    written = list(filter(has_signs, cells)) if are_strings else []
    if written and 2 * len(list(filter(_OTHER_THAN_SLASH.search, written))) <= len(written):  # as in A/B
        if len(list(filter(_NAME_AND_NUMBER.fullmatch, slashed))) < _CLEAR * len(slashed):
            return set()
        if not chosen:
            text = f"{table.name}: pedigrees such as {listing(slashed, 3)} were read as crosses."
            remedy = "If each is the name of a mother, set the option pedigree_cells to 'names'."
            notes.warn(f"{text} {remedy}", "pedigree_cells", _READINGS)
            return set()
    parents = {_unwrapped(part) for cell in cells for part in _OTHER_THAN_SLASH.split(cell)}
    doubtful = sorted(name for name in parents - with_rows if "/" in name)
    if chosen or not doubtful:
        names = set(doubtful if chosen == "names" else ())
    else:
        names = _likely_names(table.name, doubtful, parents | with_rows, len(parents))
    for found, reading in ((names, "one name"), (set(doubtful) - names, "a cross")):
        if found:
            text = f"{table.name}: each of these parents was read as {reading}: {listing(sorted(found))}."
            (notes.record if chosen else notes.say)(text, "pedigree_cells", _READINGS)
    return names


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
    names = {text for text in sides.keys() - crosses if any(map(_NUMBER.fullmatch, sides[text][1:]))}
    share = len(names) / len(doubtful)
    if share >= _CLEAR:
        return set(doubtful) - crosses
    if len(doubtful) < _FEW * parents:
        return names
    # The same few letters before every slash may be an institute's code, or a tester.
    starts = {sides[text][0] for text in doubtful}
    has_a_code = not crosses and len(doubtful) > 2 and len(starts) == 1 and _SHORT_CODE.fullmatch(min(starts))
    if share <= 1 - _CLEAR and not has_a_code:
        return set()
    question = f"In {file}, parents such as {listing(doubtful, 3)} have a slash. Is each a name or a cross?"
    readings = dict(reversed(_READINGS.items())) if 1 - _CLEAR < share < 0.5 else _READINGS
    raise AmbiguousInputError.about("pedigree_cells", question, readings)


def with_usual_signs(table: Table, entries: list[Entry]) -> list[Entry]:
    """Rewrite strings such as AxB or A_B, where the rest of the column shows that A and B are parents."""
    texts = {text for _, (text,) in entries if text}
    crosses = set(filter(has_signs, texts))
    known = {bare(name) for text in crosses for name in names_in(text)} | {entry.line for entry in entries}
    if len(crosses) > _FEW * len(texts):  # then only an x counts, between a known parent and a possible name
        splits = {text: re.split("(?<=...)[xX](?=...)", text) for text in texts - crosses - known}
        pairs = {
            text: sides for text, sides in splits.items() if len(sides) == 2 and known.intersection(sides)
        }
    else:
        pairs = _split_at_a_rare_sign(texts - crosses, known | texts)
    if example := min(pairs, default=""):
        table.notes.warn(
            f"{table.name}: a pedigree such as {quoted(example)} was taken as the cross of "
            f"{' and '.join(map(quoted, pairs[example]))}. If that is wrong, write the crosses as A/B."
        )
    return [Entry(line, (" x ".join(pairs.get(text, [text])),)) for line, (text,) in entries]


def _split_at_a_rare_sign(texts: Collection[str], known: Collection[str]) -> dict[str, list[str]]:
    """Parents come back in other crosses, or alone. So do the parts of Fam_1, but one is a number."""
    for sign in _RARE_SIGNS:
        pairs = {text: sides for text in texts if len(sides := text.split(sign)) == 2 and all(sides)}
        uses = Counter(side for pair in pairs.values() for side in pair)
        recurring = {
            side for side in uses if (uses[side] > 1 or side in known) and not side.strip().isdigit()
        }
        if 2 * sum(map(recurring.issuperset, pairs.values())) >= len(pairs) >= max(2, len(texts) / 4):
            return pairs
    return {}


def with_lone_mothers(table: Table, entries: list[Entry], slashed: Collection[str]) -> list[Entry]:
    """Take one name alone as the mother, in a column where many lines have only such a parent."""
    texts = [text for line, (text,) in entries if text not in ("", line)]
    lone = Counter(text for text in texts if text in slashed or not has_signs(text))
    parts = {_unwrapped(part) for text in set(texts) - set(lone) for part in _OTHER_THAN_SLASH.split(text)}
    crossed = parts | {bare(name) for part in parts for name in names_in(part)}
    shared = [name for name, lines in lone.items() if lines > 1]
    if 4 * sum(lone[name] for name in shared) < len(texts) or crossed.union(slashed).isdisjoint(shared):
        return entries
    table.notes.warn(
        f"{table.name}: a pedigree of one name, such as {listing(sorted(shared), 3)}, was taken as the "
        "mother, with an unknown father. If it is a selfing, write it as A/A."
    )
    return [
        Entry(line, (text, "") if text in lone and text != line else (text,)) for line, (text,) in entries
    ]


def with_one_spelling(table: Table, entries: list[Entry], with_rows: Collection[str]) -> list[Entry]:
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
    text = "the rows of one line spell its parent in two ways, so these were taken as the same"
    table.notes.warn(f"{table.name}: {text}: {joined(examples, 5)}.")

    def respelled(cell: str) -> str:
        parts = re.split(f"({BETWEEN_NAMES.pattern})", cell)
        return "".join(part.replace(bare(part), kept.get(bare(part), bare(part))) for part in parts)

    return [Entry(line, tuple(map(respelled, cells))) for line, cells in entries]
