"""The simulated example population."""

from functools import cache
from pathlib import Path

from qpmsi_core.bundle import BUNDLE
from qpmsi_core.population import Population
from qpmsi_core.read import load
from qpmsi_core.settings import ALL, Settings

EXAMPLE_SETTINGS = Settings(maximize=(ALL,), minimize=("Rust_pct",))


def example_files() -> tuple[Path, Path]:
    """The trait file and the marker file, which are also templates for a user's own."""
    return BUNDLE / "data" / "simulated_blues.csv", BUNDLE / "data" / "simulated_markers.csv"


@cache
def example_population() -> Population:
    """Load the simulated example: 300 wheat lines in 12 families, and 120 untested lines.

    Returns:
        A `Population`. For its trait `Rust_pct`, lower is better.
    """
    blues, markers = example_files()
    return load(blues, markers=markers)
