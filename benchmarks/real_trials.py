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
from qpmsi_core.settings import LoadKeywords


def trials(data: Path, options: LoadKeywords) -> Iterator[tuple[str, qpmsi.Population, qpmsi.Settings]]:
    def loaded(name: str, environment: str, plots: pd.DataFrame | None = None) -> qpmsi.Population:
        traits = data / name / "by_environment.csv" if plots is None else plots
        chosen: LoadKeywords = {**options, "environment_column": environment}
        return qpmsi.load(traits, markers=next((data / name).glob("markers.csv*")), **chosen)

    yield "groundnut", loaded("groundnut", "Env"), qpmsi.Settings()
    yield "indica, by year", loaded("indica", "Env"), qpmsi.Settings(minimize=("GC", "PH"))
    malting = qpmsi.Settings(traits=("yield", "malt", "protein"), minimize=("protein",))
    yield "barley_steptoe", loaded("barley_steptoe", "env"), malting
    # Wheat's four traits are one trait, yield, in four environments.
    wheat = pd.read_csv(data / "wheat" / "blues.csv").melt("Line", var_name="Env", value_name="Yield")
    yield "wheat", loaded("wheat", "Env", wheat), qpmsi.Settings()
    plots = pd.read_csv(data / "soynam" / "plots.csv.gz")
    fifth = plots["strain"].isin(pd.read_csv(data / "soynam" / "blues.csv")["strain"][::5])
    soynam = plots.loc[fifth, ["strain", "environ", "yield", "protein", "oil", "height"]]
    yield (
        "every fifth line of soynam",
        loaded("soynam", "environ", soynam),
        qpmsi.Settings(minimize=("height",)),
    )


def main() -> None:
    parser = parser_for(__doc__)
    data = parser.parse_args().data
    if not data.is_dir():
        parser.error(f"there are no public data in {data}")
    figures = ("predicted", "realised", "D")
    row("data", "environments", "k = 1: shown", *figures, "recommended: shown", *figures)
    for name, population, settings in trials(data, {}):
        checked = qpmsi.validate(population, settings)
        cells = []
        lpmsi, *others = checked.table().to_dict("records")
        for means in others:
            share, error = (means[name] / lpmsi["realised"] for name in ("realised", "difference_se"))
            cells += [f"{means[f'{gain}_kept']:.0%}" for gain in ("shown", "predicted")]
            cells += [f"{share:.0%} ± {100 * error:.0f}", f"{means['diversity']:.0%}"]
        row(name, checked.environments["environment"].nunique(), *cells)


if __name__ == "__main__":
    main()
