"""Small files held in memory, and a plain implementation of G to hold the readers to."""

import numpy as np
import pytest

from qpmsi_core.errors import InputError
from qpmsi_core.read import Upload, load

LINES = [f"L{number}" for number in range(1, 9)]
MARKERS = [f"snp_{number}" for number in range(1, 13)]
DOSAGES = np.random.default_rng(3).integers(0, 3, (len(LINES), len(MARKERS))).astype(float)
GAPPED = DOSAGES.copy()
GAPPED[[0, 3, 6], [1, 4, 11]] = np.nan
YIELD = [5.25, 6.5, 4.75, 7.1, 5.9, 6.05, 4.4, 6.8]
HEIGHT = [81, 95, 77, 102, 88, 91, 70, 99]


def table(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def trait_text(lines=LINES):
    return table([("Line", "Yield", "Height"), *zip(lines, YIELD, HEIGHT, strict=False)])


def spell(dosages, codes=("0", "1", "2"), gap="NA"):
    return [[gap if np.isnan(value) else codes[int(value)] for value in row] for row in dosages]


def grid(cells, rows=LINES, columns=MARKERS, corner="Line", delimiter=","):
    body = ([name, *row] for name, row in zip(rows, cells, strict=True))
    return table([[corner, *columns], *body], delimiter)


def plain_g(dosages):
    """The published method, step by step."""
    markers = np.asarray(dosages, dtype=float)
    markers = markers[:, np.isnan(markers).mean(axis=0) <= 0.5]
    markers = np.where(np.isnan(markers), np.nanmean(markers, axis=0), markers)
    markers = markers[:, markers.std(axis=0) > 1e-12]
    standardised = (markers - markers.mean(axis=0)) / markers.std(axis=0, ddof=1)
    return standardised @ standardised.T / standardised.shape[1]


TRAITS = trait_text()
MARKER_TEXT = grid(spell(GAPPED))
G = plain_g(GAPPED)


def g_text(matrix=G, lines=LINES):
    return grid(np.asarray(matrix).tolist(), lines, lines, corner="")


def upload(content, name="data.csv"):
    if isinstance(content, str):
        content = content.encode()
    return Upload(name, content) if isinstance(content, bytes) else content


def read(blues=TRAITS, markers=MARKER_TEXT, relationship=None, **options):
    if relationship is not None:
        return load(upload(blues, "blues.csv"), relationship=upload(relationship, "g.csv"), **options)
    return load(upload(blues, "blues.csv"), markers=upload(markers, "markers.csv"), **options)


def refusal(*arguments, **options):
    with pytest.raises(InputError) as caught:
        read(*arguments, **options).candidates()
    return caught.value


def g_of(population, **choices):
    relationship = population.candidates(**choices).relationship
    return relationship.block(np.arange(relationship.size))


def assert_g(population, expected=G, tolerance=1e-12):
    np.testing.assert_allclose(g_of(population), expected, rtol=0, atol=tolerance)


def assert_clean(population):
    """The same result as from the clean files."""
    assert population.lines == tuple(LINES)
    assert population.default_traits == ("Yield", "Height")
    assert population.values["Yield"].tolist() == YIELD
    assert population.values["Height"].tolist() == HEIGHT
    assert_g(population)


def said(population, warnings_only=False):
    return "\n".join(note.text for note in population.notes if note.warning or not warnings_only)


def warned(population):
    return said(population, warnings_only=True)
