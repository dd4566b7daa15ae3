"""Seeded small populations with markers and copies, answered by trying every selection."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd

import qpmsi_core as qpmsi

# The code of the lowest dosage, and how many steps there are above it.
CODINGS = {"diploid": (0, 2), "dominant": (0, 1), "tetraploid": (0, 4), "centred": (-1, 2)}


@dataclass
class MarkerCase:
    traits: pd.DataFrame
    frequencies: np.ndarray  # each call as a share of the ploidy; NaN for a gap
    coding: tuple
    origins: np.ndarray  # copies have the same
    choices: dict

    def population(self, **options):
        low, steps = self.coding
        markers = pd.DataFrame(low + steps * self.frequencies, index=self.traits["Line"]).add_prefix("m")
        return qpmsi.load(self.traits, markers=markers, **options)

    def row_of(self, table, lines):
        return table[table["lines"] == frozenset(lines)].iloc[0]

    def every_selection(self, **changes):
        """A row for each selection that meets the requirements, targets aside."""
        choices = self.choices | changes
        size, calls = choices["size"], self.frequencies
        calls = calls[:, (np.isnan(calls).mean(axis=0) <= 0.5) & varies(calls)]
        filled = np.where(np.isnan(calls), np.nanmean(calls, axis=0), calls)
        raw = self.traits[["A", "B"]].to_numpy()
        y = (raw - raw.mean(axis=0)) / raw.std(axis=0, ddof=1)
        members = np.array(list(itertools.combinations(range(len(raw)), size)))
        members = members[
            (y[members].mean(axis=1) >= -1e-10).all(axis=1) & self._meets_limits(members, choices)
        ]
        kept = gene_diversity(filled[members].mean(axis=1)) / gene_diversity(filled.mean(axis=0))
        merit, ids = y[members].sum(axis=(1, 2)), self.traits["Line"].to_numpy()
        return pd.DataFrame(
            {
                "lines": [frozenset(ids[row]) for row in members],
                "merit": merit,
                "D": kept,
                "Z": merit - choices["k"] * size**2 * (1 - kept),
                "lost": (~varies(calls[members])).sum(axis=1),
                "distinct": [len(set(self.origins[row])) for row in members],
            }
        )

    def _meets_limits(self, members, choices):
        fits = np.ones(len(members), bool)
        for origin in set(self.origins):
            fits &= (self.origins[members] == origin).sum(axis=1) <= (choices.get("max_identical") or np.inf)
        limits = [(-1, "Family", choices.get("max_per_group"))]
        limits += [(1, *each) for each in choices.get("at_least", {}).items()]
        limits += [(-1, *each) for each in choices.get("at_most", {}).items()]
        for sign, column, limit in limits:
            for group in set(self.traits[column]) - {""}:
                number = limit.get(group, limit.get("*")) if isinstance(limit, dict) else limit
                if number is not None:
                    fits &= (
                        sign * ((self.traits[column].to_numpy()[members] == group).sum(axis=1) - number) >= 0
                    )
        return fits


def varies(calls):
    return np.fmax.reduce(calls, axis=-2) > np.fmin.reduce(calls, axis=-2)


def gene_diversity(frequency):
    return (2 * frequency * (1 - frequency)).mean(axis=-1)


def marker_case(seed, *, count=None, size=None, limits=True):
    random = np.random.default_rng(seed)
    count, size = count or int(random.integers(11, 15)), size or int(random.integers(3, 7))
    coding = list(CODINGS.values())[seed % len(CODINGS)]
    origins = np.where(random.random(count) < 0.35, random.integers(count // 4, size=count), np.arange(count))
    calls = (random.binomial(coding[1], random.uniform(0.1, 0.9, 90), (count, 90)) / coding[1])[origins]
    calls[random.random(calls.shape) < 0.05 * (seed % 3)] = np.nan
    traits = pd.DataFrame(
        {
            "Line": [f"L{number:03}" for number in range(count)],
            "A": random.normal(size=count)[origins] + random.normal(scale=0.2, size=count),
            "B": random.normal(size=count),
            "Family": random.permutation(np.resize(["x", "y", "z", "w"], count)),
            "Gene": random.permutation(np.resize(["carrier", "none", "none"], count)),
            "Maturity": random.permutation(np.resize(["early", "late", "late", ""], count)),
        }
    )
    choices = {
        "maximize": "all",
        "size": size,
        "measure": "diversity",
        "k": float(random.choice([0.05, 0.3, 1, 10])),
    }
    possible = [
        {"max_identical": int(random.choice([1, 1, 2]))},
        {"group_by": "Family", "max_per_group": size // 4 + 1},
        {"at_least": {"Gene": {"carrier": size // 2}}},
        {"at_most": {"Maturity": {"late": size // 3, "*": size // 2}}},
    ]
    for rule in possible * limits:
        choices |= rule if random.random() < 0.6 else {}
    return MarkerCase(traits, calls, coding, origins, choices)
