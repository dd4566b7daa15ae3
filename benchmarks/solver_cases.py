"""The cases of the solver benchmark: public data where it is at hand, else the simulated example."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import typer

import qpmsi_core as qpmsi
from qpmsi_core.cli import program
from qpmsi_core.cli.flag_values import with_aim, with_lists_split, with_requirements
from qpmsi_core.cli.flags import AIMS, REQUIREMENTS, SharedFlags
from qpmsi_core.example import EXAMPLE_SETTINGS
from qpmsi_core.settings.selection_settings import Measure
from tests.reference import REFERENCE


@dataclass(frozen=True)
class Case:
    data: str
    settings: qpmsi.Settings
    best_known: float | None = None
    flags: str = ""  # of a case that is given as a command line
    wanted_gap: float | None = None  # in percent

    @property
    def name(self) -> str:
        if self.flags:
            return f"{self.data} `{self.flags}`"
        floors = ", floors" if any(self.settings.min_gain.values()) else ""
        measure = ", diversity" if self.settings.measure == "diversity" else ""
        return f"{self.data}, s = {self.settings.size}, k = {self.settings.k:g}{floors}{measure}"


def all_cases(folder: Path) -> list[Case]:
    if not folder.is_dir():
        return [Case("example", EXAMPLE_SETTINGS.replace(size=30, k=k)) for k in (0.5, 1, 1.5)]
    return [
        *_listed(REFERENCE / "cases.csv", "relatedness"),
        *_listed(REFERENCE / "diversity_cases.csv", "diversity"),
    ]


def _listed(listing: Path, measure: Measure) -> Iterator[Case]:
    for row in pd.read_csv(listing, keep_default_na=False).to_dict("records"):
        floors = {
            trait: float(gain) for trait, gain in (floor.split("=") for floor in row["min_gain"].split())
        }
        settings = qpmsi.Settings(
            maximize=("all",),
            size=row["size"],
            k=row["k"],
            minimize=row["minimize"].split(),
            min_gain=floors,
            measure=measure,
        )
        yield Case(row["data"], settings, row["best_known"])


def hard_cases() -> list[Case]:
    """Everyday settings that are not proven in the default time."""
    rows = pd.read_csv(REFERENCE / "hard_cases.csv").to_dict("records")
    return [
        Case(
            row["data"],
            _settings_of(row["flags"]),
            row["best_known"],
            row["flags"],
            row["wanted_gap_percent"],
        )
        for row in rows
    ]


def _settings_of(flags: str) -> qpmsi.Settings:
    """Read them as `qpmsi select` does."""
    command: Any = typer.main.get_command(program)
    values = command.commands["select"].make_context("select", flags.split()).params
    typed = SharedFlags(declared=values)
    settings = with_requirements(
        qpmsi.Settings(maximize=("all",), size=values["size"]), typed.given(REQUIREMENTS)
    )
    settings = with_aim(settings, typed.given(AIMS))
    return with_lists_split(settings, (), ())


@functools.lru_cache(maxsize=1)
def population_of(folder: Path, data: str) -> qpmsi.Population:
    """With G built. The paper's groundnut results rest on the supplied G."""
    if data == "example":
        population = qpmsi.example_population()
    elif data == "groundnut":
        population = qpmsi.load(
            folder / data / "blues.csv", relationship=folder / data / "relationship.csv.gz"
        )
    else:
        population = qpmsi.load(
            folder / data / "blues.csv", markers=next((folder / data).glob("markers.csv*"))
        )
    population.candidates()
    return population
