"""What k = 1 and the recommended setting cost on real trials, by `qpmsi.validate`.

    python -m benchmarks.real_trials [--data FOLDER]

A tenth of the lines is selected on all environments but one, and measured in the one left out. Gains are
shares of LPMSI's. The realised share has the standard error of its difference from LPMSI.
"""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import qpmsi_core as qpmsi
from benchmarks.command import parser_for, row

SOYNAM_TRAITS = ("yield", "protein", "oil", "height")


def trials(
    data: Path, line_means: str, every: int = 5
) -> Iterator[tuple[str, qpmsi.Population, qpmsi.Settings]]:
    """Yield the five trials, each with its goal. Of soynam, one line in `every` is used."""

    def loaded(name: str, environment: str, plots: pd.DataFrame | None = None) -> qpmsi.Population:
        traits = data / name / "by_environment.csv" if plots is None else plots
        markers = next((data / name).glob("markers.csv*"))
        return qpmsi.load(traits, markers=markers, environment_column=environment, line_means=line_means)

    yield "groundnut", loaded("groundnut", "Env"), qpmsi.Settings(traits=("NPP", "PYPP", "SYPP", "YPH"))
    rice = qpmsi.Settings(traits=("GY", "PHR", "GC", "PH"), minimize=("GC", "PH"))
    yield "indica, by year", loaded("indica", "Env"), rice
    malting = qpmsi.Settings(traits=("yield", "malt", "protein"), minimize=("protein",))
    yield "barley_steptoe", loaded("barley_steptoe", "env"), malting
    # Wheat's four traits are one trait, yield, in four environments.
    wheat = pd.read_csv(data / "wheat" / "blues.csv").melt("Line", var_name="Env", value_name="Yield")
    yield "wheat", loaded("wheat", "Env", wheat), qpmsi.Settings(traits=("Yield",))
    plots = pd.read_csv(data / "soynam" / "plots.csv.gz")
    used = plots["strain"].isin(pd.read_csv(data / "soynam" / "blues.csv")["strain"][::every])
    soynam = loaded("soynam", "environ", plots.loc[used, ["strain", "environ", "family", *SOYNAM_TRAITS]])
    yield f"soynam, one line in {every}", soynam, qpmsi.Settings(traits=SOYNAM_TRAITS, minimize=("height",))


def main() -> None:
    parser = parser_for(__doc__)
    data = parser.parse_args().data
    if not data.is_dir():
        parser.error(f"there are no public data in {data}")
    figures = ("predicted", "realised", "D")
    row("data", "environments", "k = 1: shown", *figures, "recommended: shown", *figures)
    for name, population, settings in trials(data, "least-squares"):
        checked = qpmsi.validate(population, settings, k=1)
        cells = []
        lpmsi, *others = checked.table().to_dict("records")
        for means in others:
            share, error = (means[name] / lpmsi["realised"] for name in ("realised", "difference_se"))
            cells += [f"{means[f'{gain}_kept']:.0%}" for gain in ("shown", "predicted")]
            cells += [f"{share:.0%} ± {100 * error:.0f}", f"{means['diversity']:.0%}"]
        row(name, checked.environments["environment"].nunique(), *cells)


if __name__ == "__main__":
    main()
