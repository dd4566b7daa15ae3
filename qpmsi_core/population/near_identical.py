"""Lines that are nearly the same genotype under two IDs."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.population.g_from_markers import summarise
from qpmsi_core.population.genotypes import Dosages, Genotypes, as_floats, gaps, spans

MOST_DIFFERENCE = 0.02  # of the calls compared
SHARE_OF_USUAL = 0.05  # of the difference between two lines drawn at random, which is small in a narrow pool
_FEWEST_MARKERS = 20  # with fewer, unrelated lines agree by chance
_SCREENED_MARKERS, _COMPARED_MARKERS = 128, 4_000
_SCREEN_SLACK = 4  # times the difference allowed, so that the screen all but never loses a pair
_MOST_PAIRS = 20_000
_NO_PAIRS = np.empty((0, 2), dtype=np.int64)


def find_near_duplicates(lines: Sequence[str], data: Genotypes | Floats) -> pd.DataFrame:
    """Each line that is nearly identical to others, with the closest of them; the most similar first.

    For markers, similarity is the share of equal calls at the varying markers called in both lines.
    For a supplied G, it is 1 - (G_ii + G_jj - 2 G_ij) / (the mean of that distance over all pairs).
    """
    pairs, difference = _from_markers(data) if isinstance(data, Genotypes) else _from_relationship(data)
    order = np.argsort(difference, kind="stable")
    # A family of m near-copies has m (m - 1) / 2 pairs; each line's closest is enough to show it.
    order = order[np.unique(np.unique(pairs[order], return_index=True)[1] // 2)]
    first, second = np.array(lines, dtype=object)[pairs[order].T]
    return pd.DataFrame({"line": first, "other": second, "similarity": 1 - difference[order]})


def _from_relationship(matrix: Floats) -> tuple[Ints, Floats]:
    diagonal = matrix.diagonal()
    usual = 2 * (diagonal.mean() - matrix.mean())
    found = [_NO_PAIRS]
    for span in spans(len(matrix) if usual > 0 else 0, len(matrix)):
        distance = np.abs(diagonal[span, None] + diagonal - 2 * matrix[span])
        close = np.triu(distance <= MOST_DIFFERENCE * usual, span.start + 1)
        found.append(np.argwhere(close)[:_MOST_PAIRS] + np.array([span.start, 0]))
    pairs = np.concatenate(found)[:_MOST_PAIRS]
    first, second = pairs.T
    return pairs, np.abs(diagonal[first] + diagonal[second] - 2 * matrix[first, second]) / (usual or 1)


def _from_markers(genotypes: Genotypes) -> tuple[Ints, Floats]:
    """Screen all pairs on a few informative markers, then compare the survivors on thousands."""
    size, markers = genotypes.dosages.shape
    dosages = genotypes.dosages.take(_evenly(markers, _COMPARED_MARKERS), axis=1)
    variance = summarise(dosages, _evenly(size, 1000)).variance
    dosages, variance = dosages.compress(variance > 1e-12, axis=1), variance[variance > 1e-12]
    if len(variance) < _FEWEST_MARKERS:
        return _NO_PAIRS, np.empty(0)
    width = genotypes.high - genotypes.low
    half_a_dose = width / genotypes.ploidy / 2
    drawn = np.random.default_rng(0).integers(size, size=(200, 2))
    usual = _differences(dosages, drawn[drawn[:, 0] != drawn[:, 1]], half_a_dose).mean()
    allowed = min(MOST_DIFFERENCE, SHARE_OF_USUAL * usual)
    informative = np.sort(np.argsort(-variance, kind="stable")[: max(_SCREENED_MARKERS, len(variance) // 4)])
    screened = dosages[:, informative[_evenly(len(informative), _SCREENED_MARKERS)]]
    pairs = _screen(as_floats(screened) / width, max(_SCREEN_SLACK * allowed, MOST_DIFFERENCE))
    differences = _differences(dosages, pairs, half_a_dose)
    return pairs[differences <= allowed], differences[differences <= allowed]


def _evenly(count: int, wanted: int) -> Ints:
    return np.linspace(0, count - 1, min(count, wanted)).round().astype(np.int64)


def _screen(scaled: Floats, threshold: float) -> Ints:
    """The closest pairs whose mean squared difference, over markers called in both, is below the threshold t.

    With m = 1 for a call and x = 0 for a gap, sum m_i m_j ((x_i - x_j)^2 - t) is one matrix product:
    [x^2 - t m, m, -2x]_i . [m, x^2, x]_j
    """
    called, x = (~np.isnan(scaled)).astype(np.float32), np.nan_to_num(scaled).astype(np.float32)
    left = np.hstack([x * x - np.float32(threshold) * called, called, -2 * x])
    right = np.hstack([called, x * x, x])
    pairs, scores = _NO_PAIRS, np.empty(0, dtype=np.float32)
    for span in spans(len(x), max(len(x), 8192)):
        excess = left[span] @ right[span.start :].T
        rows, columns = np.divmod(np.flatnonzero(excess < -threshold), excess.shape[1])
        rows, columns = rows[columns > rows], columns[columns > rows]
        pairs = np.concatenate([pairs, np.column_stack([rows, columns]) + span.start])
        scores = np.concatenate([scores, excess[rows, columns]])
        if len(scores) > _MOST_PAIRS:
            best = np.sort(np.argpartition(scores, _MOST_PAIRS)[:_MOST_PAIRS])
            pairs, scores = pairs[best], scores[best]
    return pairs


def _differences(dosages: Dosages, pairs: Ints, tolerance: float) -> Floats:
    """For each pair, the share of calls that differ; 1 where too few can be compared."""
    shares = np.ones(len(pairs))
    for span in spans(len(pairs), dosages.shape[1], 2**18):
        first, second = dosages[pairs[span, 0]], dosages[pairs[span, 1]]
        both = ~(gaps(first) | gaps(second))
        differ = first != second if dosages.dtype == np.int8 else np.abs(first - second) >= tolerance
        compared = np.count_nonzero(both, axis=1)
        np.divide(
            np.count_nonzero(differ & both, axis=1),
            compared,
            out=shares[span],
            where=compared >= _FEWEST_MARKERS,
        )
    return shares
