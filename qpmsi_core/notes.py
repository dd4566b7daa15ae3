"""What was guessed or found, in the files or in a result, in plain words."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum, auto
from itertools import accumulate
from textwrap import shorten

from qpmsi_core.errors import Remedy

_LONGEST_LIST = 300  # characters
_FEW_LINES = 0.1  # as a share


class Rank(IntEnum):
    """What a warning is about. The gravest is first."""

    SAVED_LINES = auto()  # they were lost, or kept although others are better
    MERIT = auto()  # the lines may have been chosen for something other than their merit
    INPUT = auto()
    RESULT = auto()


@dataclass(frozen=True)
class Note:
    """A guess or a finding, from reading the files or about a result.

    Attributes:
        text: what was guessed or found.
        warning, routine: whether it needs a look; and whether it is true of most files.
        option, choices: the option or setting that overrides it, and the values that it can take.
        traits: if any are named, it needs a look only when one of them is in use.
        remedy, rank: a `Remedy` that would help, if one is known; and its place among the warnings.
    """

    text: str
    warning: bool = False
    option: str | None = None
    choices: tuple[str, ...] = ()
    routine: bool = False
    traits: tuple[str, ...] = ()
    remedy: Remedy | None = field(default=None, compare=False)
    rank: Rank = Rank.INPUT

    def __str__(self) -> str:
        return f"{self.text} {self.remedy.description}" if self.remedy else self.text


def caution(
    text: str, remedy: Remedy | None = None, *, option: str | None = None, rank: Rank = Rank.RESULT
) -> Note:
    """Return a warning about a selection or a plan."""
    return Note(text, True, option, remedy=remedy, rank=rank)


class Notes(list[Note]):
    """The notes gathered so far; the same note is kept once."""

    def record(self, text: str, option: str | None = None, choices: Iterable[str] = ()) -> None:
        self._add(Note(text, False, option, tuple(choices), routine=True))

    def say(self, text: str, option: str | None = None, choices: Iterable[str] = ()) -> None:
        self._add(Note(text, False, option, tuple(choices)))

    def warn(self, text: str, option: str | None = None, choices: Iterable[str] = ()) -> None:
        self._add(Note(text, True, option, tuple(choices)))

    def warn_of_traits(self, text: str, traits: Iterable[str], option: str | None = None) -> None:
        self._add(Note(text, True, option, traits=tuple(traits)))

    def warn_of_lost_lines(self, text: str, share: float, option: str | None = None) -> None:
        """Most files lose a few lines, so a small share is routine, and comes last among the warnings."""
        self._add(Note(text, True, option, routine=share < _FEW_LINES))

    def _add(self, note: Note) -> None:
        if note not in self:
            self.append(note)


def weighed(notes: Iterable[Note], in_use: Collection[str]) -> list[Note]:
    """Return the notes, with each warning that is only about traits not in use as a plain note."""
    return [
        replace(note, warning=False) if note.traits and set(note.traits).isdisjoint(in_use) else note
        for note in notes
    ]


def quoted(text: object) -> str:
    """A user's text inside a message, cut short if it is long."""
    shown = "".join(letter if letter.isprintable() else " " for letter in str(text)[:61])
    return f"'{shown}'" if len(shown) <= 60 else f"'{shown[:57]}...'"


def listing(names: Iterable[object], limit: int = 5) -> str:
    """The first few names, and how many more there are."""
    everything = list(names)
    shown = _first_few([quoted(name) for name in everything[:limit]])
    more = len(everything) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")


def joined(items: Sequence[str], limit: int) -> str:
    """As `listing`, for phrases that already have their quotes."""
    shown = _first_few(
        [shorten(item, _LONGEST_LIST) if len(item) > _LONGEST_LIST else item for item in items[:limit]]
    )
    more = len(items) - len(shown)
    return "; ".join(shown) + (f"; and {more:,} more" if more else "")


def _first_few(texts: Sequence[str]) -> Sequence[str]:
    """Return as many as fit in a few lines, so that no message fills the screen."""
    return texts[: sum(length <= _LONGEST_LIST for length in accumulate(map(len, texts)))]


def counted(count: int, noun: str) -> str:
    ending = "" if count == 1 else "es" if noun.endswith("s") else "s"
    return f"{count:,} {noun}{ending}"


def split_names(texts: Iterable[str], known: Collection[str] = ()) -> list[str]:
    """Split comma-separated lists, but not a known name that has a comma in it."""
    parts = (part for text in texts for part in ([text] if text in known else text.split(",")))
    return [part if part in known else part.strip() for part in parts if part.strip()]


def column_and_group(text: str, columns: Iterable[str]) -> tuple[str, str]:
    """Split COLUMN:GROUP. Either name may hold a colon, so the known columns decide where."""
    known = [column for column in columns if text == column or text.startswith(f"{column}:")]
    column = max(known, key=len, default=text.partition(":")[0])
    return column, text[len(column) + 1 :].strip()


def significant(
    value: float, digits: int, way: Callable[[float], int] = round, of: float | None = None
) -> float:
    """Round to some digits of the value, or `of` another. `way` may be math.floor or math.ceil."""
    step = 10.0 ** (math.floor(math.log10(abs(of or value) or 1)) - digits + 1)
    return float(f"{way(round(value / step, 8)) * step:.12g}")
