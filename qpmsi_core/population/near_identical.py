"""Lines that are nearly the same genotype under two IDs."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.population.ancestry import Ancestry
from qpmsi_core.population.g_from_markers import summarise
from qpmsi_core.population.genotypes import Genotypes, as_floats, differing_shares, spans

MOST_DIFFERENCE = 0.02  # of the calls compared
SHARE_OF_USUAL = 0.05  # of the difference between two random lines; it matters in a narrow pool
_FEWEST_MARKERS = 20  # with fewer, unrelated lines agree by chance
_SCREENED_MARKERS, _COMPARED_MARKERS = 128, 4_000
_SCREEN_SLACK = 4  # the screen allows this many times the difference, so it almost never misses a pair
_PAIRS_AT_ONCE = 20_000

# Pairs (k, 2) that may be near-identical, in blocks of lines, with the likeliest pairs first.
Suspects = Iterable[Ints]
# Returns the difference of each pair, or inf where it is too large.
Comparison = Callable[[Ints], Floats]


def find_near_identical(
    lines: Sequence[str], data: Genotypes | Floats | Ancestry | None
) -> tuple[pd.DataFrame, Ints]:
    """Return a table of each near-identical line with its closest match, and each line's set number.

    For markers, similarity is the share of equal calls at the varying markers called in both lines.
    For a supplied G, it is 1 - (G_ii + G_jj - 2 G_ij) / (the mean of that distance over all pairs).
    Two lines are in the same set if a chain of near-identical pairs links them.
    """
    if data is None or isinstance(data, Ancestry):  # a pedigree cannot show them
        return pd.DataFrame(columns=["line", "other", "similarity"]), np.arange(len(lines))
    suspects, compare = _from_markers(data) if isinstance(data, Genotypes) else _from_relationship(data)
    pairs, difference, sets = _link(len(lines), suspects, compare)
    order = np.argsort(difference, kind="stable")
    # A set of m lines has m (m - 1) / 2 pairs, so only each line's closest match is listed.
    order = order[np.unique(np.unique(pairs[order], return_index=True)[1] // 2)]
    first, second = np.array(lines, dtype=object)[pairs[order].T]
    return pd.DataFrame({"line": first, "other": second, "similarity": 1 - difference[order]}), sets


def numbered_sets(sets: Ints) -> Ints:
    """Number the sets of two lines or more from 0, the largest first. Any other line gets -1."""
    _, places, sizes = np.unique(sets, return_inverse=True, return_counts=True)
    ranks = np.argsort(np.argsort(-sizes, kind="stable"))
    return np.where(sizes > 1, ranks, -1)[places]


def _link(count: int, suspects: Suspects, compare: Comparison) -> tuple[Ints, Floats, Ints]:
    """The pairs found, their differences, and each line's set.

    Lines already in one set are not compared, so the work grows with the number of lines, not of pairs.
    """
    found, differences, sets = [np.empty((0, 2), np.int64)], [np.empty(0)], np.arange(count)
    for pending in suspects:
        while len(pending := pending[sets[pending[:, 0]] != sets[pending[:, 1]]]):
            pairs, pending = pending[:_PAIRS_AT_ONCE], pending[_PAIRS_AT_ONCE:]
            difference = compare(pairs)
            if (close := np.isfinite(difference)).any():
                found.append(pairs[close])
                differences.append(difference[close])
                from scipy.sparse import coo_array, csgraph  # slow to import

                links = coo_array((np.ones(close.sum()), tuple(sets[pairs[close]].T)), shape=(count, count))
                sets = csgraph.connected_components(links, directed=False)[1][sets].astype(np.int64)
    return np.concatenate(found), np.concatenate(differences), sets


def _pairs_below(scores: np.ndarray, level: float, first: int) -> Ints:
    """The pairs i < j that score below the level, the lowest first; both axes start at line `first`."""
    rows, columns = np.divmod(np.flatnonzero(scores < level), scores.shape[1])
    rows, columns = rows[columns > rows], columns[columns > rows]
    return np.column_stack([rows, columns])[np.argsort(scores[rows, columns], kind="stable")] + first


def _from_relationship(matrix: Floats) -> tuple[Suspects, Comparison]:
    diagonal = matrix.diagonal()
    usual = 2 * (diagonal.mean() - matrix.mean())

    def suspects() -> Iterator[Ints]:
        for span in spans(len(matrix) if usual > 0 else 0, len(matrix)):
            distance = np.abs(diagonal[span, None] + diagonal[span.start :] - 2 * matrix[span, span.start :])
            yield _pairs_below(distance, np.nextafter(MOST_DIFFERENCE * usual, np.inf), span.start)

    def compare(pairs: Ints) -> Floats:
        first, second = pairs.T
        return np.abs(diagonal[first] + diagonal[second] - 2 * matrix[first, second]) / usual

    return suspects(), compare


def _from_markers(genotypes: Genotypes) -> tuple[Suspects, Comparison]:
    """Screen all pairs on a few informative markers, then compare those that pass on thousands."""
    size, markers = genotypes.dosages.shape
    dosages = genotypes.dosages.take(_evenly(markers, _COMPARED_MARKERS), axis=1)
    *_, variance = summarise(dosages, _evenly(size, 1000))
    dosages, variance = dosages.compress(variance > 1e-12, axis=1), variance[variance > 1e-12]

    def differences(pairs: Ints) -> Floats:
        """For each pair, the share of calls that differ; 1 where too few can be compared."""
        return np.nan_to_num(differing_shares(dosages, pairs, genotypes.half_a_dose, _FEWEST_MARKERS), nan=1)

    def compare(pairs: Ints) -> Floats:
        return np.where((shares := differences(pairs)) <= allowed, shares, np.inf)

    if len(variance) < _FEWEST_MARKERS:
        return (), compare
    drawn = np.random.default_rng(0).integers(size, size=(200, 2))
    usual = differences(drawn[drawn[:, 0] != drawn[:, 1]]).mean()
    allowed = min(MOST_DIFFERENCE, SHARE_OF_USUAL * usual)
    informative = np.sort(np.argsort(-variance, kind="stable")[: max(_SCREENED_MARKERS, len(variance) // 4)])
    screened = dosages[:, informative[_evenly(len(informative), _SCREENED_MARKERS)]]
    threshold = max(_SCREEN_SLACK * allowed, MOST_DIFFERENCE)
    return _screen(as_floats(screened) / genotypes.width, threshold), compare


def _evenly(count: int, wanted: int) -> Ints:
    return np.linspace(0, count - 1, min(count, wanted)).round().astype(np.int64)


def _screen(scaled: Floats, threshold: float) -> Iterator[Ints]:
    """The pairs whose mean squared difference, over markers called in both, is below the threshold t.

    With m = 1 for a call and x = 0 for a gap, sum m_i m_j ((x_i - x_j)^2 - t) is one matrix product:
    [x^2 - t m, m, -2x]_i . [m, x^2, x]_j
    """
    called, x = (~np.isnan(scaled)).astype(np.float32), np.nan_to_num(scaled).astype(np.float32)
    left = np.hstack([x * x - np.float32(threshold) * called, called, -2 * x])
    right = np.hstack([called, x * x, x])
    for span in spans(len(x), max(len(x), 8192)):
        yield _pairs_below(left[span] @ right[span.start :].T, -threshold, span.start)
