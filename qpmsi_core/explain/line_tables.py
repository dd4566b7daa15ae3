"""The table of lines. The screen, the report, the workbook and the CSV all show these very cells."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_string_dtype

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.explain.alternatives import marks_of
from qpmsi_core.explain.decisions import OUT, decisions
from qpmsi_core.population import IS_A_CHECK, POOL
from qpmsi_core.problem import TESTED, Problem, reasons_to_be_left_out, set_name
from qpmsi_core.selection import Selection, repeated_sets

_ENDINGS = {"observed": "LS mean", "predicted": "predicted", "reliability": "reliability"}
_CODE = r"0\d+|\d+[eE]\d+"  # such as 007
_PLAIN_NUMBER = r"(-?(0|[1-9]\d{0,14})(\.\d*[1-9])?)?"  # or a gap. As a number, it is written the same


def selected_table(selection: Selection, *, wait: bool = True) -> pd.DataFrame:
    """List the selected lines, the highest index first.

    Parameters:
        selection: a result of `select`.
        wait: with False, the reliabilities of predictions are left out if they are not yet computed.

    Returns:
        A DataFrame of ID, any marks, rank, index, the traits in use, mean relatedness to the others, and your
        other columns. Near-identical sets, predictions and trials add columns at the end.
    """
    to_others = None
    if selection.problem.has_relationships:
        relationships = selection.relationships()
        to_others = _mean(relationships.sum(axis=1) - relationships.diagonal(), len(relationships) - 1)
    sets = repeated_sets(selection.problem, selection.ranked)
    return _line_table(selection.problem, selection.ranked, {}, to_others, sets, wait)


def candidate_table(selection: Selection, *, every_line: bool = False) -> pd.DataFrame:
    """List every candidate, the highest index first.

    Parameters:
        selection: a result of `select`.
        every_line: add the lines that are no candidates at the end, as the downloads do.

    Returns:
        A DataFrame like `selected_table`, which also says whether each line is selected, forced or culled.
        It ends with the `decision`, which is "selected", "reserve" or "out", and the `reason` for it.
    """
    problem = selection.problem
    relationship, x = problem.candidates.relationship, selection.program.indicator(selection.members)
    order = np.argsort(-problem.index, kind="stable")
    to_selected = None
    if problem.has_relationships:
        to_selected = _mean(relationship.product(x) - x * relationship.diagonal, problem.size - x)[order]
    rule = np.select(
        [problem.included, problem.excluded, problem.culled], ["forced in", "forced out", "culled"], ""
    )
    standing = {"selected": x[order] > 0, "rule": rule[order]}
    table = _line_table(problem, order, standing, to_selected, problem.candidates.identical_sets[order])
    for name, words in zip(("decision", "reason"), decisions(selection), strict=True):
        table[own_heading(problem, name)] = np.array(words, dtype=object)[order]
    return _with_other_lines(problem, table) if every_line else table


def _with_other_lines(problem: Problem, table: pd.DataFrame) -> pd.DataFrame:
    """Add a row for each line that is no candidate, with the values that it has."""
    ours = partial(own_heading, problem)
    reasons = reasons_to_be_left_out(problem.candidates) | dict.fromkeys(problem.checks.lines, IS_A_CHECK)
    if not reasons:
        return table
    others = {
        problem.candidates.pool.id_column: list(reasons),
        **_users_columns(problem, list(reasons)),
        **{ours("selected"): False, ours("decision"): OUT, ours("reason"): list(reasons.values())},
    }
    texts = [name for name in table if is_string_dtype(table[name])]
    # These types can have gaps.
    kinds = {"i": "Int64", "b": "boolean"}
    table = table.astype(
        {name: kinds[kind.kind] for name, kind in table.dtypes.items() if kind.kind in kinds}
    )
    joined = pd.concat([table, pd.DataFrame(others)], ignore_index=True).astype({ours("selected"): bool})
    return joined.fillna(dict.fromkeys(texts, ""))


def _mean(totals: Floats, counts: Floats | int) -> Floats:
    return totals / np.where(counts > 0, counts, np.nan)


def own_heading(problem: Problem, name: str) -> str:
    """Return the heading of a column that QPMSI adds. The user's own columns keep their names."""
    pool = problem.candidates.pool
    is_taken = name in (pool.id_column, *pool.columns, *problem.traits, *problem.candidates.genes)
    return own_heading(problem, f"qpmsi_{name}") if is_taken else name


