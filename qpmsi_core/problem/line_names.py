"""Finds the line that a typed name means."""

from collections.abc import Callable, Iterable

import numpy as np

from qpmsi_core.arrays import Bools
from qpmsi_core.errors import InputError
from qpmsi_core.population import IS_A_CHECK, Candidates
from qpmsi_core.settings import name_hint

_IS_A_TESTER = "it is a tester"
LineFinder = Callable[[str], str | None]


def line_finder(lines: Iterable[str]) -> LineFinder:
    """Return a function that finds a line. Case and padding count only if two lines differ by no more."""
    exact = set(lines)
    loose: dict[str, str | None] = {}
    for line in exact:
        loose[_loose(line)] = None if _loose(line) in loose else line

    def find(name: str) -> str | None:
        return next((each for each in (name, name.strip()) if each in exact), loose.get(_loose(name)))

    return find


def _loose(name: str) -> str:
    return name.strip().casefold()


def reasons_to_be_left_out(candidates: Candidates) -> dict[str, str]:
    """Return each line of either file that is no candidate, with the reason."""
    pool = candidates.pool
    no_markers = "not in the pedigree" if pool.has_pedigree else "no markers"
    unmatched = {
        line: no_markers if found_in == "trait file" else "no trait values"
        for line, found_in in zip(pool.unmatched["line"], pool.unmatched["found_in"], strict=True)
    }
    testers = dict.fromkeys(pool.hybrids.parentage.testers if pool.hybrids else (), _IS_A_TESTER)
    return dict(candidates.left_out) | unmatched | testers


def named_lines(candidates: Candidates, names: tuple[str, ...], option: str | None = None) -> Bools:
    """Mark the named candidates. The option `exclude` may name other lines of the files too."""
    marked = np.zeros(len(candidates.lines), np.bool_)
    if not names:
        return marked
    positions = {line: position for position, line in enumerate(candidates.lines)}
    reasons = reasons_to_be_left_out(candidates)
    find = line_finder([*positions, *reasons])
    for name in names:
        line = find(name)
        if line is None:
            hint = name_hint(name, candidates.lines, "candidates")
            raise InputError(f"There is no line {name!r}.{hint}", option=option)
        if line in positions:
            marked[positions[line]] = True
        elif option != "exclude":
            remedies = {IS_A_CHECK: "Take it off the check lines", _IS_A_TESTER: "Name another"}
            remedy = remedies.get(reasons[line], "Add its data")
            message = f"The line {line!r} is not a candidate: {reasons[line]}. {remedy}, or do without it."
            raise InputError(message, option=option)
    return marked
