"""What kind of call a cell holds, or a sample of cells."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Literal

from qpmsi_core.read.tables.allele_letters import NO_CALL_WORDS, is_letter_call
from qpmsi_core.read.tables.numbers import small_number

CallKind = Literal["letters", "logicals", "dosages", "measurements"]

LOGICALS = {"true": 1, "t": 1, "yes": 1, "present": 1, "false": 0, "f": 0, "no": 0, "absent": 0}
_NUMBERED_ALLELES = re.compile("[1-4]{2}")  # 11, 12, 22
_OF_ANY_KIND = NO_CALL_WORDS | {"0", "00"}
_MOST_FRACTIONS = 5  # 0.5, the quarters of a tetraploid, or a mean put in for gaps


def is_call(cell: str) -> bool:
    value = small_number(cell)
    if value is not None:
        return abs(value) <= 12 or value in (-99, -999, 99, 999) or bool(_NUMBERED_ALLELES.fullmatch(cell))
    return cell.lower() in NO_CALL_WORDS or cell.lower() in LOGICALS or is_letter_call(cell)


def call_kind(cells: Iterable[str]) -> CallKind | None:
    """Return the kind of calls, or None if all are missing or 0. Imputed dosages are "measurements"."""
    all_counts = Counter(cells)
    counts = {word: n for word, n in all_counts.items() if word.lower() not in _OF_ANY_KIND}
    if not counts:
        return None
    if all(word.lower() in LOGICALS for word in counts) and {word.lower() for word in counts} != {"t"}:
        return "logicals"
    are_binary_pairs = "00" in all_counts and set(counts) <= {"01", "10", "11"}
    if are_binary_pairs or all(map(_NUMBERED_ALLELES.fullmatch, counts)):
        return "letters"
    numbers = {word: value for word in counts if (value := small_number(word)) is not None}
    letters = sum(n for word, n in counts.items() if word not in numbers and is_letter_call(word))
    if letters > sum(counts[word] for word in numbers):
        return "letters"
    fractions = [word for word, value in numbers.items() if value != int(value)]
    return "measurements" if len(fractions) > _MOST_FRACTIONS else "dosages"
