"""The markers or relationships of the matched lines: in their order, one row each, and checked."""

from dataclasses import replace

import numpy as np

from qpmsi_core.arrays import Floats
from qpmsi_core.errors import AmbiguousInputError, InputError
from qpmsi_core.notes import Notes, listing, quoted
from qpmsi_core.population import Dosages, Genotypes, gap_code, gaps, spans
from qpmsi_core.read.tables.numbers import LARGEST
from qpmsi_core.settings import DUPLICATE_RULES, LoadOptions

GROSS_ASYMMETRY = 0.1  # of the mean diagonal
UNCENTRED_MEAN = 0.05  # of the mean diagonal
_ROUNDING = 1e-9


def align_markers(
    name: str, genotypes: Genotypes, rows: dict[str, list[int]], options: LoadOptions, notes: Notes
) -> Genotypes:
    dosages, conflicts = _one_row_a_line(genotypes.dosages, rows, options)
    repeated = [line for line, found in rows.items() if len(found) > 1]
    _report_repeats(name, len(rows), repeated, conflicts, options, notes)
    set_aside = (
        None if genotypes.set_aside is None else _one_row_a_line(genotypes.set_aside, rows, options)[0]
    )
    positions = {row: position for position, found in enumerate(rows.values()) for row in found}
    labels = genotypes.labels and genotypes.labels.in_rows(positions)
    return replace(genotypes, dosages=dosages, set_aside=set_aside, labels=labels)


def _one_row_a_line(
    source: Dosages, rows: dict[str, list[int]], options: LoadOptions
) -> tuple[Dosages, dict[str, int]]:
    """Return each line's calls, and the number of disputed calls of the lines whose samples disagree."""
    first_rows = [found[0] for found in rows.values()]
    dosages = np.empty((len(rows), source.shape[1]), dtype=source.dtype)
    for span in spans(source.shape[1], len(rows), 2**20):  # by blocks, as the source is often transposed
        dosages[:, span] = source[first_rows, span]
    conflicts = {}
    for position, (line, found) in enumerate(rows.items()):
        if len(found) > 1:
            dosages[position], differences = _consensus(source[found])
            if differences:
                conflicts[line] = differences
            if differences and options.duplicates == "drop":
                dosages[position] = gap_code(dosages)
    return dosages, conflicts


def _consensus(samples: Dosages) -> tuple[Dosages, int]:
    """Merge the samples of one line, with disputed calls missing. Also return the number of those."""
    absent = gaps(samples)
    first = np.take_along_axis(samples, absent.argmin(axis=0)[None, :], axis=0)[0]
    disputed = np.any((samples != first) & ~absent, axis=0)
    first[disputed] = gap_code(samples)
    return first, int(disputed.sum())


def _report_repeats(
    name: str, lines: int, repeated: list[str], conflicts: dict[str, int], options: LoadOptions, notes: Notes
) -> None:
    if conflicts and options.duplicates == "refuse":
        line, differences = next(iter(conflicts.items()))
        found = (
            f"{name} has the same ID more than once with different markers: {listing(conflicts)} "
            f"(the samples of {quoted(line)} differ at {differences:,})."
        )
        readings = {"merge": "Merge the samples, with the disputed calls missing"}
        if len(conflicts) == lines:
            found += " That holds for every line: if each row has one allele, give one row a line instead."
        else:
            readings["drop"] = "Leave those lines out"
        question = f"{found} If you know the wrong sample, remove it."
        raise AmbiguousInputError.about("duplicates", question, readings)
    if conflicts:
        outcome = "left out" if options.duplicates == "drop" else "merged, with disputed calls missing"
        text = f"{name}: IDs whose samples disagree were {outcome}: {listing(conflicts)}."
        notes.warn(text, "duplicates", DUPLICATE_RULES)
    if agreeing := [line for line in repeated if line not in conflicts]:
        notes.warn(f"{name}: repeated IDs whose calls agree were merged: {listing(agreeing)}.")


def align_relationship(
    name: str, source: Floats, rows: dict[str, list[int]], options: LoadOptions, notes: Notes
) -> Floats:
    """Return the symmetric matrix of these lines. A missing value is taken from the other triangle."""
    lines = list(rows)
    for line, found in rows.items():
        if len(found) > 1 and not np.allclose(source[found], source[found[0]], equal_nan=True):
            raise InputError(
                f"{name} has {quoted(line)} more than once, with different values. Keep one of them."
            )
    order = [found[0] for found in rows.values()]
    matrix = source[np.ix_(order, order)]
    np.copyto(matrix, matrix.T, where=np.isnan(matrix))
    if len(absent := np.argwhere(~(np.abs(matrix) < LARGEST))):
        first, second = (quoted(lines[at]) for at in absent[0])
        raise InputError(
            f"{name} has no value for {first} and {second}. Fill it in, or remove one of those lines."
        )
    if (scale := matrix.diagonal().mean()) <= 0:
        raise InputError(
            f"{name} has a diagonal of zeros or less, as distances have. Give a relationship matrix, "
            "in which a larger value means more alike, or give the markers."
        )
    matrix = _symmetrised(name, matrix, lines, scale, notes)
    if options.centre:
        notes.record(f"{name} is centred on the candidates, as you chose.", "centre")
    elif matrix.mean() > UNCENTRED_MEAN * scale + (scale / len(matrix)):
        notes.warn(
            f"{name} is not centred: its mean is {matrix.mean():.3g}, where a G from centred markers has 0. "
            "It is used as it is, so V and MR include that common level and MV is understated. "
            "Set the option centre to measure relatedness from the candidates' average.",
            "centre",
        )
    return matrix


def _symmetrised(name: str, matrix: Floats, lines: list[str], scale: float, notes: Notes) -> Floats:
    difference = matrix - matrix.T
    row, column = np.unravel_index(difference.argmax(), matrix.shape)
    worst = difference[row, column]
    pair = (
        f"{quoted(lines[row])} and {quoted(lines[column])} have {matrix[row, column]:.6g} on one side of "
        f"the diagonal and {matrix[column, row]:.6g} on the other"
    )
    if worst > GROSS_ASYMMETRY * scale:
        raise InputError(
            f"{name} is not symmetric: {pair}. Check that rows and columns are in the same order. "
            "If only one triangle is meant, leave the other empty."
        )
    if worst > _ROUNDING * scale:
        notes.warn(f"{name} is not quite symmetric ({pair}); it was symmetrised by averaging the two sides.")
    np.add(matrix, matrix.T, out=difference)
    difference /= 2
    return difference
