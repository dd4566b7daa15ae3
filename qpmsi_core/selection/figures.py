"""The figures of a set of lines: the paper's four, its diversity, and the share of LPMSI's gain it keeps."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.population import Candidates, marker_values
from qpmsi_core.problem import Problem

METRIC_NAMES = {"M": "Mean gain", "V": "Relatedness", "MV": "Gain for the risk", "MR": "Mean relatedness"}
DIVERSITY_NAMES = {
    "D": "Gene diversity kept",
    "alleles_lost": "Alleles lost",
    "distinct_lines": "Distinct lines",
}
HIGHER_IS_BETTER = {"M": True, "V": False, "MV": True, "MR": False}
LOWER_IS_BETTER = {"alleles_lost", *(metric for metric, higher in HIGHER_IS_BETTER.items() if not higher)}
GAIN_KEPT_NAMES = {
    "gain_kept_trial": "kept of gain shown",
    "gain_kept_predicted": "kept of gain passed on",
}
_ABOUT_ZERO = 0.01  # a gain, in standard deviations, of which a share means nothing


@dataclass(frozen=True)
class Metrics(Mapping[str, float | None]):
    """The paper's four figures of a selection. Read them as `metrics.M` or as `metrics["M"]`.

    A trait file alone gives only M. The others are then None.

    Attributes:
        M: the mean gain, in standard deviations.
        V: the relatedness x'Gx / s^2, which the paper calls the variance of the mean.
        MV: M / sqrt(V); None where V is 0 or less.
        MR: the mean of G over pairs of selected lines; None for one line.
    """

    M: float
    V: float | None
    MV: float | None
    MR: float | None

    def __getitem__(self, name: str) -> float | None:
        return vars(self)[name]

    def __iter__(self) -> Iterator[str]:
        return iter(METRIC_NAMES)

    def __len__(self) -> int:
        return len(METRIC_NAMES)


def measure(index: Floats, relationships: Floats | None, weighted_traits: int) -> Metrics:
    """Return the metrics of s lines, from their indices (s,) and G among them (s, s), if that is known."""
    size = len(index)
    gain = float(index.sum()) / (size * weighted_traits)
    if relationships is None:
        return Metrics(gain, None, None, None)
    total = float(relationships.sum())
    # Selecting every line of a centred G gives exactly 0, and rounding must not turn that into a huge MV.
    variance = total / size**2 if abs(total) > 1e-12 * abs(relationships).sum() else 0.0
    return Metrics(
        M=gain,
        V=variance,
        MV=gain / math.sqrt(variance) if variance > 0 else None,
        MR=(total - float(relationships.trace())) / (size * (size - 1)) if size > 1 else None,
    )


@dataclass(frozen=True)
class Diversity:
    """How diverse a selection is. A supplied G gives only the last figure, and a pedigree only the first two.

    A trait file alone gives none.

    Attributes:
        kept: D, the gene diversity as a share of the candidates'.
        gene_diversity: H, the mean of 2p(1 - p) over the markers; by a pedigree, 1 - the mean coancestry.
        alleles_lost: the markers that vary among the candidates, but not among these lines.
        distinct_lines: the lines, with each near-identical set counted once.
    """

    kept: float | None
    gene_diversity: float | None
    alleles_lost: int | None
    distinct_lines: int | None

    def figures(self) -> dict[str, float | None]:
        """Return the figures under the keys of DIVERSITY_NAMES."""
        return dict(zip(DIVERSITY_NAMES, (self.kept, self.alleles_lost, self.distinct_lines), strict=True))


def diversity_of(candidates: Candidates, members: Ints) -> Diversity:
    if not candidates.pool.has_relationships:
        return Diversity(None, None, None, None)
    sets = candidates.identical_sets[members]
    distinct = int(np.count_nonzero(sets < 0)) + len(np.unique(sets[sets >= 0]))
    if (pool := candidates.gene_pool) is None:
        return Diversity(None, None, None, distinct)
    gene_diversity, lost = pool.of(members)
    kept = gene_diversity / pool.gene_diversity
    return Diversity(kept, gene_diversity, lost, None if candidates.pool.has_pedigree else distinct)


def percent_text(value: float) -> str:
    """Round to a whole percent, but never show 0% or 100% for a value that is only near them."""
    digits = 0 if 1 <= value <= 99 or value > 101 else 1
    text = f"{value:.{digits}f}"
    if text == "100.0" and value < 100 - 1e-9:
        return "over 99.9%"
    return "under 0.1%" if text == "0.0" else f"{text.removesuffix('.0')}%"


def percent_change(value: float | None, baseline: float | None) -> float | None:
    """Return the change from the baseline in percent, or None if a value is not positive."""
    if value is None or baseline is None or min(value, baseline) <= 1e-12 * max(value, baseline, 1e-3):
        return None
    return 100 * (value / baseline - 1)


@dataclass(frozen=True)
class GainKept:
    """A selection's gain as a share of LPMSI's.

    A penalty on relatedness removes the heritable part of the lines' advantage and keeps the luck. The trial
    values cannot show that, and the markers can.

    Attributes:
        trial: the share of the gain shown in the trial. None with predictions, or if LPMSI gains nothing.
        predicted: the share of the gain passed on. None if the markers predict too little, or if
            LPMSI's predicted gain is about 0.
    """

    trial: float | None
    predicted: float | None


def predicted_gain(problem: Problem, members: Ints) -> float | None:
    """Return M with predictions in place of the trial values, or None if no trait in the index has any."""
    if problem.settings.predict:
        return float(problem.index[members].mean()) / problem.weighted_traits
    values = marker_values(problem.candidates)
    if values is None or not values.beat_chance[problem.weights > 0].any():
        return None
    gains = problem.signs * values.deviations[members].mean(axis=0) / problem.sds
    return float(gains @ problem.weights) / problem.weighted_traits


def share_of(gain: float | None, lpmsi_gain: float | None) -> float | None:
    if gain is None or lpmsi_gain is None or not lpmsi_gain > _ABOUT_ZERO:
        return None
    return gain / lpmsi_gain
