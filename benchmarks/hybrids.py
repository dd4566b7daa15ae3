"""How well a quarter of a real trial predicts its other hybrids, and the time for a million pairs.

    python -m benchmarks.hybrids

The time is that of a fresh process, from the files to the CSV of every pair.
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import qpmsi_core as qpmsi
from benchmarks.command import parser_for, row
from benchmarks.reading import measure
from benchmarks.size import simulate, write_csv

POOL, HYBRIDS, SITES, MARKERS = 1_000, 5_000, 2, 2_000
SPLITS = 10

LIST = """
options = {"parents": "Female+Male", "environment_column": "Site"}
population = qpmsi.load(sys.argv[1], markers=sys.argv[2:] or None, **options)
selection = qpmsi.select(population, maximize=["T1", "T2"], k=0, time_limit=0)
table = qpmsi.hybrids(selection).table
outcome = f"{len(table):,} pairs, {len(qpmsi.csv_bytes(table)) / 2**20:.0f} MiB"
"""


def correlations(folder: Path, seed: int, *, with_markers: bool) -> pd.Series:
    """Predict three quarters of the hybrids from a random quarter. All parents have their pools."""
    trial = pd.read_csv(folder / "hybrids.csv", dtype={"dent": str, "flint": str})
    is_known = trial.index.isin(trial.sample(frac=0.25, random_state=seed).index)
    given = trial.assign(GY=trial["GY"].where(is_known), GM=trial["GM"].where(is_known))
    markers = folder / "markers.csv.gz" if with_markers else None
    selection = qpmsi.select(
        qpmsi.load(given, markers=markers, parents="dent+flint"), maximize="GY", minimize="GM", k=0
    )
    predicted = (
        qpmsi.hybrids(selection).table.astype({"female": str, "male": str}).set_index(["female", "male"])
    )
    hidden = trial[~is_known].set_index(["dent", "flint"])[["GY", "GM"]]
    return hidden.corrwith(predicted[["GY", "GM"]].reindex(hidden.index))


def write_files(folder: Path) -> tuple[Path, Path]:
    random, (dosages, traits) = np.random.default_rng(0), simulate(2 * POOL, MARKERS)
    names = np.array([f"SIM-{line:04}" for line in range(2 * POOL)])
    females, males = (np.tile(random.permutation(HYBRIDS) % POOL + first, SITES) for first in (0, POOL))
    values = traits[females, :2] + traits[males, :2] + 2 * random.normal(size=(len(females), 2))
    labels = {
        "Female": names[females],
        "Male": names[males],
        "Site": np.repeat([f"S{at}" for at in range(SITES)], HYBRIDS),
    }
    pd.DataFrame(labels | {"T1": values[:, 0], "T2": values[:, 1]}).round(3).to_csv(
        folder / "trial.csv", index=False
    )
    return folder / "trial.csv", write_csv(folder, names.tolist(), dosages)


def main() -> None:
    real = parser_for(__doc__).parse_args().data / "maize_technow"
    row("values", "r, yield", "r, moisture", "s", "peak, GiB", "list")
    row(*["---"] * 6)
    with tempfile.TemporaryDirectory() as folder:
        files = write_files(Path(folder))
        for name, with_markers in (("without markers", False), ("with markers", True)):
            found = pd.DataFrame(
                correlations(real, seed, with_markers=with_markers)
                for seed in range(SPLITS if real.is_dir() else 0)
            )
            spans = [f"{each.mean():.2f} ({each.min():.2f} to {each.max():.2f})" for _, each in found.items()]
            cost = measure(LIST, *files[: 1 + with_markers])
            row(
                name,
                *(spans or ["no data"] * 2),
                f"{cost['seconds']:.1f}",
                f"{cost['peak'] / 2**30:.2f}",
                cost["outcome"],
            )


if __name__ == "__main__":
    main()
