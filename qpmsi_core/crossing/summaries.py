"""A plan in words and tables, shared by the page, the terminal, the report and the workbook."""

from functools import partial

import numpy as np
import pandas as pd

from qpmsi_core.crossing.parents import crosses_and_uses
from qpmsi_core.crossing.plan import CrossingPlan
from qpmsi_core.explain import LABELS, in_words, marks_of, readable, rounded_up, value_kind, with_d_in_percent
from qpmsi_core.explain.sections import Section
from qpmsi_core.notes import counted
from qpmsi_core.problem import grouped_columns

CROSSES_KEY = (
    "The index and the traits are the means of the two parents. Relatedness is their G: below 0 is less "
    "related than a random pair."
)
_DIFFERING_KEY = "Parents that differ at a larger share of the markers give more to select from."
_PLAN_KEY = (
    "The plan counts each parent once for every cross that it is in. With equal uses, its figures are the "
    "selection's. M and D: higher is better. V: lower is better."
)


def plan_headline(plan: CrossingPlan) -> str:
    uses = [count for count in plan.uses.values() if count]
    among = f"all {len(uses)}" if len(uses) == len(plan.uses) else f"{len(uses)} of the {len(plan.uses)}"
    each = counted(max(uses), "use") if min(uses) == max(uses) else f"{min(uses)} to {max(uses)} uses"
    return (
        f"{counted(len(plan.pairs), 'cross')} among {among} selected lines, with {each} each. "
        f"Mates have a mean relatedness of {plan.metrics['cross_relatedness']:.3g}{_beside_random(plan)}."
    )


def _beside_random(plan: CrossingPlan) -> str:
    """Compare with random mates, unless no plan can match them: they may break a rule or repeat a cross."""
    if plan.found.cost_bound <= len(plan.pairs) * plan.random_relatedness + plan.mating.cost_tolerance:
        return f", against {plan.random_relatedness:.3g} if paired at random"
    if plan.pairs_status == "optimal":
        return ", the lowest that the rules and these uses allow"
    return ""


def plan_proof(plan: CrossingPlan) -> str:
    """Say how sure the uses and the pairs are. Figures are rounded so that the sentence stays true."""
    if plan.status == "optimal":
        return (
            "Proven best for these lines: no other uses do better, "
            "and no other pairing of them is less related."
        )
    problem, found = plan.selection.problem, plan.found
    gain = (found.bound - found.value) / (problem.size * problem.weighted_traits)
    relatedness = (plan.mating.cost_of(plan.pairs) - found.cost_bound) / len(plan.pairs)
    uses = _standing(
        plan.uses_status, gain, "better ones are worth at most {} standard deviations of gain (M)"
    )
    pairs = _standing(plan.pairs_status, relatedness, "their mean relatedness is at most {} above the lowest")
    return f"The uses are {uses}. For those uses, the pairs are {pairs}."


def _standing(status: str, gap: float, limit: str) -> str:
    if status == "optimal":
        return "proven best"
    return f"the best found: {limit.format(rounded_up(gap))}" if 0 < gap < np.inf else "the best found"


def plan_sections(plan: CrossingPlan) -> list[Section]:
    return [crosses_section(plan), figures_section(plan), uses_section(plan), rules_section(plan)]


def crosses_section(plan: CrossingPlan) -> Section:
    table, problem = plan.table(), plan.selection.problem
    naming = list(table).index("mean_index")
    ours, is_predicted = naming + len(plan.figures), problem.settings.predict
    kinds = {trait: "predicted" if is_predicted else value_kind(problem, trait) for trait in problem.traits}
    headings = [f"{trait}, {kind}" if kind else trait for trait, kind in kinds.items()]
    headings += [f"{name}, {sex}" for name in plan.of_parents() for sex in ("female", "male")]

    def for_readers(table: pd.DataFrame) -> pd.DataFrame:
        """The crew reads the parents' own values first."""
        first, rest = readable(table.iloc[:, :ours]), table.iloc[:, ours:].set_axis(headings, axis=1)
        means, own = rest.iloc[:, : len(kinds)], rest.iloc[:, len(kinds) :]
        return pd.concat([first.iloc[:, :naming], own, first.iloc[:, naming:], means], axis=1)

    key = f"{CROSSES_KEY} {_DIFFERING_KEY}" if "markers_differing" in plan.figures else CROSSES_KEY
    return Section("Crosses", table, key, for_readers, naming)


def figures_section(plan: CrossingPlan) -> Section:
    selection = plan.selection
    own = {**selection.metrics, "D": selection.diversity.kept}
    names = {"M": selection.problem.gain_name.capitalize(), "V": "Relatedness", "D": "Gene diversity kept"}
    rows = [(key, name, plan.metrics[key], own[key]) for key, name in names.items() if own[key] is not None]
    table = pd.DataFrame(rows, columns=["metric", "name", "plan", "selection"])
    in_percent = partial(with_d_in_percent, name="name", numbers=["plan", "selection"])
    return Section("Plan and selection", table, _PLAN_KEY, in_percent)


def uses_section(plan: CrossingPlan) -> Section:
    selection, size = plan.selection, len(plan.uses)
    as_female, as_male = (np.bincount(side, minlength=size) for side in plan.pairs.T)
    columns = {
        "parent": selection.lines,
        **marks_of(selection.problem, selection.ranked),
        "index": selection.problem.index[selection.ranked],
        "uses": as_female + as_male,
        "as female": as_female,
        "as male": as_male,
    }
    return Section("Uses of the parents", pd.DataFrame(columns))


def rules_section(plan: CrossingPlan) -> Section:
    rules = plan.rules.for_the_plan.replace(cross_within=plan.parents.crossed_within(plan.rules))
    count, least, most = crosses_and_uses(rules, len(plan.uses))
    values = {
        "Crosses": str(count),
        "Uses of a parent": f"{least} to {most}" if least < most else str(most),
        "Penalty (k) for the uses": "" if plan.k is None else f"{plan.k:g}",
    }
    for name, value in vars(rules).items():
        is_idle = name == "keep_groups" and not grouped_columns(plan.selection.settings)
        if not (is_idle or value is None or name in ("crosses", "min_uses", "max_uses")):  # those are above
            values[LABELS[name]] = in_words(value)
    rows = [(label, value) for label, value in values.items() if value]
    return Section("Crossing rules", pd.DataFrame(rows, columns=["Rule", "Value"]))
