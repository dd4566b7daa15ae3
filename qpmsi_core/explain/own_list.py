"""The breeder's own list beside a selection, and what an edit by hand has changed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from qpmsi_core.explain.for_readers import STATUS_WORDS, figure
from qpmsi_core.explain.sections import Section, if_any
from qpmsi_core.notes import counted, listing
from qpmsi_core.selection import (
    DIVERSITY_NAMES,
    MyList,
    Selection,
    Step,
    came_and_went,
    diversity_of,
    percent_text,
)

_MOST_NAMED = 6


def list_headline(selection: Selection, own: MyList) -> str:
    size, changes = len(own.lines), sum(out is not None for out, _ in own.swaps(selection.lines))
    gain = f"gains {figure(own.metrics.M, 3)} sd"
    if own.gain_kept is not None and own.gain_kept > 0:
        gain = f"has {percent_text(100 * own.gain_kept)} of the top gain"
    misses = f"misses {counted(len(own.broken), 'requirement')}" if own.broken else "meets the requirements"
    kept = f"The selection keeps {size - changes:,} of them."
    return f"Your list of {counted(size, 'line')} {gain}, and {misses}. {kept}"


def list_sections(selection: Selection) -> list[Section]:
    """Return the list's figures, the requirements that it misses and its swaps, as far as there are any."""
    if (own := selection.my_list) is None:
        return []
    swaps = pd.DataFrame(own.swaps(selection.lines), columns=["goes out", "comes in"]).fillna("")
    others = pd.DataFrame(own.not_candidates.items(), columns=["name", "reason"])
    key = "A trait's gain is in its own units, against all candidates."
    return if_any(
        Section("My list", _figures(selection, own), key),
        Section("What my list misses", pd.DataFrame({"requirement": own.broken})),
        Section("Changes to my list", swaps, "Both columns are in order of index."),
        Section("On my list, but no candidates", others),
    )


def _figures(selection: Selection, own: MyList) -> pd.DataFrame:
    def column(lines: Selection | MyList) -> dict[str, float | None]:
        gains = zip(selection.problem.traits, lines.means - selection.problem.means, strict=True)
        return {
            "Lines": len(lines.lines),
            **{f"Gain in {trait}": gain for trait, gain in gains},
            "Mean gain (M), sd": lines.metrics.M,
            "Relatedness (V)": lines.metrics.V,
            "Gene diversity (D), %": lines.diversity.kept and 100 * lines.diversity.kept,
            DIVERSITY_NAMES["alleles_lost"]: lines.diversity.alleles_lost,
            DIVERSITY_NAMES["distinct_lines"]: lines.diversity.distinct_lines,
        }

    table = pd.DataFrame({"my list": column(own), "selection": column(selection)}, dtype=float).dropna()
    return table.rename_axis("figure").reset_index()


def steps_section(own: MyList, steps: Sequence[Step]) -> Section:
    """Return a row for each number of changes, with who goes out and who comes in."""
    rows = []
    for step in steps:
        selection, swaps = step.selection, own.swaps(step.selection.lines)
        out, new = ([pair[side] for pair in swaps if pair[side]] for side in (0, 1))
        rows.append(
            {
                "changes": "any" if step.max_changes is None else str(step.max_changes),
                "gap closed, %": np.nan if step.gap_closed is None else 100 * step.gap_closed,
                "M": selection.metrics.M,
                "V": selection.metrics.V,
                "D": selection.diversity.kept,
                "status": STATUS_WORDS[selection.status],
                "out": _names(out),
                "in": _names(new),
            }
        )
    key = "The gap is that in the objective, from your list to the best selection with any number of changes."
    if own.broken:
        first = steps[0].selection
        needed = min(len(own.lines), len(first.lines)) - len(set(own.lines) & set(first.lines))
        key += f" It takes {counted(needed, 'change')} to meet the requirements." * bool(needed)
    return Section("Improving my list", pd.DataFrame(rows).dropna(axis="columns", how="all"), key)


def _names(lines: Sequence[str | None]) -> str:
    return counted(len(lines), "line") if len(lines) > _MOST_NAMED else ", ".join(map(str, lines))


def edit_statement(selection: Selection) -> str:
    """Say who replaced whom in the latest edit by hand, and at what cost. It is empty if no line changed."""
    problem = selection.problem
    new, out = came_and_went(selection.lines, selection.edited_from)
    if not (out and new):
        return ""
    before = np.flatnonzero(problem.marked(selection.edited_from))
    gain = problem.index[before].mean() / problem.weighted_traits
    text = f"In place of {listing(out)}: {listing(new)}. "
    text += f"The gain goes from {gain:.3f} to {selection.metrics.M:.3f} sd"
    if (kept := diversity_of(problem.candidates, before).kept) is not None:
        text += f", and gene diversity from {kept:.1%} to {selection.diversity.kept:.1%}"
    return f"{text}."
