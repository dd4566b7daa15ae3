"""A check on the breeder's trials: select without each environment in turn, and measure the lines in it."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from qpmsi_core.errors import InfeasibleError, InputError
from qpmsi_core.notes import counted, listing
from qpmsi_core.population import Population, Trials
from qpmsi_core.problem import Problem, build_problem
from qpmsi_core.selection.best_selection import Engine, solve
from qpmsi_core.selection.gain_kept import predicted_gain, share_of
from qpmsi_core.selection.quick_selection import lpmsi
from qpmsi_core.selection.result import Selection
from qpmsi_core.selection.suggestion import recommended
from qpmsi_core.settings import SettingKeywords, Settings, lists_fields, merged

METHOD_NAMES = {"lpmsi": "LPMSI", "selection": "Your settings", "recommended": "Recommended"}
FEWEST_ENVIRONMENTS = 3
_FEWEST_MEASURED = 5  # of the selected lines, in the environment that is left out
_GAINS = ["shown", "predicted", "realised"]
_OF_A_TRAIT_FILE = ["method", "environment", "shown", "realised", "measured", "lines"]


@dataclass(frozen=True, eq=False)
class Validation:
    """The gain that was shown and the gain that came true, as `validate` returns them.

    Attributes:
        environments: a DataFrame with a row for each method and environment left out. The gains `shown`,
            `predicted` and `realised` are in standard deviations, `diversity` is D, and `measured` counts the
            selected `lines` that have values in that environment.
        skipped: the environments that could not be used, each with the reason.
        has_relationships: False for a trait file alone. All methods are then LPMSI.
    """

    environments: pd.DataFrame
    skipped: Mapping[str, str]
    has_relationships: bool = True

    def table(self) -> pd.DataFrame:
        """Return each method's means over the environments, and its gains as shares of LPMSI's."""
        return self._for_readers(self._means())

    def rows(self) -> pd.DataFrame:
        """Return `environments`, without the rows and columns that a trait file alone cannot fill."""
        return self._for_readers(self.environments)

    def _for_readers(self, table: pd.DataFrame) -> pd.DataFrame:
        if self.has_relationships:
            return table
        return table[table["method"] == "lpmsi"].filter(_OF_A_TRAIT_FILE)

    def _means(self) -> pd.DataFrame:
        means = self.environments.groupby("method", sort=False)[[*_GAINS, "diversity"]].mean()
        for gain in _GAINS:
            shares = [share_of(value, means.loc["lpmsi", gain]) for value in means[gain]]
            means[f"{gain}_kept"] = np.array(shares, np.float64)
        return means.reset_index()

    def as_dict(self) -> dict[str, Any]:
        """Return the object that `qpmsi validate --json` prints."""
        methods = {row.pop("method"): row for row in _records(self._means())}
        for method, rows in self.environments.groupby("method"):
            methods[method]["environments"] = _records(rows.drop(columns="method"))
        skipped = [{"environment": name, "reason": reason} for name, reason in self.skipped.items()]
        return {"methods": methods, "skipped": skipped}


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


@lists_fields(Settings)
def validate(
    population: Population,
    settings: Settings | None = None,
    *,
    time_limit: float = 0,
    engine: Engine = "fast",
    progress: Callable[[int, int], None] | None = None,
    stop: threading.Event | None = None,
    **choices: Unpack[SettingKeywords],
) -> Validation:
    """Select without each environment in turn, and measure the selected lines in it.

    It does so for LPMSI, for these settings, and for the recommended setting under the same requirements.

    Parameters:
        population: data that were loaded with an `environment_column` of three or more environments.
        settings, **choices, engine: as for `select`.
        time_limit: seconds for the proof of each selection with these settings.
        progress: called with the number of environments done, and the number in all.
        stop: set it, from any thread, to skip the environments that remain.

    Returns:
        A `Validation`.

    Raises:
        InputError: there are too few environments, or a setting does not fit the data.
        InfeasibleError: no selection meets the requirements.

    Example:
        >>> plots = "data/simulated_trials.csv"
        >>> population = load(plots, markers="data/simulated_markers.csv", environment_column="Site")
        >>> list(validate(population, minimize=["Rust_pct"]).table()["method"])
        ['lpmsi', 'selection', 'recommended']
    """
    whole = build_problem(population, merged(settings, choices))
    trials = checked_trials(population)
    # Untested lines are already in the pool if they are needed. Their source holds the values of all trials.
    pool = replace(whole.candidates.pool, untested=None)
    settings = whole.settings.replace(traits=whole.traits)
    lpmsi(whole, stop=stop)  # raises if the requirements cannot be met at all
    rows: list[dict[str, Any]] = []
    skipped: dict[str, str] = {}
    for done, (code, name) in enumerate(trials.environments.items()):
        if progress:
            progress(done, len(trials.environments))
        try:
            left_out = trials.means_in(code)
            _check_measured(whole, left_out, list(whole.lines), "candidates")
            problem = build_problem(pool.with_trials(trials.without(code)), settings)
            selections = {
                "lpmsi": lpmsi(problem, stop=stop),
                "selection": solve(problem, time_limit=time_limit, engine=engine, stop=stop),
                "recommended": recommended(problem, stop),
            }
            if stop and stop.is_set():
                skipped |= dict.fromkeys(list(trials.environments.values())[done:], "The check was stopped.")
                break
            rows += [
                {"method": key, "environment": name} | _figures(each, left_out)
                for key, each in selections.items()
            ]
        except (InputError, InfeasibleError) as error:
            if getattr(error, "option", None) in ("engine", "time_limit", "k"):
                raise
            skipped[name] = str(error)
    if not rows:
        name, reason = next(iter(skipped.items()))
        raise InputError(f"No environment could be left out and checked. For example, {name}: {reason}")
    return Validation(pd.DataFrame(rows), skipped, population.has_relationships)


def checked_trials(population: Population) -> Trials:
    count = len(population.trials.environments) if population.trials else 1
    if population.trials is None or count < FEWEST_ENVIRONMENTS:
        raise InputError(
            f"This check needs {FEWEST_ENVIRONMENTS} or more environments, and the trait file was read as "
            f"{counted(count, 'environment')}. Give a file with a row for each line in each environment, and "
            "name that column with the option environment_column.",
            option="environment_column",
        )
    return population.trials


def _check_measured(problem: Problem, left_out: pd.DataFrame, lines: list[str], what: str) -> int:
    """Return how many of these lines have values for every trait in the index. Raises InputError if few."""
    weighted = [trait for trait, weight in zip(problem.traits, problem.weights, strict=True) if weight]
    counts = left_out.reindex(lines)[weighted].count()
    if counts.min() < min(_FEWEST_MEASURED, problem.size):
        fewest = counts.index[counts == counts.min()]
        raise InputError(
            f"Too few lines: {counts.min()} of the {what} have a value there for {listing(fewest)}."
        )
    return int(counts.min())


def _figures(selection: Selection, left_out: pd.DataFrame) -> dict[str, Any]:
    """The realised gain is M in the environment left out, from the candidates' mean there."""
    problem = selection.problem
    measured = _check_measured(problem, left_out, selection.lines, "selected lines")
    there = left_out.reindex(problem.lines)[list(problem.traits)]
    gains = problem.signs * (there.loc[selection.lines].mean() - there.mean()) / problem.sds
    numbers = {
        "k": selection.k,
        "shown": selection.metrics.M,
        "predicted": predicted_gain(problem, selection.members),
        "realised": float(np.nansum(gains * problem.weights)) / problem.weighted_traits,
        "diversity": selection.diversity.kept,
    }
    figures = {name: np.nan if value is None else value for name, value in numbers.items()}
    return figures | {"measured": measured, "lines": selection.lines}
