"""Write the simulated example population: `python data/simulate.py [FOLDER]`.

Doubled-haploid wheat lines from biparental crosses. Three related elite parents are used most, so the best
lines are close relatives and k matters. Protein falls as yield rises, so the floors matter.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Alleles = NDArray[np.int8]  # (..., loci) 0 or 1; one haplotype describes an inbred line

SEED = 2025
CHROMOSOMES = 21
LOCI_PER_CHROMOSOME = 40
MARKERS_PER_CHROMOSOME = 24  # the other loci are unobserved and affect the traits
LOCI = CHROMOSOMES * LOCI_PER_CHROMOSOME
RECOMBINATION = 0.04  # between neighbouring loci
MISSING_CALLS = 0.01

PARENTS = 10
ELITE_PARENTS = 3
# (parent, parent, lines); parents are numbered from the best to the worst.
CROSSES = [
    (0, 1, 36), (0, 2, 32), (1, 2, 28), (0, 3, 28), (0, 5, 24), (1, 4, 26),
    (1, 7, 22), (2, 6, 24), (2, 8, 20), (3, 4, 22), (5, 9, 18), (6, 7, 20),
]  # fmt: skip

UNTESTED_PER_CROSS = 10  # sibs that have markers but were not grown

SITES = {"Coast": 0.6, "Hills": -0.5, "Plain": 0.2, "Valley": -0.3}  # each one's effect, in sd
UNGROWN = 0.2  # the share of the lines that a site lacks
NEXT_SITES = {"Coast": -0.8, "Hills": 0.3, "Plain": -0.1}
SITE_ERROR = 1.3  # the sd of error at one site, in genetic sd

RETESTED = 120  # the lines with the highest yield go on to the next season, with the untested sibs

POOL_SIZE, POOL_FOUNDERS, HYBRIDS = 40, 5, 300
HYBRID_SITES = {"North": -0.4, "Centre": 0.5, "South": 0.1}
HYBRID_TRAITS = pd.DataFrame(
    {"mean": [11.0, 24.0, 72.0], "sd": [0.7, 1.5, 2.5], "decimals": [2, 1, 0]},
    index=["Yield_t_ha", "Moisture_pct", "Flowering_days"],
)
SPECIFIC, HYBRID_ERROR = 0.4, 1.0  # the sd of specific combining ability and of error, in genetic sd

TRAITS = pd.DataFrame(
    {
        "mean": [6.2, 12.4, 42.0, 28.0],
        "sd": [0.65, 0.8, 3.6, 8.5],
        "heritability": [0.65, 0.8, 0.85, 0.75],
        "direction": [1, 1, 1, -1],
        "decimals": [2, 2, 1, 1],
    },
    index=["Yield_t_ha", "Protein_pct", "Kernel_weight_mg", "Rust_pct"],
)
EFFECT_CORRELATIONS = np.array(
    [
        [1.0, -0.7, 0.45, -0.35],
        [-0.7, 1.0, -0.4, 0.3],
        [0.45, -0.4, 1.0, -0.15],
        [-0.35, 0.3, -0.15, 1.0],
    ]
)


def gametes(rng: np.random.Generator, first: Alleles, second: Alleles, count: int) -> Alleles:
    """Recombinant haplotypes of a cross, (count, loci)."""
    switch_chance = np.full(LOCI, RECOMBINATION)
    switch_chance[::LOCI_PER_CHROMOSOME] = 0.5
    from_second = np.cumsum(rng.random((count, LOCI)) < switch_chance, axis=1) % 2
    return np.where(from_second, second, first)


def parents(rng: np.random.Generator, merit: NDArray[np.float64]) -> Alleles:
    """Return the parents: the best sibs of an earlier cross (the elite), then the best unrelated lines."""
    founders = (rng.random((40, LOCI)) < rng.uniform(0.15, 0.85, LOCI)).astype(np.int8)
    founders = founders[np.argsort(-founders @ merit)]
    sibs = gametes(rng, founders[0], founders[1], 6)
    elite = sibs[np.argsort(-sibs @ merit)[:ELITE_PARENTS]]
    return np.vstack([elite, founders[2 : 2 + PARENTS - ELITE_PARENTS]])


def trait_values(rng: np.random.Generator, genetic: NDArray[np.float64]) -> pd.DataFrame:
    """Genetic values plus trial error, in each trait's units."""
    share = TRAITS["heritability"].to_numpy()
    standard = standardised(genetic, genetic)
    observed = np.sqrt(share) * standard + np.sqrt(1 - share) * rng.standard_normal(genetic.shape)
    values = pd.DataFrame(observed, columns=TRAITS.index) * TRAITS["sd"] + TRAITS["mean"]
    return values.clip(lower=0).round(TRAITS["decimals"])


def standardised(values: NDArray[np.float64], reference: NDArray[np.float64]) -> NDArray[np.float64]:
    return (values - reference.mean(axis=0)) / reference.std(axis=0)


def site_values(
    rng: np.random.Generator, standard: NDArray[np.float64], labels: pd.DataFrame, sites: dict[str, float]
) -> pd.DataFrame:
    """Return a trial with a row for each line at each site where it was grown."""
    genetic_sds = (TRAITS["sd"] * np.sqrt(TRAITS["heritability"])).to_numpy()
    tables = []
    for site, effect in sites.items():
        observed = standard + effect + SITE_ERROR * rng.standard_normal(standard.shape)
        values = pd.DataFrame(observed * genetic_sds, labels.index, TRAITS.index) + TRAITS["mean"]
        table = labels.assign(Site=site).join(values.clip(lower=0).round(TRAITS["decimals"]))
        tables.append(table[rng.random(len(table)) > UNGROWN])
    return pd.concat(tables)


