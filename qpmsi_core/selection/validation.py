"""A check on the breeder's trials: select without each environment in turn, and measure the lines in it.

With y the values there, the gain in a trait is mean(y of the selected) - mean(y of the candidates). That is
fair if the lines there are a random draw of the candidates. In a later stage they are not: only good lines
were advanced. With l each line's BLUP from all environments, the gain is then

    mean(l of the selected) - mean(l of the candidates) + mean(y - l of the selected) - mean(y - l),

where the first two means include the lines that were not there. The first formula is this one with l = 0.
"""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.errors import InfeasibleError, InputError
from qpmsi_core.notes import counted, listing
from qpmsi_core.population import Population, TrialModel, Trials
from qpmsi_core.problem import Problem, build_problem
from qpmsi_core.selection.best_selection import Engine, lpmsi, recommended, solve
from qpmsi_core.selection.figures import predicted_gain, share_of
from qpmsi_core.selection.result import Selection, records
from qpmsi_core.settings import SettingKeywords, Settings, lists_fields, merged

METHOD_NAMES = {"lpmsi": "LPMSI", "selection": "Your settings", "recommended": "Recommended"}
FEWEST_ENVIRONMENTS = 3
CLEAR = 2  # a gain or a difference of more standard errors than this is not put down to chance
_FEWEST_MEASURED = 5  # of the selected lines, in the environment that is left out
_GAINS = ["shown", "predicted", "realised"]
_OF_A_TRAIT_FILE = ["method", "environment", "shown", "realised", "measured", "lines", "realised_se"]
_NOT_AT_RANDOM = 3  # standard errors between the mean of the lines there and that of all candidates


@dataclass(frozen=True, eq=False)
class Validation:
    """The gain that was shown and the gain that came true, as `validate` returns them.

    Attributes:
        environments: a DataFrame with a row for each method and environment left out. The gains `shown`,
            `predicted` and `realised` are in standard deviations, `diversity` is D, and `measured` counts the
            selected `lines` that have values in that environment. `difference` is the realised gain less
            LPMSI's; `realised_se` and `difference_se` are standard errors.
        skipped: the environments that could not be used, each with the reason.
        has_relationships: False for a trait file alone. All methods are then LPMSI.
    """

    environments: pd.DataFrame
    skipped: Mapping[str, str]
    has_relationships: bool = True

    def table(self) -> pd.DataFrame:
        """Return each method's means over the environments, and its gains as shares of LPMSI's.

        `realised_kept` is empty if LPMSI's realised gain cannot be told from 0.
        """
        return self._for_readers(self._means())

    def rows(self) -> pd.DataFrame:
        """Return `environments`, without the rows and columns that a trait file alone cannot fill."""
        return self._for_readers(self.environments)

    def _for_readers(self, table: pd.DataFrame) -> pd.DataFrame:
        if self.has_relationships:
            return table
        return table[table["method"] == "lpmsi"].filter(_OF_A_TRAIT_FILE)

    def _means(self) -> pd.DataFrame:
        by_method = self.environments.groupby("method", sort=False)
        means = by_method[[*_GAINS, "diversity"]].mean()
        for gain in _GAINS:
            shares = [share_of(value, means.loc["lpmsi", gain]) for value in means[gain]]
            means[f"{gain}_kept"] = np.array(shares, np.float64)
        means["realised_se"] = _error_of_mean(self.environments, "realised")
        means["difference"] = by_method["difference"].mean()
        means["difference_se"] = _error_of_mean(self.environments, "difference")
        lpmsi = means.to_dict("index")["lpmsi"]
        if lpmsi["realised"] <= CLEAR * lpmsi["realised_se"]:
            means["realised_kept"] = np.nan
        return means.reset_index()

    def as_dict(self) -> dict[str, Any]:
        """Return the object that `qpmsi validate --json` prints."""
        methods = {row.pop("method"): row for row in records(self._means())}
        for method, rows in self.environments.groupby("method"):
            methods[method]["environments"] = records(rows.drop(columns="method"))
        skipped = [{"environment": name, "reason": reason} for name, reason in self.skipped.items()]
        return {"methods": methods, "skipped": skipped}


