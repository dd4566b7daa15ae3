"""A result in plain words."""

import math

import pandas as pd

from qpmsi_core.explain.alternatives import Inclusion
from qpmsi_core.notes import counted
from qpmsi_core.selection import (
    CLEAR,
    Selection,
    Validation,
    diversity_lost,
    percent_change,
    percent_text,
    predicted_gain,
)

WHAT_MARKERS_ADD = (
    "With markers or a pedigree, QPMSI could also keep the selection diverse, "
    "predict untested lines and plan crosses."
)


def headline(selection: Selection, *, with_predicted: bool = True) -> str:
    """Say what the selection gives up and wins against LPMSI. The predicted share may need a fit first."""
    size, ours, theirs = selection.problem.size, selection.metrics, selection.baseline.metrics
    name = selection.problem.gain_name
    subject, s = (f"these {size:,} lines", "") if size > 1 else ("this line", "s")
    if selection.is_top:
        claim = (
            f"{'have' if size > 1 else 'has'} the highest {name} that your requirements allow, "
            "as chosen for gain alone (LPMSI)"
        )
        return f"{subject.capitalize()} {claim}{_reservations(selection)}."
    if (kept := percent_change(ours.M, theirs.M)) is None:
        gain = f"bring{s} the {name} from {theirs.M:.2f} to {ours.M:.2f} standard deviations"
    else:
        gain = f"keep{s} {percent_text(100 + kept)} of the {name}"
    share = selection.gain_kept.predicted if with_predicted and not selection.settings.predict else None
    if share is not None:
        gain += f" and {percent_text(100 * share)} of the gain passed on"
    won = _won(selection, "gene diversity (D)", "relatedness (V)")
    return f"Against selecting for gain alone (LPMSI), {subject} {gain}{won}{_reservations(selection)}."


def short_headline(selection: Selection) -> str:
    """Say the same in one line of the page. "The top lines" are LPMSI's."""
    size, ours, theirs = selection.problem.size, selection.metrics, selection.baseline.metrics
    if selection.is_top:
        subject = f"These {size:,} lines are the top ones" if size > 1 else "This line is the top one"
        among = "that your own lines allow" if selection.problem.has_little_choice else "for gain alone"
        return f"{subject} {among}."
    subject, s = (f"These {size:,} lines", "") if size > 1 else ("This line", "s")
    name = selection.problem.gain_name if selection.settings.predict else "gain"
    if (kept := percent_change(ours.M, theirs.M)) is None:
        gain = f"gain{s} {ours.M:.2f} sd, not {theirs.M:.2f}"
    else:
        gain = f"keep{s} {percent_text(100 + kept)} of the top {name}"
    return f"{subject} {gain}{_won(selection, 'gene diversity', 'relatedness')}."


def choice_figures(selection: Selection, *, with_predicted: bool = True) -> str:
    """Give the gains, in standard deviations, and the diversity in a few words."""
    gain, kept = f"{selection.metrics.M:z.2f}", selection.diversity.kept
    if selection.settings.predict:
        gain = f"passed on {gain}"
    elif with_predicted and (passed_on := predicted_gain(selection.problem, selection.members)) is not None:
        gain += f" (passed on {passed_on:z.2f})"
    measure = f"relatedness {selection.metrics.V:.2g}" if kept is None else f"diversity {kept:.0%}"
    return f"Gain {gain}, {measure}"


def _what_is_unknown(selection: Selection) -> str:
    """Say why the headline lacks a figure. It is empty if it lacks none."""
    if not selection.problem.has_relationships:
        return WHAT_MARKERS_ADD
    if selection.settings.predict or selection.is_top:
        return ""
    if selection.gain_kept.predicted is None:
        cause = "even LPMSI has next to none"
        if predicted_gain(selection.problem, selection.baseline.members) is None:
            cause = f"these {selection.problem.population.predictors} predict too little"
        return f"The share of the gain passed on is not known: {cause}."
    return ""


def summary(selection: Selection) -> str:
    return f"{headline(selection)} {_what_is_unknown(selection)}".strip()


def validation_headline(validation: Validation) -> str:
    means = validation.table().set_index("method")
    lpmsi, count = means.loc["lpmsi"], validation.environments["environment"].nunique()
    opening = (
        f"In {counted(count, 'test environment')}, the lines chosen for gain alone (LPMSI) were expected to "
        f"gain {lpmsi['shown']:.2f} standard deviations, and gained {lpmsi['realised']:.2f} "
        f"(standard error {lpmsi['realised_se']:.2f})."
    )
    if not validation.has_relationships:
        return opening
    if math.isnan(lpmsi["realised_kept"]):
        return f"{opening} That is too little to compare the settings by."
    ours, other = (_realised_share(row) for _, row in means.loc[["selection", "recommended"]].iterrows())
    return f"{opening} Your settings realised {ours}. The recommended setting realised {other}."


