"""Seeded small plans, answered by trying every set of crosses. Shares no arithmetic with the product."""

import copy
import itertools

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.crossing import plan_headline
from tests.enumeration import G_KINDS, simulated_relationship, simulated_traits

LINES = 12
RULES = ("none", "between", "within", "sexes", "must", "avoid", "several", "column", "apart")
SEXES = {"F": "female", "female": "female", "m": "male", "Male": "male", "both": "", "": ""}


class Trial:
    def __init__(self, seed, rule, *, unequal):
        random = self.random = np.random.default_rng([seed, RULES.index(rule), unequal])
        kind = G_KINDS[seed % len(G_KINDS)]
        self.traits = simulated_traits(random, LINES, kind)
        self.ids = list(self.traits["Line"])
        self.markers = random.integers(0, 3, (LINES, 60)) if seed % 5 == 0 else None
        if self.markers is None:
            self.matrix = simulated_relationship(random, LINES, kind)
            given = {"relationship": pd.DataFrame(self.matrix, self.ids, self.ids)}
        else:
            scaled = (self.markers - self.markers.mean(axis=0)) / self.markers.std(axis=0, ddof=1)
            self.matrix = scaled @ scaled.T / 60
            given = {"markers": pd.DataFrame(self.markers, self.ids).add_prefix("m")}
        if rule == "column":
            self.traits["Sex"] = random.choice(list(SEXES), LINES, p=[0.45, 0.2, 0.1, 0.1, 0.1, 0.05])
        self.population = qpmsi.load(self.traits, **given)
        self.k = float(random.choice([0, 0.05, 0.5, 1, 5]))
        measure = "relatedness" if self.markers is None else "diversity"
        settings = {"size": int(random.integers(4, 7)), "k": self.k, "measure": measure}
        try:
            self.selection, self.floor = qpmsi.select(self.population, maximize="all", **settings), 0
        except qpmsi.InfeasibleError:
            self.floor = -np.inf
            self.selection = qpmsi.select(
                self.population, maximize="all", min_gain=dict.fromkeys("ABC"), **settings
            )
        self.parents = self.selection.lines
        self.rules = self._rules(rule, unequal)

    def _rules(self, rule, unequal):
        random, parents = self.random, self.parents
        pairs = [
            tuple(pair) for pair in random.permutation(list(itertools.combinations(parents, 2))).tolist()
        ]
        shuffled = random.permutation(parents).tolist()
        each = {
            "between": {"cross_between": "Family"},
            "within": {"cross_within": "Family"},
            "sexes": {"female_only": shuffled[:2], "male_only": shuffled[2 : random.integers(3, 6)]},
            "must": {"must_cross": pairs[: random.integers(1, 3)]},
            "avoid": {"avoid_cross": pairs[-random.integers(1, 7) :]},
        }
        rules = {"crosses": int(random.integers(2, 7)), "allow_identical": bool(random.random() < 0.2)}
        for name in random.choice(list(each), 3) if rule == "several" else [rule]:
            rules |= each.get(name, {})
        if rule == "apart":
            rules["max_apart"] = {"A": round(self.traits["A"].std() * random.uniform(0.5, 2), 2)}
        if rule == "column":
            rules["sex_column"] = "Sex"
        if unequal:
            rules |= {"min_uses": int(random.integers(0, 2)), "max_uses": int(random.integers(2, 6))}
        return rules

    def only(self, sex, rules):
        cells = zip(self.ids, self.traits["Sex"], strict=True) if rules.get("sex_column") else ()
        return {*rules.get(f"{sex}_only", ()), *(line for line, cell in cells if SEXES[cell] == sex)}

    def after(self, remedy):
        """Return the same trial with the lines and rules that a remedy for the selection gives."""
        other = copy.copy(self)
        other.selection = qpmsi.select(self.population, self.selection.settings, **remedy.changes)
        other.parents, other.rules = other.selection.lines, self.rules | remedy.rule_changes
        return other

    def is_allowed(self, first, second, rules):
        family = dict(zip(self.ids, self.traits["Family"], strict=True))
        pair, are_known = {first, second}, family[first] and family[second]
        is_demanded = pair in map(set, rules.get("must_cross", ()))
        sets = dict(
            zip(self.selection.problem.lines, self.selection.problem.candidates.identical_sets, strict=True)
        )
        values = self.traits.set_index("Line")
        return not (
            any(
                abs(values[trait][first] - values[trait][second]) > most + 1e-9
                for trait, most in rules.get("max_apart", {}).items()
            )
            or (rules.get("cross_between") and are_known and family[first] == family[second])
            or (rules.get("cross_within") and are_known and family[first] != family[second])
            or pair <= self.only("female", rules)
            or pair <= self.only("male", rules)
            or pair in map(set, rules.get("avoid_cross", ()))
            or (sets[first] == sets[second] >= 0 and not is_demanded and not rules["allow_identical"])
        )

    def every_plan(self, rules):
        """By its set of crosses: the uses, their value, and the sum of G over the crosses."""
        size = len(self.parents)
        count, rows = rules["crosses"] or size, [self.ids.index(line) for line in self.parents]
        least = np.floor(2 * count / size) if rules.get("min_uses") is None else rules["min_uses"]
        most = rules.get("max_uses") or np.ceil(2 * count / size)
        raw = self.traits[["A", "B", "C"]].to_numpy()
        y, matrix = (
            ((raw - raw.mean(axis=0)) / raw.std(axis=0, ddof=1))[rows],
            self.matrix[np.ix_(rows, rows)],
        )
        edges = [
            (i, j)
            for i, j in itertools.combinations(range(size), 2)
            if self.is_allowed(self.parents[i], self.parents[j], rules)
        ]
        plans = {}
        for chosen in itertools.combinations(edges, count):
            uses = np.bincount(np.ravel(chosen), minlength=size)
            shares = uses / (2 * count)
            if uses.min() < least or uses.max() > most or (shares @ y < self.floor - 1e-9).any():
                continue
            named = frozenset(frozenset((self.parents[i], self.parents[j])) for i, j in chosen)
            if named >= set(map(frozenset, rules.get("must_cross", ()))):
                value = size * shares @ y.sum(axis=1) - self.k * size**2 * self._penalty(shares, rows, matrix)
                plans[named] = tuple(uses), value, sum(matrix[edge] for edge in chosen)
        return plans

    def _penalty(self, shares, rows, matrix):
        if self.markers is None:
            return shares @ matrix @ shares
        ours, theirs = shares @ self.markers[rows] / 2, self.markers.mean(axis=0) / 2
        return 1 - (ours @ (1 - ours)) / (theirs @ (1 - theirs))


