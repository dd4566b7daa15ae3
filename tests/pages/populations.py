# mypy: allow-untyped-defs
"""Small simulated populations, written as the files that a user would upload."""

import numpy as np
import pandas as pd

TRAITS = ("Yield", "Height", "Protein", "Rust")


def write_population(folder, name, *, lines=60, markers=120, seed=1, traits=TRAITS, ids=None, families=None):
    """Related families with heritable traits. Returns the paths of the trait file and the marker file."""
    random = np.random.default_rng(seed)
    families = families or [f"F{number}" for number in range(max(4, lines // 40))]
    family = np.arange(lines) % len(families)
    frequencies = random.beta(0.7, 0.7, (len(families), markers))
    dosages = random.binomial(2, frequencies[family])
    merit = dosages @ random.normal(size=(markers, len(traits)))
    values = 50 + 5 * (merit - merit.mean(axis=0)) / merit.std(axis=0) + random.normal(0, 3, merit.shape)
    index = pd.Index(ids or [f"{name}-{number:03}" for number in range(lines)], name="Line")
    blues = pd.DataFrame(values.round(2), index=index, columns=list(traits))
    blues.insert(0, "Family", [families[number] for number in family])
    paths = folder / f"{name}_traits.csv", folder / f"{name}_markers.csv"
    blues.to_csv(paths[0])
    pd.DataFrame(dosages, index=index).add_prefix("snp").to_csv(paths[1])
    return paths