def _error_of_mean(rows: pd.DataFrame, figure: str) -> pd.Series:
    """Return, by method, the standard error of a figure's mean over the E environments.

    From the errors s_j within them, it is sqrt(2 sum s_j^2) / E. The 2 is there because the same luck counts
    twice: environment A helps to select for B, and B for A. If the environments disagree by more than that,
    their own spread gives the error.
    """
    by_method = rows.assign(variance=rows[f"{figure}_se"] ** 2).groupby("method", sort=False)
    within = (2 * by_method["variance"].sum()) ** 0.5 / by_method.size()
    return within.clip(lower=by_method[figure].sem())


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
        >>> list(validate(population, maximize=["Yield_t_ha"]).table()["method"])
        ['lpmsi', 'selection', 'recommended']
    """
    whole = build_problem(population, merged(settings, choices))
    trials = checked_trials(population)
    # Untested lines are already in the pool if they are needed. Their source holds the values of all trials.
    pool = replace(whole.candidates.pool, untested=None)
    settings = whole.settings.replace(traits=whole.traits)
    lpmsi(whole, stop=stop)  # raises if the requirements cannot be met at all
    in_index = replace(trials, plots=trials.plots[whole.index_traits])
    model = TrialModel.of(in_index, in_index.line_means[0])
    rows: list[dict[str, Any]] = []
    skipped: dict[str, str] = {}
    for done, (code, name) in enumerate(trials.environments.items()):
        if progress:
            progress(done, len(trials.environments))
        try:
            there = trials.means_in(code)
            _check_measured(whole, there, list(whole.lines), "candidates")
            others = pool.with_trials(trials.without(code))
            problem = build_problem(others, _Drift(whole, others).moved(settings))
            _check_measured(problem, there, list(problem.lines), "lines of the other environments")
            left_out = LeftOut(problem, there, model)
            selections = {
                "lpmsi": lpmsi(problem, stop=stop),
                "selection": solve(problem, time_limit=time_limit, engine=engine, stop=stop),
                "recommended": recommended(problem, stop),
            }
            if stop and stop.is_set():
                skipped |= dict.fromkeys(list(trials.environments.values())[done:], "The check was stopped.")
                break
            rows += [
                {"method": key, "environment": name} | _figures(each, there, left_out)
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
    if population.hybrids:
        raise InputError(
            "This check needs lines that were grown themselves, and these are parents of hybrids."
        )
    count = len(population.trials.environments) if population.trials else 1
    if population.trials is None or count < FEWEST_ENVIRONMENTS:
        raise InputError(
            f"This check needs {FEWEST_ENVIRONMENTS} or more environments, and the trait file was read as "
            f"{counted(count, 'environment')}. Give a file with a row for each line in each environment, and "
            "name that column with the option environment_column.",
            option="environment_column",
        )
    return population.trials


@dataclass(frozen=True, eq=False)
class _Drift:
    """How far each trait's mean moves without one environment.

    Without the wettest site all lines are shorter, and the same limit on height would then cull none.
    """

    whole: Problem
    others: Population

    def moved(self, settings: Settings) -> Settings:
        for requirement in self.whole.requirements:
            settings = requirement.in_fold(settings, self)
        return settings

    def of_observed(self, trait: str) -> float:
        return _mean_change(self.whole.candidates.pool.observed[trait], self.others.observed[trait])

    def of_selected_on(self, trait: str) -> float:
        if self.whole.settings.predict:
            return self.of_observed(trait)
        return _mean_change(self.whole.candidates.pool.values[trait], self.others.values[trait])


def _mean_change(before: pd.Series, after: pd.Series) -> float:
    # Rounding errors must not move a level past a score that is exactly on it.
    return float(np.nan_to_num((after - before).mean()).round(10))


def _check_measured(problem: Problem, there: pd.DataFrame, lines: list[str], what: str) -> int:
    """Return how many of these lines have values for every trait in the index. Raises InputError if few."""
    counts = there.reindex(lines)[problem.index_traits].count()
    if counts.min() < min(_FEWEST_MEASURED, problem.size):
        fewest = counts.index[counts == counts.min()]
        raise InputError(
            f"Too few lines: {counts.min()} of the {what} have a value there for {listing(fewest)}."
        )
    return int(counts.min())


class LeftOut:
    """The gain that came true in an environment which the selection did not see, and its standard error."""

    def __init__(self, problem: Problem, means_there: pd.DataFrame, whole: TrialModel) -> None:
        traits, is_weighted = problem.index_traits, problem.weights > 0
        # (t,) what one unit of each trait adds to M
        self._worth = (problem.signs * problem.weights / problem.sds)[is_weighted] / problem.weighted_traits
        self._values = means_there.reindex(problem.lines)[traits]  # y, (n, t) with gaps
        self._is_there = self._values.notna().any(axis=1).to_numpy()
        self._merits = whole.values.reindex(problem.lines)[traits]  # l, (n, t)
        if self._are_a_random_draw():
            self._merits = pd.DataFrame(0.0, self._values.index, traits)
        elif whole.corrected(traits) != traits:
            raise InputError("Its lines are no random draw, and too few lines repeat to allow for that.")
        self._noise = self._unexplained_sd(problem.index)

    def gain(self, members: Ints) -> float:
        """Return the realised M of these lines."""
        parts = self._merits, self._values - self._merits
        return float(sum((part.iloc[members].mean() - part.mean()) @ self._worth for part in parts))

    def standard_error(self, members: Ints, others: Ints | None = None) -> float:
        """Return the error of their gain, or of its difference from that of `others`.

        Either is a sum c'y over the lines there, so its error is the noise of one line times sqrt(c'c).
        """
        everyone = np.arange(len(self._is_there))
        contrast = self._shares(members) - self._shares(everyone if others is None else others)
        return self._noise * float(np.linalg.norm(contrast))

    def _shares(self, members: Ints) -> Floats:
        """Return each line's share (n,) in the mean of the members that are there."""
        counted = np.isin(np.arange(len(self._is_there)), members) & self._is_there
        return counted / counted.sum()

    def _as_gain(self, values: pd.DataFrame) -> Floats:
        """Return each line's values (n,) on the scale of M. A gap counts as the mean."""
        return (values - values.mean()).fillna(0).to_numpy() @ self._worth

    def _are_a_random_draw(self) -> bool:
        """Test the mean of the m lines there. Drawn from n, it has the variance s^2 (1 / m - 1 / n)."""
        is_tested = self._merits.notna().any(axis=1).to_numpy()
        merit = self._as_gain(self._merits)
        drawn, tested = merit[self._is_there], merit[is_tested]
        error = tested.std() * np.sqrt(1 / len(drawn) - 1 / len(tested))
        return bool(abs(drawn.mean() - tested.mean()) <= _NOT_AT_RANDOM * error)

    def _unexplained_sd(self, index: Floats) -> float:
        """Return the sd of the lines' values there about their regression on the index that selected them."""
        there = self._as_gain(self._values)[self._is_there]
        design = np.column_stack([np.ones(len(there)), index[self._is_there]])
        residuals = there - design @ np.linalg.lstsq(design, there)[0]
        return float(np.sqrt(residuals @ residuals / max(len(there) - 2, 1)))


def _figures(selection: Selection, there: pd.DataFrame, left_out: LeftOut) -> dict[str, Any]:
    problem, members, top = selection.problem, selection.members, selection.baseline.members
    measured = _check_measured(problem, there, selection.lines, "selected lines")
    figures = {
        "k": selection.k,
        "shown": selection.metrics.M,
        "predicted": predicted_gain(problem, members),
        "realised": left_out.gain(members),
        "diversity": selection.diversity.kept,
        "measured": measured,
        "lines": selection.lines,
        "realised_se": left_out.standard_error(members),
        "difference": left_out.gain(members) - left_out.gain(top),
        "difference_se": left_out.standard_error(members, top),
    }
    return {name: np.nan if value is None else value for name, value in figures.items()}