def marker_table(rng: np.random.Generator, lines: Alleles, is_marker: NDArray[np.bool_]) -> pd.DataFrame:
    """Dosages 0 or 2, with a few calls missing."""
    names = [
        f"chr{chromosome + 1:02}_{number + 1:02}"
        for chromosome in range(CHROMOSOMES)
        for number in range(MARKERS_PER_CHROMOSOME)
    ]
    dosages = pd.DataFrame(2 * lines[:, is_marker], columns=names).astype("Int8")
    return dosages.mask(rng.random(dosages.shape) < MISSING_CALLS)


def simulate() -> dict[str, pd.DataFrame]:
    """Return each table under the last part of its file's name."""
    rng = np.random.default_rng(SEED)
    is_marker = np.concatenate(
        [rng.permutation(LOCI_PER_CHROMOSOME) < MARKERS_PER_CHROMOSOME for _ in range(CHROMOSOMES)]
    )
    effects = rng.standard_normal((LOCI, len(TRAITS))) @ np.linalg.cholesky(EFFECT_CORRELATIONS).T
    effects[is_marker] = 0
    pool = parents(rng, effects @ TRAITS["direction"].to_numpy())
    lines = np.vstack([gametes(rng, pool[first], pool[second], count) for first, second, count in CROSSES])

    traits, markers = trait_values(rng, lines @ effects), marker_table(rng, lines, is_marker)
    families = [f"P{first + 1}xP{second + 1}" for first, second, count in CROSSES for _ in range(count)]
    traits.insert(0, "Family", families)
    traits.insert(1, "Maturity", rng.choice(["early", "medium", "late"], len(lines), p=[0.25, 0.5, 0.25]))
    traits.index = markers.index = pd.Index([f"SIM-{row + 1:03}" for row in range(len(lines))], name="Line")
    sibs = np.vstack(
        [gametes(rng, pool[first], pool[second], UNTESTED_PER_CROSS) for first, second, _ in CROSSES]
    )
    names = pd.Index([f"NEW-{row + 1:03}" for row in range(len(sibs))], name="Line")
    markers = pd.concat([markers, marker_table(rng, sibs, is_marker).set_axis(names)])
    labels, genetic = (
        traits[["Family", "Maturity"]],
        standardised(np.vstack([lines, sibs]) @ effects, lines @ effects),
    )
    trials = site_values(rng, genetic[: len(lines)], labels, SITES)

    of_sibs = {"Family": np.repeat(pd.unique(labels["Family"]), UNTESTED_PER_CROSS), "Maturity": "medium"}
    labels = pd.concat([labels, pd.DataFrame(of_sibs, names)])
    best = trials["Yield_t_ha"].groupby(level=0).mean().nlargest(RETESTED).index
    is_grown = labels.index.isin([*best, *names])
    next_season = site_values(rng, genetic[is_grown], labels[is_grown], NEXT_SITES)
    return {"blues": traits, "markers": markers, "trials": trials, "next_season": next_season} | hybrid_trial(
        rng, is_marker
    )


def hybrid_trial(rng: np.random.Generator, is_marker: NDArray[np.bool_]) -> dict[str, pd.DataFrame]:
    """Return a trial of maize hybrids between two pools and of two checks, and the parents' markers."""
    pools = []
    for _ in ("females", "males"):
        founders = (rng.random((POOL_FOUNDERS, LOCI)) < rng.uniform(0.1, 0.9, LOCI)).astype(np.int8)
        pools += [
            gametes(rng, first, second, 1)
            for first, second in (rng.choice(founders, 2, replace=False) for _ in range(POOL_SIZE))
        ]
    lines = np.vstack(pools)
    names = pd.Index([f"{pool}{row + 1:02}" for pool in "FM" for row in range(POOL_SIZE)], name="Line")
    abilities = lines @ (rng.standard_normal((LOCI, len(HYBRID_TRAITS))) * ~is_marker[:, None])
    females, males = np.divmod(np.sort(rng.choice(POOL_SIZE**2, HYBRIDS, replace=False)), POOL_SIZE)
    general = abilities[females] + abilities[POOL_SIZE + males]
    values = standardised(general, general) + SPECIFIC * rng.standard_normal(general.shape)
    values = np.vstack([values, [[0.8, 0, 0], [1.2, 0.5, 0.5]]])
    labels = pd.DataFrame({"Female": [*names[females], "", ""], "Male": [*names[POOL_SIZE + males], "", ""]})
    labels.index = pd.Index(
        [*(labels["Female"] + " x " + labels["Male"])[:HYBRIDS], "Check A", "Check B"], name="Hybrid"
    )
    tables = []
    for site, effect in HYBRID_SITES.items():
        observed = pd.DataFrame(
            values + effect + HYBRID_ERROR * rng.standard_normal(values.shape),
            labels.index,
            HYBRID_TRAITS.index,
        )
        in_units = (observed * HYBRID_TRAITS["sd"] + HYBRID_TRAITS["mean"]).round(HYBRID_TRAITS["decimals"])
        tables.append(
            labels.assign(Site=site).join(in_units)[
                (rng.random(len(labels)) > UNGROWN) | (labels["Male"] == "")
            ]
        )
    return {"hybrids": pd.concat(tables), "parents": marker_table(rng, lines, is_marker).set_axis(names)}


def main(folder: Path) -> None:
    for name, table in simulate().items():
        table.to_csv(folder / f"simulated_{name}.csv", na_rep="NA", lineterminator="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
