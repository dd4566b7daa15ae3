"""Seeded small problems, answered by trying every selection. Shares no arithmetic with the product."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi

G_KINDS = ("markers", "singular", "indefinite", "uncentred", "identical lines", "identity", "families")
KS = (1e-6, 1e-3, 0.1, 0.5, 1, 1, 3, 30, 1e3)


def simulated_relationship(random, count, kind):
    markers = random.integers(0, 3, (count, 3 if kind == "singular" else 40)).astype(float)
    if kind == "identical lines":
        markers[count // 2 :] = markers[: count - count // 2]
    if kind == "families":
        markers = np.where(random.random(markers.shape) < 0.8, markers[np.arange(count) % 3], markers)
    if kind == "identity":
        return np.eye(count)
    if kind != "uncentred":
        markers -= markers.mean(axis=0)
    matrix = markers @ markers.T / markers.shape[1]
    if kind == "indefinite":
        noise = np.triu(random.normal(scale=0.3, size=(count, count)), 1)
        matrix += noise + noise.T
    return matrix


def simulated_traits(random, count, kind):
    values = random.normal(size=(count, 3)) @ [[1, -0.5, 0], [0, 1, 0.3], [0, 0, 1]] * [1, 10, 0.1] + [
        5,
        80,
        1,
    ]
    if random.random() < 0.3:  # scores, which tie
        values = np.array([random.permutation(np.arange(count) % 3) for _ in range(3)], float).T
    if kind == "identical lines":
        values[count // 2 :] = values[: count - count // 2]
        values[0] += 1  # so that no trait is constant
    table = pd.DataFrame(values, columns=["A", "B", "C"])
    table.insert(0, "Line", [f"L{number:03}" for number in range(count)])
    return table.assign(Family=random.permutation(["x", "y", "z", "x", "y", ""] * count)[:count])


@dataclass
class Case:
    traits: pd.DataFrame
    matrix: np.ndarray
    choices: dict
    enumerated: int | None = None  # only so many lines, the first, can be selected

    def population(self):
        ids = list(self.traits["Line"])
        return qpmsi.load(self.traits, relationship=pd.DataFrame(self.matrix, index=ids, columns=ids))

    def row_of(self, table, lines):
        wanted = self.traits["Line"].isin(lines).to_numpy()
        return table[(np.array(list(table["x"])) == wanted).all(axis=1)].iloc[0]

    def every_selection(self, **changes):
        """A row for each selection that meets the requirements, targets aside: x, merit, V, MR and Z."""
        choices, count = self.choices | changes, len(self.traits)
        size, names = choices["size"], ["A", "B", "C"]
        raw = self.traits[names].to_numpy()
        signs = np.array([-1 if name in choices.get("minimize", ()) else 1 for name in names])
        y = signs * (raw - raw.mean(axis=0)) / raw.std(axis=0, ddof=1)
        weights = np.array([choices.get("weights", {}).get(name, 1.0) for name in names])
        if choices.get("weights_per") == "unit":
            weights = weights * raw.std(axis=0, ddof=1)
        near = slice(self.enumerated)
        members = np.array(list(itertools.combinations(range(self.enumerated or count), size)))
        x = np.zeros((len(members), count))
        np.put_along_axis(x, members, 1, axis=1)
        x = x[self._meets_floors(x, y, raw * signs, signs, choices) & self._meets_line_rules(x, choices)]
        merit, quadratic = (
            x @ y @ weights / weights[weights > 0].mean(),
            ((x[:, near] @ self.matrix[near, near]) * x[:, near]).sum(axis=1),
        )
        pairs = (quadratic - x @ self.matrix.diagonal()) / max(size * (size - 1), 1)
        objective = merit - choices.get("k", 1) * quadratic
        return pd.DataFrame(
            {"x": list(x > 0), "merit": merit, "V": quadratic / size**2, "MR": pairs, "Z": objective}
        )

    def _meets_floors(self, x, y, signed, signs, choices):
        fits = np.ones(len(x), bool)
        for column, name in enumerate("ABC"):
            has_floor = name in choices.get("floors", {})
            if has_floor:
                fits &= (
                    x @ signed[:, column] / choices["size"] >= signs[column] * choices["floors"][name] - 1e-10
                )
            if (gain := choices.get("min_gain", {}).get(name, None if has_floor else 0)) is not None:
                fits &= x @ y[:, column] / choices["size"] >= gain / 100 - 1e-10
        return fits

    def _meets_line_rules(self, x, choices):
        forced = self.traits["Line"].isin(choices.get("include", ())).to_numpy()
        banned = self.traits["Line"].isin(choices.get("exclude", ())).to_numpy()
        for name, level in choices.get("cull_below", {}).items():
            banned = banned | ((self.traits[name] < level).to_numpy() & ~forced)
        for name, level in choices.get("cull_above", {}).items():
            banned = banned | ((self.traits[name] > level).to_numpy() & ~forced)
        fits = x[:, forced].all(axis=1) & ~x[:, banned].any(axis=1)
        for family in set(self.traits["Family"]) - {""}:
            taken = x @ (self.traits["Family"] == family).to_numpy()
            fits &= taken >= _group_limit(choices.get("min_per_group"), family, 0)
            fits &= taken <= _group_limit(choices.get("max_per_group"), family, np.inf)
        return fits


def _group_limit(limit, family, unlimited):
    if isinstance(limit, dict):
        return limit.get(family, limit.get("*", unlimited))
    return unlimited if limit is None else limit


def random_case(seed, *, count=None, size=None, rules=True):
    """Cycles through the kinds of G. With `rules`, some cases force lines, cull, and limit families."""
    random, kind = np.random.default_rng(seed), G_KINDS[seed % len(G_KINDS)]
    count = count or int(random.integers(6, 17))
    size = size or int(random.choice([1, count, *range(2, count), *range(3, count // 2 + 2)]))
    traits = simulated_traits(random, count, kind)
    reach = 60 * (1 - size / count)
    choices = {
        "maximize": "all",
        "size": size,
        "k": float(random.choice(KS)),
        "minimize": [name for name in "ABC" if random.random() < 0.3],
        "weights": {"B": float(random.choice([0, 1, 1, 2.5]))},
        "weights_per": str(random.choice(["sd", "sd", "unit"])),
        "min_gain": {name: random.choice([None, 0, -20, random.uniform(0, reach)]) for name in "ABC"},
    }
    if rules:
        choices |= _random_rules(random, traits, size)
    return Case(traits, simulated_relationship(random, count, kind), choices)


def _random_rules(random, traits, size):
    lines, families = random.permutation(traits["Line"]).tolist(), sorted(set(traits["Family"]) - {""})
    possible = [
        {"include": lines[:1]},
        {"exclude": lines[1:3]},
        {"cull_below": {"A": float(traits["A"].quantile(0.2))}},
        {"cull_above": {"C": float(traits["C"].quantile(0.9))}},
        {"floors": {"B": float(traits["B"].median())}},
        {"group_by": "Family", "max_per_group": size // 3 + 1},
        {"group_by": "Family", "min_per_group": {families[0]: 1, "*": size // 5}},
    ]
    return {name: value for rule in possible if random.random() < 0.2 for name, value in rule.items()}


def feasible_seeds(first, number):
    """Seeds of cases that select two lines or more and can be met."""
    cases = ((seed, random_case(seed)) for seed in itertools.count(first))
    usable = (seed for seed, case in cases if case.choices["size"] > 1 and len(case.every_selection()))
    return list(itertools.islice(usable, number))


def slack_for(selection):
    return 2 * selection.program.tolerance / selection.objective_unit


def with_target(case, table, seed):
    """Put a target in place of k, and return the table of selections that meet it, with its objective."""
    random = np.random.default_rng(seed)
    if seed % 2:
        limit = float(table["MR"].quantile(random.choice([0, 0.02, 0.3, 1]), interpolation="lower"))
        case.choices["max_relatedness"] = limit
        return table[table["MR"] <= limit + 1e-13].assign(Z=lambda rows: rows["merit"])
    case.choices["max_gain_loss"] = loss = float(random.choice([0, 5, 30, 150]))
    least = table["merit"].max() - abs(table["merit"].max()) * loss / 100
    return table[table["merit"] >= least - 1e-10].assign(Z=lambda rows: -rows["MR"])


def assert_quick_is_honest_and_proof_is_best(case, table, population=None):
    best = table["Z"].max()
    quick = qpmsi.select(population or case.population(), time_limit=0, **case.choices)
    proven = qpmsi.prove(quick, time_limit=60)
    for selection in (quick, proven):
        assert selection.objective == pytest.approx(
            case.row_of(table, selection.lines)["Z"], abs=slack_for(quick)
        )
        assert selection.bound >= best - slack_for(quick)
    assert proven.status == "optimal"
    assert proven.bound == proven.objective
    return quick