def _line_table(
    problem: Problem,
    positions: Ints,
    standing: dict[str, Any],
    relatedness: Floats | None,
    sets: Ints,
    wait: bool = True,
) -> pd.DataFrame:
    pool, ours = problem.candidates.pool, partial(own_heading, problem)
    lines = [problem.lines[position] for position in positions]
    users = _users_columns(problem, lines)
    columns: dict[str, Any] = {pool.id_column: lines}
    columns |= {ours(name): values for name, values in (marks_of(problem, positions) | standing).items()}
    columns |= {ours("rank"): np.arange(1, len(lines) + 1), ours("index"): problem.index[positions]}
    columns |= {trait: users[trait] for trait in problem.traits}
    if relatedness is not None:
        columns[ours("mean_relatedness")] = relatedness
    columns |= users | {name: labels[positions] for name, labels in problem.candidates.genes.items()}
    if (problem.candidates.identical_sets >= 0).any():
        columns[ours("near_identical")] = list(map(set_name, sets.tolist()))
    if prediction := problem.candidates.prediction:
        rows = prediction.positions[positions]
        for trait, fit in prediction.fits.items():
            columns[ours(f"{trait}_predicted")] = fit.predicted[rows]
            if wait or fit.trust.is_found:
                columns[ours(f"{trait}_reliability")] = fit.reliability[rows]
        columns[ours(TESTED)] = prediction.tested[positions]
    if pool.trial_model:
        for trait in problem.settings.culled_traits:
            if value_kind(problem, trait) == "BLUP":  # a level is applied to this, and not to the BLUP
                columns[ours(f"{trait}_observed")] = problem.candidates.values_of(trait)[positions]
    if pool.hybrids:
        counts_of = pd.Series(pool.hybrids.tested_pairs.to_numpy().ravel()).value_counts()
        columns[ours("hybrids")] = counts_of.reindex(lines, fill_value=0).to_numpy()
    elif pool.trials and (pool.trial_model or pool.seasons.latest):
        counts = pool.trials.counts.reindex(lines, fill_value=0)[list(problem.traits)]
        columns[ours("environments")] = counts.max(axis=1).to_numpy()
    if pool.seasons.latest:
        columns[ours("last_tested")] = pool.seasons.last_tested.reindex(lines, fill_value="").to_numpy()
    if pool.has_plots:
        kinds = {trait: value_kind(problem, trait) for trait in _traits_of(problem)}
        first = kinds[problem.traits[0]]
        odd = [f"{kind} for {trait}" for trait, kind in kinds.items() if kind != first]
        columns[ours("trait_values")] = "; ".join([first, *odd])
    return pd.DataFrame(columns)


def _traits_of(problem: Problem) -> list[str]:
    return list(dict.fromkeys([*problem.traits, *problem.candidates.pool.measured]))


def value_kind(problem: Problem, trait: str) -> str:
    """Say what `trait_values` holds. It is empty if those are the file's values, and there are no others."""
    pool = problem.candidates.pool
    if pool.trial_model and not problem.settings.predict and pool.trial_model.corrected([trait]):
        return "BLUP"
    if pool.has_plots:
        return "LS mean" if pool.trials else "mean"
    return "observed" if problem.settings.predict else ""


def trait_values(problem: Problem, lines: Sequence[str]) -> pd.DataFrame:
    """Return the numeric columns for any lines. With predictions, these are the values that were observed."""
    pool = problem.candidates.pool
    model = pool.trial_model if problem.settings.predict else None
    values = model.least_squares if model else pd.concat([pool.values, pool.without_markers])
    values = values.reindex(lines)
    if pool.trials:
        # The correction for environments can overshoot, as to an incidence below 0. The goal's traits stay
        # exact, since the index is made of them.
        plots = pool.trials.plots.drop(columns=list(problem.traits))
        values[plots.columns] = values[plots.columns].clip(plots.min(), plots.max(), axis=1)
    return values


def _users_columns(problem: Problem, lines: list[str]) -> dict[str, np.ndarray]:
    """Return the columns of the trait file. All but the measurements stay as they were typed."""
    pool, values = problem.candidates.pool, trait_values(problem, lines)
    found = {trait: values[trait].to_numpy() for trait in problem.traits}
    for name, cells in (
        pool.columns.drop(columns=list(found), errors="ignore").reindex(lines, fill_value="").items()
    ):
        found[str(name)] = cells.to_numpy()
        if name in pool.measured:
            is_word = values[name].isna() & ~cells.isin(["", "NA"])
            if not (is_word | cells.str.fullmatch(_CODE)).any():
                found[str(name)] = values[name].to_numpy()
    return found


def with_numbers(problem: Problem, table: pd.DataFrame) -> pd.DataFrame:
    """Turn the columns that are no measurements into numbers where they hold only those, to sort them."""
    texts = (name for name in problem.population.values if name in table and is_string_dtype(table[name]))
    plain = [name for name in texts if table[name].str.fullmatch(_PLAIN_NUMBER).all()]
    return table.assign(**{name: pd.to_numeric(table[name], errors="coerce") for name in plain})


def for_readers(problem: Problem, table: pd.DataFrame) -> pd.DataFrame:
    """Put the most useful columns of `selected_table` first, and say in a heading which values it holds."""

    def ours(name: str, words: str = "") -> dict[str, str]:
        return {own_heading(problem, name): words or name}

    def trait(name: str) -> dict[str, str]:
        return {name: f"{name}, {kind}" if (kind := value_kind(problem, name)) else name}

    pool, headings = problem.candidates.pool, {table.columns[0]: table.columns[0]}
    headings |= ours("marks") | ({POOL: POOL} if pool.hybrids else {}) | ours("rank") | ours("index")
    for name in problem.traits:
        headings |= (
            ours(f"{name}_predicted", f"{name}, predicted") if problem.settings.predict else trait(name)
        )
    headings |= {name: name for name in problem.settings.genes}
    headings |= ours("mean_relatedness", "relatedness") | ours("near_identical", "near-identical")
    headings |= ours("environments", "plots" if pool.trials and len(pool.trials.names) == 1 else "")
    headings |= ours("hybrids") | ours("last_tested", "last tested")
    traits = _traits_of(problem)
    for name in [*pool.columns.columns.difference(problem.traits, sort=False), *problem.traits]:
        headings |= trait(name) if name in traits else {name: name}
    for name in (*problem.traits, *problem.settings.culled_traits):
        for ending, words in _ENDINGS.items():
            headings |= ours(f"{name}_{ending}", f"{name}, {words}")
    filled = [name for name in headings if name in table and (table[name] != "").any()]
    return with_numbers(problem, table[filled]).rename(columns=headings)
