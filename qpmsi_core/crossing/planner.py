"""Plan the crosses among a selection's lines."""

import threading
from collections.abc import Iterable
from dataclasses import replace
from typing import Unpack

import numpy as np

from qpmsi_core.arrays import Ints
from qpmsi_core.crossing.conflicts import check_musts_are_selected, explain_no_plan, nearest_rules
from qpmsi_core.crossing.parents import Parents, mating_for, with_objective
from qpmsi_core.crossing.plan import CrossingPlan, shortfalls
from qpmsi_core.crossing.reselection import poor_plan, remedies_for_no_plan
from qpmsi_core.crossing.search import search, with_pairs
from qpmsi_core.errors import InputError
from qpmsi_core.notes import caution
from qpmsi_core.selection import Frontier, Selection, checked_time_limit, trace_frontier
from qpmsi_core.settings import CrossingKeywords, CrossingRules, Pair, lists_fields, pair_list

PLAN_PROOF_SECONDS = 5


@lists_fields(CrossingRules)
def crosses(
    selection: Selection,
    rules: CrossingRules | None = None,
    *,
    time_limit: float = PLAN_PROOF_SECONDS,
    keep: Iterable[Pair] = (),
    frontier: Frontier | None = None,
    stop: threading.Event | None = None,
    **choices: Unpack[CrossingKeywords],
) -> CrossingPlan:
    """Choose how often each selected line is a parent, and then the least related pairs.

    Parameters:
        selection: a result of `select`.
        rules, **choices: the rules, as `CrossingRules`, as the keywords below, or both. Keywords win.
        time_limit, stop: seconds for proving the uses, and an event that ends the work early.
        keep: the crosses of an earlier plan. If they still fit, they are the answer.
        frontier: saves tracing it, where a target stands in place of k.

    Returns:
        A `CrossingPlan`.

    Raises:
        InputError: a rule does not fit the data.
        InfeasibleError: no plan meets the rules. With no rule set, the uses are eased first, with a warning.

    Example:
        >>> selection = select(example_population(), maximize=["Yield_t_ha"], size=10)
        >>> plan = crosses(selection, crosses=15, cross_between="Family")
        >>> len(plan.crosses), set(plan.uses.values())
        (15, {3})
    """
    time_limit = checked_time_limit(time_limit)
    if not isinstance(selection, Selection) or not isinstance(rules, CrossingRules | None):
        raise InputError("Give a selection, as `select` returns it, and rules by name, as in crosses=30.")
    selection.problem.population.require_relationships("A crossing plan")
    rules, parents = (rules or CrossingRules()).replace(**choices), Parents(selection)
    notes = list(parents.check(rules))
    check_musts_are_selected(parents, rules)
    mating, k = mating_for(parents, rules), selection.k
    if k is None and mating.adds_up and mating.only_uses is None:
        k = _nearest_k(selection, frontier, stop)
    mating = with_objective(parents, mating, k or 0)
    keep = pair_list("keep", keep)
    found, kept = search(mating, time_limit, stop), parents.positions(keep)
    if len(kept) and (kept >= 0).all() and mating.fits(kept):
        found = with_pairs(mating, found, kept, stop)
    elif len(kept):
        notes.append(caution("The saved crosses do not meet these rules, so others were planned."))
    if found.pairs is None:
        other_lines = remedies_for_no_plan(parents, rules, stop)
        if eased := nearest_rules(parents, rules, stop):
            wider = rules.replace(**eased.changes)
            plan = crosses(selection, wider, time_limit=time_limit, keep=keep, frontier=frontier, stop=stop)
            said = (caution(eased.description), *plan.notes)
            return replace(plan, asked=rules, notes=said, selection_remedies=other_lines)
        raise explain_no_plan(parents, rules, other_lines, proven=found.is_impossible, stop=stop)
    pairs = _in_order(parents, _female_first(parents, rules, found.pairs))
    plan = CrossingPlan(parents, rules, k, mating, found, pairs)
    notes += shortfalls(plan)
    if poor := poor_plan(plan, stop):
        warning, remedy = poor
        return replace(plan, notes=(*notes, caution(warning)), selection_remedies=(remedy,))
    return replace(plan, notes=tuple(notes))


def _nearest_k(selection: Selection, frontier: Frontier | None, stop: threading.Event | None) -> float:
    problem = selection.problem
    frontier = frontier or trace_frontier(problem.at_k(0, problem.trade_off.measure), stop=stop)
    return frontier.nearest(selection).problem.trade_off.value


def _female_first(parents: Parents, rules: CrossingRules, pairs: Ints) -> Ints:
    """Put the female first: by a line's only part, then as a demanded cross is written, by pool, by index."""
    female, male = parents.sexes(rules)
    sexes = (male.astype(int) - female)[parents.selection.ranked]
    demanded = set(map(tuple, parents.positions(rules.must_cross).tolist()))
    pools = parents.labels(rules.cross_between) if rules.cross_between else [""] * len(sexes)

    def precedence(pair: list[int]) -> tuple[int, bool, str, int]:
        return sexes[pair[0]], tuple(pair) not in demanded, pools[pair[0]], pair[0]

    return np.array([min(pair, pair[::-1], key=precedence) for pair in pairs.tolist()])


def _in_order(parents: Parents, pairs: Ints) -> Ints:
    selection = parents.selection
    index = selection.problem.index[selection.ranked[pairs]].sum(axis=1)
    return pairs[np.lexsort((pairs[:, 1], pairs[:, 0], -index))]
