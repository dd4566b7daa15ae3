"""A selection's figures beside LPMSI's."""

import pandas as pd

from qpmsi_core.explain.for_readers import figure
from qpmsi_core.selection import (
    DIVERSITY_NAMES,
    METRIC_NAMES,
    Selection,
    percent_change,
    predicted_gain,
)

_HEADINGS = ["figure", "selected", "LPMSI", "change"]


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
    if (percent := percent_change(ours, theirs)) is None:
        return f"{'-' if ours < theirs else '+'}{figure(abs(ours - theirs), 2)}"
    if not round(percent, 3):
        return "0%"
    return f"{percent:+.0f}%" if abs(percent) >= 1 else f"{round(percent, 3):+.1g}%"
