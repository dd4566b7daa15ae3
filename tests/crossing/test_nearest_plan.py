"""With no rule set, there is a plan even if most parents are near-identical."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi


def selection_of(origins):
    """Lines with the same origin have the same markers."""
    random, lines = np.random.default_rng(2), pd.Index([f"L{at}" for at in range(20)], name="Line")
    calls = 2 * random.integers(0, 2, (20, 300))[[*origins, *range(len(origins), 20)]]
    traits = pd.DataFrame({"Yield": 9.5 - 0.37 * np.arange(20) + random.normal(0, 0.1, 20)}, lines)
    population = qpmsi.load(traits, markers=pd.DataFrame(calls, lines).add_prefix("m"))
    return qpmsi.select(population, maximize="all", size=len(origins), k=0)


@pytest.mark.parametrize("count", [None, 8])
def test_the_uses_are_eased_and_the_saved_rules_stay_the_users(count):
    selection = selection_of([0] * 5 + [5, 6, 7])
    plan = qpmsi.crosses(selection, crosses=count)
    twins = {f"L{at}" for at in range(5)}
    assert len(plan.crosses) == 8
    assert not any(twins.issuperset(pair) for pair in plan.crosses)
    uses = Counter(line for pair in plan.crosses for line in pair)
    assert (min(uses.values()), max(uses.values()), len(uses)) == (1, 3, 8)
    assert "near-identical lines are not crossed" in plan.warnings[0]
    assert plan.saved().crossing == qpmsi.CrossingRules(crosses=count)
    assert qpmsi.crosses(selection, crosses=count, keep=plan.crosses).crosses == plan.crosses


def test_a_rule_of_the_user_is_never_eased():
    with pytest.raises(qpmsi.InfeasibleError, match="near-identical"):
        qpmsi.crosses(selection_of([0] * 5 + [5, 6, 7]), max_uses=2)


def test_two_parents_give_one_cross_and_twins_alone_give_none():
    assert len(qpmsi.crosses(selection_of([0, 1])).crosses) == 1
    with pytest.raises(qpmsi.InfeasibleError, match="near-identical"):
        qpmsi.crosses(selection_of([0, 0, 0]))
