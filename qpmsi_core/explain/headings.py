"""Headings for people. Files keep the names that programs read, and shares as ratios."""

import pandas as pd

STATUS_WORDS = {"optimal": "proven best", "feasible": "best found"}
_WORDS = {
    "alleles_lost": "alleles lost",
    "distinct_lines": "distinct lines",
    "found_in": "found in",
    "mean_index": "mean index",
}
_SHARES = {
    "D": "D",
    "gain_kept_trial": "gain kept, trial",
    "gain_kept_predicted": "gain kept, predicted",
    "markers_differing": "markers differing",
    "share of points": "share of points",
    "similarity": "similarity",
    **{f"{gain} / LPMSI": f"{gain} / LPMSI" for gain in ("shown", "predicted", "realised")},
}


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table with plain headings, and shares in percent. No column may have a user's name."""
    shares = {name: 100 * table[name].astype(float) for name in _SHARES if name in table}
    statuses = {"status": table["status"].replace(STATUS_WORDS)} if "status" in table else {}
    headings = _WORDS | {name: f"{words}, %" for name, words in _SHARES.items()}
    return table.assign(**shares, **statuses).rename(columns=headings)


def with_d_in_percent(table: pd.DataFrame, name: str, numbers: list[str]) -> pd.DataFrame:
    """Return a table that has a row for each figure, with the row of gene diversity in percent."""
    is_d = table[name].str.startswith("Gene diversity kept")
    changed = {column: table[column].mask(is_d, 100 * table[column]) for column in numbers}
    return table.assign(**changed, **{name: table[name].mask(is_d, table[name] + ", %")})
