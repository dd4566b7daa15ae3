"""Which numbers in a marker file are dosages, on what scale, and which stand for a missing call."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.errors import AmbiguousInputError, InputError, Remedy
from qpmsi_core.population import Dosages, gap_code, spans
from qpmsi_core.read.tables.rows import Table

Place = Callable[[int, int], str]
_HIGHEST_GUESSED_PLOIDY = 12
_FEWEST_CENTRED_MARKERS = 50  # fewer columns of arbitrary numbers are traits in the wrong place
_OVERSHOOT = 1.0  # imputation by regression can pass the homozygotes by this much


@dataclass
class Tally:
    """Counts of the values in a marker file."""

    whole: Counter[int] = field(default_factory=Counter)
    fractions: int = 0
    extremes: tuple[float, ...] = ()  # the lowest and highest fraction
    missing_codes: set[float] = field(default_factory=set)

    def add(self, values: Floats, counts: Ints) -> None:
        values, counts = values[counts > 0], counts[counts > 0]
        is_whole = values == np.rint(values)
        for value, count in zip(values[is_whole].tolist(), counts[is_whole].tolist(), strict=True):
            self.whole[int(value)] += count
        is_fraction = ~is_whole & ~np.isnan(values)
        if is_fraction.any():
            self.fractions += int(counts[is_fraction].sum())
            ends = (*self.extremes, values[is_fraction].min(), values[is_fraction].max())
            self.extremes = (float(min(ends)), float(max(ends)))

    @property
    def values(self) -> list[float]:
        return sorted([*self.whole, *self.extremes]) or [0]


def detect_coding(
    table: Table, matrix: Dosages, tally: Tally, markers: int, place: Place
) -> tuple[float, float, int]:
    """Return the codes of the two homozygotes, and the ploidy. Missing codes in `matrix` are blanked."""
    if table.settings.missing_codes is None:
        _blank_missing_codes(table, matrix, tally)
        _check_negative_codes(table, tally)
    ploidy = table.settings.options.ploidy
    called = tally.whole.total() > tally.fractions
    lowest, highest = (min(tally.whole), max(tally.whole)) if called else (tally.values[0], tally.values[-1])
    if not called and lowest < -0.5 and max(-lowest, highest) > 1.5 and markers >= _FEWEST_CENTRED_MARKERS:
        options, found = table.settings.options, "centred or scaled markers"
        if options.min_maf > 0 or options.g_method == "vanraden":
            raise InputError(
                f"{table.name} holds {found}, whose allele frequencies are lost. "
                "Give the original dosages, or leave the options min_maf and g_method at their defaults.",
                option="min_maf" if options.min_maf > 0 else "g_method",
            )
        table.notes.warn(f"{table.name}: the values are not dosages; they were taken as {found}.")
        return float(lowest), float(highest), ploidy or 2
    low, high = _homozygotes(lowest, highest, ploidy, set() if tally.fractions else set(tally.whole))
    if (stray := _stray_value(tally, low, high, ploidy)) is not None:
        raise _stray_refusal(matrix, tally, stray, place)
    ploidy = ploidy or max(2, high - low)
    codes = "/".join(map(str, range(low, high + 1)))
    fractional = ", some fractional," if tally.fractions else ""
    table.notes.record(f"{table.name}: dosages{fractional} coded {codes}, with ploidy {ploidy}.", "ploidy")
    return low, high, ploidy


def _blank_missing_codes(table: Table, matrix: Dosages, tally: Tally) -> None:
    """Treat 9, 5 and -1 as missing calls where they lie outside the range of the dosages."""
    ploidy = table.settings.options.ploidy or 0
    for code in (9, 5, -1):
        rest = [value for value in tally.values if value != code] or [0]
        outside = {9: max(rest) <= 6, 5: max(rest) <= 2, -1: min(rest) >= 0 and max(rest) >= 2}[code]
        if code == -1 and rest[-1] == 2:  # a few 2s among -1/0/1 are errors, so the many -1s are calls
            outside = outside and 20 * tally.whole[2] > tally.whole[-1]
        if code in tally.whole and outside and not 0 < code <= ploidy:
            del tally.whole[code]
            tally.missing_codes.add(code)
            for span in spans(*matrix.shape):
                np.putmask(matrix[span], matrix[span] == code, gap_code(matrix))
    if tally.missing_codes:
        codes = " and ".join(f"{code:g}" for code in sorted(tally.missing_codes))
        note = table.notes.warn if tally.missing_codes & {9, 5, -1} else table.notes.record
        note(f"{table.name}: {codes} read as a missing call.", "marker_missing")


def _check_negative_codes(table: Table, tally: Tally) -> None:
    """Ask about codes from -2 to 2 if so few are negative that they may be missing, not tetraploid."""
    negative = tally.whole[-2] + tally.whole[-1]
    few = negative < min(tally.whole[2], 0.15 * tally.whole.total())
    if set(tally.whole) == {-2, -1, 0, 1, 2} and few and not table.settings.options.ploidy:
        raise AmbiguousInputError(
            f"{table.name} has the codes 0, 1 and 2, and a few -1 and -2. What are those?",
            [
                Remedy("Missing calls, as Axiom writes them", {"marker_missing": "-1,-2"}),
                Remedy("Dosages of a tetraploid, from -2 to 2", {"ploidy": 4}),
            ],
        )


def column_refusal(found: str) -> InputError:
    message = f"{found} If the column holds no calls, name it in the option ignore_markers."
    return InputError(message, option="ignore_markers")


def _stray_refusal(matrix: Dosages, tally: Tally, stray: float, place: Place) -> InputError:
    """Return the error for a value that does not fit, with only the remedies that could be right."""
    rows, columns = np.nonzero(np.isclose(matrix, stray, rtol=1e-6, atol=0))
    found = f"{place(rows[0], columns[0])}: {stray:g} does not fit the other dosages."
    in_column = matrix[:, columns[0]]
    if np.ptp(columns) == 0 and matrix.shape[1] > 1 and np.sum(in_column > 4) > max(2, len(in_column) / 5):
        return column_refusal(found)
    if stray not in tally.whole or len(tally.whole) > _HIGHEST_GUESSED_PLOIDY:
        return InputError(f"{found} Correct it, or check that this is the marker file.")
    codes = ",".join(f"{code:g}" for code in sorted({stray, *tally.missing_codes}))
    answers = [Remedy(f"{stray:g} is a missing call", {"marker_missing": codes})]
    has_usual_codes = {0, 1, 2} <= set(tally.whole) or {-1, 0, 1} <= set(tally.whole)
    if 0 < stray <= _HIGHEST_GUESSED_PLOIDY and stray - 1 in tally.whole:
        answers.append(Remedy(f"{stray:g} is the highest dosage", {"ploidy": int(stray)}))
    elif len(rows) > 0.1 * matrix.size and not has_usual_codes:
        return InputError(f"{found} Write the calls as dosages (0, 1, 2) or as alleles (AA, AG, GG).")
    return AmbiguousInputError(f"{found} If it is a typing error, correct it. What else is it?", answers)


def _homozygotes(lowest: float, highest: float, ploidy: int | None, codes: set[int]) -> tuple[int, int]:
    if lowest <= -0.5:  # -1/0/1, or -2 to 2 for a tetraploid
        reach = min(round(-lowest), _HIGHEST_GUESSED_PLOIDY // 2) or 1
        return -reach, reach
    if ploidy in (None, 1, 2) and codes in ({1, 2}, {1, 2, 3}):
        return 1, max(codes)
    if highest <= 1:
        return 0, 1
    return 0, ploidy or min(2 * math.ceil((highest - 0.25) / 2), _HIGHEST_GUESSED_PLOIDY)


def _stray_value(tally: Tally, low: int, high: int, ploidy: int | None) -> float | None:
    """Return a value off the scale, or one that alone would change the ploidy, like a 3 among 0/1/2."""
    for value in tally.values:
        slack = 0 if value in tally.whole else _OVERSHOOT
        if not low - slack <= value <= high + slack:
            return value
    if ploidy or high - low <= 2:
        return None
    if tally.fractions > tally.whole.total():  # measurements of a trait can look like this, too
        return tally.values[-1] if low < 0 or high > 4 else None
    if low < 0:
        return None if high in tally.whole and (low + 1 in tally.whole) == (high - 1 in tally.whole) else low
    top = max(tally.whole)
    rare = tally.whole[top] < 0.01 * tally.whole.total()
    isolated = top - 1 not in tally.whole and (rare or top - 2 not in tally.whole) and len(tally.whole) > 2
    return top if top % 2 or isolated else None
