"""The selection's figures, each beside LPMSI's."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pages.state.workspace import Answer
from pages.widgets.text import figure
from qpmsi_core import explain
from qpmsi_core.selection import LOWER_IS_BETTER, Selection

_GAIN = "How far the selected lines beat the candidates' average, in standard deviations."
# The label and the meaning.
_FIGURES = {
    "V": (
        "Relatedness (V)",
        "The average of G over the selected lines: how far they lean to one side of the population.",
    ),
    "MV": ("Gain for the risk (MV)", "M divided by the square root of V."),
    "MR": (
        "Mean relatedness (MR)",
        "The mean of G over pairs of lines. Below 0 is less related than a random pair.",
    ),
    "D": ("Gene diversity (D)", "How much the lines differ from each other; the candidates have 100%."),
    "alleles_lost": ("Alleles lost", "Markers that vary among the candidates, but not among these lines."),
    "distinct_lines": ("Distinct lines", "Near-identical lines count as one."),
}
_COUNTS = ("alleles_lost", "distinct_lines")  # in narrow columns


def paper_metrics(answer: Answer) -> None:
    gain = f"{_GAIN} {explain.GAIN_KEYS[answer.selection.problem.gain_name]}"
    for place, row in zip([*st.columns(2), *st.columns(2)], _rows(explain.metric_table, answer), strict=True):
        words = (f"{row['name']} (M)", gain) if row["metric"] == "M" else None
        _metric(place, row, partial(figure, digits=3), _change(row["change"], row["change_percent"]), words)


def diversity_metrics(answer: Answer) -> None:
    kept, *counts = _rows(explain.diversity_table, answer)
    first, *others = st.columns([4, 3, 3], gap="xxsmall")
    if math.isnan(kept["value"]):
        first.caption("Gene diversity and alleles lost need markers, not a supplied G.")
    else:
        _metric(first, kept, "{:.1%}".format, _change(kept["change"], kept["change_percent"]))
    for place, row in zip(others, counts, strict=True):
        if not math.isnan(row["value"]):
            _metric(place, row, "{:,.0f}".format, f"{row['change']:+,.0f}")


def _rows(table: Callable[[Selection], pd.DataFrame], answer: Answer) -> list[dict[Any, Any]]:
    return table(answer.selection).to_dict("records")


def _metric(
    place: Any,
    row: dict[str, Any],
    shown: Callable[[float], str],
    change: str | None,
    words: tuple[str, str] | None = None,
) -> None:
    label, meaning = words or _FIGURES[row["metric"]]
    lower_is_better = row["metric"] in LOWER_IS_BETTER
    place.metric(
        label,
        shown(row["value"]),
        change,
        delta_color="off" if not row["change"] else "inverse" if lower_is_better else "normal",
        delta_arrow="auto" if row["change"] else "off",
        delta_description="from LPMSI" if row["metric"] not in _COUNTS else None,
        help=f"{meaning} LPMSI, the selection for gain alone, has {shown(row['LPMSI'])}.",
    )


def _change(difference: float, percent: float) -> str | None:
    if not math.isnan(percent):
        return f"{percent:+.1f}%"
    return None if math.isnan(difference) else f"{difference:+.3g}"
