"""How much of the gain that is shown comes true, with and without predictions; and how long they take.

    python -m benchmarks.prediction [--data FOLDER] [--only gains|times]

A tenth of the lines is selected (k = 0) on one environment, and their mean gain is measured in the others, in
standard deviations of the first. The figures are means over the environments in turn.
"""

import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import qpmsi_core as qpmsi
from benchmarks.command import parser_for, row
from benchmarks.real_trials import trials
from benchmarks.size import measure_process, run_python, simulated, write_csv
from qpmsi_core.population.trials import TrialModel
from qpmsi_core.problem import candidates_for

METHODS: dict[str, dict[str, Any]] = {
    "BLUEs": {},
    "GBLUP": {"predict": True},
    "GBLUP with families": {"predict": True, "family_column": "family"},
}
TESTED, UNTESTED, MARKERS = 2_000, 20_000, 10_000


def groundnut(data: Path) -> tuple[pd.DataFrame, Path]:
    table = pd.read_csv(data / "groundnut" / "by_environment.csv").drop(columns="Hybrid_Name")
    return table.set_index(["Env", "Line"]), data / "groundnut" / "markers.csv.gz"


def soynam(data: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Every third line, in the environments where nearly all lines have all four traits."""
    markers = pd.read_csv(data / "soynam" / "markers.csv.gz", index_col=0)
    blues = pd.read_csv(data / "soynam" / "blues.csv", index_col=0)
    blues = blues[blues.index.isin(markers.index)].iloc[::3]
    traits = list(blues.columns.drop("family"))
    plots = pd.read_csv(data / "soynam" / "plots.csv.gz")
    means = plots[plots["strain"].isin(blues.index)].groupby(["environ", "strain"])[traits].mean().dropna()
    complete = means.groupby("environ").transform("size") > 0.9 * len(blues)
    return means[complete].join(blues["family"]), markers.loc[blues.index]


def gains(plots: pd.DataFrame, markers: Path | pd.DataFrame) -> list[str]:
    """Shown and realised gain of each method. `plots` is indexed by environment and line."""
    values = plots.select_dtypes("number")
    deviations = values - values.groupby(level=0).transform("mean")
    found: dict[str, list[tuple[float, float]]] = {}
    for environment in values.index.unique(0):
        population = qpmsi.load(plots.loc[environment].reset_index(), markers=markers)
        elsewhere = deviations.drop(environment).groupby(level=1).mean() / values.loc[environment].std()
        for method, choices in METHODS.items():
            if "family_column" not in choices or "family" in plots:
                selection = qpmsi.select(population, k=0, traits=list(values), **choices)
                realised = elsewhere.reindex(selection.lines).mean().mean()
                found.setdefault(method, []).append((selection.metrics.M, realised))
    return [
        "{:.2f}, {:.2f}".format(*np.mean(found[method], axis=0)) if method in found else "no families"
        for method in METHODS
    ]


def gains_over_environments(data: Path) -> None:
    """Select on all environments but one, by `qpmsi.validate`."""
    row("shown, realised", "least-squares means", "blup", "GBLUP")
    for (name, means, settings), (_, shrunken, _) in zip(
        trials(data, {}), trials(data, {"line_means": "blup"}), strict=True
    ):
        ways = (means, False), (shrunken, False), (means, True)
        checks = (qpmsi.validate(population, settings, k=0, predict=predict) for population, predict in ways)
        row(name, *("{shown:.2f}, {realised:.2f}".format(**each.table().iloc[0]) for each in checks))


def blup_seconds(data: Path) -> float:
    folder, traits = data / "soynam", ["yield", "protein", "oil", "height"]
    plots = pd.read_csv(folder / "plots.csv.gz")[["strain", "environ", *traits]]
    population = qpmsi.load(plots, markers=folder / "markers.csv.gz", environment_column="environ")
    assert population.trials is not None
    start = time.perf_counter()
    TrialModel.of(population.trials, population.trials.line_means()[0])
    return time.perf_counter() - start


def fit_seconds(folder: Path, **choices: Any) -> float:
    """From loaded files to the predictions of four traits, G included."""
    population = qpmsi.load(folder / "blues.csv", markers=next(folder.glob("markers.csv*")))
    start = time.perf_counter()
    candidates_for(population, qpmsi.Settings(predict=True, **choices))
    return time.perf_counter() - start


def large_case() -> str:
    with tempfile.TemporaryDirectory() as folder:
        blues, markers = simulated(TESTED + UNTESTED, MARKERS, write_csv)(Path(folder))
        blues.write_text("\n".join(blues.read_text().splitlines()[: TESTED + 1]))
        seconds, result = measure_process(blues, markers, size=200, predict=True)
    return f"{seconds:.1f} s, {result['peak'] / 2**30:.2f} GiB"


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--only", choices=["gains", "times"])
    arguments = parser.parse_args()
    data = arguments.data
    if not data.is_dir():
        parser.error(f"there are no public data in {data}")
    if arguments.only != "times":
        row("shown, realised", *METHODS)
        row("groundnut", *gains(*groundnut(data)))
        row("a third of soynam", *gains(*soynam(data)))
        gains_over_environments(data)
    if arguments.only != "gains":
        run_python("from qpmsi_core.solver import warm_up; warm_up()")
        row("case", "measured", "target")
        row("blup of four traits on all plots of soynam", f"{blup_seconds(data):.2f} s", "2 s")
        row("wheat, four traits", f"{fit_seconds(data / 'wheat'):.2f} s", "1 s")
        row(
            "soynam, four traits, with families",
            f"{fit_seconds(data / 'soynam', family_column='family'):.1f} s",
            "30 s",
        )
        row(f"{TESTED:,} tested and {UNTESTED:,} untested simulated lines", large_case(), "60 s, 4 GiB")


if __name__ == "__main__":
    main()