def _realised_share(method: pd.Series) -> str:
    share, difference = f"{method['realised_kept']:z.0%} of that", method["difference"]
    if difference == 0:
        return share
    if abs(difference) <= CLEAR * method["difference_se"]:
        return f"{share}, but the difference may be chance"
    return f"{share}, which is clearly {'more' if difference > 0 else 'less'}"


def _won(selection: Selection, name_of_d: str, name_of_v: str) -> str:
    """Return the part of the headline that says what the trade-off wins."""
    if not selection.problem.has_relationships:
        return ""
    if selection.settings.weighs_diversity:
        return f", with {_against(name_of_d, selection.diversity.kept, selection.lpmsi_diversity.kept)}"
    return f", with {_against(name_of_v, selection.metrics.V, selection.baseline.metrics.V)}"


def _against(name: str, ours: float | None, theirs: float | None) -> str:
    if (change := percent_change(ours, theirs)) is None:
        return f"{name} of {ours:.3g}, not {theirs:.3g}"
    return f"{percent_text(abs(change))} {'less' if change <= 0 else 'more'} {name}"


def _reservations(selection: Selection) -> str:
    """Return the end of the headline that warns of a narrow gene pool, which low relatedness can hide."""
    found, distinct = [], selection.diversity.distinct_lines
    lost = diversity_lost(selection.diversity, selection.lpmsi_diversity)
    if lost and not selection.settings.weighs_diversity:
        found.append(f"they have {percent_text(lost)} less gene diversity")
    if distinct and selection.has_near_identical:
        found.append(f"only {distinct:,} {'are' if distinct > 1 else 'is'} distinct")
    return f", but {' and '.join(found)}" if found else ""


def proof_statement(selection: Selection) -> str:
    """How sure the result is. Figures are rounded in the direction that keeps the sentence true."""
    if selection.status == "optimal" and selection.problem.has_little_choice:
        return f"Proven best, but {_fixed_places(selection)}."
    if selection.status == "optimal":
        return "Proven best: no other selection does better under these settings."
    found = "Edited by hand" if selection.edited_from else "Best found"
    if selection.doubt:
        return f"{found}. {selection.doubt}"
    if selection.gain_target:
        within = rounded_up(selection.bound - selection.objective)
        if selection.settings.weighs_diversity:
            return f"{found}: its gene diversity (D) is at most {within} below the highest possible."
        return f"{found}: its mean relatedness (MR) is at most {within} above the lowest possible."
    if selection.gap is not None:
        return f"{found}: at most {rounded_up(100 * selection.gap)}% from the best."
    problem = selection.problem
    as_gain = (selection.bound - selection.objective) / (problem.size * problem.weighted_traits)
    worth = f"{rounded_up(as_gain)} standard deviations of gain (M)"
    return f"{found}: any better selection is worth at most {worth} more."


def _fixed_places(selection: Selection) -> str:
    left = selection.problem.size - selection.problem.fixed_places
    return f"your own lines leave {'only ' + counted(left, 'place') + ' open' if left else 'no choice'}"


def cost_statement(selection: Selection, forced: Inclusion) -> str:
    """What forcing a line in does to the objective: exactly, or as far as is known."""
    verb, known = ("fall", "at most") if forced.cost >= 0 else ("rise", "at least")
    amount = f"{abs(forced.cost):.3g}" if forced.proven else f"{known} {abs(forced.cost):.3g}"
    return f"With it forced in, the objective would {verb} by {amount}, from {selection.objective:.5g}."


def figures_statement(selection: Selection, forced: Inclusion) -> str:
    """How forcing a line in would move the figures."""
    before, after = ({**each.metrics, "D": each.diversity.kept} for each in (selection, forced.selection))
    names = {
        "M": f"The {selection.problem.gain_name} (M) would go",
        "V": "relatedness (V)",
        "MR": "MR",
        "D": "gene diversity (D)",
    }
    styles = {key: ".1%" if key == "D" else ".3g" for key in names}
    moves = [
        f"{name} from {before[key]:{styles[key]}} to {after[key]:{styles[key]}}"
        for key, name in names.items()
        if before[key] is not None
    ]
    return f"{', '.join(moves[:-1])}, and {moves[-1]}." if len(moves) > 1 else f"{moves[0]}."


def rounded_up(value: float) -> str:
    """Round up to two significant digits."""
    decimals = min(6, 1 - math.floor(math.log10(value)))
    return f"{math.ceil(value * 10**decimals) / 10**decimals:.{max(decimals, 0)}f}"