def check_selection_remedies(trial, remedies):
    for other in map(trial.after, remedies):
        assert other.every_plan(other.rules)


def check_random_mates(trial, plan):
    each_use = [trial.ids.index(line) for pair in plan.crosses for line in pair]
    random = np.mean([trial.matrix[i, j] for i, j in itertools.permutations(each_use, 2) if i != j])
    assert plan.metrics["random_relatedness"] == pytest.approx(random, abs=1e-7)
    assert ("at random" in plan_headline(plan)) == (plan.metrics["cross_relatedness"] <= random + 1e-7)


def check(trial):
    plans = trial.every_plan(trial.rules)
    if not plans:
        with pytest.raises(qpmsi.InfeasibleError) as refusal:
            qpmsi.crosses(trial.selection, **trial.rules)
        assert refusal.value.proven
        assert refusal.value.remedies
        assert all(trial.every_plan(trial.rules | remedy.changes) for remedy in refusal.value.remedies)
        check_selection_remedies(trial, refusal.value.selection_remedies)
        return
    plan = qpmsi.crosses(trial.selection, time_limit=60, **trial.rules)
    uses, value, cost = plans[frozenset(map(frozenset, plan.crosses))]
    assert plan.status == "optimal"
    assert tuple(plan.uses.values()) == uses
    assert value == pytest.approx(max(each[1] for each in plans.values()), abs=1e-6)
    assert cost == pytest.approx(min(each[2] for each in plans.values() if each[0] == uses), abs=1e-7)
    females, males = map(set, zip(*plan.crosses, strict=True))
    assert not females & trial.only("male", trial.rules)
    assert not males & trial.only("female", trial.rules)
    check_selection_remedies(trial, plan.selection_remedies)
    check_random_mates(trial, plan)
    quick = qpmsi.crosses(trial.selection, time_limit=0, **trial.rules)
    reached = plans[frozenset(map(frozenset, quick.crosses))][1]
    assert quick.found.bound >= value - 1e-6
    assert quick.uses_status == "feasible" or reached == pytest.approx(value, abs=1e-6)


@pytest.mark.parametrize("unequal", [False, True])
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(10))
@pytest.mark.slow
def test_the_plan_is_the_best_or_none_exists(seed, rule, unequal):
    check(Trial(seed, rule, unequal=unequal))
