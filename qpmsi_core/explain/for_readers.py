"""How a table is shown to people: plain headings, shares in percent, and few digits.

The pages, the terminal and the report share these rules. Files keep what programs read.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from qpmsi_core.selection import GAIN_KEPT_NAMES
from qpmsi_core.settings import OTHER_GROUPS, CrossingRules, LoadOptions, Settings, pair_text

_NOISE = 1e-13  # such as the mean of a centred trait
_MOST_DECIMALS, _LARGEST_PLAIN = 7, 1e12
_WRITTEN_FIGURE = re.compile(r"[-+]?\d+(\.\d+)?(e[-+]\d+)?%?")
# The rows of these columns differ in units or in size, so each cell gets its own significant digits.
_OWN_DIGITS = {
    "k": 6,
    **dict.fromkeys(
        ("mean of candidates", "mean of selected", "mean of checks", "floor", "limit", "attained"), 4
    ),
    **dict.fromkeys(("change", "against checks", "value", "difference", "plan", "selection", "my list"), 3),
    **dict.fromkeys(("expected", "SE"), 3),
    **{f"{kind} variance": 3 for kind in ("line", "genetic", "family", "residual")},
}
STATUS_WORDS = {"optimal": "proven best", "feasible": "best found"}
LABELS = {
    each.name: each.metadata["label"]
    for kind in (LoadOptions, Settings, CrossingRules)
    for each in fields(kind)
}
_WORDS = {
    "alleles_lost": "alleles lost",
    "distinct_lines": "distinct lines",
    "female_marks": "marks, female",
    "found_in": "found in",
    "male_marks": "marks, male",
    "mean_index": "mean index",
}
_SHARES = {
    "D": "D",
    **{name: name for name in GAIN_KEPT_NAMES.values()},
    "markers_differing": "markers differing",
    "share of points": "share of points",
    "similarity": "similarity",
    **{f"{gain} / LPMSI": f"{gain} / LPMSI" for gain in ("shown", "passed on", "realised")},
}


def figure(value: float | None, digits: int = 4) -> str:
    """Return one number with this many significant digits, but never fewer than its whole part."""
    if value is None or math.isnan(value):
        return "undefined"
    if 10 ** (digits - 1) <= abs(value) < _LARGEST_PLAIN:
        return f"{value:.0f}"
    return "0" if abs(value) < _NOISE else f"{value:.{digits}g}"


def decimals_for(column: pd.Series) -> int | None:
    """Return the decimals that a column of numbers shares, or None if each cell needs its own.

    They show three digits of a typical value, and at least two digits of the column's range.
    """
    values = column.to_numpy(np.float64, na_value=np.nan)
    values = values[np.isfinite(values)]
    sizes = np.abs(values[np.abs(values) >= _NOISE])
    if column.name in _OWN_DIGITS or sizes.max(initial=0) >= _LARGEST_PLAIN:
        return None
    if str(column.name).endswith(", %"):
        return 1
    if len(sizes) == 0:
        return 0
    typical, spread = np.quantile(sizes, 0.9, method="lower"), np.ptp(values)
    decimals = max(0, _to_show(typical, 3), _to_show(spread, 2) if spread > 1e-6 * typical else 0)
    # Scores and counts need no zeros after the point.
    exact = (fewer for fewer in range(decimals) if np.array_equal(sizes.round(fewer), sizes))
    return next(exact, decimals) if decimals <= _MOST_DECIMALS else None


def _to_show(size: float, digits: int) -> int:
    return digits - 1 - math.floor(math.log10(size))


def number_texts(column: pd.Series) -> list[str]:
    """Return a column of numbers as text. A gap is empty."""
    decimals, digits = decimals_for(column), _OWN_DIGITS.get(str(column.name), 3)
    return [
        "" if pd.isna(value) else figure(value, digits) if decimals is None else f"{value:z.{decimals}f}"
        for value in column
    ]


def is_numeric(column: pd.Series) -> bool:
    """Return whether a column holds numbers, or mostly figures that are written out, such as -11%."""
    if column.dtype.kind in "iuf":
        return True
    cells = [str(cell) for cell in column.dropna() if cell != ""]
    return 2 * sum(bool(_WRITTEN_FIGURE.fullmatch(cell)) for cell in cells) >= len(cells) > 0


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table with plain headings, and shares in percent. No column may have a user's name."""
    shares = {name: 100 * table[name].astype(float) for name in _SHARES if name in table}
    headings = _WORDS | {name: f"{words}, %" for name, words in _SHARES.items()}
    return table.assign(**shares).rename(columns=headings)


def with_d_in_percent(table: pd.DataFrame, name: str, numbers: list[str]) -> pd.DataFrame:
    """Return a table that has a row for each figure, with the row of gene diversity in percent."""
    is_d = table[name].str.startswith("Gene diversity kept")
    changed = {column: table[column].mask(is_d, 100 * table[column]) for column in numbers}
    return table.assign(**changed, **{name: table[name].mask(is_d, table[name] + ", %")})


def with_labels(message: str) -> str:
    """Replace each option's Python name in a message by the label of its control."""
    return re.sub(
        r"option (\w+)",
        lambda found: f"option “{LABELS[found[1]]}”" if found[1] in LABELS else found[0],
        message,
    )


def in_words(value: Any) -> str:
    """Return the value of a setting or a rule."""
    match value:
        case Mapping():
            names = ("others" if name == OTHER_GROUPS else name for name in value)
            words = (
                f"({in_words(each)})" if isinstance(each, Mapping) else in_words(each)
                for each in value.values()
            )
            return "; ".join(map("{}: {}".format, names, words))
        case list() | tuple():
            return "; ".join(each if isinstance(each, str) else pair_text(each) for each in value)
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.10g}"
    return "off" if value is None else str(value)
