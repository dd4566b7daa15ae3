"""A result in plain words."""

import math

from qpmsi_core.explain.alternatives import Inclusion
from qpmsi_core.selection import Selection, percent_change


def headline(selection: Selection, baseline: Selection) -> str:
    """What the selection keeps and gains against LPMSI, in one sentence."""
    size, ours, theirs = selection.problem.size, selection.metrics, baseline.metrics
    subject, s = (f"These {size:,} lines", "") if size > 1 else ("This line", "s")
    if set(selection.lines) == set(baseline.lines):
        verb = "are" if size > 1 else "is"
        return f"{subject} {verb} LPMSI's own choice: the highest gain that your requirements allow."
    if (kept := percent_change(ours.M, theirs.M)) is None:
        gain = f"give{s} a mean gain of {ours.M:.2f} standard deviations, against LPMSI's {theirs.M:.2f},"
    else:
        gain = f"keep{s} {_percent(100 + kept)} of the gain of LPMSI"
    if (change := percent_change(ours.V, theirs.V)) is None:
        relatedness = f"relatedness (V) of {ours.V:.3g} against {theirs.V:.3g}"
    else:
        relatedness = f"{_percent(abs(change))} {'less' if change <= 0 else 'more'} relatedness (V)"
    return f"{subject} {gain} with {relatedness}."


def proof_statement(selection: Selection) -> str:
    """How sure the result is. Figures are rounded in the direction that keeps the sentence true."""
    if selection.status == "optimal":
        return "Proven best: no other selection does better under these settings."
    if selection.doubt:
        return f"Best found. {selection.doubt}"
    if selection.gain_target:
        within = _rounded_up(selection.bound - selection.objective)
        return f"Best found: its mean relatedness (MR) is at most {within} above the lowest possible."
    if selection.gap is not None:
        return f"Best found: at most {_rounded_up(100 * selection.gap)}% from the best."
    problem = selection.problem
    as_gain = (selection.bound - selection.objective) / (problem.size * problem.weighted_traits)
    worth = f"{_rounded_up(as_gain)} standard deviations of gain (M)"
    return f"Best found: any better selection is worth at most {worth} more."


def cost_statement(selection: Selection, forced: Inclusion) -> str:
    """What forcing a line in does to the objective: exactly, or as far as is known."""
    verb, known = ("lowers", "at most") if forced.cost >= 0 else ("raises", "at least")
    amount = f"{abs(forced.cost):.3g}" if forced.proven else f"{known} {abs(forced.cost):.3g}"
    return f"Forcing it in {verb} the objective by {amount}, from {selection.objective:.5g}."


def _percent(value: float) -> str:
    """Whole percent, unless that would pass for all or nothing."""
    digits = 0 if 1 <= value <= 99 or value > 101 else 1
    text = f"{value:.{digits}f}"
    if text == "100.0" and value < 100 - 1e-9:
        return "over 99.9%"
    return "under 0.1%" if text == "0.0" else f"{text.removesuffix('.0')}%"


def _rounded_up(value: float) -> str:
    """Two significant digits, never fewer than the value."""
    decimals = min(6, 1 - math.floor(math.log10(value)))
    return f"{math.ceil(value * 10**decimals) / 10**decimals:.{max(decimals, 0)}f}"
