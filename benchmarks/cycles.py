"""Ten simulated cycles of selection with QPMSI: for gain alone, at k = 1, and at the recommended setting.

    python -m benchmarks.cycles [--runs N]

One trait has 100 additive QTL that are not among the markers. In each cycle 300 doubled haploids are
measured, 30 are selected, and `qpmsi.crosses` pairs them. Every method starts a run from the same lines and
gets the same random numbers. Gains are true ones, in genetic standard deviations of the first cycle.
"""

import argparse

import numpy as np
import pandas as pd

import qpmsi_core as qpmsi
from benchmarks.command import row
from data.simulate import LOCI, Alleles, gametes
from qpmsi_core.arrays import Floats

METHODS = {
    "gain alone": qpmsi.Settings(size=30, k=0),
    "relatedness, k = 1": qpmsi.Settings(size=30, k=1),
    "recommended": qpmsi.Settings(size=30, measure="diversity"),
}
CYCLES, SHOWN_CYCLES = 10, [1, 5, 10]
FOUNDERS, CROSSES, LINES_A_CROSS, QTL, HERITABILITY = 30, 15, 20, 100, 0.4


def offspring(random: np.random.Generator, pairs: Alleles) -> Alleles:
    """Return the doubled haploids of all crosses. `pairs` is (crosses, 2, loci)."""
    return np.vstack([gametes(random, first, second, LINES_A_CROSS) for first, second in pairs])


def chosen_pairs(markers: Alleles, measured: Floats, settings: qpmsi.Settings) -> list[list[int]]:
    names = pd.Index([f"L{number}" for number in range(len(markers))], name="Line")
    dosages = pd.DataFrame(2 * markers, names).add_prefix("M")
    population = qpmsi.load(pd.DataFrame({"Yield": measured}, names), markers=dosages)
    selection = qpmsi.select(population, settings, time_limit=0)
    plan = qpmsi.crosses(selection, crosses=CROSSES, allow_identical=True, time_limit=0)
    return [names.get_indexer(pd.Index(pair)).tolist() for pair in plan.crosses]


def run(seed: int, settings: qpmsi.Settings) -> Floats:
    """Return the true gain of the selected lines after each cycle, and last the gene diversity left."""
    random = np.random.default_rng(seed)
    founders = (random.random((FOUNDERS, LOCI)) < random.uniform(0.1, 0.9, LOCI)).astype(np.int8)
    is_qtl = random.permutation(LOCI) < QTL
    effects = is_qtl * random.standard_normal(LOCI)
    lines = first = offspring(random, founders.reshape(CROSSES, 2, LOCI))
    mean, sd = (first @ effects).mean(), (first @ effects).std()
    gains = []
    for _ in range(CYCLES):
        true = (lines @ effects - mean) / sd
        measured = true + np.sqrt(1 / HERITABILITY - 1) * random.standard_normal(len(true))
        pairs = chosen_pairs(lines[:, ~is_qtl], measured, settings)
        gains.append(true[pairs].mean())
        lines = offspring(random, lines[pairs])
    return np.array([*gains, lines.var(axis=0).mean() / first.var(axis=0).mean()])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--runs", type=int, default=20)
    runs = parser.parse_args().runs
    results = {
        name: np.array([run(seed, settings) for seed in range(runs)]) for name, settings in METHODS.items()
    }
    row("true gain after cycle", *SHOWN_CYCLES, "gene diversity left")
    for name, result in results.items():
        cells = []
        for cycle in SHOWN_CYCLES:
            gains = result[:, cycle - 1]
            ahead = gains - results["gain alone"][:, cycle - 1]
            versus = (
                f" ({ahead.mean():+.2f} ± {ahead.std(ddof=1) / np.sqrt(runs):.2f})" if ahead.any() else ""
            )
            cells.append(f"{gains.mean():.2f}{versus}")
        row(name, *cells, f"{result[:, -1].mean():.0%}")


if __name__ == "__main__":
    main()
