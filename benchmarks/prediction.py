"""How much of the gain that is shown comes true, with and without predictions; and how long they take.

    python -m benchmarks.prediction [--data FOLDER] [--only gains|times]

A tenth of the lines is selected (k = 0) on one environment, and measured in the others; and then on all
environments but one, and measured in that one. The figures are means over the environments in turn.
"""

import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import qpmsi_core as qpmsi
from benchmarks.command import parser_for, row
from benchmarks.real_trials import SOYNAM_TRAITS, trials
from benchmarks.size import measure_process, run_python, simulated, write_csv
from qpmsi_core.population import TrialModel, Trials

METHODS: dict[str, dict[str, Any]] = {
    "BLUEs": {},
    "GBLUP": {"predict": True, "family_column": "none"},
    "GBLUP with families": {"predict": True, "family_column": "family"},
}
# Each way has its line values, and its settings.
WAYS: dict[str, tuple[str, dict[str, Any]]] = {
    "least-squares means": ("least-squares", {}),
    "BLUP": ("blup", {}),
    "GBLUP of the means": ("least-squares", {"predict": True, "family_column": "none"}),
    "predictions": ("blup", {"predict": True}),
}
UNEVEN_DRAWS = 5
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
            if choices.get("family_column") != "family" or "family" in plots:
                selection = qpmsi.select(population, k=0, traits=list(values), **choices)
                realised = elsewhere.reindex(selection.lines).mean().mean()
                found.setdefault(method, []).append((selection.metrics.M, realised))
    return [
        "{:.2f}, {:.2f}".format(*np.mean(found[method], axis=0)) if method in found else "no families"
        for method in METHODS
    ]


def uneven(whole: Trials, seed: list[int]) -> Trials:
    """Leave a third of the lines untested, and a third in one environment."""
    random, lines = np.random.default_rng(seed), pd.factorize(whole.plots.index)[0]
    third = (random.permutation(lines.max() + 1) % 3)[lines]
    order = random.permutation(len(lines))
    only = pd.Series(whole.codes[order]).groupby(lines[order]).first().to_numpy()[lines]
    kept = (third == 0) | ((third == 1) & (whole.codes == only))
    return replace(whole, plots=whole.plots[kept], codes=whole.codes[kept])


def folds(
    population: qpmsi.Population, traits: list[str], draws: int
) -> Iterator[tuple[Trials, pd.DataFrame]]:
    """Yield the other trials, and the values in each environment that has every trait for most lines."""
    assert population.trials is not None
    whole = replace(population.trials, plots=population.trials.plots[traits])
    for code in whole.environments:
        there = whole.means_in(code).reindex(population.lines)
        if there.count().min() > len(there) / 2:
            others = whole.without(code)
            for each in [uneven(others, [code, draw]) for draw in range(draws)] or [others]:
                yield each, there - there.mean()


def gains_elsewhere(population: qpmsi.Population, settings: qpmsi.Settings, draws: int) -> np.ndarray:
    """Return the gain shown and realised of each way, in standard deviations of the least-squares means."""
    traits, found = list(settings.traits or ()), []
    signs = np.where(np.isin(traits, settings.minimize), -1, 1)
    settings = settings.replace(size=round(len(population.lines) / 10), k=0)
    for others, there in folds(population, traits, draws):
        for line_means, choices in WAYS.values():
            options = replace(population.options, line_means=line_means)
            pool = replace(population, options=options, untested=None)
            pool = pool.with_trials(others)
            selection = qpmsi.select(pool, settings, time_limit=0, **choices)
            realised = signs * there.loc[selection.lines].mean() / pool.observed[traits].std()
            found.append((selection.metrics.M, realised.mean()))
    return np.reshape(found, (-1, len(WAYS), 2)).mean(axis=0)


def gains_over_environments(data: Path) -> None:
    for heading, draws in (("shown, realised", 0), ("uneven: shown, realised", UNEVEN_DRAWS)):
        row(heading, *WAYS)
        found = {name: gains_elsewhere(lines, goal, draws) for name, lines, goal in trials(data, "blup", 10)}
        for name, pairs in (found | {"mean": np.mean(list(found.values()), axis=0)}).items():
            row(name, *("{:.2f}, {:.2f}".format(*pair) for pair in pairs))


def soynam_plots(data: Path) -> qpmsi.Population:
    plots = pd.read_csv(data / "soynam" / "plots.csv.gz")[["strain", "environ", "family", *SOYNAM_TRAITS]]
    markers = data / "soynam" / "markers.csv.gz"
    return qpmsi.load(plots, markers=markers, environment_column="environ", line_means="blup")


def blup_seconds(data: Path) -> float:
    population = soynam_plots(data)
    assert population.trials is not None
    start = time.perf_counter()
    TrialModel.of(population.trials, population.trials.line_means[0])
    return time.perf_counter() - start


def waits(population: qpmsi.Population, traits: tuple[str, ...]) -> str:
    """From loaded files to the first answer, G included; and from there to the reliabilities."""
    start = time.perf_counter()
    selection = qpmsi.select(population, traits=traits, predict=True, k=0, time_limit=0)
    answered = time.perf_counter()
    qpmsi.selected_table(selection)
    return f"{answered - start:.1f} s, then {time.perf_counter() - answered:.1f} s"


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
        for name, traits in (("wheat", ("T1", "T2", "T3", "T4")), ("soynam", SOYNAM_TRAITS)):
            blues, markers = data / name / "blues.csv", next((data / name).glob("markers.csv*"))
            row(f"{name}, four traits", waits(qpmsi.load(blues, markers=markers), traits), "")
        row("all plots of soynam, four traits", waits(soynam_plots(data), SOYNAM_TRAITS), "")
        row(f"{TESTED:,} tested and {UNTESTED:,} untested simulated lines", large_case(), "60 s, 4 GiB")


if __name__ == "__main__":
    main()
