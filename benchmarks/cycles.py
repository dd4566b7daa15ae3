"""Ten simulated cycles of selection with QPMSI: for gain alone, at k = 1, and at the recommended setting.

    python -m benchmarks.cycles [--data FOLDER] [--runs N]

One trait has 100 additive QTL that are not among the markers. In each cycle 300 doubled haploids are
measured, 30 are selected, and `qpmsi.crosses` pairs them. Every method starts a run from the same lines and
gets the same random numbers. Gains are true ones, in genetic standard deviations of the first cycle.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import rdata
from numpy.typing import NDArray

import qpmsi_core as qpmsi
from benchmarks.command import parser_for, row
from qpmsi_core.arrays import Floats

Alleles = NDArray[np.int8]  # (..., loci) 0 or 1, for inbred lines
METHODS = {
    "gain alone": qpmsi.Settings(size=30, k=0),
    "relatedness, k = 1": qpmsi.Settings(size=30, k=1),
    "recommended": qpmsi.Settings(size=30, measure="diversity"),
}
CYCLES, SHOWN_CYCLES = 10, [1, 5, 10]
CROSSES, LINES_A_CROSS, QTL, HERITABILITY = 15, 20, 100, 0.4


@dataclass(frozen=True)
class Founders:
    lines: Alleles  # (lines, loci), with the loci in map order
    recombination: Floats  # (loci,) with the locus before; 0.5 at the start of a chromosome


def barley_founders(data: Path) -> Founders:
    """Return the lines of a real breeding programme, with their map."""
    tables = rdata.read_rda(data / "barley_popvar" / "think_barley.rda", default_encoding="utf-8")
    genetic_map = tables["map.in_ex"]
    morgans = genetic_map.groupby("chr")["pos"].diff().fillna(np.inf).to_numpy(float) / 100
    calls = tables["G.in_ex_mat"].to_pandas()[genetic_map["mkr"].astype(str)]
    return Founders((calls > 0).to_numpy(np.int8), (1 - np.exp(-2 * morgans)) / 2)


def unrelated_founders() -> Founders:
    """Return simulated lines with 21 chromosomes, whose diversity lasts for many more cycles."""
    random, recombination = np.random.default_rng(0), np.tile([0.5, *[0.04] * 39], 21)
    frequencies = random.uniform(0.1, 0.9, len(recombination))
    return Founders((random.random((250, len(recombination))) < frequencies).astype(np.int8), recombination)


def offspring(random: np.random.Generator, pairs: Alleles, recombination: Floats) -> Alleles:
    """Return the doubled haploids of all crosses. `pairs` is (crosses, 2, loci)."""
    parents = np.repeat(pairs, LINES_A_CROSS, axis=0)
    from_second = np.cumsum(random.random(parents[:, 0].shape) < recombination, axis=1) % 2
    return np.where(from_second, parents[:, 1], parents[:, 0])


def chosen_pairs(markers: Alleles, measured: Floats, settings: qpmsi.Settings) -> list[list[int]]:
    names = pd.Index([f"L{number}" for number in range(len(markers))], name="Line")
    dosages = pd.DataFrame(2 * markers, names).add_prefix("M")
    population = qpmsi.load(pd.DataFrame({"Yield": measured}, names), markers=dosages)
    selection = qpmsi.select(population, settings, maximize="all", time_limit=0)
    plan = qpmsi.crosses(selection, crosses=CROSSES, allow_identical=True, time_limit=0)
    return [names.get_indexer(pd.Index(pair)).tolist() for pair in plan.crosses]


def run(founders: Founders, settings: qpmsi.Settings, seed: int) -> Floats:
    """Return the true gain of the selected lines after each cycle, and last the gene diversity left."""
    random, loci = np.random.default_rng(seed), len(founders.recombination)
    is_qtl = random.permutation(loci) < QTL
    effects = is_qtl * random.standard_normal(loci)
    parents = random.choice(founders.lines, (CROSSES, 2), replace=False)
    lines = first = offspring(random, parents, founders.recombination)
    mean, sd = (first @ effects).mean(), (first @ effects).std()
    gains = []
    for _ in range(CYCLES):
        true = (lines @ effects - mean) / sd
        measured = true + np.sqrt(1 / HERITABILITY - 1) * random.standard_normal(len(true))
        pairs = chosen_pairs(lines[:, ~is_qtl], measured, settings)
        gains.append(true[pairs].mean())
        lines = offspring(random, lines[pairs], founders.recombination)
    return np.array([*gains, lines.var(axis=0).mean() / first.var(axis=0).mean()])


def show(title: str, founders: Founders, runs: int) -> None:
    results = {
        name: np.array([run(founders, settings, seed) for seed in range(runs)])
        for name, settings in METHODS.items()
    }
    for name, result in results.items():
        cells = []
        for cycle in SHOWN_CYCLES:
            gains = result[:, cycle - 1]
            ahead = gains - results["gain alone"][:, cycle - 1]
            error = ahead.std(ddof=1) / np.sqrt(runs)
            cells.append(f"{ahead.mean():+.2f} ± {error:.2f}" if ahead.any() else f"{gains.mean():.2f}")
        row(title, name, *cells, f"{result[:, -1].mean():.0%}")


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--runs", type=int, default=30)
    arguments = parser.parse_args()
    row("founders", "method", *(f"cycle {cycle}" for cycle in SHOWN_CYCLES), "gene diversity left")
    if arguments.data.is_dir():
        show("barley_popvar", barley_founders(arguments.data), arguments.runs)
    show("simulated, unrelated", unrelated_founders(), arguments.runs)


if __name__ == "__main__":
    main()
