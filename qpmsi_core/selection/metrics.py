"""The paper's four measures of a selection."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from qpmsi_core.arrays import Floats

METRIC_NAMES = {
    "M": "Mean gain",
    "V": "Variance of the mean",
    "MV": "Gain for the risk",
    "MR": "Mean relatedness",
}
HIGHER_IS_BETTER = {"M": True, "V": False, "MV": True, "MR": False}


@dataclass(frozen=True)
class Metrics(Mapping[str, float | None]):
    """Read as attributes or by name: `metrics.M` or `metrics["M"]`."""

    M: float  # mean gain, in standard deviations
    V: float  # variance of the mean, x'Gx / s^2
    MV: float | None  # M / sqrt(V); None where V <= 0
    MR: float | None  # mean of G over distinct selected pairs; None for one line

    def __getitem__(self, name: str) -> float | None:
        return vars(self)[name]

    def __iter__(self) -> Iterator[str]:
        return iter(METRIC_NAMES)

    def __len__(self) -> int:
        return len(METRIC_NAMES)


def measure(index: Floats, relationships: Floats, weighted_traits: int) -> Metrics:
    """The metrics of s lines, from their indices (s,) and G among them (s, s)."""
    size, total = len(index), float(relationships.sum())
    gain = float(index.sum()) / (size * weighted_traits)
    # Selecting every line of a centred G gives exactly 0, and rounding must not turn that into a huge MV.
    variance = total / size**2 if abs(total) > 1e-12 * abs(relationships).sum() else 0.0
    return Metrics(
        M=gain,
        V=variance,
        MV=gain / math.sqrt(variance) if variance > 0 else None,
        MR=(total - float(relationships.trace())) / (size * (size - 1)) if size > 1 else None,
    )


def percent_change(value: float | None, baseline: float | None) -> float | None:
    """The change from the baseline in percent; None where a value is not positive, for then it misleads."""
    if value is None or baseline is None or min(value, baseline) <= 1e-12 * max(value, baseline, 1e-3):
        return None
    return 100 * (value / baseline - 1)
