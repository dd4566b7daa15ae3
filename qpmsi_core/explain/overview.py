"""The two tables that a reader sees first: the selected lines, and their figures beside LPMSI's."""

import numpy as np
import pandas as pd

from qpmsi_core.explain.for_readers import figure
from qpmsi_core.explain.tables import own_heading, selected_table
from qpmsi_core.problem import TESTED
from qpmsi_core.selection import (
    DIVERSITY_NAMES,
    METRIC_NAMES,
    Selection,
    lifted_by_outliers,
    percent_change,
    predicted_gain,
)

_HEADINGS = ["figure", "selected", "LPMSI", "change"]


def line_list(selection: Selection) -> pd.DataFrame:
    """Return the rows of the download, with plain headings and the most useful columns first."""
    rows, problem = selected_table(selection), selection.problem
    users_own = list(problem.population.columns.columns.difference(problem.traits, sort=False))

    def ours(*names: str) -> dict[str, str]:
        return {own_heading(problem, name): _in_words(name) for name in names}

    headings = ours("gaps", "rank", "index")
    for trait in problem.traits:
        if selection.settings.predict:
            headings[own_heading(problem, f"{trait}_predicted")] = f"{trait}, predicted"
        else:
            headings[trait] = trait
    headings |= {name: name for name in selection.settings.genes}
    headings |= ours("mean_relatedness", "near_identical", TESTED, "environments")
    headings |= {name: name for name in (*users_own, *problem.traits)}
    for trait in selection.prediction or ():
        headings |= {
            own_heading(problem, f"{trait}_{kind}"): f"{trait}, {kind}"
            for kind in ("predicted", "reliability")
        }
    columns = [rows.iloc[:, 0]]
    if kept := {problem.lines[line] for line in np.flatnonzero(problem.included)}:
        columns.append(pd.Series(["kept" * (line in kept) for line in selection.lines], name="by hand"))
    if outliers := lifted_by_outliers(problem, selection.members):
        marks = {line: f"{trait} = {figure(value, 3)}" for line, (trait, value) in outliers.items()}
        columns.append(pd.Series([marks.get(line, "") for line in selection.lines], name="outlying value"))
    for name, values in _as_numbers(selection, users_own).items():
        rows[name] = values
    filled = [name for name in headings if name in rows and (rows[name] != "").any()]
    columns += [rows[name].rename(headings[name]) for name in filled]
    return pd.concat(columns, axis=1)


def _in_words(name: str) -> str:
    return {"mean_relatedness": "relatedness", "near_identical": "near-identical"}.get(name, name)


def _as_numbers(selection: Selection, names: list[str]) -> dict[str, np.ndarray]:
    """Return the user's other columns that hold only numbers. A word, or a code such as 007, stays text."""
    pool, found = selection.problem.candidates.pool, {}
    for name in pool.values.columns.intersection(names):
        values, cells = pool.values.loc[selection.lines, name], pool.columns.loc[selection.lines, name]
        is_word = values.isna() & ~cells.isin(["", "NA"])
        if not (is_word | cells.str.fullmatch(r"0\d+|\d+[eE]\d+")).any():
            found[name] = values.to_numpy()
    return found


def comparison_table(selection: Selection) -> pd.DataFrame:
    """Return each figure beside LPMSI's, as text."""
    return pd.concat([main_figures(selection), diversity_counts(selection)], ignore_index=True)


def main_figures(selection: Selection, *, with_predicted: bool = True) -> pd.DataFrame:
    """Return the gains, the paper's figures and D. Without `with_predicted`, the markers are not fitted."""
    problem, both = selection.problem, (selection, selection.baseline)
    rows = [_row(f"{problem.gain_name.capitalize()} (M)", *(each.metrics.M for each in both))]
    if not problem.settings.predict:
        is_known = with_predicted and selection.gain_kept.predicted is not None
        gains = (predicted_gain(problem, each.members) if is_known else None for each in both)
        rows.append(_row("Gain passed on", *gains))
    for key in ("V", "MV", "MR"):
        rows.append(_row(f"{METRIC_NAMES[key]} ({key})", *(each.metrics[key] for each in both)))
    rows.append(_diversity_row("Gene diversity (D)", *(each.diversity.kept for each in both)))
    return pd.DataFrame(rows, columns=_HEADINGS)


def diversity_counts(selection: Selection) -> pd.DataFrame:
    ours, theirs = selection.diversity.figures(), selection.baseline.diversity.figures()
    rows = [
        _diversity_row(name, ours[key], theirs[key]) for key, name in DIVERSITY_NAMES.items() if key != "D"
    ]
    return pd.DataFrame(rows, columns=_HEADINGS)


def _row(name: str, ours: float | None, theirs: float | None) -> tuple[str, str, str, str]:
    first, second = ("" if each is None else figure(each, 3) for each in (ours, theirs))
    return name, first, second, _change(ours, theirs)


def _diversity_row(name: str, ours: float | None, theirs: float | None) -> tuple[str, str, str, str]:
    """D is a share, and the other figures are counts."""
    if ours is None or theirs is None:
        return f"{name.removesuffix(' (D)')}: needs markers", "", "", ""
    if isinstance(ours, int):
        return name, str(ours), str(theirs), f"{ours - theirs:+}" if ours != theirs else "0"
    return name, f"{ours:.1%}", f"{theirs:.1%}", _change(ours, theirs)


def _change(ours: float | None, theirs: float | None) -> str:
    """Return the change in percent; or the difference, where a value is not positive."""
    if ours is None or theirs is None:
        return ""
    if (percent := percent_change(ours, theirs)) is not None:
        return f"{percent:+z.0f}%"
    return f"{'-' if ours < theirs else '+'}{figure(abs(ours - theirs), 2)}"
