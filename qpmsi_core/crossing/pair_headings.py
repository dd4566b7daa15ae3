"""Which columns of a list of crosses hold the parents, judged by their headings."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from qpmsi_core.crossing.sexes import FEMALE_WORDS, MALE_WORDS

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W\d_]+|[\N{FEMALE SIGN}\N{MALE SIGN}]")
_PARENT = {"parent", "par", "p", "line", "genotype", "geno", "variety", "cultivar", "accession", "clone"}
_PARENT |= {"entry", "ind", "individual", "id", "gid", "name", "mate", "partner", "elter", "padre"}
_CROSS = {"cross", "crosses", "pedigree", "parents", "parentage", "combination", "mating", "pair", "hybrid"}
_CROSS |= {"cruce", "cruza", "cruzamento", "croisement", "kreuzung"}
_SEXES = (FEMALE_WORDS, MALE_WORDS)
_NUMBERS = ({"1", "a", "first", "one"}, {"2", "b", "second", "two"})

Columns = tuple[int, ...]  # the female's and the male's; or the one that holds the whole cross


def named_columns(cells: Sequence[str]) -> Iterator[Columns]:
    """Yield each way to read these cells as headings, the plainest first."""
    headings = [_words(cell) for cell in cells]
    yield from _two_sides(headings, _SEXES, with_other_words=False)
    yield from _two_sides(headings, _NUMBERS, with_other_words=False)
    for at in _shortest_first(headings):
        if headings[at] & _CROSS or all(headings[at] & sex for sex in _SEXES):
            yield (at,)
    yield from _two_sides(headings, _SEXES, with_other_words=True)
    plain = tuple(at for at, words in enumerate(headings) if words and words <= _PARENT - {"id", "entry"})
    if len(plain) == 2:
        yield plain


def _two_sides(
    headings: list[set[str]], sides: Sequence[set[str]], *, with_other_words: bool
) -> Iterator[Columns]:
    def names(words: set[str], side: set[str]) -> bool:
        if with_other_words:
            return any(len(word) > 1 for word in words & side)
        # "Parent 1" is a heading, and a bare "1" is not.
        return bool(words & side) and words <= side | _PARENT and (sides is _SEXES or bool(words & _PARENT))

    females, males = ([at for at in _shortest_first(headings) if names(headings[at], side)] for side in sides)
    yield from ((female, male) for female in females for male in males if female != male)


def _shortest_first(headings: list[set[str]]) -> list[int]:
    return sorted(range(len(headings)), key=lambda at: len(headings[at]))


def _words(heading: str) -> set[str]:
    letters = (
        letter for letter in unicodedata.normalize("NFKD", heading) if not unicodedata.combining(letter)
    )
    return {word.lower() for word in _WORD.findall("".join(letters))}
