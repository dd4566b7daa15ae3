"""The look back in one sentence, and as a table."""

from operator import itemgetter
from typing import Any

import pandas as pd

from qpmsi_core.explain.for_readers import figure
from qpmsi_core.explain.sections import Section
from qpmsi_core.notes import counted
from qpmsi_core.selection import LOOK_BACK_KEYS
from qpmsi_core.spellings import grouped

_FEWEST_LINES, _FEWEST_OTHERS = 3, 2
_MOST_WITH_FIGURES = 2  # traits; more would make the sentence hard to read
_PRECISE = 0.25  # standard deviations. With a smaller margin of error, even no advantage is a finding
_UNCERTAIN = "there is too little to tell for"
_KEY = (
    "Each figure is the selected lines' mean less the others', in the trait's units. "
    "A difference of less than two standard errors (SE) may be chance."
)


def look_back_headline(look_back: pd.DataFrame) -> str:
    lines, others = look_back["lines"].max(), counted(look_back["others"].max(), "other")
    opening = f"The new season has {lines:,} of the lines selected before, beside {others}"
    rows = [row for row in look_back.to_dict("records") if row["goal"] != "hold" and _has_enough(row)]
    verdicts = sorted(grouped(rows, _verdict).items(), key=lambda each: each[0] == _UNCERTAIN)
    named = _figures if len(rows) <= _MOST_WITH_FIGURES else itemgetter("trait")
    parts = [f"{verdict} {' and '.join(map(named, found))}" for verdict, found in verdicts]
    return f"{opening}: {'; '.join(parts) or 'that is too little to tell how they did'}."


def _has_enough(row: dict[Any, Any]) -> bool:
    return row["lines"] >= _FEWEST_LINES and row["others"] >= _FEWEST_OTHERS and pd.notna(row["se"])


def _verdict(row: dict[Any, Any]) -> str:
    surprise = (row["observed"] - row["expected"]) * (-1 if row["goal"] == "lower" else 1)
    if abs(surprise) > 2 * row["se"]:
        return f"they did {'better' if surprise > 0 else 'worse'} than expected in"
    is_clear = 2 * row["se"] < max(abs(row["observed"]), _PRECISE * row["sd"])
    return "they did as expected in" if is_clear else _UNCERTAIN


def _figures(row: dict[Any, Any]) -> str:
    observed, expected = ("+" * (row[name] > 0) + figure(row[name], 2) for name in ("observed", "expected"))
    return f"{row['trait']} ({observed} ± {figure(row['se'], 2)}, expected {expected})"


def look_back_section(look_back: pd.DataFrame) -> Section:
    names = {"se": "SE", "lines": "selected lines", "others": "other lines"}
    return Section("Look back", look_back[LOOK_BACK_KEYS].rename(columns=names), _KEY)
