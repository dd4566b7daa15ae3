"""Finds the line that a typed name means."""

from collections.abc import Callable, Iterable

LineFinder = Callable[[str], str | None]


def line_finder(lines: Iterable[str]) -> LineFinder:
    """Case and padding do not count, unless two lines differ only by them."""
    exact = set(lines)
    loose: dict[str, str | None] = {}
    for line in exact:
        loose[_loose(line)] = None if _loose(line) in loose else line

    def find(name: str) -> str | None:
        return next((each for each in (name, name.strip()) if each in exact), loose.get(_loose(name)))

    return find


def _loose(name: str) -> str:
    return name.strip().casefold()
